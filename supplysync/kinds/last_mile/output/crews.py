"""Each van's stops and its couriers' walks, with the problem's records in place of ids."""

from collections.abc import Sequence
from typing import NamedTuple

from supplysync.kinds.last_mile.details import ParkingDetails, VanDetails
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.schema.inputs import Recipient
from supplysync.model.places import Place
from supplysync.model.solution import Solution


class Call(NamedTuple):
    order: int  # among all calls from its parking site
    customer: Recipient
    arrival: float


class FootTrip(NamedTuple):
    number: int  # among all walks from its parking site
    courier: int
    calls: Sequence[Call]


class Stop(NamedTuple):
    order: int
    site: Place
    row: ParkingDetails
    walks: Sequence[FootTrip]


class Crew(NamedTuple):
    van: int
    depot: Place
    row: VanDetails
    stops: Sequence[Stop]


def crews_of(problem: LastMileProblem, solution: Solution) -> list[Crew]:
    depots, sites = ({place.id: place for place in places} for places in (problem.depots, problem.parking_sites))
    customers = {customer.id: customer for customer in problem.customers}
    arrivals = {row["id"]: row["arrival"] for row in solution.details["customers"]}

    def walks(couriers: list[list[list[str]]]) -> list[FootTrip]:
        found: list[FootTrip] = []
        done = 0
        for courier, trips in enumerate(couriers, 1):
            for trip in filter(None, trips):
                calls = [Call(order, customers[id_], arrivals[id_]) for order, id_ in enumerate(trip, done + 1)]
                found.append(FootTrip(len(found) + 1, courier, calls))
                done += len(calls)
        return found

    crews, routes = [], zip((solution.plan or {})["routes"], solution.details["routes"], strict=True)
    for van, (route, row) in enumerate(routes, 1):
        numbered = enumerate(zip(route["stops"], row["stops"], strict=True), 1)
        stops = [Stop(order, sites[stop["id"]], times, walks(stop["couriers"])) for order, (stop, times) in numbered]
        crews.append(Crew(van, depots[route["depot"]], row, stops))
    return crews
