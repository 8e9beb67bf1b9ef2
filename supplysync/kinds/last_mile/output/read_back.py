"""Reads routes and walks back from a plan's workbook."""

from collections.abc import Iterator
from operator import itemgetter

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.sheets.read.plan_rows import PLACE, PlanRows, Row, by_key, columns_of, only
from supplysync.sheets.read.plan_views import view_of


def read_routes(book: PlanRows, _: Problem) -> Iterator[Row]:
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


VIEWS = {
    "schedule": view_of(
        "'routes', 'stops' or 'customers'",
        ["arrive", "leave"],
        ordered=True,
        van="integer",
        stop="number",
        courier="integer",
        walk="integer",
        id="string",
    )
}
