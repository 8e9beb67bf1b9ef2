"""The search under the working day's rules, against the evaluator and against brute force."""

from math import inf
from pathlib import Path

import numpy as np
import pytest

import supplysync
from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.plans import to_plan
from supplysync.vrp.runs.annealer import Annealer
from tests.kinds.routing.problems import engine_of
from tests.kinds.routing.random_days import least_cost, random_day
from tests.support import priced, solve_checked


@pytest.mark.parametrize("seed", range(60))
def test_tiny_days_end_at_the_least_cost(seed, request):
    problem = random_day(seed, 3 + (seed % 6 == 0))
    proved, least = supplysync.solve(problem), least_cost(problem)
    assert proved.status == ("optimal" if least < inf else "infeasible")
    request.getfixturevalue("heuristic")
    for solution in (proved, supplysync.solve(problem, max_iterations=3000, seed=seed)):
        assert (inf if solution.objective is None else solution.objective) == pytest.approx(least)


@pytest.mark.parametrize(
    ("name", "cost"), [("break-inside-break", 118), ("shipment-via-stop", 162), ("windows-short-shift", 330)]
)
def test_a_route_that_needs_one_departure_or_one_way_round_is_found(name, cost, request):
    solution = solve_checked(path := Path(__file__).with_name("days") / f"{name}.json")
    assert (solution.status, solution.objective) == ("optimal", cost)
    request.getfixturevalue("heuristic")
    assert solve_checked(path, max_iterations=3000).objective == cost


@pytest.mark.parametrize("seed", range(60))
def test_every_plan_that_the_engine_calls_feasible_is_feasible_and_costs_what_it_says(seed):
    problem = random_day(seed, 14, splits=seed % 5 == 0)
    engine = engine_of(problem, absence_penalty=1000)
    annealer = Annealer(engine.model, engine.vehicles, engine._start(None), np.random.default_rng(seed))
    annealer.complete()
    for _ in range(8):
        annealer.advance(40, 30.0)
        tours, routes = annealer.current(), annealer.state.routes
        pricing = evaluate_routing(problem, to_plan(problem, engine, engine._outward(tours)))
        broken = {each.rule for each in pricing.violations} - {"missing"}
        if annealer.totals["infeasible"] or annealer.totals["unserved"]:
            assert problem.pinned  # only pins can force a flaw
            continue
        assert not broken
        driven, claimed = pricing.ledger.total - pricing.ledger.costs["skipped"], routes["cost"].sum()
        assert driven <= claimed + 1e-6
        # With breaks or several windows, the evaluator may find a better departure.
        assert engine.model.rules.shifts["irregular"].any() or driven == pytest.approx(claimed)


@pytest.mark.parametrize("name", ["routing-wholesale", "routing-couriers", "routing-reloads"])
def test_a_start_is_kept_or_bettered_and_runs_repeat(name):
    case = priced(name)
    one, two = (solve_checked(case["problem"], max_iterations=2000, initial_plan=case["plan"], threads=2) for _ in "12")
    assert one.plan == two.plan
    assert one.objective <= case["objective"]
    assert all("departure" in route for route in one.plan["routes"])


def two_calls(vehicle, **customer):
    customers = [{"id": id_, "x": 1, "y": 0, "demand": {"kg": 1, "pallets": 2}, **customer} for id_ in "AB"]
    types = [{"id": "V", "count": 1, "capacity": {"kg": 9, "pallets": 9}, **vehicle}]
    return {"kind": "routing", "depots": [{"id": "D", "x": 0, "y": 0}], "customers": customers, "vehicle_types": types}


def test_a_skipped_customer_learns_which_skill_and_measure_are_short():
    problem = two_calls({"capacity": {"kg": 9, "pallets": 3}, "skills": ["cold"]}, needs=["cold"], skip_penalty=99)
    problem["vehicle_types"].append({"id": "warm", "capacity": {"kg": 9, "pallets": 9}})
    [skipped] = solve_checked(problem, max_iterations=200).details["skip_reasons"]
    assert (
        skipped["reason"]
        == "Every vehicle with 'cold' is in use, and none of them has room for its demand of 2 pallets."
    )


def test_a_working_day_that_does_not_fit_has_a_partial_plan():
    problem = two_calls({"latest": 15, "max_trips": 2}, service_time=10)
    solution = supplysync.solve(problem, max_iterations=200)
    assert solution.plan is None
    assert [len(route["stops"]) for route in solution.partial.plan["routes"]] == [1]
    assert solution.partial.unserved[0].reason.startswith("Every vehicle is in use.")


@pytest.mark.parametrize("count", [2, 14])  # the exact solver, and the search
def test_a_speed_is_per_hour_once_time_has_a_unit(count):
    customers = [{"id": n, "x": 30, "y": 0, "demand": 1, "latest": 45, "skip_penalty": 999} for n in range(count)]
    types = [{"id": "slow", "capacity": 99, "speed": 30}, {"id": "fast", "capacity": 99, "speed": 60, "fixed_cost": 5}]
    problem = two_calls({}) | {"customers": customers, "vehicle_types": types, "units": {"time": "minutes"}}
    assert solve_checked(problem, max_iterations=200).objective == pytest.approx(65)
