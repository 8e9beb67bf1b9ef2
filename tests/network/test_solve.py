import itertools
import random
from math import inf

import pytest

import supplysync
from supplysync.common.cycles import divisors
from supplysync.common.production import Production
from supplysync.examples import read_example
from tests.support import changed, solve_checked


def tiny_problem(seed):
    draw = random.Random(seed)

    def place(id_, **fields):
        return {"id": id_, "x": draw.uniform(0, 9), "y": draw.uniform(0, 9), **fields}

    def costs():
        return {"order_cost": draw.uniform(0, 9), "holding_cost": draw.choice([0, 0.1, 1])}

    retailers = [place(f"R{n}", demand_rate=draw.choice([0, 2, 3, 7]), **costs()) for n in range(3)]
    retailers[0] |= draw.choice([{}, {"min_cycle": 2}, {"max_cycle": 1}])
    warehouses = [
        place(f"W{n}", operating_cost=draw.uniform(0, 4), max_throughput=draw.choice([None, 7, 9]), **costs())
        for n in range(3)
    ]
    rate = (sum(retailer["demand_rate"] for retailer in retailers) + 0.1) * draw.choice([1.1, 2, 8])
    factory = place("M", setup_cost=draw.choice([0, 40]), holding_cost=draw.choice([0, 0.2, 2]), production_rate=rate)
    return {
        "kind": "network",
        "manufacturer": factory,
        "warehouses": warehouses,
        "retailers": retailers,
        "cost_per_distance": draw.choice([0, 1, 5]),
        "max_horizon": 4,
    }


def brute_force(problem):
    best, factory, (inbound, outbound) = inf, problem.manufacturer, problem.legs

    def serving(site, cycle, shop):
        retailer, held = problem.retailers[shop], problem.warehouses[site].holding_cost
        costs = (
            (retailer.order_cost + problem.cost_per_distance * outbound[site, shop]) / own
            + retailer.demand_rate * (retailer.holding_cost * own / 2 + held * (1 + (cycle - own) / 2))
            for own in divisors(cycle)
            if (retailer.min_cycle or 1) <= own <= (retailer.max_cycle or own)
        )
        return min(costs, default=inf)

    for period, sites in itertools.product(range(1, 5), itertools.product(range(3), repeat=3)):
        loads = {w: sum(r.demand_rate for r, s in zip(problem.retailers, sites, strict=True) if s == w) for w in sites}
        if any(load > problem.capacities[site] for site, load in loads.items()):
            continue
        timings = [(cycle, first) for cycle in divisors(period) for first in range(cycle)]
        for timing in itertools.product(timings, repeat=len(loads)):
            outflow, cost = [0.0] * period, factory.setup_cost / period
            for (site, load), (cycle, first) in zip(loads.items(), timing, strict=True):
                warehouse = problem.warehouses[site]
                cost += warehouse.operating_cost
                cost += (warehouse.order_cost + problem.cost_per_distance * inbound[site]) / cycle
                cost += sum(serving(site, cycle, shop) for shop in range(3) if sites[shop] == site)
                for day in range(first, period, cycle):
                    outflow[day] += load * cycle
            stock = Production.schedule(outflow, period, factory.production_rate).mean_stock
            best = min(best, cost + factory.holding_cost * stock)
    return best


@pytest.mark.parametrize("seed", range(40))
def test_tiny_problems_are_solved_to_proof(seed):
    problem = supplysync.load_problem(tiny_problem(seed))
    optimum = brute_force(problem)
    solution = solve_checked(problem, max_iterations=200_000)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum, rel=1e-5)
    assert solution.lower_bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize(
    ("name", "cost", "baseline"), [("network-2", 281.909, 384.29), ("network-4", 738.042, 1011.25)]
)
def test_published_cases_are_proved_and_their_baselines_reproduced(name, cost, baseline):
    solution = solve_checked(name)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(cost, abs=1e-3))
    assert solution.baseline.objective == pytest.approx(baseline, abs=0.005)


def test_many_warehouses_open_where_they_should():
    solution = solve_checked("network-wide", max_iterations=1500)
    assert solution.metrics["warehouses"] > 5
    assert solution.gap < 0.01


def packing_problem(throughputs, demands):
    problem = read_example("network-2")
    sites = [site | {"max_throughput": limit} for site, limit in zip(problem["warehouses"], throughputs, strict=False)]
    shops = [shop | {"demand_rate": rate} for shop, rate in zip(problem["retailers"], demands, strict=False)]
    return changed(problem, {"warehouses": sites, "retailers": shops, "max_horizon": 12})


def test_an_exact_packing_that_greedy_misses_is_found():
    solution = solve_checked(packing_problem([10, 10], [5, 4, 3, 3, 3, 2]), max_iterations=500)
    assert [site["throughput"] for site in solution.details["warehouses"]] == [10, 10]


def test_an_impossible_packing_is_proved_and_explained():
    solution = supplysync.solve(packing_problem([10, 10], [6, 6, 6]))
    assert (solution.status, solution.plan) == ("infeasible", None)
    assert "'R1' (6)" in solution.reasons[0]


def test_forbidden_legs_are_avoided():
    problem = read_example("network-5")
    ids = ["M", "W1", "W2", "R1", "R2", "R3", "R4"]
    distances = [[None if (a, b) in [("W1", "R1"), ("W2", "R2")] else 1 for b in ids] for a in ids]
    plan = solve_checked(problem | {"travel": {"ids": ids, "distances": distances}}, max_iterations=500).plan
    assert [row["warehouse"] for row in plan["retailers"][:2]] == ["W2", "W1"]
