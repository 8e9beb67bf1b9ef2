"""The engine's entry, against brute force and the routing kind's evaluator."""

import threading
from itertools import permutations
from math import dist, inf
from random import Random

import numpy as np
import pytest

import supplysync
from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.plans import to_plan
from supplysync.search.budget import Budget
from supplysync.vrp.engine import build
from supplysync.vrp.instance import Instance, Shipment, VehicleType
from supplysync.vrp.tours import NO_TOURS, Tours
from tests.kinds.routing.brute_force import route_cost
from tests.kinds.routing.problems import FEATURES, engine_of, tiny_problem
from tests.kinds.routing.random_days import random_day

POINTS = [(0, 4), (3, 4), (3, 0), (-6, 8), (-6, 0), (0, 0)]  # the last is the depot
LEGS = np.array([[dist(a, b) for b in POINTS] for a in POINTS])


def improve(engine, start, **options):
    budget = Budget(supplysync.Options(max_iterations=1, time_limit=3600), threading.Event(), lambda: None)
    return engine.improve(start, 500, budget, np.random.default_rng(0), **options)


def without(tours, absent):
    routes = [(profile, [visit for visit in visits if visit[0] not in absent]) for profile, visits in tours.routes()]
    return Tours.of([route for route in routes if route[1]])


def assert_cheapest(found, row, column, costs):
    assert found.cost[row, column] == pytest.approx(min(costs), abs=1e-5)
    assert costs[found.position[row, column]] == pytest.approx(min(costs), abs=1e-5)


def test_improve_finds_the_shortest_tour():
    best = min(LEGS[[5, *order], [*order, 5]].sum() for order in permutations(range(5)))
    found = improve(build(Instance([1] * 5, [VehicleType([5], fixed_cost=100)]), LEGS), None)
    assert (found.cost, sorted(found.tours.node)) == (pytest.approx(100 + best), [0, 1, 2, 3, 4])


def test_improve_can_leave_out_those_who_are_in_no_route():
    start = Tours.of([(0, [(1, 1)]), (0, [(0, 1), (2, 1)])])
    found = improve(build(Instance([1] * 5, [VehicleType([5])]), LEGS), start, complete=False)
    assert (found.cost, sorted(found.tours.node)) == (pytest.approx(14), [0, 1, 2])


def test_improve_finds_nothing_if_the_fleet_is_too_small():
    instance = Instance([9], [VehicleType([2], count=4)], split_unit=1)
    assert improve(build(instance, LEGS[-2:, -2:]), None) is None


def test_improve_trades_large_trucks_for_small_ones():
    types = [
        VehicleType([6], fixed_cost=100, cost_per_distance=0),
        VehicleType([2], fixed_cost=39, cost_per_distance=0),
    ]
    assert improve(build(Instance([10], types, split_unit=1), LEGS[-2:, -2:]), None).cost == pytest.approx(178)


def test_build_leaves_the_callers_matrix_as_it_was():
    legs = LEGS.copy()
    legs[0, 1] = inf
    build(Instance([1] * 5, [VehicleType([5])]), legs)
    assert legs[0, 1] == inf


@pytest.mark.parametrize("instance", [Instance([], [VehicleType([1])]), Instance([1], [VehicleType([1], count=0)])])
def test_build_needs_a_customer_and_a_vehicle(instance):
    with pytest.raises(ValueError, match="needs a customer and a vehicle"):
        build(instance, LEGS[:2, :2])


def test_insertion_costs_are_those_of_brute_force():
    feasible = infeasible = 0
    for seed in range(60):
        document = tiny_problem(seed, 8, Random(seed).sample(FEATURES, 5))
        for customer in document["customers"]:
            customer["skip_penalty"] = 1000
        problem, absent = supplysync.load_problem(document), Random(seed).sample(range(8), 3)
        engine, profiles = engine_of(problem), problem.day.profiles
        tours = without(improve(engine, None).tours, absent)

        def cost(profile, nodes, document=document, profiles=profiles):
            vehicle, depot = (
                document["vehicle_types"][profiles[profile].type],
                document["depots"][profiles[profile].depot],
            )
            return route_cost(document, vehicle, depot, [document["customers"][n] for n in nodes]) if nodes else 0

        found, used = engine.insertion_cost(tours, absent), [profiles[each].type for each in tours.profile]
        routes = [(profile, [node for node, _ in visits]) for profile, visits in tours.routes()]
        for column, (profile, nodes) in enumerate(routes + [(each, []) for each in range(len(profiles))]):
            if (before := cost(profile, nodes)) == inf:  # a removal can leave a forbidden or slow leg
                continue
            type_ = profiles[profile].type
            has_vehicle = nodes or used.count(type_) < document["vehicle_types"][type_].get("count", inf)
            for row, customer in enumerate(absent):
                orders = [[*nodes[:at], customer, *nodes[at:]] for at in range(len(nodes) + 1)]
                costs = [cost(profile, order) - before if has_vehicle else inf for order in orders]
                assert_cheapest(found, row, column, costs)
                feasible, infeasible = feasible + (min(costs) < inf), infeasible + (min(costs) == inf)
    assert min(feasible, infeasible) > 100


def test_insertion_costs_under_the_rules_are_the_evaluators():
    feasible = infeasible = 0
    for seed in range(80):
        problem = random_day(seed, 8)
        engine, day = engine_of(problem, absence_penalty=1e4), problem.day
        # With breaks or several windows, the evaluator may find a better departure.
        if (
            not engine.model.ruled
            or engine.model.rules.shifts["irregular"].any()
            or not (best := improve(engine, None))
        ):
            continue

        def cost(routes, problem=problem, engine=engine):
            pricing = evaluate_routing(problem, to_plan(problem, engine, Tours.of(routes)))
            is_feasible = all(each.rule == "missing" for each in pricing.violations)
            return pricing.ledger.total - pricing.ledger.costs["skipped"] if is_feasible else inf

        assert cost(list(best.tours.routes())) == pytest.approx(best.cost)
        # The end of a trip of its own stays, since its reload would go with it.
        alone = {node for _, v in best.tours.routes() if max(v)[0] >= day.customers for node, _ in v[:1] + v[-1:]}
        between = best.tours.node[np.roll(best.tours.node, 1) >= day.customers].tolist()
        free = [n for n in np.flatnonzero((day.shipment_of < 0) & ~day.is_pinned) if n not in {*alone, *between}]
        tours = without(best.tours, absent := free[:2])
        found, routes = engine.insertion_cost(tours, absent), list(tours.routes())
        before = cost(routes)
        for column, (profile, visits) in enumerate(routes + [(each, []) for each in range(len(day.profiles))]):
            for row, customer in enumerate(absent):
                longer = [(profile, [*visits[:at], (customer, 0), *visits[at:]]) for at in range(len(visits) + 1)]
                costs = [cost([*routes[:column], route, *routes[column + 1 :]]) - before for route in longer]
                assert_cheapest(found, row, column, costs)
                feasible, infeasible = feasible + (min(costs) < inf), infeasible + (min(costs) == inf)
    assert min(feasible, infeasible) > 40


@pytest.mark.parametrize(("tours", "customer"), [(Tours.of([(0, [(0, 1)])]), 0), (NO_TOURS, 4)])
def test_only_a_single_visit_that_is_in_no_route_has_an_insertion_cost(tours, customer):
    engine = build(Instance([1] * 5, [VehicleType([5])], shipments=[Shipment(3, 4, [1])]), LEGS)
    with pytest.raises(ValueError, match="in no route and in no shipment"):
        engine.insertion_cost(tours, [customer])
