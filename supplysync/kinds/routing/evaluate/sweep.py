"""Drives a route at every departure at once, for when traffic, lateness or a break depends on the departure.

Each reading along the route is a piecewise linear function of the departure. So it is enough to follow the departures
at which a piece ends, adding one wherever a rule bends a piece. The best departure is one of them.
"""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.routing.evaluate.legs import Leg, ready_of, windows_of
from supplysync.kinds.routing.schema.records import Customer, Depot, DriverBreak, VehicleType
from supplysync.kinds.routing.schema.traffic import Driving
from supplysync.model.pricing import clock_slack

# The rows. `LEFT` is what remains of the drive, and `BROKEN` is above 0 where a rule is. Where `JUMPS` is set, the
# next departure misses a window, so nothing in between is linear.
_DEPARTURE, _CLOCK, _LEFT, _LATE, _PAID, _BROKEN, _JUMPS = range(7)


class Sweep:
    def __init__(
        self, driving: Driving, vehicle: VehicleType, depot: Depot, earliest: float, trips: Sequence[list[Leg]]
    ) -> None:
        self._driving, self._vehicle = driving, vehicle
        self._readings = driving.odometer(driving.changes) if driving.periods else ()
        # After the last of these, all departures fare alike, or worse.
        instants = [float(driving.changes[-1]), *map(ready_of, trips)]
        instants += [windows_of(leg.to)[-1][0] for trip in trips for leg in trip if leg.to]
        overs = [rest.earliest + rest.duration for rest in vehicle.breaks if not rest.from_departure]
        departures = np.unique(np.maximum(earliest, [earliest, *overs, max(instants)]))
        self._rows = np.zeros((7, len(departures)))
        self._rows[_DEPARTURE] = self._rows[_CLOCK] = departures
        for trip in trips:
            self._bend(_CLOCK, ready := ready_of(trip))
            self._rows[_CLOCK] = np.maximum(self._rows[_CLOCK], ready) + depot.loading_time
            for leg in trip:
                self._drive(leg)

    def best(self, untaken: Iterable[DriverBreak], per_hour: float, *, cheapest: bool) -> float:
        vehicle, untaken = self._vehicle, list(untaken)
        self._limit(inf if vehicle.latest is None else vehicle.latest)
        for rest in untaken:
            self._bend(_CLOCK, rest.latest, rest.from_departure)
        self._bend(_CLOCK, vehicle.overtime_after or inf, relative=True)
        self._bend(_CLOCK, longest := inf if vehicle.max_duration is None else vehicle.max_duration, relative=True)
        departure, end, _, late, paid, broken, _ = self._rows
        duration, slack, chosen = end - departure, clock_slack(float(end.max())), broken == 0
        for rest in untaken:
            shift = departure * rest.from_departure
            is_over = departure - shift >= rest.earliest + rest.duration
            chosen = _if_any(chosen, is_over | _in_time(end - shift, rest.latest))
        chosen = _if_any(chosen, _in_time(duration, longest))
        overtime = np.maximum(0, duration - (vehicle.overtime_after or 0)) * (vehicle.overtime_cost or 0)
        cost = (paid + vehicle.cost_per_time * duration + overtime) / per_hour
        for values, tie in ((cost, 1e-12 * cost[chosen].min()) if cheapest else (late, slack), (duration, slack / 100)):
            chosen &= values <= values[chosen].min() + tie
        return max(float(departure[0]), float(f"{departure[chosen][0]:.14g}"))

    def _drive(self, leg: Leg) -> None:
        driving = self._driving
        self._rows[_LEFT] = leg.drive
        for rest in (self._vehicle.breaks[number - 1] for number in leg.breaks):
            self._limit(rest.latest, rest.from_departure)
            self._bend(_CLOCK, rest.earliest, rest.from_departure)
            for change in driving.changes[1:].tolist():
                self._bend(_CLOCK, change)
                self._bend(_DEPARTURE, change - rest.earliest if rest.from_departure else inf)
            start = np.maximum(self._rows[_CLOCK], rest.earliest + self._rows[_DEPARTURE] * rest.from_departure)
            self._rows[_LEFT] -= driving.driven(self._rows[_CLOCK], start)
            self._rows[_CLOCK] = start + rest.duration
            self._bend(_LEFT, 0.0)
            self._rows[_LEFT] = np.maximum(0, self._rows[_LEFT])
        if driving.periods:
            self._bend_at_each(driving.changes)
            self._rows[_CLOCK] = driving.odometer(self._rows[_CLOCK]) + self._rows[_LEFT]
            self._bend_at_each(np.asarray(self._readings))
            self._rows[_CLOCK] = driving.time_at(self._rows[_CLOCK])
        else:
            self._rows[_CLOCK] += self._rows[_LEFT]
        self._rows[_CLOCK] += leg.parking
        if leg.to:
            self._arrive(leg.to)

    def _arrive(self, place: Customer | Depot) -> None:
        *earlier, (opens, due) = windows_of(place)
        for start, end in earlier:  # the clock jumps where a window is missed, so both sides are followed
            self._bend_at_each(np.array([start, end, end + 2 * clock_slack(end)]))
        self._bend(_CLOCK, opens)
        start_at = np.maximum(self._rows[_CLOCK], opens)
        for start, end in reversed(earlier):
            is_open = _in_time(self._rows[_CLOCK], end)
            start_at = np.where(is_open, np.maximum(self._rows[_CLOCK], start), start_at)
            self._rows[_JUMPS, :-1] += np.diff(is_open)
        self._rows[_CLOCK] = start_at
        self._limit(windows_of(place, allowed=True)[-1][1])
        if isinstance(place, Customer):
            if place.late_penalty is not None:
                self._bend(_CLOCK, due)
                late = np.maximum(0, self._rows[_CLOCK] - due)
                self._rows[_LATE] += late
                self._rows[_PAID] += late * place.late_penalty
            self._rows[_CLOCK] += place.service_time

    def _limit(self, latest: float, relative: bool = False) -> None:
        """If no departure keeps it, those remain that pass it the least."""
        if latest < inf:
            self._bend(_CLOCK, latest, relative)
            values = self._rows[_CLOCK] - relative * self._rows[_DEPARTURE]
            least = float(values[self._rows[_BROKEN] == 0].min())
            self._rows[_BROKEN] += ~_in_time(values, latest if _in_time(np.array(least), latest) else least)
            self._rows = self._rows[:, : np.flatnonzero(self._rows[_BROKEN] == 0)[-1] + 1]

    def _bend_at_each(self, times: Floats) -> None:
        for time in times[(times > self._rows[_CLOCK].min()) & (times < self._rows[_CLOCK].max())].tolist():
            self._bend(_CLOCK, time)

    def _bend(self, row: int, value: float, relative: bool = False) -> None:
        """Adds the departures at which a row, perhaps counted from the departure, passes a value."""
        if value == inf:
            return
        above = self._rows[row] - (value + self._rows[_DEPARTURE] if relative else value)
        if len(at := np.flatnonzero((above[:-1] * above[1:] < 0) & (self._rows[_JUMPS, :-1] == 0))):
            before, after = self._rows[:, at], self._rows[:, at + 1]
            between = before + (after - before) * (above[at] / (above[at] - above[at + 1]))
            between[_BROKEN] = before[_BROKEN] + after[_BROKEN]
            between[_JUMPS] = 0
            self._rows = np.insert(self._rows, at + 1, between, axis=1)


def _in_time(times: Floats, limit: float) -> Flags:
    """With less than the evaluator's slack, so that a departure stays in time when it is driven alone."""
    return np.asarray(times <= limit + max(clock_slack(limit) / 2, 1e-14 * float(times.max())))


def _if_any(chosen: Flags, kept: Flags) -> Flags:
    return chosen & kept if (chosen & kept).any() else chosen
