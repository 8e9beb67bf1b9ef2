"""Tiny problems in the corners, and their optimum by enumeration. It shares only `Production` with the solver."""

import random
from functools import cache
from itertools import accumulate, pairwise, permutations, product
from math import inf

from supplysync.timetable.production import Production

MATRICES = ["plane", "rounded", "uneven", "sparse"]
LINES = [1.01, 1.5, 3, 200]  # production over demand


def tiny_problem(seed, sites, shops, matrix, line, horizon=4):
    draw = random.Random(seed)

    def place(id_, **fields):
        return {"id": id_, "x": draw.uniform(0, 6), "y": draw.uniform(0, 6), **fields}

    def costs():
        return {"order_cost": draw.choice([0, 3, 30]) * draw.random(), "holding_cost": draw.choice([0, 0.3, 1, 4])}

    retailers = [place(f"R{n}", demand_rate=draw.choice([0, 1, 1, 2, 3]), **costs()) for n in range(shops)]
    retailers[0] |= draw.choice([{}, {}, {"min_cycle": 2}, {"max_cycle": 1}])
    demand = sum(retailer["demand_rate"] for retailer in retailers)
    warehouses = [place(f"W{n}", operating_cost=draw.choice([0, 2, 15]), **costs()) for n in range(sites)]
    for warehouse in warehouses if sites > 1 else []:
        warehouse["max_throughput"] = draw.choice([None, 3, 4])
    factory = place("M", setup_cost=draw.choice([0, 10, 80]), holding_cost=draw.choice([0, 0.3, 2]))
    trucks = [
        {"id": f"V{n}", "capacity": draw.choice([2, 3, 5, 8, 30]), "fixed_cost": draw.choice([0, 4, 25])}
        | {"cost_per_distance": draw.choice([0, 0.3, 1, 2]), "cost_per_load_distance": draw.choice([0, 0, 0.05, 0.4])}
        for n in range(draw.randint(1, 3))
    ]
    ids = [row["id"] for row in (factory, *warehouses, *retailers)]

    def leg():
        return None if matrix == "sparse" and draw.random() < 0.35 else draw.choice([0, 1, 2, 3, 5, 8, 13, 60])

    travel = {"ids": ids, "distances": [[0 if a == b else leg() for b in ids] for a in ids]}
    return {
        "kind": "network_routing",
        "manufacturer": factory | {"production_rate": (demand or 1) * line},
        "warehouses": warehouses,
        "retailers": retailers,
        "vehicle_types": trucks,
        "dwell_days": draw.choice([0, 1, 3]),
        "max_horizon": draw.randint(2, horizon),
        "travel": {"plane": {}, "rounded": {"rounding": "nearest"}}.get(matrix, travel),
    }


def _divisors(number):
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def _shortest(document, origin, stops):
    """Ways by id, which pass only `stops`."""
    places = {row["id"]: row for row in (document["manufacturer"], *document["warehouses"], *document["retailers"])}
    travel = document["travel"]

    def direct(a, b):
        if "ids" in travel:
            length = travel["distances"][travel["ids"].index(a)][travel["ids"].index(b)]
            return inf if length is None else length
        length = ((places[a]["x"] - places[b]["x"]) ** 2 + (places[a]["y"] - places[b]["y"]) ** 2) ** 0.5
        return round(length) if travel else length

    way = {pair: direct(*pair) for pair in product([origin, *stops], repeat=2)}
    for middle, (a, b) in product(stops, list(way)):
        way[a, b] = min(way[a, b], way[a, middle] + way[middle, b])
    return way


def _shipping(document, origin, stops):
    """Whether each stop has a round trip, and the least cost of a day's whole quantities."""
    way, trucks = _shortest(document, origin, stops), document["vehicle_types"]
    largest = max(truck["capacity"] for truck in trucks)

    @cache
    def one_truck(load):
        best = inf
        for order in permutations(index for index, quantity in enumerate(load) if quantity):
            legs = [way[pair] for pair in pairwise([origin, *(stops[index] for index in order), origin])]
            haul = sum(load[index] * far for index, far in zip(order, accumulate(legs), strict=False))
            for truck in trucks:
                if sum(load) <= truck["capacity"] and sum(legs) < inf:
                    driving = truck["cost_per_distance"] * sum(legs) + truck["cost_per_load_distance"] * haul
                    best = min(best, truck["fixed_cost"] + driving)
        return best

    @cache
    def day(due):
        if not any(due):
            return 0.0
        lead = next(index for index, quantity in enumerate(due) if quantity)
        return min(
            one_truck(load) + day(tuple(owed - sent for owed, sent in zip(due, load, strict=True)))
            for load in product(*(range(min(quantity, largest) + 1) for quantity in due))
            if load[lead] and sum(load) <= largest
        )

    return [way[origin, stop] + way[stop, origin] < inf for stop in stops], day


def brute_force(document):
    """The least cost of any plan that splits in whole units; infinite if there is none."""
    factory, sites, shops = document["manufacturer"], document["warehouses"], document["retailers"]
    supplied, inbound = _shipping(document, factory["id"], [site["id"] for site in sites])
    outbound = [_shipping(document, site["id"], [shop["id"] for shop in shops]) for site in sites]

    @cache
    def downstream(index, members, cycle):
        site, (reached, day), best = sites[index], outbound[index], inf
        if not supplied[index] or not all(reached[member] for member in members):
            return inf
        timings = [(own, delay) for own in _divisors(cycle) for delay in range(own)]
        for timing in product(timings, repeat=len(members)):
            cost, due = site["operating_cost"] + site["order_cost"] / cycle, [[0] * len(shops) for _ in range(cycle)]
            for member, (own, delay) in zip(members, timing, strict=True):
                shop, waiting = shops[member], document["dwell_days"] + delay + (cycle - own) / 2
                cost += (
                    shop["order_cost"] / own if shop.get("min_cycle", 1) <= own <= shop.get("max_cycle", own) else inf
                )
                cost += shop["demand_rate"] * (shop["holding_cost"] * own / 2 + site["holding_cost"] * waiting)
                for today in due[delay::own]:
                    today[member] = shop["demand_rate"] * own
            if cost < best:
                best = min(best, cost + sum(day(tuple(today)) for today in due) / cycle)
        return best

    best = inf
    for assignment in product(range(len(sites)), repeat=len(shops)):
        groups = {index: tuple(n for n, site in enumerate(assignment) if site == index) for index in assignment}
        loads = {index: sum(shops[n]["demand_rate"] for n in members) for index, members in groups.items()}
        if any(load > (sites[index].get("max_throughput") or inf) for index, load in loads.items()):
            continue
        idle = [site for index, site in enumerate(sites) if site.get("must_open") and index not in groups]
        if len(groups) + len(idle) > (document.get("max_warehouses") or inf):
            continue
        for period in range(1, document["max_horizon"] + 1):
            timings = [(cycle, first) for cycle in _divisors(period) for first in range(cycle)]
            for timing in product(timings, repeat=len(groups)):
                cost, due = factory["setup_cost"] / period, [[0] * len(sites) for _ in range(period)]
                cost += sum(site["operating_cost"] for site in idle)
                for (index, members), (cycle, first) in zip(groups.items(), timing, strict=True):
                    cost += downstream(index, members, cycle)
                    for today in due[first::cycle]:
                        today[index] = loads[index] * cycle
                if cost < best:
                    stock = Production.schedule([*map(sum, due)], period, factory["production_rate"]).mean_stock
                    cost += factory["holding_cost"] * stock + sum(inbound(tuple(today)) for today in due) / period
                    best = min(best, cost)
    return best
