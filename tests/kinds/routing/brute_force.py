"""Tries every route and every way to combine them. It shares no code with the solver or the evaluator."""

from functools import cache
from itertools import accumulate, pairwise, permutations, product
from math import dist, inf


def leg(problem, a, b):
    if not (travel := problem["travel"]):
        return dist((a["x"], a["y"]), (b["x"], b["y"]))
    length = travel["distances"][travel["ids"].index(a["id"])][travel["ids"].index(b["id"])]
    return inf if length is None else length


def route_cost(problem, vehicle, depot, stops):
    """Infinite if the route breaks a rule."""
    path = [depot, *stops, depot]
    legs = [leg(problem, a, b) for a, b in pairwise(path)]
    if inf in legs or sum(stop["demand"] for stop in stops) > vehicle["capacity"]:
        return inf
    steps = [place.get("service_time", 0) + way / vehicle["speed"] for place, way in zip(path, legs, strict=False)]

    def works(departure):
        clock = departure
        for place, step in zip(path[1:], steps, strict=True):
            clock = max(clock + step, place.get("earliest", 0))
            if clock > place.get("latest", inf) + 1e-9:
                return False
        return departure >= depot.get("earliest", 0) and clock - departure <= vehicle.get("max_duration", inf) + 1e-9

    # Leaving later never lengthens a route, so the best departure just meets some window, or is after them all.
    departures = [place.get("latest", 1000) - way for place, way in zip(path[1:], accumulate(steps), strict=True)]
    if vehicle.get("depot", depot["id"]) != depot["id"] or not any(map(works, departures)):
        return inf
    hauled = sum(stop["demand"] * way for stop, way in zip(stops, accumulate(legs), strict=False))
    driving = vehicle["cost_per_distance"] * sum(legs) + vehicle.get("cost_per_load_distance", 0) * hauled
    return vehicle["fixed_cost"] + driving


def brute_force(problem):
    """The fewest who must be served and are not, and the least cost of a plan that leaves out so few."""
    customers, types, routes = problem["customers"], problem["vehicle_types"], {}
    everyone = range(len(customers))
    for size, (type_, vehicle), depot in product(everyone, enumerate(types), problem["depots"]):
        for order in permutations(everyone, size + 1):
            cost, key = route_cost(problem, vehicle, depot, [customers[n] for n in order]), (frozenset(order), type_)
            if cost < routes.get(key, inf):
                routes[key] = cost

    @cache
    def best(left, counts):
        if not left:
            return 0, 0
        first = min(left)
        missing, cost = best(left - {first}, counts)
        penalty = customers[first].get("skip_penalty")
        options = [(missing + 1, cost) if penalty is None else (missing, cost + penalty)]
        for (members, used), price in routes.items():
            if first in members and members <= left and counts[used]:
                missing, cost = best(left - members, tuple(n - (t == used) for t, n in enumerate(counts)))
                options.append((missing, cost + price))
        return min(options)

    return best(frozenset(everyone), tuple(vehicle.get("count", len(customers)) for vehicle in types))
