"""The engine's entry, against brute force and the routing kind's evaluator."""

import threading
from itertools import permutations
from math import dist, inf

import numpy as np
import pytest

import supplysync
from supplysync.search.budget import Budget
from supplysync.vrp.engine import build
from supplysync.vrp.instance import Instance, VehicleType
from supplysync.vrp.tours import Tours

POINTS = [(0, 4), (3, 4), (3, 0), (-6, 8), (-6, 0), (0, 0)]  # the last is the depot
LEGS = np.array([[dist(a, b) for b in POINTS] for a in POINTS])


def improve(engine, start, **options):
    budget = Budget(supplysync.Options(max_iterations=1, time_limit=3600), threading.Event(), lambda: None)
    return engine.improve(start, 500, budget, np.random.default_rng(0), **options)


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
