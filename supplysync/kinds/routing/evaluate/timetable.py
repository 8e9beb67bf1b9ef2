"""When everything on one route happens, and the rules of time that it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import fsum, inf
from typing import NamedTuple

from supplysync.kinds.routing.evaluate.legs import Leg, legs_of, ready_of, windows_of
from supplysync.kinds.routing.evaluate.sweep import Sweep
from supplysync.kinds.routing.schema.departures import Gate, is_late, shortest_run, window_for
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import Route
from supplysync.kinds.routing.schema.records import Customer, Window
from supplysync.model.places import Place
from supplysync.model.pricing import clock_slack

_FAR_CLOCK = 1e7  # up to here, the clock rounds a leg by less than a billionth


class VisitTimes(NamedTuple):
    arrival: float
    start: float
    departure: float
    waiting: float  # idle since the last stop, breaks aside
    window: Window
    late: float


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
    legs: list[float] = field(default_factory=list)  # when each begins
    trips: list[TripTimes] = field(default_factory=list)
    breaks: list[BreakTimes] = field(default_factory=list)
    broken: list[tuple[str, str]] = field(default_factory=list)  # a rule's name, and words that follow the route's


class Itinerary:
    """A route with known ids and breaks, as legs. A trip's last leg leads to a reload or to the route's end."""

    def __init__(self, problem: RoutingInputs, route: Route, *, without_breaks: bool = False) -> None:
        """`without_breaks`, it is driven as if its vehicle had none."""
        self.vehicle = problem.vehicle_types[problem.type_numbers[route.vehicle_type]]
        if without_breaks and self.vehicle.breaks:
            self.vehicle = self.vehicle.model_copy(update={"breaks": []})
        self.depot = problem.depots[problem.depot_numbers[route.depot]]
        self.start, self._driving = problem.starts.get(self.vehicle.id), problem.driving
        self.legs = list(legs_of(problem, route, self.vehicle))
        self.places: list[Place] = [self.start or self.depot, *(leg.to for leg in self.legs if leg.to)]
        ends = [count for count, leg in enumerate(self.legs, 1) if not isinstance(leg.to, Customer)]
        self.trips = [self.legs[first:end] for first, end in pairwise([0, *ends])]
        self.given_departure, self._shown = route.departure, problem.units.time_text
        self.earliest = max(0.0 if self.start else self.depot.earliest or 0.0, self.vehicle.earliest or 0.0)
        self._per_hour, self._has_late_costs = problem.units.per_hour, "late" in problem.later_costs
        self._taken = [number for leg in self.legs for number in leg.breaks]
        self._untaken = {n: rest for n, rest in enumerate(self.vehicle.breaks, 1) if n not in self._taken}

    @property
    def _is_steady(self) -> bool:
        """Whether leaving later changes nothing but the waiting."""
        return not (self._driving.periods or self._has_late_costs or any(e.from_departure for e in self.vehicle.breaks))

    def departure(self, *, cheapest: bool = False) -> float:
        """The earliest that makes the route shortest, and no stop later than it must be, or else `cheapest`."""
        if self.start:
            return self.earliest
        if self._is_steady:
            return shortest_run(self.earliest, self._gates(), self._untaken.values())[0]
        sweep = Sweep(self._driving, self.vehicle, self.depot, self.earliest, self.trips)
        return sweep.best(self._untaken.values(), self._per_hour, cheapest=cheapest)

    def timetable(self, departure: float | None = None) -> Timetable:
        """Its legs must be allowed."""
        departure = self.given_departure if departure is None else departure
        departure = self.departure() if departure is None else departure
        table = Timetable(departure, departure)
        for trip in self.trips:
            loading = table.end
            if table.trips or not self.start:
                loading = max(loading, ready_of(trip), (self.depot.earliest or 0.0) * bool(self.start))
                table.end = loading + self.depot.loading_time
            leaves = table.end
            for leg in trip:
                table.legs.append(table.end)
                self._drive(leg, table)
            table.trips.append(TripTimes(loading, leaves, table.end))
        table.broken += self._shift_faults(table)
        return table

    def duration(self, table: Timetable) -> tuple[float, float]:
        """How long the route takes, and by how much rounding may have changed that.

        A far departure would round short legs away. Once all is open nothing waits, so the legs are added up instead.
        """
        if table.departure > _FAR_CLOCK and self._is_steady and not self.start:
            gates = list(self._gates())
            openings = [start for gate in gates for start, _ in gate.windows]
            openings += [rest.earliest + rest.duration for rest in self.vehicle.breaks]
            if table.departure > (last := max(self.earliest, *openings)):
                busy = fsum(gate.busy for gate in gates)
                return busy, clock_slack(last + busy)
        return table.end - table.departure, clock_slack(table.end)

    def _drive(self, leg: Leg, table: Timetable) -> None:
        """Moves the table's `end` on, over one leg and the service that follows it."""
        clock, left, arrival, waiting = table.end, leg.drive, inf, 0.0
        for number in leg.breaks:
            rest = self.vehicle.breaks[number - 1].on_the_clock(table.departure)
            start = max(clock, rest.earliest)
            if is_late(start, rest.latest):
                words = f"starts break {number} at {self._shown(start)}, after its latest {self._shown(rest.latest)}"
                table.broken.append(("break", words))
            if (there := float(self._driving.arrival(clock, left))) <= start:
                arrival, waiting = min(arrival, there), waiting + start - there
            clock, left = start + rest.duration, max(0.0, left - float(self._driving.driven(clock, start)))
            table.breaks.append(BreakTimes(number, start, clock, len(table.visits)))
        table.end = clock = float(self._driving.arrival(clock, left))
        if leg.to is None:
            return
        arrival, clock = min(arrival, clock), clock + leg.parking
        window = window_for(clock, windows_of(leg.to))
        start = max(clock, window[0])
        late = start - window[1] if is_late(start, window[1]) else 0.0
        is_soft = isinstance(leg.to, Customer) and leg.to.late_penalty is not None
        if late and is_late(start, windows_of(leg.to, allowed=True)[-1][1]):
            after = "more than its max_late after" if is_soft else "after"
            words = f"is at {leg.to.id!r} at {self._shown(start)}, {after} its latest {self._shown(window[1])}"
            table.broken.append(("time_window", words))
        if isinstance(leg.to, Customer):
            table.end = start + leg.to.service_time
            table.visits.append(VisitTimes(arrival, start, table.end, waiting + start - clock, window, late * is_soft))

    def _shift_faults(self, table: Timetable) -> Iterator[tuple[str, str]]:
        vehicle, shown, departure, end = self.vehicle, self._shown, table.departure, table.end
        if self.start and is_late(departure, self.earliest):
            yield (
                "departure",
                f"begins at {shown(departure)}, but {vehicle.id!r} is under way at {shown(self.earliest)}",
            )
        if is_late(self.earliest, departure):
            owner = self.depot if self.depot.earliest == self.earliest and not self.start else vehicle
            words = f"begins at {shown(departure)}, before the earliest of {owner.id!r}, {shown(self.earliest)}"
            yield "departure", words
        if vehicle.latest is not None and is_late(end, vehicle.latest):
            yield "shift", f"ends at {shown(end)}, after the latest of {vehicle.id!r}, {shown(vehicle.latest)}"
        duration, slack = self.duration(table)
        if vehicle.max_duration is not None and duration > vehicle.max_duration + slack:
            yield "max_duration", f"takes {shown(duration, 10)}, above max_duration {shown(vehicle.max_duration)}"
        if self._taken != sorted(set(self._taken)):
            yield "break", f"takes the breaks {', '.join(map(str, self._taken))}, but each is taken once, in order"
        for number, rest in ((n, each.on_the_clock(departure)) for n, each in self._untaken.items()):
            if is_late(end, rest.latest) and is_late(rest.earliest + rest.duration, departure):
                yield "break", f"lasts from {shown(departure)} to {shown(end)}, and does not take break {number}"

    def _gates(self) -> Iterator[Gate]:
        busy = 0.0  # since the last gate
        for trip in self.trips:
            yield Gate(busy, [(ready_of(trip), inf)])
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
                    yield Gate(busy + leg.parking, windows_of(leg.to))
                    busy = leg.to.service_time if isinstance(leg.to, Customer) else 0.0
        yield Gate(busy, [(0, inf if self.vehicle.latest is None else self.vehicle.latest)])
