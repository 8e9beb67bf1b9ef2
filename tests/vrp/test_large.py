"""The search for large problems, shrunk so that small problems go through all of it."""

import json
import threading
import tracemalloc

import numpy as np
import pytest

import supplysync
from app.api.intake import read_problem
from app.settings import Limits
from supplysync.kinds.routing import solve
from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.plans import to_plan
from supplysync.vrp.legs import lengths
from supplysync.vrp.runs import decomposition, large, regions, rounds
from supplysync.vrp.runs.annealer import Annealer
from supplysync.vrp.runs.measures import paying_routes
from supplysync.vrp.runs.savings import savings_tours
from supplysync.vrp.tours import NO_TOURS, Tours
from tests.kinds.routing.problems import FEATURES, engine_of, line_problem, tiny_problem
from tests.kinds.routing.random_days import random_day
from tests.support import changed, solve_checked


@pytest.fixture
def shrunk(monkeypatch):
    monkeypatch.setattr(rounds, "_WHOLE_UP_TO", 0)
    monkeypatch.setattr("supplysync.vrp.engine.MATRIX_UP_TO", 0)
    monkeypatch.setattr(regions, "MATRIX_UP_TO", 20)  # so that some regions get a matrix and some do not
    monkeypatch.setattr(decomposition, "_REGION_CUSTOMERS", 15)
    monkeypatch.setattr(decomposition, "_REGION_ROUTES", 2)


def plain_problem(seed):
    features = [name for at, name in enumerate(FEATURES) if seed * 37 >> at & 1 and name != "forbidden"]
    problem = tiny_problem(seed, 60, features) | {"split_deliveries": seed % 3 == 0}
    for vehicle in problem["vehicle_types"]:
        vehicle |= {key: 20 * vehicle[key] for key in ["count"] if key in vehicle}
        vehicle |= {key: 40 + vehicle[key] for key in ["max_duration"] if key in vehicle}
    for customer in problem["customers"]:
        customer |= {key: 25 + customer[key] for key in ["latest"] if key in customer}
    return supplysync.load_problem(problem)


def city(count, capacity, **fields):
    points = np.random.default_rng(count).uniform(0, 1000, (count, 2)).tolist()
    customers = [{"id": f"C{n}", "x": x, "y": y, "demand": 1} for n, (x, y) in enumerate(points)]
    return line_problem([], capacity, **fields) | {"customers": customers}


@pytest.mark.parametrize("seed", range(40))
def test_every_plan_from_regions_is_feasible_and_costs_what_they_say(shrunk, seed):
    problem = plain_problem(seed) if seed % 2 else random_day(seed, 50, splits=seed % 5 == 0)
    engine, found = engine_of(problem, absence_penalty=1e4), []
    budget = solve.Search(
        problem, evaluate_routing, supplysync.Options(max_iterations=3000, threads=1 + seed % 3)
    ).budget
    engine.search(None, budget, np.random.default_rng(seed), lambda *a: found.append(a))
    assert found or problem.pinned
    for claimed, tours in found:
        pricing = evaluate_routing(problem, to_plan(problem, engine, tours))
        assert {each.rule for each in pricing.violations} <= {"missing"}
        priced = pricing.ledger.total + 1e4 * len(pricing.violations)
        assert priced <= claimed + 1e-4
        assert engine.model.rules.shifts["irregular"].any() or priced == pytest.approx(claimed, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_a_savings_plan_breaks_no_rule(shrunk, seed):
    problem = plain_problem(seed)
    engine = engine_of(problem)
    tours = engine._outward(savings_tours(engine.model, engine.vehicles))
    assert {each.rule for each in evaluate_routing(problem, to_plan(problem, engine, tours)).violations} <= {"missing"}
    assert len(tours.node) > len(tours.size)


@pytest.mark.parametrize("on_globe", [False, True])
@pytest.mark.parametrize("rounding", ["none", "nearest", "tenth_down"])
def test_computed_legs_are_the_evaluators(shrunk, on_globe, rounding):
    problem = city(50, 9, travel={"rounding": rounding, "detour_factor": 1.3})
    for place in (problem["customers"] + problem["depots"]) * on_globe:
        place |= {"lon": place.pop("x") * 0.36 - 180, "lat": place.pop("y") * 0.17 - 85}
    problem = supplysync.load_problem(problem)
    engine, nodes = engine_of(problem), np.arange(51)
    expected = problem.geography.matrix(engine.places)
    assert lengths(engine.model, nodes[:, None], nodes) == pytest.approx(expected, rel=1e-12)


def test_regions_do_as_well_as_the_whole_and_repeat_on_threads(request):
    problem = city(120, 8)
    whole = solve_checked(problem, max_iterations=40_000).objective
    request.getfixturevalue("shrunk")
    one, two = (solve_checked(problem, max_iterations=40_000, threads=2) for _ in "12")
    assert one.plan == two.plan
    assert one.objective <= 1.02 * whole


def test_too_few_vehicles_leave_out_no_more_than_they_must(shrunk):
    problem = changed(line_problem([6] * 50, 10), {"vehicle_types.0.count": 40})
    assert len(supplysync.solve(problem, max_iterations=2000).partial.unserved) == 10


@pytest.mark.parametrize(("capacity", "most"), [(20, 1.0), (10_000, 1.25)])
def test_a_city_gets_a_good_first_plan_without_a_matrix(capacity, most):
    count = 4000
    problem = supplysync.load_problem(city(count, capacity))
    supplysync.solve(city(1600, capacity), max_iterations=1)  # so that what it imports is not counted
    tracemalloc.start()
    solution = supplysync.solve(problem, max_iterations=1, time_limit=60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * count**2 / 3
    # A tour of random points, and each load's way out and back.
    radial = sum(2 * np.hypot(each.x, each.y) for each in problem.customers) / min(count, capacity)
    assert solution.objective < most * (0.7124 * 1000 * count**0.5 + radial)


def test_the_service_takes_a_city_unless_it_has_a_matrix():
    problem = city(12_000, 10)
    assert read_problem(json.dumps(problem).encode(), Limits()).kind == "routing"
    body = json.dumps(problem | {"travel": {"ids": [], "distances": []}}).encode()
    with pytest.raises(supplysync.InvalidInput, match=r"12002 records, above .* routing with a travel matrix, 12000"):
        read_problem(body, Limits())


def test_a_large_run_ends_once_its_plan_is_proved():
    solution = solve_checked(line_problem([10] * 400, 10), time_limit=300)
    assert solution.status == "optimal"
    assert solution.run.iterations < 2_000_000


@pytest.mark.parametrize("pickup", [0, 1])
def test_a_first_plan_may_drop_more_routes_than_there_was_room_for(monkeypatch, pickup):
    problem = city(60, 1)
    for customer in problem["customers"]:
        customer |= {"skip_penalty": 1} | ({"pickup": pickup} if pickup else {})
    engine, grow, chances = engine_of(supplysync.load_problem(problem)), Annealer._grow, iter(range(5))
    monkeypatch.setattr(Annealer, "_grow", lambda *given: (next(chances), grow(*given)))  # fails rather than hangs
    annealer = Annealer(engine.model, engine.vehicles, NO_TOURS, np.random.default_rng(0))
    annealer.complete()
    assert annealer.best_cost == pytest.approx(60)


@pytest.mark.parametrize("split", [False, True])
def test_a_short_search_does_no_worse_than_skipping_everyone(split):
    problem = city(400, 5) | {"split_deliveries": split}
    for number, customer in enumerate(problem["customers"]):
        customer |= {"skip_penalty": 150, "demand": 7 if split and number % 2 else 1}
    assert solve_checked(problem, max_iterations=1).objective <= 400 * 150


def test_routes_that_share_a_delivery_pay_together():
    problem = changed(
        line_problem([15, 15, 1], 10, split_deliveries=True), {f"customers.{n}.skip_penalty": 9 for n in (0, 1)}
    )
    model = engine_of(supplysync.load_problem(problem)).model
    optional = np.flatnonzero(model.nodes["skip"] == 9)
    nodes = np.array([*optional.repeat(2), 3 - optional.sum()])
    tours = Tours(np.zeros(5, np.int64), np.ones(5, np.int64), nodes, np.array([10.0, 5, 10, 5, 1]))
    assert paying_routes(model, tours, np.array([7.0, 1, 7, 3, 99])).tolist() == [0, 1, 4]


@pytest.fixture
def slices(monkeypatch):
    """The steps of each call that cannot be interrupted."""
    taken, advance = [], Annealer.advance
    monkeypatch.setattr(
        Annealer, "advance", lambda self, steps, *a, **k: (taken.append(steps), advance(self, steps, *a, **k))
    )
    return taken


def test_a_first_plan_under_the_rules_does_not_wait_for_a_descent(slices):
    problem, stop = changed(city(1000, 20), {"vehicle_types.0.max_stops": 15}), threading.Event()
    supplysync.solve(problem, max_iterations=1)
    slices.clear()
    stop.set()
    assert supplysync.solve(problem, stop=stop).status == "feasible"
    assert not slices


def test_slices_are_short_where_routes_are_long(slices):
    problem = changed(city(3000, 3000), {"vehicle_types.0.count": 1})
    assert supplysync.solve(problem, max_iterations=2400).run.iterations == 2400
    assert max(slices) <= 101


@pytest.mark.parametrize("rare", [{"needs": ["lift"]}, {"demand": 11}], ids=["skill", "size"])
@pytest.mark.parametrize(("served_first", "steps"), [(6, 1), (0, 6000)])
def test_one_special_vehicle_reaches_its_customers_in_every_region(shrunk, monkeypatch, rare, served_first, steps):
    monkeypatch.setattr(large, "_MOST_SERVED", served_first)
    problem = city(300, 10)
    skills = {"skills": ["lift"]} if "needs" in rare else {}
    problem["vehicle_types"].append({"id": "special", "capacity": 70, "count": 1} | skills)
    for customer in problem["customers"][:6]:
        customer |= rare
    assert supplysync.solve(problem, max_iterations=steps).status == "feasible"


def test_regions_get_the_spare_vehicles_of_their_own_depots(shrunk):
    problem, corners = city(400, 10), [(x, y) for x in (250, 750) for y in (250, 750)]
    problem["depots"] = [{"id": f"D{n}", "x": x, "y": y} for n, (x, y) in enumerate(corners)]
    fleet = [{"id": f"V{n}", "depot": f"D{n}", "capacity": 10, "max_stops": 10} for n in range(4)]
    limited = [each | {"count": 15} for each in fleet]
    free, bound = (solve_checked(problem | {"vehicle_types": each}, max_iterations=1) for each in (fleet, limited))
    assert bound.objective < 1.15 * free.objective
