"""Routing problems that several test modules share."""

import random
from itertools import pairwise

from supplysync.vrp.engine import build


def sparse_problem(seed, *, customers=50, density=0.1, no_road=None, rule="max_duration"):
    """Few legs are roads, among them those of a plan that is returned too. Others are `no_road` long."""
    draw = random.Random(seed)
    ids = ["D", *(f"C{n}" for n in range(customers))]
    order = draw.sample(range(1, len(ids)), customers)
    planted = [order[first : first + 10] for first in range(0, customers, 10)]
    roads = {leg for route in planted for leg in pairwise([0, *route, 0])}
    matrix = [
        [0 if a == b else draw.randint(10, 90) if (a, b) in roads or draw.random() < density else no_road for b in span]
        for span in [range(len(ids))]
        for a in span
    ]
    rows = [{"id": id_, "demand": 1} for id_ in ids[1:]]
    for route in planted if rule == "windows" else []:
        arrival = 0
        for a, b in pairwise([0, *route]):
            arrival += matrix[a][b]
            rows[b - 1] |= {
                "earliest": max(0, arrival - draw.randint(0, 200)),
                "latest": arrival + draw.randint(0, 200),
            }
    longest = max(sum(matrix[a][b] for a, b in pairwise([0, *route, 0])) for route in planted)
    van = {"id": "V", "capacity": 12, "count": len(planted) + 1} | ({rule: longest} if rule == "max_duration" else {})
    problem = {"kind": "routing", "depots": [{"id": "D"}], "customers": rows, "vehicle_types": [van]}
    stops = [[{"id": ids[number], "quantity": 1} for number in route] for route in planted]
    plan = {"routes": [{"vehicle_type": "V", "depot": "D", "stops": each} for each in stops]}
    return problem | {"travel": {"ids": ids, "distances": matrix}}, plan


def line_problem(demands, capacity, **fields):
    customers = [{"id": f"C{n}", "x": 100, "y": n, "demand": demand} for n, demand in enumerate(demands)]
    depots, types = [{"id": "D", "x": 0, "y": 0}], [{"id": "V", "capacity": capacity}]
    return {"kind": "routing", "depots": depots, "customers": customers, "vehicle_types": types, **fields}


FEATURES = ["windows", "depots", "types", "counts", "load", "skips", "forbidden", "max_duration"]


def tiny_problem(seed, size, features):
    """Without splits, and with some of the records using each of the `features`."""
    draw = random.Random(seed)

    def maybe(feature, chance, **fields):
        return fields if feature in features and draw.random() < chance else {}

    def place(id_):
        return {"id": id_, "x": draw.randint(0, 20), "y": draw.randint(0, 20)}

    customers = [
        place(f"C{n}")
        | {"demand": draw.randint(0, 6), "service_time": draw.randint(0, 3)}
        | maybe("windows", 0.7, earliest=(start := draw.randint(10, 60)), latest=start + draw.randint(0, 40))
        | maybe("skips", 0.5, skip_penalty=draw.randint(0, 60))
        for n in range(size)
    ]
    depots = [place(f"D{n}") | maybe("windows", 0.5, earliest=3, latest=110) for n in range(1 + ("depots" in features))]
    types = [
        {"id": f"V{n}", "capacity": draw.randint(6, 24), "fixed_cost": draw.choice([0, 25])}
        | {"speed": draw.choice([1, 2]), "cost_per_distance": draw.choice([0, 1, 1, 2])}
        | maybe("load", 0.8, cost_per_load_distance=0.2)
        | maybe("counts", 0.9, count=draw.choice([1, 1, 2, 2 * (1 - n)]))
        | maybe("depots", 0.3, depot="D0")
        | maybe("max_duration", 0.9, max_duration=draw.randint(25, 60))
        for n in range(1 + ("types" in features))
    ]
    ids = [row["id"] for row in customers + depots]
    matrix = [[0 if a == b else None if draw.random() < 0.25 else draw.randint(1, 20) for b in ids] for a in ids]
    travel = maybe("forbidden", 1, ids=ids, distances=matrix)
    return {"kind": "routing", "customers": customers, "depots": depots, "vehicle_types": types, "travel": travel}


def engine_of(problem, **options):
    return build(problem.day, problem.geography, **options)
