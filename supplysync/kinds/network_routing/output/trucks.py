"""Which truck drives each of a plan's routes on each day."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from supplysync.kinds.network_routing.details import TruckRouteDetails
from supplysync.kinds.network_routing.schema import NetworkRoutingProblem
from supplysync.model.places import Place
from supplysync.model.solution import Solution
from supplysync.model.trucks import Truck


class Tour(NamedTuple):
    number: int  # the route's position in the plan, from 1
    row: TruckRouteDetails
    origin: Place
    stops: Sequence[Place]


class Duty(NamedTuple):
    """One truck's work: each tour with the days on which this truck drives it."""

    vehicle: Truck
    origin: Place
    tours: Sequence[tuple[Tour, Sequence[int]]]


def tours_of(problem: NetworkRoutingProblem, solution: Solution) -> list[Tour]:
    sites: dict[str, Place] = {site.id: site for site in problem.warehouses}
    shops: dict[str, Place] = {shop.id: shop for shop in problem.retailers}
    tours = []
    for number, row in enumerate(solution.details["routes"], 1):
        origin, places = (problem.manufacturer, sites) if row["echelon"] == "inbound" else (sites[row["origin"]], shops)
        tours.append(Tour(number, row, origin, [places[stop["id"]] for stop in row["stops"]]))
    return tours


def duties_of(problem: NetworkRoutingProblem, tours: Sequence[Tour]) -> list[Duty]:
    """A truck drives one route a day, so each origin has as many of a type as its busiest day needs."""
    types = {truck.id: truck for truck in problem.vehicle_types}
    busy: Counter[tuple[str, str, int]] = Counter()
    days: dict[tuple[str, str, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, tour in enumerate(tours):
        fleet = tour.origin.id, tour.row["vehicle_type"]
        for day in sorted(tour.row["days"]) if tour.stops else ():
            busy[*fleet, day] += 1
            days[*fleet, busy[*fleet, day]][index].append(day)
    duties = []
    for (_, vehicle, _), by_tour in sorted(days.items()):
        driven = [(tours[index], on) for index, on in sorted(by_tour.items(), key=lambda each: each[1])]
        duties.append(Duty(types[vehicle], driven[0][0].origin, driven))
    return duties
