"""Random routing problems that several test modules share."""

import random
from itertools import pairwise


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
            rows[b - 1] |= {"earliest": max(0, arrival - draw.randint(0, 200)), "latest": arrival + draw.randint(0, 200)}
    longest = max(sum(matrix[a][b] for a, b in pairwise([0, *route, 0])) for route in planted)
    van = {"id": "V", "capacity": 12, "count": len(planted) + 1} | ({rule: longest} if rule == "max_duration" else {})
    problem = {"kind": "routing", "depots": [{"id": "D"}], "customers": rows, "vehicle_types": [van]}
    stops = [[{"id": ids[number], "quantity": 1} for number in route] for route in planted]
    plan = {"routes": [{"vehicle_type": "V", "depot": "D", "stops": each} for each in stops]}
    return problem | {"travel": {"ids": ids, "distances": matrix}}, plan
