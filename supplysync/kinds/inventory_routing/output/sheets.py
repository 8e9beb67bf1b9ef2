"""An inventory routing plan's first sheet, and how its sheets are read back."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from supplysync.kinds.inventory_routing.output.plan_map import numbered
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.model.solution import Solution
from supplysync.sheets.read.plan_rows import PlanRows, Row, columns_of, only
from supplysync.sheets.read.plan_views import view_of
from supplysync.sheets.write import Rows
from supplysync.sheets.write.schedule import record_cells, schedule_rows, time_cell

_HEADINGS = ["date", "route", "vehicle_type", "stop", "id", "name", "arrive", "fill", "level_before", "metadata"]
VIEWS = {
    "schedule": view_of(
        "'routes' or 'stops'",
        ordered=True,
        date="date",
        route="integer",
        vehicle_type="string",
        stop="number",
        id="string",
        fill="number",
    )
}


def schedule(problem: InventoryRoutingProblem, solution: Solution) -> Rows:
    """Every driver's stops on one sheet."""
    table: list[dict[str, Any]] = [
        {
            "date": date.fromisoformat(route["date"]),
            "route": number,
            "vehicle_type": route["vehicle_type"],
            "stop": order,
        }
        | record_cells(problem.customers[problem.tanks.numbers[stop["id"]]])
        | {"arrive": time_cell(stop.get("arrival"), problem.units.time), "fill": stop["quantity"]}
        | {"level_before": stop["level_before"]}
        for number, route in numbered(solution)
        for order, stop in enumerate(route["stops"], 1)
    ]
    return schedule_rows(_HEADINGS, table)


def read_routes(book: PlanRows, problem: InventoryRoutingProblem) -> Iterator[Row]:
    heads, visits = columns_of(date="date", vehicle_type="string"), columns_of(id="string", quantity="number")
    for head, stops in book.nested("routes", heads, "stops", visits):
        if stops:
            yield only(head, "date", "vehicle_type") | {"stops": [only(stop, "id", "quantity") for stop in stops]}
