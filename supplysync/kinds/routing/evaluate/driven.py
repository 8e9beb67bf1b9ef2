"""Checks and prices one route."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import fsum, inf
from typing import NamedTuple

from supplysync.kinds.routing.evaluate.timetable import Itinerary, Timetable
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import PLAIN, amount_in, load_text
from supplysync.kinds.routing.schema.plan import BreakStop, Route, Visit
from supplysync.kinds.routing.schema.records import Customer, VehicleType
from supplysync.model.pricing import Pricing, all_allowed, all_known, exceeds
from supplysync.model.trucks import Stop


class Cargo:
    """One trip's load in one measure. The depot's goods ride up to their stop, and pickups ride on from it."""

    def __init__(
        self, problem: RoutingInputs, visits: Sequence[Stop | Visit], measure: str, loaded: VehicleType | None
    ) -> None:
        """A vehicle that is `loaded` is under way. What it has on board and does not deliver rides all the way."""
        self.delivered: list[float] = []
        self._collected: list[float] = []  # less a shipment that comes off
        under_way = set()
        for visit in visits:
            customer = problem.customers[problem.customer_numbers[visit.id]]
            stated = visit.quantity if isinstance(visit, Stop) and measure in PLAIN else customer.demand
            self.delivered.append(amount_in(stated, measure))
            collected = amount_in(customer.pickup, measure)
            if shipment := problem.shipment_at.get(visit.id):
                if visit.id == shipment.origin:
                    collected += amount_in(shipment.load, measure)
                    under_way.add(shipment.destination)
                elif visit.id in under_way:
                    collected -= amount_in(shipment.load, measure)
                    under_way.remove(visit.id)
            self._collected.append(collected)
        self._riding = 0.0
        if loaded:
            unserved = set(loaded.on_board) - {visit.id for visit in visits}
            loads = (loaded.carrying, *(problem.customers[problem.customer_numbers[id_]].demand for id_ in unserved))
            self._riding = fsum(amount_in(load, measure) for load in loads)
        to_deliver = list(accumulate(reversed(self.delivered), initial=self._riding))[::-1]
        gathered = accumulate(self._collected, initial=0.0)
        # On leaving the depot, and then each visit.
        self.on_board = [out + max(0.0, back) for out, back in zip(to_deliver, gathered, strict=True)]

    def haul(self, legs: Sequence[float]) -> float:
        """The sum of each leg's length times the load on it."""
        ways = list(accumulate(legs))
        return self._riding * ways[-1] + fsum(
            delivered * way + collected * (ways[-1] - way)
            for delivered, collected, way in zip(self.delivered, self._collected, ways, strict=False)
        )


class Driven(NamedTuple):
    route: Route
    itinerary: Itinerary
    cargo: list[list[Cargo]]  # by trip and measure
    timetable: Timetable
    distance: float
    costs: dict[str, float]


def drive(
    pricing: Pricing, problem: RoutingInputs, pointer: str, route: Route, itinerary: Itinerary | None = None
) -> Driven | None:
    """None if the route names what is not known, or uses a forbidden leg."""
    if not _is_known(pricing, problem, pointer, route):
        return None
    itinerary = itinerary or Itinerary(problem, route)
    vehicle, lengths = itinerary.vehicle, [leg.length for leg in itinerary.legs if leg.to]
    if vehicle.depot not in (None, route.depot):
        name = f"routes[{pointer.rpartition('/')[2]}]"
        detail = f"{name}: type {vehicle.id!r} must leave from {vehicle.depot!r}, not {route.depot!r}"
        pricing.violate("depot", f"{pointer}/depot", detail)
    cargo = [
        [
            Cargo(problem, trip, measure, vehicle if vehicle.start and not number else None)
            for measure in problem.measures
        ]
        for number, trip in enumerate(route.trips)
    ]
    distance = fsum(lengths)
    for rule, words in (*_overloads(problem, vehicle, cargo), *_limit_faults(problem, vehicle, route, distance)):
        pricing.violate(rule, pointer, f"{pointer[1:]} {words}")
    if not all_allowed(pricing, pointer, [place.id for place in itinerary.places], lengths):
        return None
    table = itinerary.timetable()
    for rule, words in table.broken:
        pricing.violate(rule, pointer, f"{pointer[1:]} {words}")
    trips = zip(cargo, itinerary.trips, strict=True)
    haul = fsum(load[0].haul([leg.length for leg in trip]) for load, trip in trips)
    costs = {
        "fixed": vehicle.fixed_cost,
        "distance": vehicle.cost_per_distance * distance,
        "load": vehicle.cost_per_load_distance * haul,
    }
    if problem.has_working_day:
        duration, per_hour = itinerary.duration(table)[0], problem.units.per_hour
        costs["time"] = vehicle.cost_per_time * duration / per_hour
        if vehicle.overtime_cost:
            costs["overtime"] = vehicle.overtime_cost * max(0, duration - (vehicle.overtime_after or 0)) / per_hour
        if "late" in problem.later_costs:
            prices = (problem.customers[problem.customer_numbers[each.id]].late_penalty or 0 for each in route.visits)
            costs["late"] = fsum(price * each.late for price, each in zip(prices, table.visits, strict=True)) / per_hour
    return Driven(route, itinerary, cargo, table, distance, costs)


def changed_customers(problem: RoutingInputs, route: Route) -> Iterator[Customer]:
    """Those who pay for not getting their usual vehicle."""
    for visit in route.visits if "changes" in problem.later_costs else ():
        customer = problem.customers[problem.customer_numbers[visit.id]]
        if customer.change_penalty and customer.usual_vehicle != route.vehicle_type:
            yield customer


def _is_known(pricing: Pricing, problem: RoutingInputs, pointer: str, route: Route) -> bool:
    names = [("vehicle_type", route.vehicle_type, problem.type_numbers), ("depot", route.depot, problem.depot_numbers)]
    for at, stop in enumerate(route.stops):
        if isinstance(stop, Stop | Visit) and stop.id not in problem.customer_numbers:
            names.append((f"stops/{at}/id", stop.id, problem.customer_numbers))
    if not all_known(pricing, pointer, names):
        return False
    vehicle, is_known = problem.vehicle_types[problem.type_numbers[route.vehicle_type]], True
    for at, stop in enumerate(route.stops):
        if isinstance(stop, BreakStop) and stop.number > len(vehicle.breaks):
            detail = f"{pointer[1:]} takes break {stop.number}, but {vehicle.id!r} has {len(vehicle.breaks) or 'none'}"
            pricing.violate("break", f"{pointer}/stops/{at}/break", detail)
            is_known = False
        elif isinstance(stop, Stop) and problem.measures != PLAIN:
            detail = f"{pointer[1:]} gives {stop.id!r} a plain quantity, but loads are by measure; leave it out"
            pricing.violate("quantity", f"{pointer}/stops/{at}/quantity", detail)
    return is_known


def _overloads(problem: RoutingInputs, vehicle: VehicleType, cargo: list[list[Cargo]]) -> Iterator[tuple[str, str]]:
    for number, trip in enumerate(cargo, 1):
        for measure, load in zip(problem.measures, trip, strict=True):
            if exceeds(most := max(load.on_board), capacity := amount_in(vehicle.capacity, measure)):
                carried = load_text(most, measure) + (f" on trip {number}" if len(cargo) > 1 else "")
                yield "capacity", f"carries {carried}, above the capacity of {vehicle.id!r}, {capacity:.10g}"


def _limit_faults(
    problem: RoutingInputs, vehicle: VehicleType, route: Route, distance: float
) -> Iterator[tuple[str, str]]:
    visits, skills = route.visits, set(vehicle.skills)
    for visit in visits:
        for need in problem.customers[problem.customer_numbers[visit.id]].needs:
            if need not in skills:
                yield "skills", f"visits {visit.id!r}, which needs {need!r}, and {vehicle.id!r} lacks that skill"
    for number, trip in enumerate(route.trips if problem.starts else ()):
        for visit in trip:
            carrier, is_loaded = problem.carriers.get(visit.id), bool(vehicle.start) and not number
            demand = problem.customers[problem.customer_numbers[visit.id]].demand
            if carrier and not (is_loaded and carrier == vehicle.id):
                yield "on_board", f"visits {visit.id!r}, whose goods are on board of {carrier!r} for its first trip"
            elif is_loaded and not carrier and any(amount_in(demand, measure) for measure in problem.measures):
                yield "on_board", f"visits {visit.id!r} before a reload, but its goods are not on board"
    if vehicle.max_stops is not None and len(visits) > vehicle.max_stops:
        yield "max_stops", f"makes {len(visits)} visits, above max_stops {vehicle.max_stops}"
    if len(route.trips) > vehicle.max_trips:
        yield "max_trips", f"makes {len(route.trips)} trips, above max_trips {vehicle.max_trips}"
    if distance < inf and exceeds(distance, vehicle.max_distance):
        yield "max_distance", f"is {distance:.10g} long, above max_distance {vehicle.max_distance:.10g}"
