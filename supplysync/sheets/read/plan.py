"""Reads a plan back from its solution's sheets, which may have been edited. Only decisions are read."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from math import inf, isclose
from operator import itemgetter
from typing import Any

from supplysync.kinds.registry import KINDS
from supplysync.model.derived import DERIVED
from supplysync.model.documents import ZIP_START, parse_json, quote
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.model.validation import validate
from supplysync.sheets.cells import read_number
from supplysync.sheets.files import OLD_WORKBOOK_START, File, Unpacker
from supplysync.sheets.read import sheets_in
from supplysync.sheets.read.grid import filled_rows
from supplysync.sheets.read.plan_rows import PLACE, PlanRows, Row, by_key, columns_of, only
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Column
from supplysync.sheets.units import SPANS

_QUANTITY = Column("quantity", "number", "", False)


def read_plan_files(
    problem: Problem, files: list[File], encoding: str | None, most_bytes: int
) -> tuple[Any, list[str]]:
    """The plan, not yet validated, and what was read or assumed. One JSON file may hold a plan or a solution."""
    unpacker = Unpacker(encoding, most_bytes)
    files = unpacker.expand(files)
    if len(files) == 1 and not files[0].content.startswith((ZIP_START, OLD_WORKBOOK_START)):
        document = parse_json(unpacker.text(files[0]))
        return document["plan"] if isinstance(document, dict) and "plan" in document else document, unpacker.warnings
    book = PlanRows(sheets_in(files, unpacker), SPANS.get(problem.units.time or ""), unpacker.warnings)
    summary = _summary(book, problem.kind)
    schema, plan = KINDS[problem.kind].plan.model_json_schema(), Row()
    for name, node in schema["properties"].items():
        if read := _NESTED.get((problem.kind, name)):
            plan[name] = list(read(book, problem))
        elif "items" in node:
            plan[name] = _flat(book, name, schema["$defs"][node["items"]["$ref"].rpartition("/")[2]])
        else:
            try:
                plan[name], book.read_from["summary"] = read_number(summary.get(name, ""), None), [name]
            except BadCell as error:
                raise refuse(f"/{name}", f"sheet 'summary', {name}: {error}") from None
    sources = "; ".join(f"{name} ({', '.join(columns)})" for name, columns in book.read_from.items())
    others = " Edits in 'schedule' do not count." * ("schedule" in book.sheets)
    return plan, [
        f"The plan was read from these sheets and columns alone: {sources or 'none'}.{others}",
        *book.warnings,
    ]


def _summary(book: PlanRows, kind: str) -> Row:
    if "summary" not in book.sheets:
        raise refuse("", "this is no plan's workbook, since it has no sheet 'summary'")
    summary = {str(row[0]): row[1] for _, row in filled_rows(book.sheets["summary"]) if len(row) > 1}
    if summary.get("kind") != kind:
        raise refuse("", f"the workbook's plan is of the kind {quote(summary.get('kind'))}, not {kind}")
    if summary.get("status") not in ("optimal", "feasible"):
        raise refuse("", f"the workbook holds no full plan: its status is {quote(summary.get('status'))}")
    return summary


def _flat(book: PlanRows, name: str, record: dict[str, Any]) -> list[Row]:
    columns = [
        Column(field, node["type"], "", field in record["required"]) for field, node in record["properties"].items()
    ]
    title = f"plan_{name}" if f"plan_{name}" in book.sheets else name
    rows = book.rows(title, columns)
    if title != name and "id" in record["properties"]:
        shown = book.rows(name, [replace(column, required=False) for column in columns], counts=False)
        by_id = {row["id"]: row for row in rows}
        differing = (row for row in shown if _differ(row, by_id.get(row.get("id"), row)))
        book.warnings += [f"{row[PLACE]} differs from {title!r}, which alone counts." for row in differing][:1]
    return [only(row, *record["properties"]) for row in rows]


def _differ(one: Row, two: Row) -> bool:
    pairs = ((one[name], two[name]) for name in one.keys() & two.keys() - {PLACE})
    return any(a != b if isinstance(a, str) else not isclose(a, b, rel_tol=1e-6) for a, b in pairs)


def _orders(book: PlanRows, _: Problem) -> Iterator[Row]:
    columns = columns_of(to="string", arrives="date", item="string", quantity="number", **{"from": "string"})  # type: ignore[arg-type]
    order, line = itemgetter("from", "to", "arrives"), itemgetter("from", "to", "arrives", "item", "quantity")
    rows = book.rows("order_lines", columns)
    lines = set(map(line, rows))
    differing = [row for row in book.rows("order_today", columns, counts=False) if line(row) not in lines]
    book.warnings += [f"{row[PLACE]} differs from 'order_lines', which alone counts." for row in differing[:1]]
    for (origin, destination, date), own in groupby(sorted((row for row in rows if row["quantity"]), key=order), order):
        yield {
            "origin": origin,
            "destination": destination,
            "date": date,
            "lines": [only(row, "item", "quantity") for row in own],
        }


def _routes(book: PlanRows, problem: Problem) -> Iterator[Row]:
    # Without a working day, a departure follows from the stops.
    timed = [Column("departure", "number", "", False, clock=True)] * getattr(problem, "has_working_day", False)
    heads = [*columns_of(vehicle_type="string", depot="string"), *timed]
    stop_columns = [*columns_of(id="string"), _QUANTITY, Column("trip", "integer", "", False)]
    routes = list(book.nested("routes", heads, "stops", stop_columns))
    breaks = _breaks(book, [head for head, _ in routes])
    for head, visits in routes:
        stops, pending = list[Row](), breaks[head["route"]]
        trip = None
        for done, visit in enumerate(visits):
            due = [each for each in pending if each["stops_before"] == done]
            if trip is not None and visit.get("trip", trip) != trip:
                stops += [*(only(each, "break") for each in due if not each["after_loading"]), {"reload": True}]
                due = [each for each in due if each["after_loading"]]
            stops += [*(only(each, "break") for each in due), only(visit, "id", "quantity")]
            trip = visit.get("trip", trip)
        stops += [only(each, "break") for each in pending if each["stops_before"] >= len(visits)]
        if visits:
            yield only(head, "vehicle_type", "depot", "departure") | {"stops": stops}


def _exact_routes(book: PlanRows, problem: Problem) -> Iterator[Row]:
    """A departure rounded to the second can miss a window, so one that is that near the best becomes the best."""
    routes, kind = list(_routes(book, problem)), KINDS[problem.kind]
    lacks_roads = getattr(getattr(problem, "travel", None), "roads", None) and not getattr(problem, DERIVED, None)
    if problem.units.time and not lacks_roads and any("departure" in route for route in routes):
        free = validate(kind.plan, {"routes": [only(route, "vehicle_type", "depot", "stops") for route in routes]})
        best, second = kind.evaluate(problem, free).details.get("routes", []), 1 / SPANS[problem.units.time]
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


def _truck_routes(book: PlanRows, _: Problem) -> Iterator[Row]:
    heads = columns_of(origin="string", days="string", vehicle_type="string")
    for head, stops in book.nested("routes", heads, "stops", columns_of(id="string", quantity="number")):
        if not re.fullmatch(r"[0-9]{1,9}([ ,;]+[0-9]{1,9})*", head["days"]):
            raise refuse("", f"{head[PLACE]}: days must be numbers such as 1 4 7, but holds {quote(head['days'])}")
        if stops:
            days = [int(day) for day in re.findall(r"\d+", head["days"])]
            yield only(head, "origin", "vehicle_type") | {
                "days": days,
                "stops": [only(s, "id", "quantity") for s in stops],
            }


def _van_routes(book: PlanRows, _: Problem) -> Iterator[Row]:
    """A courier's trip takes its customers in the order of their rows."""
    routes = list(book.nested("routes", columns_of(depot="string", crew="integer"), "stops", columns_of(id="string")))
    columns = columns_of(id="string", van="integer", parking_site="string", courier="integer", trip="integer")
    served = by_key(book.rows("customers", columns), "van", [head for head, _ in routes], "route")
    for head, stops in routes:
        walks: dict[str, dict[int, dict[int, list[str]]]] = {stop["id"]: {} for stop in stops}
        for row in sorted(served[head["route"]], key=itemgetter("courier", "trip")):
            if row["parking_site"] not in walks:
                raise refuse("", f"{row[PLACE]}: its van does not stop at {quote(row['parking_site'])}")
            walks[row["parking_site"]].setdefault(row["courier"], {}).setdefault(row["trip"], []).append(row["id"])
        if stops:
            parked = [{"id": s["id"], "couriers": [[*t.values()] for t in walks[s["id"]].values()]} for s in stops]
            yield only(head, "depot", "crew") | {"stops": parked}


def _trips(book: PlanRows, problem: Problem) -> Iterator[Row]:
    pickup, start = (Column(name, "number", "", True, clock=True) for name in ("pickup", "start"))
    second = 1 / SPANS[problem.units.time] if problem.units.time else 0

    def timed(name: str, columns: list[Column], time: Column) -> list[Row]:
        """A time cell is rounded to the second. Unless it was edited, the exact number beside it counts."""
        rows = book.rows(name, [*columns, time, Column(exact := f"exact_{time.name}", "number", "", False)])
        for row in rows:
            if abs(row.get(exact, inf) - row[time.name]) <= 0.501 * second:
                row[time.name] = row[exact]
        return rows

    trips = timed("trips", columns_of(trip="integer", vehicle="integer", manufacturer="string"), pickup)
    jobs = by_key(timed("jobs", columns_of(id="string", trip="integer"), start), "trip", trips, "trip")
    for trip in trips:
        if own := [only(job, "id", "start") for job in jobs[trip["trip"]]]:
            yield only(trip, "vehicle", "manufacturer", "pickup") | {"jobs": own}


# The lists whose records hold lists, and so span several sheets.
_NESTED: dict[tuple[str, str], Callable[[PlanRows, Problem], Iterator[Row]]] = {
    ("distribution", "orders"): _orders,
    ("routing", "routes"): _exact_routes,
    ("network_routing", "routes"): _truck_routes,
    ("last_mile", "routes"): _van_routes,
    ("perishable", "trips"): _trips,
}
