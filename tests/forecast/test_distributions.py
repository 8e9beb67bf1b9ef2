"""The closed forms, against sums and simulations."""

import numpy as np
import pytest
from scipy import stats

from supplysync.forecast.distributions import Demand
from supplysync.forecast.order_up_to import Cycle, level_for_share, lost_until


def one(*numbers):
    return [np.array([number]) for number in numbers]


def counts(mean, variance):
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)


@pytest.mark.parametrize("level", [-1.5, 0.0, 1.0, 2.5, 40.0])
@pytest.mark.parametrize(("mean", "variance"), [(0.1, 0.15), (3.0, 20.0), (30.0, 45.0)])
def test_what_lies_beyond_a_level(mean, variance, level):
    units = np.arange(2000)
    above = np.maximum(units - level, 0)
    expected = [counts(mean, variance).pmf(units) @ above**power for power in (1, 2)]
    assert np.ravel(Demand(*one(mean, variance, True)).beyond(*one(level))) == pytest.approx(expected, abs=1e-9)
    gamma = stats.gamma(mean**2 / variance, scale=variance / mean)
    expected = (
        [gamma.expect(lambda x, p=power: (x - level) ** p, lb=level) for power in (1, 2)]
        if level > 0
        else [mean - level, variance + (mean - level) ** 2]
    )
    assert np.ravel(Demand(*one(mean, variance, False)).beyond(*one(level))) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize(("mean", "lead", "lot"), [(0.3, 1, 1), (4.0, 2, 1), (4.0, 1, 12), (40.0, 3, 1)])
def test_a_level_serves_the_share_that_it_promises(mean, lead, lot, waits):
    first, total = (Demand(*one(mean * cycles, 2 * mean * cycles, True)) for cycles in (lead, lead + 1))
    cycle = Cycle(first, total, total, *one(float(lot), waits, 1.0))
    level = level_for_share(cycle, *one(0.9, 0.0, 1e6))
    assert cycle.share(level - 1) < 0.9 <= cycle.share(level)
    demand = counts(mean, 2 * mean).rvs((300, 500), random_state=0)
    stock, pipeline, served = np.full(500, level[0]), [np.zeros(500)] * lead, 0
    for wanted in demand:
        pipeline.append(np.ceil(np.maximum(level - stock - sum(pipeline), 0) / lot) * lot)
        stock = stock + pipeline.pop(0)
        sold = np.clip(stock, 0, wanted)
        stock, served = stock - (wanted if waits else sold), served + sold.sum()
    assert served / demand.sum() == pytest.approx(cycle.share(level)[0], abs=0.02)


@pytest.mark.parametrize("supply", [(0, 30), (4, 10), (12, 12), (50, 50)])
def test_what_is_lost_while_waiting(supply):
    first, second = counts(6, 15).rvs((2, 100_000), random_state=0)
    lost = first + second - np.minimum(np.minimum(first, supply[0]) + second, supply[1])
    found = lost_until(np.array([supply], float), np.array([[6.0, 12]]), np.array([[15.0, 30]]), np.array([True]))
    assert found[0] == pytest.approx(lost.mean(), rel=0.04, abs=1e-3)
