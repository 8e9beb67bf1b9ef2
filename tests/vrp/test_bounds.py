"""The lower bound against brute force, called directly so that no plan caps it."""

from itertools import permutations, product
from math import inf
from random import Random

import numpy as np
import pytest

import supplysync
from benchmarks import generate
from supplysync.vrp.bound import large, subproblems
from supplysync.vrp.bound.goal import Goal, cost_step
from supplysync.vrp.bound.grids import with_grid
from supplysync.vrp.bound.legs import measure_legs
from supplysync.vrp.bound.pricer import Pricer, Prices
from supplysync.vrp.bound.radial import radial_bound
from tests.kinds.routing.brute_force import brute_force, route_cost
from tests.kinds.routing.problems import FEATURES, line_problem, tiny_problem
from tests.kinds.routing.random_days import least_cost, random_day
from tests.support import changed
from tests.vrp.bounding import bound_of, finished, roughened, split_and_units


def assert_sound_and_close(cases, share):
    """`cases` are problems with their least costs, by seed."""
    shares = {seed: bound_of(problem, least) / least for seed, (problem, least) in cases.items() if 0 < least < inf}
    assert {seed: each for seed, each in shares.items() if each > 1 + 1e-12} == {}
    assert len(shares) > len(cases) / 2
    assert np.mean(list(shares.values())) > share


def is_valid(problem):
    try:
        return bool(supplysync.load_problem(problem))
    except supplysync.InvalidInput:
        return False


def plain_cases(seeds):
    problems = {seed: tiny_problem(seed, 5, Random(seed).sample(FEATURES, 5)) for seed in seeds}
    answers = {seed: brute_force(problem) for seed, problem in problems.items() if is_valid(problem)}
    return {seed: (problems[seed], inf if missing else cost) for seed, (missing, cost) in answers.items()}


def test_no_plain_plan_beats_the_bound():
    assert_sound_and_close(plain_cases(range(30)), 0.9)


def test_no_plan_beats_the_bound_once_the_vehicles_are_merged(monkeypatch):
    monkeypatch.setattr(subproblems, "_MOST_SUBPROBLEMS", 1)
    assert_sound_and_close(plain_cases(range(40, 60)), 0.8)


def test_no_working_day_beats_the_bound():
    days = {seed: random_day(seed, 3) for seed in range(25)}
    assert_sound_and_close({seed: (day, least_cost(day)) for seed, day in days.items()}, 0.9)


def test_no_working_day_beats_the_bound_where_detours_are_shorter():
    days = {seed: roughened(random_day(seed, 3), seed) for seed in range(40, 60)}
    assert_sound_and_close({seed: (day, least_cost(day)) for seed, day in days.items() if day}, 0.85)


def test_no_split_plan_beats_the_bound():
    pairs = {seed: split_and_units(seed) for seed in range(12)}
    assert_sound_and_close({seed: (split, brute_force(units)[1]) for seed, (split, units) in pairs.items()}, 0.9)


def test_no_split_working_day_that_the_search_finds_beats_the_bound():
    days = {seed: roughened(random_day(seed, 4, splits=True), seed) for seed in range(15)}
    found = {
        seed: (day, supplysync.solve(day, max_iterations=500).objective or inf) for seed, day in days.items() if day
    }
    assert_sound_and_close(found, 0.4)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("features", [[], ["load"], ["windows"], ["windows", "forbidden", "load", "max_duration"]])
def test_a_complete_pass_misses_no_trip(features, strict):
    """With more customers than the shortlists and one block of legs hold, and loads that fit no grid."""
    document, draw = tiny_problem(2, 18, features), Random(1)
    for customer in document["customers"]:
        customer |= {"demand": draw.uniform(2.6, 5), "service_time": 12, "skip_penalty": 1}
    van = document["vehicle_types"][0]
    van |= {"capacity": 10, "cost_per_distance": 1} | ({"cost_per_load_distance": 0.2} if "load" in features else {})
    problem, prize = supplysync.load_problem(document), np.array([draw.uniform(15, 60) for _ in range(18)])
    legs = finished(measure_legs(problem.geography, 18))
    subproblem, grid = with_grid(
        finished(subproblems.Relaxation(problem.day, legs).subproblem(0, problem.day.profiles))
    )
    pricer = Pricer([subproblem], [grid])
    prices = Prices(prize, np.tile(-prize, (18, 1)), np.zeros(1))
    priced = finished(pricer.price(prices, heuristic=False))
    while strict and pricer.tighten(priced.trips):
        priced = finished(pricer.price(prices, heuristic=False))
    least = np.zeros(18)
    for trip in (trip for size in (1, 2, 3) for trip in permutations(range(18), size)):
        cost = route_cost(document, van, document["depots"][0], [document["customers"][n] for n in trip])
        owner = trip[-1 if strict != subproblem.backwards else 0]
        least[owner] = min(least[owner], cost - prize[list(trip)].sum())
    assert priced.complete
    assert least.min() < 0
    assert (priced.least <= least + 1e-9).all()
    if strict and "windows" not in features:
        assert priced.least == pytest.approx(least, abs=1e-3)


def test_legs_that_all_round_to_nothing_cost_nothing():
    customers = [{"id": n, "x": 0.45 * (n + 1), "y": 0, "demand": 1} for n in range(20)]
    problem = line_problem([], 20, travel={"rounding": "nearest"}) | {"customers": customers}
    problem["vehicle_types"][0]["returns"] = False
    assert bound_of(problem, 9) == 0


def test_the_bound_allows_what_the_evaluator_tolerates():
    problem = line_problem([5.000002, 5.000002], 10)
    plan = {"routes": [{"vehicle_type": "V", "depot": "D", "stops": [{"id": f"C{n}", "quantity": 5} for n in (0, 1)]}]}
    evaluation = supplysync.evaluate(problem, plan)
    assert evaluation.feasible
    assert 200 < bound_of(problem, 400) <= evaluation.objective


def test_the_radial_bound_counts_whole_trips():
    problem = supplysync.load_problem(line_problem([7], 3, split_deliveries=True))
    bound, _ = finished(radial_bound(problem.day, problem.geography))
    assert bound == pytest.approx(600)


@pytest.mark.parametrize(
    ("changes", "step"),
    [
        ({}, 0),
        ({"travel": {"rounding": "nearest"}}, 1),
        ({"travel": {"rounding": "tenth_down"}}, 0.1),
        (
            {
                "travel": {"rounding": "nearest"},
                "vehicle_types.0.cost_per_distance": 6,
                "vehicle_types.0.fixed_cost": 9,
            },
            3,
        ),
        ({"travel": {"rounding": "nearest"}, "customers.0.skip_penalty": 2.25}, 0.25),
        ({"travel": {"rounding": "nearest"}, "customers.0.skip_penalty": 1 / 3}, 0),
        ({"travel": {"rounding": "nearest"}, "vehicle_types.0.cost_per_time": 1}, 0),
        ({"travel": {"rounding": "nearest"}, "vehicle_types.0.cost_per_load_distance": 1}, 0),
    ],
)
def test_costs_have_a_step_only_if_all_their_parts_do(changes, step):
    problem = supplysync.load_problem(changed(line_problem([1] * 9, 3), changes))
    assert cost_step(problem.day, problem.geography.matrix()) == step


@pytest.mark.parametrize(("proved", "bound"), [(7.01, 7.5), (7.5, 7.5), (7.5 + 1e-12, 7.5)])
def test_a_bound_is_rounded_up_to_the_step_but_not_by_noise(proved, bound):
    goal = Goal(9, lambda: None, step=0.5)
    goal.prove(proved)
    assert goal.bound == pytest.approx(bound)


UNIX_NOW = 1_700_000_000


def on_a_line(customers, **van):
    rows = [{"id": f"C{n}", "y": 0, "demand": 1} | row for n, row in enumerate(customers)]
    return line_problem([], 9) | {"customers": rows, "vehicle_types": [{"id": "V", "capacity": 9} | van]}


def assert_close_below_one_route(problem, **route):
    stops = [{"id": row["id"]} for row in problem["customers"]]
    plan = {"routes": [{"vehicle_type": "V", "depot": "D", "stops": stops, **route}]}
    evaluation = supplysync.evaluate(problem, plan)
    assert evaluation.feasible
    assert 0.9 * evaluation.objective < bound_of(problem, evaluation.objective) <= evaluation.objective * (1 + 1e-12)


@pytest.mark.parametrize("now", [UNIX_NOW, 1000 * UNIX_NOW])
def test_time_costs_no_more_than_a_unix_clock_can_tell(now):
    """The evaluator's durations are rounded to the clock's own precision, and some of these are rounded down."""
    for tenths in range(1, 8):
        customer = {"x": 10 + tenths / 10, "earliest": now}
        assert_close_below_one_route(on_a_line([customer], cost_per_distance=0, cost_per_time=1))


def test_max_duration_is_as_lenient_as_in_a_late_window():
    customer = {"x": 10, "service_time": 5, "windows": [[0, 50], [UNIX_NOW, UNIX_NOW + 100]]}
    problem = on_a_line([customer] * 2, max_duration=30 - 1e-5, fixed_cost=100)
    assert_close_below_one_route(problem, departure=UNIX_NOW)


def test_a_long_service_does_not_round_a_window_shut():
    way = 5e-4
    first = {"x": way, "latest": way, "service_time": 0.001}
    second = {"x": 2 * way, "latest": 2 * way + 0.001, "service_time": 1e12 / 7}
    assert_close_below_one_route(on_a_line([first, second], fixed_cost=100))


def test_a_customer_who_is_free_to_serve_and_to_skip_does_not_spoil_the_prices():
    customers = [{"x": 0, "skip_penalty": 0, "latest": 500}, {"x": 10}, {"x": -10}]
    assert bound_of(on_a_line(customers, cost_per_time=1, max_stops=1), 80) == pytest.approx(80, rel=1e-4)


def large_bound_of(problem):
    goal = Goal(inf, None)
    assert sum(large.large_bound(problem.day, problem.geography, goal, 1e9)) > 0
    return goal.bound


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_for_large_problems_is_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(large, "_MOST_PROOFS", 8)
    draw = Random(seed)

    def place(id_):
        return {"id": id_} | {axis: 50 + draw.uniform(0, 9) for axis in (("lat", "lon") if seed % 3 else "xy")}

    customers = [place(f"C{n}") | {"demand": draw.randint(1, 4) * (1.1 if seed % 4 else 1)} for n in range(9)]
    customers[1] |= {"demand": 0} if seed % 6 == 0 else {}
    customers[0] |= {"skip_penalty": 3} if seed % 5 == 0 else {}
    problem = supplysync.load_problem(
        {
            "kind": "routing",
            "depots": [place(f"D{n}") for n in range(1 + seed % 2)],
            "customers": customers,
            "vehicle_types": [{"id": "van", "capacity": 8, "fixed_cost": seed % 7, "cost_per_distance": 2}],
            "travel": {"rounding": draw.choice(["none", "nearest", "tenth_down"]), "trust_coordinates": True},
        }
    )
    least = supplysync.solve(problem).objective
    assert 0.7 * least < large_bound_of(problem) <= least


def test_ruling_out_blocks_misses_no_walk():
    problem = supplysync.load_problem(generate.routing(200))
    sizes, levels = large._sizes(problem.day, 100)
    table, order = large._table(problem.geography, np.arange(200), np.maximum(1, sizes), levels)
    table.stops["price"] = np.random.default_rng(0).uniform(0, 0.4, 200) * table.stops["out"]
    assert sum(large._rate(table, 0.0, exact=True))
    legs = problem.geography.matrix(order) + np.diag(np.full(200, inf))
    for level, here in product(range(2, len(table.walks), 7), range(0, 200, 9)):
        if (lower := level - table.stops["size"][here]) > 0:
            before = table.walks[lower]
            least = (np.where(before["came"] == here, before["other_cost"], before["cost"]) + legs[here]).min()
            assert table.walks["cost"][level, here] == pytest.approx(least - table.stops["price"][here])
