"""When everything on one route happens, and the rules of time that it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import fsum, inf
from typing import NamedTuple

from supplysync.kinds.routing.schema.departures import Gate, is_late, shortest_run, window_for
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import BreakStop, ReloadStop, Route
from supplysync.kinds.routing.schema.records import Customer, Depot, Window
from supplysync.model.pricing import clock_slack

_FAR_CLOCK = 1e7  # up to here, the clock rounds a leg by less than a billionth


class Leg(NamedTuple):
    to: Customer | Depot | None  # None is the end of a route that does not return, which is no way off
    length: float
    drive: float
    breaks: list[int]  # their numbers, from 1


class VisitTimes(NamedTuple):
    arrival: float
    start: float
    departure: float
    waiting: float  # idle since the last stop, breaks aside
    window: Window


class TripTimes(NamedTuple):
    loading: float
    departure: float
    end: float


class BreakTimes(NamedTuple):
    number: int
    start: float
    end: float
    visits_before: int


@dataclass
class Timetable:
    departure: float
    end: float
    visits: list[VisitTimes] = field(default_factory=list)
    trips: list[TripTimes] = field(default_factory=list)
    breaks: list[BreakTimes] = field(default_factory=list)
    broken: list[tuple[str, str]] = field(default_factory=list)  # a rule's name, and words that follow the route's


class Itinerary:
    """A route with known ids and breaks, as legs. A trip's last leg leads to a reload or to the route's end."""

    def __init__(self, problem: RoutingInputs, route: Route) -> None:
        self.vehicle = problem.vehicle_types[problem.type_numbers[route.vehicle_type]]
        self.depot = problem.depots[problem.depot_numbers[route.depot]]
        self.legs = list(self._legs(problem, route))
        self.places = [self.depot, *(leg.to for leg in self.legs if leg.to)]
        ends = [count for count, leg in enumerate(self.legs, 1) if not isinstance(leg.to, Customer)]
        self.trips = [self.legs[first:end] for first, end in pairwise([0, *ends])]
        self._given_departure, self._shown = route.departure, problem.units.time_text
        self._earliest = max(self.depot.earliest or 0.0, self.vehicle.earliest or 0.0)
        self._taken = [number for leg in self.legs for number in leg.breaks]
        self._untaken = {n: rest for n, rest in enumerate(self.vehicle.breaks, 1) if n not in self._taken}

    def _legs(self, problem: RoutingInputs, route: Route) -> Iterator[Leg]:
        count, start = len(problem.customers), problem.depot_numbers[route.depot]
        path = [count + start]
        breaks: list[list[int]] = [[]]
        for stop in route.stops:
            if isinstance(stop, BreakStop):
                breaks[-1].append(stop.number)
            else:
                path.append(path[0] if isinstance(stop, ReloadStop) else problem.customer_numbers[stop.id])
                breaks.append([])
        if (end := problem.end_of(self.vehicle, start)) is not None:
            path.append(count + end)
        speed = (self.vehicle.speed or 1) / problem.units.per_hour
        lengths = problem.geography.distance(path[:-1], path[1:]).tolist()
        drives = (problem.geography.duration(path[:-1], path[1:], speed) * self.vehicle.pace).tolist()
        for here, there, length, drive, taken in zip(path, path[1:], lengths, drives, breaks, strict=False):
            to = problem.customers[there] if there < count else problem.depots[there - count]
            yield Leg(to, 0.0, 0.0, taken) if here == there >= count else Leg(to, length, drive, taken)
        if end is None:
            yield Leg(None, 0.0, 0.0, breaks[-1])

    def timetable(self) -> Timetable:
        """Its legs must be allowed. Without a `departure` of its own, it gets the earliest that makes it shortest."""
        departure = self._given_departure
        if departure is None:
            departure, _ = shortest_run(self._earliest, self._gates(), self._untaken.values())
        table = Timetable(departure, departure)
        for trip in self.trips:
            loading = max(table.end, _ready(trip))
            table.end = loading + self.depot.loading_time
            for leg in trip:
                self._drive(leg, table)
            table.trips.append(TripTimes(loading, loading + self.depot.loading_time, table.end))
        table.broken += self._shift_faults(table)
        return table

    def duration(self, table: Timetable) -> tuple[float, float]:
        """How long the route takes, and by how much rounding may have changed that.

        A far departure would round short legs away. Once all is open nothing waits, so the legs are added up instead.
        """
        if table.departure > _FAR_CLOCK:
            gates = list(self._gates())
            openings = [start for gate in gates for start, _ in gate.windows]
            openings += [rest.earliest + rest.duration for rest in self.vehicle.breaks]
            if table.departure > (last := max(self._earliest, *openings)):
                busy = fsum(gate.busy for gate in gates)
                return busy, clock_slack(last + busy)
        return table.end - table.departure, clock_slack(table.end)

    def _drive(self, leg: Leg, table: Timetable) -> None:
        """Moves the table's `end` on, over one leg and the service that follows it."""
        clock, left, arrival, waiting = table.end, leg.drive, inf, 0.0
        for number in leg.breaks:
            rest = self.vehicle.breaks[number - 1]
            start = max(clock, rest.earliest)
            if is_late(start, rest.latest):
                words = f"starts break {number} at {self._shown(start)}, after its latest {self._shown(rest.latest)}"
                table.broken.append(("break", words))
            if clock + left <= start:
                arrival, waiting = min(arrival, clock + left), waiting + start - (clock + left)
            clock, left = start + rest.duration, max(0.0, left - (start - clock))
            table.breaks.append(BreakTimes(number, start, clock, len(table.visits)))
        table.end = clock = clock + left
        if leg.to is None:
            return
        window = window_for(clock, _windows(leg.to))
        start = max(clock, window[0])
        if is_late(start, window[1]):
            words = f"is at {leg.to.id!r} at {self._shown(start)}, after its latest {self._shown(window[1])}"
            table.broken.append(("time_window", words))
        if isinstance(leg.to, Customer):
            table.end = start + leg.to.service_time
            table.visits.append(VisitTimes(min(arrival, clock), start, table.end, waiting + start - clock, window))

    def _shift_faults(self, table: Timetable) -> Iterator[tuple[str, str]]:
        vehicle, shown, departure, end = self.vehicle, self._shown, table.departure, table.end
        if is_late(self._earliest, departure):
            owner = self.depot if self.depot.earliest == self._earliest else vehicle
            words = f"begins at {shown(departure)}, before the earliest of {owner.id!r}, {shown(self._earliest)}"
            yield "departure", words
        if vehicle.latest is not None and is_late(end, vehicle.latest):
            yield "shift", f"ends at {shown(end)}, after the latest of {vehicle.id!r}, {shown(vehicle.latest)}"
        duration, slack = self.duration(table)
        if vehicle.max_duration is not None and duration > vehicle.max_duration + slack:
            yield "max_duration", f"takes {shown(duration, 10)}, above max_duration {shown(vehicle.max_duration)}"
        if self._taken != sorted(set(self._taken)):
            yield "break", f"takes the breaks {', '.join(map(str, self._taken))}, but each is taken once, in order"
        for number, rest in self._untaken.items():
            if is_late(end, rest.latest) and is_late(rest.earliest + rest.duration, departure):
                yield "break", f"lasts from {shown(departure)} to {shown(end)}, and does not take break {number}"

    def _gates(self) -> Iterator[Gate]:
        busy = 0.0  # since the last gate
        for trip in self.trips:
            yield Gate(busy, [(_ready(trip), inf)])
            busy = self.depot.loading_time
            for leg in trip:
                # A break's `latest` limits when the leg starts; its `earliest` holds up the arrival.
                rests = [self.vehicle.breaks[number - 1] for number in leg.breaks]
                for at, rest in enumerate(rests):
                    yield Gate(busy, [(0, rest.latest - fsum(each.duration for each in rests[:at]))])
                    busy = 0.0
                busy += leg.drive
                for rest in rests:
                    yield Gate(busy, [(rest.earliest, inf)])
                    busy = rest.duration
                if leg.to is not None:
                    yield Gate(busy, _windows(leg.to))
                    busy = leg.to.service_time if isinstance(leg.to, Customer) else 0.0
        yield Gate(busy, [(0, inf if self.vehicle.latest is None else self.vehicle.latest)])


def _ready(trip: list[Leg]) -> float:
    return max((leg.to.ready or 0.0 for leg in trip if isinstance(leg.to, Customer)), default=0.0)


def _windows(place: Customer | Depot) -> list[Window]:
    """A depot takes vehicles in before it opens."""
    return place.open_times if isinstance(place, Customer) else [(0.0, inf if place.latest is None else place.latest)]
