import itertools
import random
import threading

import numpy as np
import pytest

import supplysync
from supplysync.examples import read_example
from supplysync.jit.streams import new_stream
from supplysync.kinds.last_mile.walks import Cluster
from supplysync.search.budget import Budget
from tests.support import assert_refused, broken_rules, changed, priced, solve_checked

CASE = priced("last_mile-service")


def tiny_problem(seed, customers=3, sites=2):
    draw = random.Random(seed)

    def place(id_):
        return {"id": id_, "x": draw.uniform(0, 3), "y": draw.uniform(0, 3)}

    return {
        "kind": "last_mile",
        "depots": [place("D0"), place("D1")],
        "parking_sites": [place(f"P{n}") for n in range(sites)],
        "customers": [
            place(f"C{n}")
            | {
                "demand": draw.randint(1, 4),
                "service_time": draw.choice([0, 0.5]),
                "parking_site": draw.choice(["P0", None]),
            }
            for n in range(customers)
        ],
        "vehicle": {
            "capacity": 99,
            "speed": 4,
            "fixed_cost": draw.choice([1, 9]),
            "cost_per_distance": 1,
            "max_crew": 2,
        },
        "courier": {"capacity": 6, "speed": 1, "cost": draw.choice([0.5, 4]), "count": 3},
        "waiting_cost": draw.choice([0.2, 2]),
    }


def all_walks(members, crew):
    """After each customer, the courier goes on, starts a new trip, or hands over."""
    for order, breaks in itertools.product(
        itertools.permutations(members), itertools.product(range(3), repeat=len(members) - 1)
    ):
        couriers = [[[order[0]]]]
        for member, cut in zip(order[1:], breaks, strict=True):
            (couriers[-1][-1], couriers[-1], couriers)[cut].append((member, [member], [[member]])[cut])
        if len(couriers) <= crew:
            yield couriers


@pytest.mark.parametrize("seed", range(6))
def test_small_clusters_get_exact_walks_and_annealing_agrees(seed):
    problem = supplysync.load_problem(tiny_problem(seed, customers=5, sites=1))
    exact, annealed, stream = (
        Cluster(problem, 0, tuple(range(5))),
        Cluster(problem, 0, tuple(range(5))),
        new_stream(np.random.default_rng(0)),
    )
    exact.prepare(0, stream, Budget(supplysync.Options(), threading.Event(), lambda: None))
    assert exact.exact
    for crew in (1, 2):
        every = [exact.walk_of(couriers) for couriers in all_walks(range(5), crew)]
        for weight in (0, 3, 1000):
            best = min(walk.wait + weight * walk.stay for walk in every)
            annealed.search(crew, weight, 2000, stream)
            for cluster in (exact, annealed):
                assert min(walk.wait + weight * walk.stay for walk in cluster.walks(crew)) == pytest.approx(best)


def test_the_first_published_case_is_beaten():
    assert solve_checked("last_mile-1", max_iterations=20_000).objective < 362


def test_the_search_does_not_just_take_the_nearest_site():
    problem = changed(CASE["problem"], {"vehicle.cost_per_distance": 50})
    assert [stop["id"] for stop in solve_checked(problem, max_iterations=3000).plan["routes"][0]["stops"]] == ["P"]


def test_a_short_day_is_met_with_more_vans():
    solution = solve_checked(read_example("last_mile-2") | {"max_duration": 2}, max_iterations=8000)
    assert solution.metrics["vehicles"] > 10


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"max_duration": 2.6}, "infeasible", "Time is short at 'P7'"),
        ({"max_duration": 2.62, "vehicle.count": 4}, "infeasible", "Vans are short"),
        ({"max_duration": 2.62, "courier.count": 4}, "infeasible", "Couriers are short"),
        ({"max_duration": 3, "courier.count": 5}, "unknown", "no cause was proved"),
    ],
)
def test_without_a_plan_the_reasons_say_what_is_short(changes, status, words):
    solution = supplysync.solve(changed(read_example("last_mile-1"), changes), max_iterations=3000)
    assert solution.status == status
    assert words in solution.reasons[0]
    assert f"serves {60 - len(solution.partial.unserved)} of 60 customers" in solution.reasons[1]


@pytest.mark.parametrize(
    ("in_problem", "in_plan", "rules"),
    [
        ({}, {"routes.0.crew": 1}, ["crew"]),
        ({"courier.count": 2}, {"routes.0.crew": 3}, ["courier_count", "crew"]),
        ({}, {"routes.0.stops.0.couriers.0": [["A", "C"]]}, ["courier_capacity"]),
        ({}, {"routes.0.stops.1.couriers": []}, ["empty_stop", "missing"]),
        ({}, {"routes.0.stops.1.couriers": [[["E", "A"]]]}, ["duplicate", "parking_site"]),
        ({"max_duration": 8, "vehicle.capacity": 10}, {}, ["capacity", "max_duration"]),
    ],
)
def test_every_broken_rule_is_listed(in_problem, in_plan, rules):
    assert broken_rules(changed(CASE["problem"], in_problem), changed(CASE["plan"], in_plan)) == rules


def test_details_give_each_arrival_and_courier():
    rows = supplysync.evaluate(CASE["problem"], CASE["plan"]).details["customers"]
    assert [(row["id"], row["courier"], row["arrival"]) for row in rows] == [
        ("A", 1, 2),
        ("C", 1, 4.5),
        ("B", 2, 3),
        ("E", 1, 7.5),
    ]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"customers.0.demand": 6}, "/customers/0/demand", ["'A'", "courier.capacity 5"]),
        ({"vehicle.capacity": 6}, "/parking_sites/0", ["'P'", "7"]),
        ({"max_duration": 5}, "/parking_sites/0", ["'P'", "'B'", "too far"]),
        ({"customers.0.parking_site": "Z"}, "/customers/0/parking_site", ["'Z'"]),
    ],
)
def test_bad_input_names_the_record(changes, pointer, words):
    assert_refused(changed(CASE["problem"], changes), pointer, *words)
