"""Tiny problems with every rule, and their least costs by trying every plan. It shares no code with the package."""

import random
from functools import cache
from itertools import pairwise, permutations, product
from math import inf

DATES, WEEKDAYS = ["2027-01-04", "2027-01-05", "2027-01-06", "2027-01-07"], ["mon", "tue", "wed", "thu"]


def tiny(seed):
    draw = random.Random(seed)

    def some(chance=0.3, **fields):
        return {name: value for name, value in fields.items() if draw.random() < chance}

    count, timed = draw.choice([2, 3, 3]), draw.random() < 0.4
    days, ids = draw.choice([2, 3, 4][: 5 - count + (seed % 4 == 0)]), [*"ABC"[:count], "depot"]
    customers = [
        {"id": id_, "on_hand": draw.randint(0, 3), "max_stock": draw.randint(3, 5), "demand_rate": draw.randint(0, 2)}
        | some(min_stock=1, min_delivery=2, weekdays=draw.sample(WEEKDAYS, 3))
        | some(0.5, holding_cost=draw.choice([0.1, 1, 3]), shortage_penalty=draw.choice([2, 10, 60]))
        | some(0.4 * timed, service_time=2, earliest=draw.randint(0, 9), latest=draw.randint(9, 18))
        for id_ in ids[:-1]
    ]
    fleet = [
        {"id": id_, "capacity": draw.randint(3, 7)}
        | some(0.6, count=draw.randint(1, 2), fixed_cost=draw.randint(1, 9), cost_per_distance=draw.choice([0, 0.5, 2]))
        | some(0.5 * timed, max_duration=draw.randint(12, 24))
        for id_ in "VW"[: draw.randint(1, 2)]
    ]
    depot = some(0.5, on_hand=draw.randint(2, 9), production_rate=2, holding_cost=draw.choice([0.2, 2]))
    legs = [[0 if a == b else None if draw.random() < 0.06 else draw.randint(1, 8) for b in ids] for a in ids]
    return {
        "kind": "inventory_routing",
        "start_date": DATES[0],
        "days": days,
        "pack": draw.choice([1, 1, 2]),
        "depot": depot | some(0.4 * timed, earliest=2, latest=26, loading_time=1),
        "customers": customers,
        "vehicle_types": fleet,
        "travel": {"ids": ids, "distances": legs},
        "demands": [{"customer": "A", "date": draw.choice(DATES[:days]), "quantity": 1}] * draw.randint(0, 2),
        "closures": [{"id": draw.choice(ids), "date": draw.choice(DATES[1:])}] * (draw.random() < 0.3),
    }


def _route_cost(problem, vehicle, stops):
    depot, legs, path = problem["depot"], problem["travel"]["distances"], [-1, *stops, -1]
    drives = [legs[a][b] for a, b in pairwise(path)]
    for departure in range(depot.get("earliest", 0), 20) if None not in drives else ():
        time, is_late = departure + depot.get("loading_time", 0), False
        for customer, drive in zip((problem["customers"][each] for each in stops), drives, strict=False):
            time = max(time + drive, customer.get("earliest", 0))
            is_late |= time > customer.get("latest", inf)
            time += customer.get("service_time", 0)
        if not is_late and time + drives[-1] <= min(
            depot.get("latest", inf), departure + vehicle.get("max_duration", inf)
        ):
            return vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * sum(drives)
    return inf


def least_cost(problem):
    customers, fleet, depot = problem["customers"], problem["vehicle_types"], problem["depot"]
    route_cost = cache(lambda at, stops: _route_cost(problem, fleet[at], stops))

    @cache
    def driving(amounts, used):
        waiting, best = [n for n, amount in enumerate(amounts) if amount], inf if any(amounts) else 0
        for size, (at, vehicle) in product(range(1, len(waiting) + 1), enumerate(fleet)):
            for stops in permutations(waiting, size):
                if used.count(at) < vehicle.get("count", inf) and sum(amounts[n] for n in stops) <= vehicle["capacity"]:
                    rest = tuple(amount * (n not in stops) for n, amount in enumerate(amounts))
                    best = min(best, route_cost(at, stops) + driving(rest, (*used, at)))
        return best

    def choices(customer, level, day):
        closed = {each["id"] for each in problem["closures"] if each["date"] == DATES[day]}
        is_open = WEEKDAYS[day] in customer.get("weekdays", WEEKDAYS) and not closed & {customer["id"], "depot"}
        booked = sum((each["customer"], each["date"]) == (customer["id"], DATES[day]) for each in problem["demands"])
        for amount in range(0, (customer["max_stock"] - level) * is_open + 1, problem["pack"]):
            left, least = level + amount - customer["demand_rate"] - booked, customer.get("min_stock", 0)
            if not 0 < amount < customer.get("min_delivery", 0) and (left >= least or "shortage_penalty" in customer):
                short = max(-left, 0) + max(least - max(left, 0), 0) / 20
                yield (
                    amount,
                    max(left, 0),
                    customer.get("holding_cost", 0) * max(left, 0) + customer.get("shortage_penalty", 0) * short,
                )

    @cache
    def onward(day, levels, stock):
        if day == problem["days"]:
            return 0
        best = inf
        for chosen in product(*(choices(*each, day) for each in zip(customers, levels, strict=True))):
            amounts, closing, costs = zip(*chosen, strict=True)
            if (left := stock + depot.get("production_rate", 0) - sum(amounts)) >= 0:
                held = depot.get("holding_cost", 0) * left if left < inf else 0
                best = min(best, sum(costs) + held + driving(amounts, ()) + onward(day + 1, closing, left))
        return best

    return onward(0, tuple(each["on_hand"] for each in customers), depot.get("on_hand", inf))
