"""The best departure and places for the breaks, for stops that are given in their order."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import fsum, inf
from typing import NamedTuple

from supplysync.kinds.routing.evaluate.driven import changed_customers, drive
from supplysync.kinds.routing.evaluate.timetable import Itinerary, Timetable
from supplysync.kinds.routing.schema.departures import is_late
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import BreakStop, Route
from supplysync.kinds.routing.schema.records import DriverBreak
from supplysync.model.pricing import Pricing

_MOST_TRIED = 100  # placings of the breaks, unless all are wanted


class Timed(NamedTuple):
    cost: float  # with its customers' change penalties
    duration: float
    route: Route
    timetable: Timetable


def best_timing(
    problem: RoutingInputs, route: Route, *, floor: float | None = None, until: Callable[[], bool] = lambda: False
) -> Timed | None:
    """For a route without breaks. None if it cannot keep the rules.

    With a `floor`, below which it cannot cost, every placing of the breaks counts. Otherwise only likely ones do.
    """
    itinerary = Itinerary(problem, route, without_breaks=True)
    breaks = problem.vehicle_types[problem.type_numbers[route.vehicle_type]].breaks
    if (unbroken := _priced(problem, route, itinerary)) is None or not breaks:
        return unbroken
    if floor is None and (len(itinerary.legs) + 1) ** len(breaks) <= _MOST_TRIED:
        floor = 0.0
    table = unbroken.timetable if floor is None else itinerary.timetable(itinerary.earliest)
    choices = [_likely_legs(rest, table) if floor is None else _possible_legs(rest, table) for rest in breaks]
    best, least = None, max(unbroken.cost, floor or 0) * (1 + 1e-10)
    for tried, legs in enumerate(_in_order(choices)):
        stops = list(route.stops)
        for number, leg in reversed([*enumerate(legs, 1)]):
            stops[leg:leg] = [BreakStop(number=number)] * (leg >= 0)
        own = route.model_copy(update={"stops": stops})
        if (timed := _priced(problem, own, Itinerary(problem, own))) and (not best or timed[:2] < best[:2]):
            best = timed
        is_best = best and best.cost <= least and not (problem.longest_route_cost and floor is not None)
        if is_best or until() or (floor is None and tried > _MOST_TRIED):
            break
    return best


def _priced(problem: RoutingInputs, route: Route, itinerary: Itinerary) -> Timed | None:
    if any(leg.length == inf for leg in itinerary.legs):
        return None
    pricing, route = Pricing(), route.model_copy(update={"departure": itinerary.departure(cheapest=True)})
    itinerary.given_departure = route.departure
    driven = drive(pricing, problem, "/route", route, itinerary)
    if driven is None or pricing.violations:
        return None
    changes = fsum(each.change_penalty or 0 for each in changed_customers(problem, route))
    return Timed(
        fsum(driven.costs.values()) + changes, itinerary.duration(driven.timetable)[0], route, driven.timetable
    )


def _in_order(choices: Sequence[Sequence[int]]) -> Iterator[tuple[int, ...]]:
    """A leg for each break, or -1 for one that is not taken."""
    for legs in product(*choices):
        if (taken := [leg for leg in legs if leg >= 0]) == sorted(taken):
            yield legs


def _possible_legs(rest: DriverBreak, soonest: Timetable) -> list[int]:
    """Breaks only ever make a leg begin later."""
    latest = inf if rest.from_departure else rest.latest
    return [-1, *reversed([leg for leg, time in enumerate(soonest.legs) if not is_late(time, latest)])]


def _likely_legs(rest: DriverBreak, table: Timetable) -> list[int]:
    rest, ends = rest.on_the_clock(table.departure), [*table.legs[1:], inf]
    legs = [leg for leg, time in enumerate(table.legs) if time <= rest.latest and ends[leg] >= rest.earliest]
    longest = sorted(legs, key=lambda leg: table.legs[leg] - ends[leg])[:2]
    return list(dict.fromkeys([-1, *legs[-2:], *longest, *legs]))
