"""How far each route has come, as planned or as reported."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import fsum, isfinite
from typing import Any, Literal

from supplysync.kinds.routing.evaluate.driven import Driven, drive
from supplysync.kinds.routing.rest_of_day.request import RouteNews, RoutingUpdate
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import RoutingPlan, Visit
from supplysync.kinds.routing.schema.records import Customer, DriverBreak, Start, StartPlace, VehicleType
from supplysync.kinds.routing.schema.traffic import Driving
from supplysync.model.errors import refuse
from supplysync.model.places import Place, Travel
from supplysync.model.places.geography import Geography
from supplysync.model.pricing import Pricing
from supplysync.model.trucks import Stop


@dataclass(frozen=True)
class Progress:
    number: int
    vehicle: VehicleType
    depot: str
    state: Literal["waiting", "under_way", "finished"]
    is_lost: bool
    free_at: float
    start: dict[str, Any]
    customers: set[str]
    done: list[Stop | Visit]
    ahead: list[tuple[Stop | Visit, float]]  # with the time that each was planned for
    is_first_trip: bool
    done_on_trip: list[Stop | Visit]
    rest_of_trip: list[Stop | Visit]
    breaks: list[DriverBreak]  # still to take, on the clock
    used: dict[str, float]  # by the limit that it counts against
    limits: dict[str, float]  # that were set anew


@dataclass
class _Position:
    done: list[int]  # positions among the route's visits
    trip: int  # from 1; 0 before the first is loaded
    legs: int  # that are behind it
    time: float
    is_finished: bool


def progress_of(problem: RoutingInputs, plan: RoutingPlan, news: RoutingUpdate) -> Iterator[Progress]:
    reports, driving = {each.route: each for each in news.routes}, problem.driving
    if news.travel and "traffic" in news.travel.model_fields_set:
        driving = Driving([(row.earliest, row.latest, row.pace) for row in news.travel.traffic])

    def retimed(arrival: float) -> float:
        """What is left of a drive goes at the pace of the traffic as it now is."""
        if driving is problem.driving or arrival <= news.now:
            return arrival
        return float(driving.arrival(news.now, problem.driving.driven(news.now, arrival)))

    for number, route in enumerate(plan.routes, 1):
        if (driven := drive(pricing := Pricing(), problem, f"/routes/{number - 1}", route)) is None:
            raise refuse("", f"the plan is not one for this problem: {pricing.violations[0].detail}")
        report = reports.get(number) or RouteNews(route=number)
        planned = _as_planned(driven, news.now, retimed)
        is_reported = report.done is not None or report.start or report.trip is not None
        position = _as_reported(driven, news.now, report, planned) if is_reported else planned
        yield _progress(problem, driven, report, position)


def _as_planned(driven: Driven, now: float, retimed: Callable[[float], float]) -> _Position:
    """A vehicle finishes what it is at: a visit, loading, or the drive to its next place."""
    table, legs = driven.timetable, driven.itinerary.legs
    trips = sum(each.loading < now for each in table.trips) or int(bool(driven.itinerary.start))
    begun = sum(time < now for time in table.legs)
    done = [at for at, visit in enumerate(table.visits) if visit.start < now]
    time = max([now, *(table.visits[at].departure for at in done), *(each.departure for each in table.trips[:trips])])
    if begun:  # it is on this leg, or has come to its end
        visits = sum(isinstance(leg.to, Customer) for leg in legs[:begun])
        if not isinstance(legs[begun - 1].to, Customer):
            time = max(time, retimed(table.trips[begun - visits - 1].end))
        elif visits > len(done):
            time = max(time, retimed(table.visits[visits - 1].arrival) + legs[begun - 1].parking)
    return _Position(done, trips, begun, time, table.end <= now and trips > 0 and len(done) == len(table.visits))


def _as_reported(driven: Driven, now: float, report: RouteNews, planned: _Position) -> _Position:
    route, done = driven.route, list[int]()
    trips = [number for number, trip in enumerate(route.trips, 1) for _ in trip]
    for id_ in report.done or ():
        done.append(next(at for at, visit in enumerate(route.visits) if visit.id == id_ and at not in done))
    trip = planned.trip if report.done is None else max((trips[at] for at in done), default=min(1, planned.trip))
    trip = max(trip, bool(report.start)) if report.trip is None else report.trip
    done = [at for at in planned.done if trips[at] <= trip] if report.done is None else done
    if any(trips[at] > trip for at in done):
        raise refuse("/routes", f"route {report.route} has served a customer of a later trip than {trip}")
    behind = sum(each < trip for each in trips) + max(0, trip - 1)  # the legs to where this trip was loaded
    if done and trips[done[-1]] == trip:
        behind = done[-1] + trip
    is_finished = planned.is_finished and len(done) == len(trips) and trip > 0 and not report.start
    time = max(now, driven.timetable.departure) if driven.itinerary.start else now
    return _Position(done, trip, behind, time, is_finished)


def _way_to(problem: RoutingInputs, place: Place, start: Start | None) -> float:
    """The least that a vehicle has driven from its last place to where it is. A wrong start is refused later."""
    if start is None:
        return 0.0
    there = StartPlace.model_construct(id="", type_number=0, **start.model_dump())
    travel = Travel() if problem.travel.roads else problem.travel
    is_known = start.location in travel.ids if travel.ids else there.coordinates == place.coordinates
    way = float(Geography([place, there], travel, problem.units).distance(0, 1)) if is_known else 0.0
    return way if isfinite(way) else 0.0


def _progress(problem: RoutingInputs, driven: Driven, report: RouteNews, at: _Position) -> Progress:
    route, table, itinerary = driven.route, driven.timetable, driven.itinerary
    visits, done, trips = route.visits, set(at.done), [n for n, trip in enumerate(route.trips, 1) for _ in trip]
    taken = (
        [each for each in table.breaks if each.start < at.time]
        if report.breaks_taken is None
        else table.breaks[: report.breaks_taken]
    )
    free_at = max([at.time, *(each.end for each in taken if report.breaks_taken is None)])
    place = itinerary.places[min(at.legs, len(itinerary.places) - 1)]
    elapsed = max(0.0, free_at - table.departure)
    used = {"max_duration": elapsed, "overtime_after": elapsed, "max_stops": len(done), "max_trips": at.trip - 1}
    return Progress(
        number=report.route,
        vehicle=itinerary.vehicle,
        depot=route.depot,
        state="finished" if at.is_finished else "under_way" if at.trip else "waiting",
        is_lost=report.lost,
        free_at=free_at,
        start=report.start.model_dump() if report.start else _start_at(problem, place),
        customers={visit.id for visit in visits},
        done=[visits[each] for each in at.done],
        ahead=[(visit, table.visits[n].start) for n, visit in enumerate(visits) if n not in done],
        is_first_trip=at.trip == 1,
        done_on_trip=[visits[each] for each in at.done if trips[each] == at.trip],
        rest_of_trip=[visit for n, visit in enumerate(visits) if n not in done and trips[n] == at.trip],
        breaks=[*_breaks_left(itinerary.vehicle, table.departure, {each.number for each in taken}, free_at)],
        used=used
        | {
            "max_distance": fsum(leg.length for leg in itinerary.legs[: at.legs])
            + _way_to(problem, place, report.start)
        },
        limits=report.model_dump(include={"latest", "max_duration"}, exclude_none=True),
    )


def _start_at(problem: RoutingInputs, place: Place) -> dict[str, Any]:
    location = {"location": place.matrix_id} if problem.travel.ids else {}
    return {axis: getattr(place, axis) for axis in place.coordinates} | location


def _breaks_left(vehicle: VehicleType, departure: float, taken: set[int], free_at: float) -> Iterator[DriverBreak]:
    """None may lie in the past, where it would count as over. One that is overdue is due at once."""
    soonest = free_at
    for number, rest in enumerate(vehicle.breaks, 1):
        rest = rest.on_the_clock(departure)
        if number not in taken and rest.earliest + rest.duration > departure:
            earliest, latest = max(rest.earliest, free_at), rest.latest if rest.latest >= free_at else soonest
            soonest += rest.duration * (rest.latest < free_at)
            yield DriverBreak.model_construct(duration=rest.duration, earliest=earliest, latest=max(earliest, latest))
