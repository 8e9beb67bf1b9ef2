"""Calls the bound directly, and varies tiny problems in the ways that a bound may trip over."""

from math import inf
from random import Random

import supplysync
from supplysync.vrp.bound import raise_bound
from supplysync.vrp.bound.goal import Goal
from supplysync.vrp.tours import NO_TOURS


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def bound_of(problem, cost):
    """It sees no plan, and is steered by a cost a little above this, so nothing stops it from passing the optimum."""
    goal, problem = Goal(1.05 * cost or 1.0, lambda: NO_TOURS), supplysync.load_problem(problem)
    finished(raise_bound(problem.day, problem.geography, goal, inf))
    return goal.bound


def roughened(problem, seed):
    """With rounded distances, or matrices that are neither symmetric nor metric and have gaps. None if invalid."""
    draw, document = Random(seed), problem.model_dump(mode="json", exclude_defaults=True) | {"kind": "routing"}
    ids = [row["id"] for row in document["customers"] + document["depots"]]

    def matrix(lengths):
        return [[None if draw.random() < 0.1 else draw.choice(lengths) for _ in ids] for _ in ids]

    document["travel"] = draw.choice(
        [
            {"rounding": draw.choice(["nearest", "tenth_down"]), "detour_factor": draw.choice([0.01, 0.05, 1])},
            {"ids": ids, "distances": matrix([0, 1, 2, 5, 10, 40])},
            {"ids": ids, "distances": matrix([0.3, 2.7, 19.1]), "durations": matrix([0, 3, 8, 35])},
        ]
    )
    try:
        return supplysync.load_problem(document)
    except supplysync.InvalidInput:
        return None


def split_and_units(seed):
    """A problem with split deliveries, and one with a customer for each unit, whose plans are the whole splits."""
    draw = Random(seed)
    places = [{"id": f"C{n}", "x": draw.randint(-9, 9), "y": draw.randint(-9, 9)} for n in range(3)]
    demands = draw.choice([(2, 2, 2), (3, 2, 1), (4, 1, 1)])
    van = {"id": "V", "capacity": draw.randint(2, 4), "fixed_cost": draw.choice([0, 9]), "cost_per_distance": 1}
    van |= {"speed": 1, "cost_per_load_distance": draw.choice([0, 0, 0.3])}
    shared = {"kind": "routing", "depots": [{"id": "D", "x": 0, "y": 0}], "vehicle_types": [van], "travel": {}}
    whole = [place | {"demand": demand} for place, demand in zip(places, demands, strict=True)]
    units = [row | {"id": f"{row['id']}-{n}", "demand": 1} for row in whole for n in range(row["demand"])]
    return shared | {"customers": whole, "split_deliveries": True}, shared | {"customers": units}
