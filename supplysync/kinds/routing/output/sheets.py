"""A routing plan's workbook: its schedule, and its routes as they are read back."""

from collections.abc import Iterator
from math import inf
from operator import itemgetter
from typing import Any

from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.output.shifts import Step, has_times, shifts_of, shown_units
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.model.solution import Solution
from supplysync.model.validation import validate
from supplysync.sheets.read.plan_rows import PlanRows, Row, by_key, columns_of, only
from supplysync.sheets.read.plan_views import view_of
from supplysync.sheets.tables import Column
from supplysync.sheets.units import SPANS
from supplysync.sheets.write import Rows
from supplysync.sheets.write.schedule import record_cells, schedule_rows, time_cell

_HEADINGS = ["route", "vehicle_type", "stop", "action", "id", "name", "arrive", "start", "leave"]
_HEADINGS += ["window", "unload", "load", "on_board", "remark", "metadata"]


def schedule(problem: RoutingProblem, solution: Solution) -> Rows:
    """Every vehicle's day on one sheet."""
    timed, unit = has_times(problem), shown_units(problem).time

    def cells(step: Step) -> dict[str, Any]:
        row: dict[str, Any] = {"stop": step.order, "action": step.action, "remark": step.remark or None}
        times = {"arrive": step.arrival, "start": step.start, "leave": step.departure} if timed else {}
        for number, (opens, closes) in enumerate(step.windows, 1):
            times |= {f"window.{number}.from": opens, f"window.{number}.to": closes}
        for name, load in (("unload", step.off), ("load", step.on), ("on_board", step.on_board)):
            row |= {f"{name}.{key}": amount for key, amount in load.items()} if isinstance(load, dict) else {name: load}
        row |= {name: time_cell(time, unit) for name, time in times.items()}
        return row | (record_cells(step.place) if step.place and step.action != "start" else {})

    table = [
        {"route": shift.number, "vehicle_type": shift.vehicle.id} | cells(step)
        for shift in shifts_of(problem, solution)
        for step in shift.steps
    ]
    return schedule_rows(_HEADINGS, table)


def _routes(book: PlanRows, problem: RoutingProblem) -> Iterator[Row]:
    # Without a working day, a departure follows from the stops.
    timed = [Column("departure", "number", "", False, clock=True)] * problem.has_working_day
    heads = [*columns_of(vehicle_type="string", depot="string"), *timed]
    optional = Column("quantity", "number", "", False), Column("trip", "integer", "", False)
    routes = list(book.nested("routes", heads, "stops", [*columns_of(id="string"), *optional]))
    breaks = _breaks(book, [head for head, _ in routes])
    for head, visits in routes:
        stops, pending = list[Row](), breaks[head["route"]]
        is_under_way = head["vehicle_type"] in problem.starts
        trip = 1 if is_under_way else None
        for done, visit in enumerate(visits):
            due = [each for each in pending if each["stops_before"] == done]
            if trip is not None and visit.get("trip", trip) != trip:
                stops += [*(only(each, "break") for each in due if not each["after_loading"]), {"reload": True}]
                due = [each for each in due if each["after_loading"]]
            stops += [*(only(each, "break") for each in due), only(visit, "id", "quantity")]
            trip = visit.get("trip", trip)
        stops += [only(each, "break") for each in pending if each["stops_before"] >= len(visits)]
        if visits or is_under_way:
            yield only(head, "vehicle_type", "depot", "departure") | {"stops": stops}


def read_routes(book: PlanRows, problem: RoutingProblem) -> Iterator[Row]:
    """A departure rounded to the second can miss a window, so one that is that near the best becomes the best."""
    routes = list(_routes(book, problem))
    lacks_roads = problem.travel.roads and not problem.derived
    if problem.units.time and not lacks_roads and any("departure" in route for route in routes):
        free = validate(RoutingPlan, {"routes": [only(route, "vehicle_type", "depot", "stops") for route in routes]})
        best, second = evaluate_routing(problem, free).details.get("routes", []), 1 / SPANS[problem.units.time]
        for route, timed in zip(routes, best if len(best) == len(routes) else [], strict=False):
            if abs(route.get("departure", inf) - timed["departure"]) <= 0.501 * second:
                route["departure"] = timed["departure"]
    yield from routes


def _breaks(book: PlanRows, routes: list[Row]) -> dict[Any, list[Row]]:
    """By route. Between two trips, only its time shows on which side of the reload a break is."""
    if "breaks" not in book.sheets:
        return by_key([], "route", routes, "route")
    start, loading = (Column(name, "number", "", False, clock=True) for name in ("start", "loading"))
    whole = [Column(name, "integer", "", True) for name in ("route", "break", "stops_before")]
    trips = book.rows("trips", [whole[0], loading, Column("visits", "integer", "", False)], counts=False)
    breaks = book.rows("breaks", [*whole, start])
    for each in breaks:
        own = (trip for trip in trips if trip["route"] == each["route"])
        loaded = [trip for trip in own if trip.get("loading", inf) <= each.get("start", -1)]
        each["after_loading"] = sum(trip.get("visits", 0) for trip in loaded) > each["stops_before"]
    return by_key(sorted(breaks, key=itemgetter("break")), "route", routes, "route")


VIEWS = {
    "schedule": view_of(
        "'routes', 'stops' or 'breaks'",
        ["arrive", "start", "leave"],
        ordered=True,
        route="integer",
        vehicle_type="string",
        stop="number",
        id="string",
        unload="number",
    )
}
