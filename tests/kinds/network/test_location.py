"""A location problem against enumeration. In a whole solve, a good plan found early would hide a false bound."""

from itertools import product
from math import inf

import numpy as np
import pytest

from supplysync.kinds.network.location import first_fit, improve_assignment, raise_duals
from supplysync.kinds.network.location.kernels import Location
from supplysync.kinds.network.location.program import LocationProgram, promising
from tests.support import unhurried_budget

SITES, MODES, CUSTOMERS = 4, 2, 4


def random_location(random):
    price = np.where(
        random.random((SITES, MODES, CUSTOMERS)) < 0.1, inf, random.uniform(0, 9, (SITES, MODES, CUSTOMERS))
    )
    demand, capacity = random.choice([0.0, 1, 2, 3], CUSTOMERS), random.choice([inf, 3, 5], SITES)
    fewest, optional, most = int(random.integers(1, 3)), random.random(SITES) < 0.75, int(random.integers(3))
    return Location(random.uniform(0, 4, (SITES, MODES)), price, demand, capacity, fewest, optional, most)


def assignments(location):
    """The cost, and each customer's site and mode, of every assignment within the limits."""
    for site in map(np.array, product(range(SITES), repeat=CUSTOMERS)):
        opened = np.unique(site)
        fits = (np.bincount(site, location.demand, SITES) <= location.capacity).all()
        if fits and len(opened) >= location.fewest and location.optional[opened].sum() <= location.most_optional:
            for modes in map(np.array, product(range(MODES), repeat=len(opened))):
                mode = modes[opened.searchsorted(site)]
                cost = location.fixed[opened, modes].sum() + location.price[site, mode, range(CUSTOMERS)].sum()
                if cost < inf:
                    yield cost, site, mode


@pytest.mark.parametrize("seed", range(40))
def test_no_layout_is_below_the_bound_or_ruled_out_at_its_own_cost(seed):
    random = np.random.default_rng(seed)
    location = random_location(random)
    every = list(assignments(location))
    for steps in (0, 0, 50):
        duals, bound = raise_duals(location, random.uniform(0, 12, CUSTOMERS), steps, 50.0, unhurried_budget())
        for cost, site, mode in every:
            assert promising(location, duals, cost - bound + 1e-9)[site, mode, range(CUSTOMERS)].all()


@pytest.mark.parametrize("seed", range(40))
def test_annealing_and_the_program_keep_to_the_limit(seed):
    random = np.random.default_rng(seed)
    location = random_location(random)._replace(fewest=1)
    every = list(assignments(location))
    optimum = min((cost for cost, _, _ in every), default=inf)
    model = LocationProgram(location, np.isfinite(location.price), 1.0)
    assert model.program.solve(unhurried_budget()).bound == pytest.approx(optimum)
    if (start := first_fit(location)) is not None:
        assignment, cost = improve_assignment(location, start, 300, unhurried_budget(), random)
        assert cost in [pytest.approx(known) for known, site, _ in every if (site == assignment.site).all()]
