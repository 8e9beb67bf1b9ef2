"""Reads routes back from a plan's workbook."""

import re
from collections.abc import Iterator

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.sheets.read.plan_rows import PLACE, PlanRows, Row, columns_of, only


def read_routes(book: PlanRows, _: Problem) -> Iterator[Row]:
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
