"""Seeded random problems with any mix of the working day's rules, and a brute force for tiny ones."""

from itertools import combinations_with_replacement, permutations, product
from math import inf
from random import Random

import supplysync
from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.schema.plan import Route, RoutingPlan


def random_day(seed, count, splits=False, under_way=False):
    """The first valid problem for this seed."""
    for attempt in range(500):
        try:
            day = _draw(draw := Random(f"{seed} {attempt}"), count, splits)
            return supplysync.load_problem(_under_way(draw, day) if under_way else day)
        except supplysync.InvalidInput:
            continue
    raise AssertionError("no valid problem")


def _draw(draw, count, splits):
    rules = {name for name in _RULES if draw.random() < 0.35} - (
        {"measures", "pickup", "ship", "pin"} if splits else set()
    )

    def some(rule, chance=0.6, **fields):
        return fields if rule in rules and draw.random() < chance else {}

    def load(low, high):
        return (
            {"kg": draw.randint(low, high), "box": draw.randint(low, high)}
            if "measures" in rules
            else draw.randint(low, high)
        )

    def place(id_):
        return {"id": id_, "x": draw.randint(-20, 20), "y": draw.randint(-20, 20)}

    def customer(number):
        opens = draw.randint(0, 120)
        row = place(f"C{number}") | {"demand": load(0, 12 if splits else 5), "service_time": draw.choice([0, 5])}
        times = some("windows", windows=[[opens, opens + 30], [opens + 70, opens + 110]])
        row |= times or some("window", earliest=opens, latest=opens + draw.randint(20, 90))
        row |= (
            some("pickup", pickup=load(0, 5))
            | some("skills", 0.3, needs=["cold"])
            | some("ready", ready=draw.randint(0, 70))
        )
        return row | some("optional", 0.5, skip_penalty=draw.randint(10, 90))

    def vehicle(number):
        row = {"id": f"V{number}", "capacity": load(6, 12), "fixed_cost": draw.choice([0, 30]), "count": 1 + count // 3}
        row |= some("skills", 0.7, skills=["cold"]) | some("trips", 0.9, max_trips=draw.randint(2, 3))
        row |= some("shift", earliest=draw.randint(0, 40), latest=draw.randint(170, 300))
        row |= some("ends", returns=False) or some("ends", end_depot=depots[-1]["id"])
        row |= (
            some("time", 0.9, cost_per_time=0.5)
            | some("time", pace=1.5)
            | some("duration", max_duration=draw.randint(90, 200))
        )
        row |= some("size", max_stops=draw.randint(2, 4)) | some("size", max_distance=draw.randint(70, 140))
        row |= some("haul", "measures" not in rules, cost_per_load_distance=0.1)
        breaks = [{"duration": 15, "earliest": start, "latest": start + 25} for start in (40, 110)]
        return row | some("breaks", 0.9, breaks=breaks[: draw.randint(1, 2)])

    depots = [
        place(f"D{number}") | some("loading", loading_time=10) | some("shift", 0.4, earliest=10, latest=250)
        for number in range(draw.randint(1, 2))
    ]
    customers, types = [*map(customer, range(count))], [*map(vehicle, range(draw.randint(1, 2)))]
    shipments = []
    for number in range(0, 2 * (1 + count // 5) * ("ship" in rules), 2):
        for end in customers[number : number + 2]:
            end.pop("skip_penalty", None)
        ends = {"origin": f"C{number}", "destination": f"C{number + 1}", "load": load(1, 4)}
        shipments.append(ends | some("optional", skip_penalty=draw.randint(20, 150)))
    pinned = [
        {"vehicle_type": "V0", "stops": [f"C{number}" for number in draw.sample(range(count), draw.randint(1, 2))]}
    ]
    tables = {"depots": depots, "customers": customers, "vehicle_types": types, "shipments": shipments}
    return {"kind": "routing", **tables, "split_deliveries": splits, **some("pin", 1, pinned=pinned)}


def _under_way(draw, day):
    """Adds any mix of the rules of a day that is under way."""
    rules = {name for name in _LATER_RULES if draw.random() < 0.4}
    customers, types = day["customers"], day["vehicle_types"]

    def some(rule, chance=0.6, **fields):
        return fields if rule in rules and draw.random() < chance else {}

    for row in customers:
        if "late" in rules and draw.random() < 0.7:
            row |= {"late_penalty": draw.choice([0.1, 1, 5])} | some("late", 0.4, max_late=draw.randint(0, 40))
            row |= {} if "windows" in row else {"latest": row.get("earliest", 0) + draw.randint(0, 40)}
        row |= some("parking", parking_time=7) | some("parking", 0.3, x=3, y=4)
        row |= some("usual", usual_vehicle=draw.choice(types)["id"], change_penalty=draw.randint(0, 40))
        row |= some("visits", 0.9, max_visits=draw.randint(1, 3))
    for row in types:
        row |= some("overtime", 0.9, overtime_after=draw.randint(30, 100), overtime_cost=2)
        rest = {"duration": 15, "earliest": 30, "latest": draw.randint(30, 70), "from_departure": True}
        row |= some("rest", 0.8, breaks=[rest, *row.get("breaks", [])[1:]])
    if "traffic" in rules:
        rows = [(20, 60, draw.choice([2, 3])), (draw.choice([60, 90]), 130, draw.choice([0.5, 1.5]))]
        day["travel"] = {"traffic": [dict(zip(("earliest", "latest", "pace"), row, strict=True)) for row in rows]}
    waiting = [row["id"] for row in customers]
    for number in range(draw.randint(1, 2) * ("start" in rules)):
        on_board = [waiting.pop() for _ in range(draw.randint(0, min(2, len(waiting) // 2)))]
        start = {"x": draw.randint(-20, 20), "y": draw.randint(-20, 20)}
        fields = {"id": f"U{number}", "count": 1, "depot": "D0", "earliest": draw.randint(0, 50), "start": start}
        load = {"kg": 1} if isinstance(types[0]["capacity"], dict) else 1
        types.append(types[0] | fields | {"on_board": on_board} | some("start", carrying=load))
    return day | some("longest", 1, longest_route_cost=draw.choice([0.5, 3]))


_LATER_RULES = ["late", "parking", "usual", "visits", "overtime", "rest", "traffic", "start", "longest"]
_RULES = ["measures", "pickup", "ship", "pin", "windows", "window", "skills", "ready", "optional", "trips", "shift"]
_RULES += ["ends", "time", "duration", "size", "haul", "breaks", "loading"]


def _routes(problem, group):
    """Every way to drive these customers in one route."""
    for (number, depot, _), order in product(problem.day.profiles, permutations(group)):
        vehicle = problem.vehicle_types[number]
        may_lead = vehicle.start or any(rest.from_departure for rest in vehicle.breaks)
        for reloads in product(range(1 + (vehicle.max_trips > 1)), repeat=len(order)):
            if (reloads and reloads[0] and not may_lead) or not (order or vehicle.start):
                continue
            stops = []
            for reload, id_ in zip(reloads, order, strict=True):
                stops += [*[{"reload": True}] * reload, {"id": id_}]
            for taken in product(range(2), repeat=len(vehicle.breaks)):
                numbers = [index + 1 for index, each in enumerate(taken) if each]
                for places in combinations_with_replacement(range(len(stops) + 1), len(numbers)):
                    own = list(stops)
                    for place, each in reversed(list(zip(places, numbers, strict=True))):
                        own.insert(place, {"break": each})
                    route = {"vehicle_type": vehicle.id, "depot": problem.depots[depot].id, "stops": own}
                    yield route | _cheapest_departure(problem, route)


def _cheapest_departure(problem, route):
    if "late" not in problem.later_costs:
        return {}
    return {"departure": Itinerary(problem, Route.model_validate(route)).departure(cheapest=True)}


def _price(problem, routes):
    return evaluate_routing(problem, RoutingPlan.model_validate({"routes": routes}))


def _partitions(ids):
    if not ids:
        yield []
        return
    for rest in _partitions(ids[1:]):
        yield rest
        yield [(ids[0],), *rest]
        for index, group in enumerate(rest):
            yield [*rest[:index], (ids[0], *group), *rest[index + 1 :]]


def _undominated(options):
    """They go by type and duration. A longer one counts only if it is cheaper."""
    least = {}
    for (vehicle, _), option in sorted(options.items(), key=lambda each: each[0]):
        if option[0] < least.get(vehicle, inf):
            least[vehicle] = option[0]
            yield option


def least_cost(problem):
    """Only the evaluator judges: first each route alone, and then each plan of the best routes."""
    ids, best, pinned = [each.id for each in problem.customers], {}, [pin.stops for pin in problem.pinned]
    for group in {(), *(group for partition in _partitions(ids) for group in partition)}:
        cheapest = {}
        for route in _routes(problem, group):
            pricing = _price(problem, [route])
            broken = [each.rule for each in pricing.violations if each.rule not in ("missing", "start")]
            if pricing.ledger and broken == ["pinned"] * sum(stops[0] not in group for stops in pinned):
                own = pricing.details["routes"][0]
                key = route["vehicle_type"], round(own["duration"], 6) if problem.longest_route_cost else 0
                cheapest[key] = min(cheapest.get(key, (inf,)), (own["cost"], route), key=lambda option: option[0])
        best[group] = [route for _, route in _undominated(cheapest)]

    def with_ways_home(routes):
        idle = problem.starts.keys() - {route["vehicle_type"] for route in routes}
        ways = ([route for route in best[()] if route["vehicle_type"] == id_] for id_ in idle)
        return ([*routes, *home] for home in product(*ways))

    drafts = (routes for partition in _partitions(ids) for routes in product(*(best[group] for group in partition)))
    plans = (plan for routes in drafts for plan in with_ways_home(routes))
    return min(
        (pricing.ledger.total for routes in plans if (pricing := _price(problem, list(routes))).feasible), default=inf
    )
