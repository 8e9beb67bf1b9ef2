import itertools
from math import inf, lcm

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.kinds.replenishment.arrays import branches_of, line_of
from supplysync.kinds.replenishment.grid_bound import tighten_on_grid
from supplysync.timetable.arrays import own_costs
from supplysync.timetable.production import Production
from supplysync.timetable.queueing_bound import tighten_by_queueing
from tests.proofs import assert_claims_hold, one_of, runs
from tests.support import fault, solve_checked, unhurried_budget


@st.composite
def problems(draw, *, limits=True):
    buyer = {
        "demand_rate": one_of(5, 0, 0.5, 2, 9, 100),
        "order_cost": one_of(20, 0, 3.3, 245),
        "holding_cost": one_of(0, 0.05, 0.3, 2),
        "shipment_cost": one_of(0, 7),
    }
    buyers = [{"id": n, **draw(st.fixed_dictionaries(buyer))} for n in range(draw(one_of(2, 3, 1)))]
    policies = ["clustered", "clustered", "synchronized"]
    if limits:
        buyers[0] |= draw(one_of({}, {}, {"min_cycle": 3}, {"max_cycle": 2}, {"min_cycle": 2, "max_cycle": 2}))
        policies.append("common_cycle")
    rate = (sum(buyer["demand_rate"] for buyer in buyers) or 1) * draw(one_of(1.05, 1.001, 1.5, 3, 10, 1e6))
    vendor = {"setup_cost": draw(one_of(10, 0, 2, 80)), "holding_cost": draw(one_of(1, 0, 0.1, 4))}
    return {
        "kind": "replenishment",
        "vendor": vendor | {"production_rate": rate},
        "buyers": buyers,
        "policy": draw(one_of(*policies)),
        "max_horizon": {1: 24, 2: 12, 3: 6}[len(buyers)],
    }


def brute_force(problem):
    """Yields every plan with its cost."""
    vendor = problem.vendor
    for period in range(1, problem.max_horizon + 1):
        choices = [
            [
                cycle
                for cycle in range(buyer.min_cycle or 1, (buyer.max_cycle or problem.max_horizon) + 1)
                if period % cycle == 0 or (problem.policy == "clustered" and cycle % period == 0)
            ]
            for buyer in problem.buyers
        ]
        for cycles in itertools.product(*choices):
            horizon = lcm(period, *cycles)
            if horizon > problem.max_horizon or (problem.policy == "common_cycle" and len(set(cycles)) > 1):
                continue
            for firsts in itertools.product(*map(range, cycles)):
                outflow, cost, rows = [0.0] * horizon, vendor.setup_cost / period, []
                for buyer, cycle, first in zip(problem.buyers, cycles, firsts, strict=True):
                    rows.append({"id": buyer.id, "cycle": cycle, "first_delivery": first + 1})
                    cost += (buyer.order_cost + buyer.shipment_cost) / cycle
                    cost += buyer.holding_cost * buyer.demand_rate * cycle / 2
                    for day in range(first, horizon, cycle):
                        outflow[day] += buyer.demand_rate * cycle
                production = Production.schedule(outflow, period, vendor.production_rate)
                if max(production.quantities) <= vendor.production_rate * period * (1 + 1e-12):
                    cost += vendor.holding_cost * production.mean_stock
                    yield cost, {"production_cycle": period, "buyers": rows}


@settings(max_examples=40)
@given(problems(), runs())
def test_every_claim_holds_against_brute_force(document, run):
    problem = supplysync.load_problem(document)
    assert_claims_hold(problem, dict(brute_force(problem)), run, closes=problem.policy != "clustered")


@settings(max_examples=10)
@given(problems(limits=False), runs("iga", "isa", "ecga", "ecsa", "ecsaga"))
def test_published_methods_claim_nothing(document, run):
    problem = supplysync.load_problem(document)
    assert_claims_hold(problem, dict(brute_force(problem)), run)


@settings(max_examples=40)
@given(problems(), one_of(3, 1.001, 1e-4))
def test_the_bound_of_every_branch_holds(document, cutoff_share):
    problem, best, bounds = supplysync.load_problem(document), {}, {}
    for cost, plan in brute_force(problem):
        best[plan["production_cycle"]] = min(best.get(plan["production_cycle"], inf), cost)
    line = line_of(problem)
    for branch in branches_of(problem, line):
        tighten_by_queueing(line, branch, 50)
        cutoff = cutoff_share * best.get(branch.period, 1) + 1e-6
        for singled in sorted({0, 1, len(problem.buyers)}):
            tighten_on_grid(line, branch, cutoff, singled, unhurried_budget(), 60)
        bounds[branch.period] = min(bounds.get(branch.period, inf), branch.bound)
    for period, cost in best.items():
        assert bounds[period] <= cost * (1 + 1e-7) + 1e-9


@st.composite
def busy_lines(draw):
    """A large buyer keeps the line so busy that a small one's cost dips both below the production cycle and above."""
    period, rate, free = draw(one_of(4, 6)), draw(one_of(0.1, 0.5)), {"holding_cost": 0, "shipment_cost": 0}
    large = {"id": 0, "demand_rate": 100, "order_cost": 0, "min_cycle": period, "max_cycle": period}
    small = {"id": 1, "demand_rate": rate, "order_cost": rate * period**2 * draw(st.integers(10, 16)) / 100}
    vendor = {"setup_cost": 0, "holding_cost": 1, "production_rate": draw(one_of(101, 105, 120))}
    return {"kind": "replenishment", "vendor": vendor, "buyers": [large | free, small | free], "max_horizon": 24}


@settings(max_examples=60)
@given(problems() | busy_lines())
def test_the_queueing_bound_is_below_its_formula_for_all_cycles(document):
    """Without first days to try, the horizon can be long enough for many multiples of the production cycle."""
    problem = supplysync.load_problem(document | {"max_horizon": 30, "policy": "clustered"})
    line = line_of(problem)
    for branch in branches_of(problem, line):
        tighten_by_queueing(line, branch, 30)
        options = np.indices([len(branch.cycles)] * len(line.rate)).reshape(len(line.rate), -1).T
        cycles = branch.cycles[options]
        capped = np.minimum(cycles, branch.period)
        queue = cycles @ line.rate**2 + np.minimum(capped[:, None], capped[..., None]) @ line.rate @ line.rate
        stock = line.demand * branch.period * (1 - line.demand / line.production_rate) - capped @ line.rate
        costs = own_costs(line, branch.cycles)[np.arange(len(line.rate)), options].sum(axis=1)
        costs += line.setup / branch.period + line.holding * (stock + queue / line.production_rate) / 2
        assert branch.queueing_bound <= costs.min() + 1e-8


@pytest.mark.parametrize("seed", range(2))
def test_a_cheap_short_cycle_does_not_hide_a_cheaper_long_one(seed):
    problem, start = fault("replenishment-false-bound"), fault("replenishment-false-bound.start")
    known = supplysync.evaluate(problem, fault("replenishment-false-bound.plan")).objective
    solution = solve_checked(problem, initial_plan=start, seed=seed, max_iterations=100_000)
    assert solution.lower_bound <= solution.objective <= known * (1 + 1e-12) < 2903.84
