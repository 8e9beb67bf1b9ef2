"""The times of one route."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from supplysync.kinds.inventory_routing.inputs import InventoryRoutingInputs, Tank, Tanker
from supplysync.model.pricing import clock_slack


class Times(NamedTuple):
    departure: float  # when loading begins
    arrivals: list[float]
    starts: list[float]
    end: float


def times_of(problem: InventoryRoutingInputs, stops: Sequence[Tank], drives: Sequence[float]) -> Times:
    """From the earliest departure that makes the route shortest."""

    def drive(departure: float) -> Times:
        time, arrivals, starts = departure + problem.depot.loading_time, [], []
        for stop, leg in zip(stops, drives, strict=False):
            arrivals.append(time + leg)
            starts.append(max(time + leg, stop.earliest or 0))
            time = starts[-1] + stop.service_time
        return Times(departure, arrivals, starts, time + drives[-1])

    early, waited, spare = drive(problem.depot.earliest or 0.0), 0.0, inf
    for stop, arrival, start in zip(stops, early.arrivals, early.starts, strict=True):
        waited += start - arrival
        spare = min(spare, waited + (inf if stop.latest is None else stop.latest) - start)
    return drive(early.departure + min(waited, spare)) if min(waited, spare) > 0 else early


def lateness(
    problem: InventoryRoutingInputs, vehicle: Tanker, stops: Sequence[Tank], times: Times
) -> list[tuple[str, str]]:
    """Each rule of time that the route breaks, with a detail."""
    text, found = problem.units.time_text, []
    for stop, start in zip(stops, times.starts, strict=True):
        if stop.latest is not None and start > stop.latest + clock_slack(start):
            found.append(
                ("time_window", f"reaches {stop.id!r} at {text(start)}, after its latest, {text(stop.latest)}")
            )
    if (latest := problem.depot.latest) is not None and times.end > latest + clock_slack(times.end):
        found.append(("time_window", f"is back at {text(times.end)}, after the depot's latest, {text(latest)}"))
    if (most := vehicle.max_duration) is not None and times.end - times.departure > most + clock_slack(times.end):
        found.append(("max_duration", f"takes {text(times.end - times.departure)}, above max_duration {text(most)}"))
    return found
