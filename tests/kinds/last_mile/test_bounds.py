import random
import threading
from math import inf

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.examples import read_example
from supplysync.kinds.last_mile.bound import columns, core, routes, walk_bounds
from supplysync.kinds.last_mile.bound.stages import LowerBound, prover_of
from supplysync.kinds.last_mile.evaluate import evaluate_last_mile
from supplysync.kinds.last_mile.exact import ExactSolver
from supplysync.kinds.last_mile.walks.table import WalkTable
from supplysync.model.options import Options
from supplysync.search.incumbent import Search
from tests.kinds.last_mile.towns import brute_force, loaded, searched, sparse_town, town
from tests.support import changed, solve_checked, unhurried_budget

SEEDS = st.integers(0, 10**6)
# Larger problems take these paths.
COARSE = [
    (walk_bounds, "_LISTED_UP_TO", 0),
    (columns, "_MOST_SLOTS", 1),
    (columns, "_MOST_DEPOT_GROUPS", 1),
    (routes, "_REMEMBERED", 1),
    (core, "_EVERY_CREW_UP_TO", 0),
    (core, "_CREW_GROWTH", 3),
]


def varied_town(seed, *shape):
    """Often with given sites, fractions, rounded legs, or on the globe."""
    draw, document = random.Random(-seed), town(seed, *shape)
    given_share, scale = draw.choice([0, 0.7, 1, 1]), draw.choice([1, 1, 0.37])
    for customer in document["customers"]:
        customer["demand"] *= scale
        if draw.random() < given_share:
            customer["parking_site"] = f"S{draw.randrange(shape[1])}"
    for carrier in ("vehicle", "courier"):
        document[carrier]["capacity"] *= scale
    if "travel" not in document:
        document["travel"] = draw.choice([{}, {"rounding": "nearest"}, {"detour_factor": 1.4}])
    if draw.random() < 0.2:
        for place in document["depots"] + document["parking_sites"] + document["customers"]:
            place["lon"], place["lat"] = place.pop("x") / 70, 50 + place.pop("y") / 111
    return document


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def bound_of(problem, coarse_seed=None):
    """It is told of no plan, so nothing but the proof keeps it below the optimum."""
    with pytest.MonkeyPatch.context() as patch:
        draw = random.Random(coarse_seed)
        for module, name, value in COARSE if coarse_seed is not None else ():
            if draw.random() < 0.6:
                patch.setattr(module, name, value)
        lower_bound = LowerBound(problem, list, lambda: inf)
        finished(lower_bound.steps())
    return lower_bound.bound


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([(1, 2, 2), (2, 3, 2), (3, 3, 2)]))
def test_the_bound_is_never_above_brute_force(seed, shape):
    problem = loaded(varied_town(seed, *shape))
    assume(problem)
    absent, cost = brute_force(problem)
    assert bound_of(problem) <= (inf if absent else cost)


def check_against_the_exact_solver(seed, customers, sites):
    """Also with every limit drawn in to what the best plan uses, which is where a proof would overreach."""
    document = varied_town(seed, customers, sites, 2)
    problem = loaded(document)
    answer = problem and ExactSolver(problem, unhurried_budget()).cheapest(customers)
    if not answer:
        return None
    pricing = evaluate_last_mile(problem, answer.plan)
    vans = pricing.details["routes"]
    limits = {
        "max_duration": max(van["return"] for van in vans) * (1 - 5e-10),
        "vehicle.capacity": max(0.1, *(van["load"] for van in vans)) * (1 - 5e-10),
        "vehicle.count": len(vans),
        "courier.count": sum(van["crew"] for van in vans),
    }
    tight = supplysync.load_problem(changed(document, limits))
    assert evaluate_last_mile(tight, answer.plan).feasible
    bounds = [bound_of(one, coarse) for one in (problem, tight) for coarse in (None, seed)]
    assert max(bounds) <= pricing.ledger.total
    return bounds[0], pricing.ledger.total


@settings(max_examples=30)
@given(SEEDS, st.integers(2, 5), st.integers(1, 4))
def test_the_bound_is_never_above_the_exact_optimum(seed, customers, sites):
    assume(check_against_the_exact_solver(seed, customers, sites))


def check_shares_against_every_walk(seed, customers):
    document = changed(varied_town(seed, customers, 1), {"max_duration": None, "vehicle.capacity": 99, "travel": {}})
    floors = walk_bounds.WalkBounds(finished(core.core_of(supplysync.load_problem(document))))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(walk_bounds, "_LISTED_UP_TO", 0)
        finished(floors.start())
        finished(floors.tighten())
    table = WalkTable(floors._data[0].matrix(), floors.core.crews[-1][1], 200)
    for kind, (_, crew) in enumerate(floors.core.crews):
        walks = table.labels[crew, -1, : table.counts[crew, -1]]
        assert floors.stays[kind, 0] <= walks["stay"].min() + 1e-9
        assert floors.waits[kind, 0] <= walks["wait"].min() + 1e-9


@settings(max_examples=60)
@given(SEEDS, st.integers(2, 8))
def test_no_walk_beats_the_shares_of_its_trips(seed, customers):
    check_shares_against_every_walk(seed, customers)


@pytest.mark.parametrize("seed", range(4))
def test_too_few_slots_only_weaken_the_bound(seed):
    stops = finished(core.core_of(supplysync.load_problem(read_example("last_mile-1"))))
    floors = walk_bounds.WalkBounds(stops)
    finished(floors.start())
    pricer = routes.RoutePricer(stops, floors)
    prices = routes.Duals(np.random.default_rng(seed).uniform(10, 80, len(stops.sites)), 0.0, 1.0)
    few, plenty = (finished(pricer.price(prices, slots)).bounds for slots in (1, 200))
    assert (few <= plenty + 1e-9).all()
    assert (few < plenty - 1e-3).any()


@pytest.mark.parametrize("given_share", [0.3, 1])
def test_the_bound_holds_where_most_legs_are_forbidden(given_share):
    problem = supplysync.load_problem(sparse_town(1, 24, 12, given_share))
    assert 0 < bound_of(problem) <= searched(problem, max_iterations=20_000).objective


def test_a_closed_gap_ends_the_search_as_optimal():
    solution = solve_checked(sparse_town(0, 16, 8, bound=1), max_iterations=10**7)
    assert (solution.status, solution.run.stopped_by) == ("optimal", "proof")
    assert solution.run.iterations < 50_000


@pytest.mark.parametrize(("name", "best_known"), [("last_mile-1", 361.17), ("last_mile-2", 716.55)])
def test_published_cases_are_bounded_within_a_tenth(name, best_known):
    assert 0.9 * best_known < bound_of(supplysync.load_problem(read_example(name))) < best_known


def test_the_bound_of_a_repeatable_run_repeats():
    first, second = (solve_checked("last_mile-1", max_iterations=20_000).lower_bound for _ in range(2))
    assert first is not None
    assert first == second


def test_a_weak_bound_is_left_out():
    document = changed(sparse_town(0, 30, 10), {"travel": {}, "vehicle.fixed_cost": 0, "courier.cost": 0})
    solution = solve_checked(document, max_iterations=20_000)
    assert 0 < bound_of(supplysync.load_problem(document)) < solution.objective / 2
    assert solution.lower_bound is None


def test_a_cancel_stops_the_bound_at_its_next_step():
    problem, stop, steps = supplysync.load_problem(read_example("last_mile-1")), threading.Event(), []
    search = Search(problem, evaluate_last_mile, Options(time_limit=600), stop=stop)
    search.cost = 362.0

    def tours():
        stop.set()
        steps.append(search.bound)
        return []

    prover_of(problem, search, tours).finish()
    assert steps == [search.bound]
    assert search.bound < 0.9 * bound_of(problem)


@pytest.mark.parametrize("service_time", [1e9 / 7, 1e12 / 7])
@pytest.mark.parametrize("customers", [1, 3])
def test_a_long_service_that_delays_nobody_adds_no_rounding_to_the_bound(service_time, customers):
    for way in np.arange(1, 8) / 7:
        document = {
            "kind": "last_mile",
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "parking_sites": [{"id": "S", "x": float(way), "y": 0}],
            "customers": [
                {"id": n, "x": float(way), "y": 0.1, "demand": 1, "service_time": service_time}
                for n in range(customers)
            ],
            "vehicle": {"capacity": 9, "speed": 1, "fixed_cost": 0, "cost_per_distance": 0, "max_crew": 3},
            "courier": {"capacity": 1, "speed": 1, "cost": 0},
            "waiting_cost": 1,
        }
        least = customers * (way + 0.1)
        assert 0.99 * least < bound_of(supplysync.load_problem(document)) <= least
