import itertools
import random
from math import inf, lcm

import pytest

import supplysync
from supplysync.common.production import Production
from supplysync.examples import read_example
from supplysync.replenishment.frames import chain_of, frames_of
from supplysync.replenishment.grid_bound import tighten_on_grid
from supplysync.replenishment.queueing_bound import tighten_by_queueing
from tests.support import changed, solve_checked, unhurried_budget


def tiny_problem(seed):
    draw = random.Random(seed)
    buyers = [
        {
            "id": index,
            "demand_rate": draw.choice([0, 1, 2, 5, 9]),
            "order_cost": draw.uniform(0, 30),
            "holding_cost": draw.choice([0, 0.05, 0.3, 2]),
            "shipment_cost": draw.uniform(0, 10),
        }
        for index in range(draw.randint(1, 3))
    ]
    buyers[0] |= draw.choice([{}, {}, {"min_cycle": 3}, {"max_cycle": 2}])
    rate = (sum(buyer["demand_rate"] for buyer in buyers) + 0.1) * draw.choice([1.05, 1.5, 3, 10])
    vendor = {
        "setup_cost": draw.choice([0, 2, 10, 80]),
        "holding_cost": draw.choice([0.1, 1, 4]),
        "production_rate": rate,
    }
    policy = draw.choice(["clustered", "clustered", "synchronized", "common_cycle"])
    return {"kind": "replenishment", "vendor": vendor, "buyers": buyers, "policy": policy, "max_horizon": 8}


def cheapest_by_period(problem):
    """Brute force over every plan."""
    best, vendor = {}, problem.vendor
    for period in range(1, problem.max_horizon + 1):
        choices = [
            [
                (cycle, first)
                for cycle in range(buyer.min_cycle or 1, (buyer.max_cycle or problem.max_horizon) + 1)
                if period % cycle == 0 or (problem.policy == "clustered" and cycle % period == 0)
                for first in range(cycle)
            ]
            for buyer in problem.buyers
        ]
        for plan in itertools.product(*choices):
            cycles = {cycle for cycle, _ in plan}
            horizon = lcm(period, *cycles)
            if horizon > problem.max_horizon or (problem.policy == "common_cycle" and len(cycles) > 1):
                continue
            outflow, cost = [0.0] * horizon, vendor.setup_cost / period
            for buyer, (cycle, first) in zip(problem.buyers, plan, strict=True):
                cost += (buyer.order_cost + buyer.shipment_cost) / cycle
                cost += buyer.holding_cost * buyer.demand_rate * cycle / 2
                for day in range(first, horizon, cycle):
                    outflow[day] += buyer.demand_rate * cycle
            production = Production.schedule(outflow, period, vendor.production_rate)
            if max(production.quantities) <= vendor.production_rate * period:
                best[period] = min(best.get(period, inf), cost + vendor.holding_cost * production.mean_stock)
    return best


@pytest.mark.parametrize("seed", range(60))
def test_search_and_bounds_agree_with_brute_force(seed):
    problem = supplysync.load_problem(tiny_problem(seed))
    best = cheapest_by_period(problem)
    optimum = min(best.values())
    solution = solve_checked(problem, max_iterations=200_000)
    assert solution.objective == pytest.approx(optimum, rel=2e-6)
    assert solution.lower_bound <= optimum * (1 + 1e-9)
    if problem.policy != "clustered":
        assert solution.status == "optimal"

    # Each frame's bound must hold too, not only the lowest.
    chain, bounds = chain_of(problem), {}
    for frame in frames_of(problem, chain):
        tighten_by_queueing(chain, frame, 50)
        for singled in (0, len(problem.buyers)):
            tighten_on_grid(chain, frame, 3 * optimum, singled, unhurried_budget(), 60)
        bounds[frame.period] = min(bounds.get(frame.period, inf), frame.bound)
    for period, cost in best.items():
        assert bounds[period] <= cost * (1 + 1e-7)


def test_a_published_case_is_beaten_and_its_baseline_reproduced():
    solution = solve_checked("replenishment-1", max_iterations=400_000)
    assert solution.objective < 424.1
    assert solution.gap < 0.005
    assert solution.baseline.objective == pytest.approx(639.37, abs=0.005)


@pytest.mark.parametrize(
    "zeroed",
    [
        ["demand_rate"],
        ["holding_cost"],
        ["order_cost", "shipment_cost", "setup_cost"],
        ["order_cost", "shipment_cost", "setup_cost", "holding_cost"],
    ],
)
def test_zeros_work(zeroed):
    problem = read_example("replenishment-2")
    for record in [problem["vendor"], *problem["buyers"]]:
        record.update({field: 0 for field in zeroed if field in record})
    solution = solve_checked(problem, max_iterations=100_000)
    assert solution.status == "optimal"
    assert solution.baseline.objective >= 0


def test_an_infeasible_initial_plan_is_ignored_with_a_warning():
    solution = solve_checked("replenishment-1", initial_plan={"production_cycle": 4, "buyers": []}, max_iterations=10)
    assert any("initial_plan" in warning and "B1" in warning for warning in solution.warnings)


def test_cycle_limits_are_kept():
    problem = changed(read_example("replenishment-1"), {"buyers.0.max_cycle": 7, "buyers.0.min_cycle": 7})
    assert solve_checked(problem, max_iterations=50_000).plan["buyers"][0]["cycle"] == 7
