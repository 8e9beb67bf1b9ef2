"""Every vehicle's day on one sheet."""

from typing import Any

from supplysync.kinds.routing.output.shifts import Step, has_times, shifts_of, shown_units
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.model.solution import Solution
from supplysync.sheets.write import Rows
from supplysync.sheets.write.schedule import record_cells, schedule_rows, time_cell

_HEADINGS = ["route", "vehicle_type", "stop", "action", "id", "name", "arrive", "start", "leave"]
_HEADINGS += ["window", "unload", "load", "on_board", "remark", "metadata"]


def schedule(problem: RoutingProblem, solution: Solution) -> Rows:
    timed, unit = has_times(problem), shown_units(problem).time

    def cells(step: Step) -> dict[str, Any]:
        row: dict[str, Any] = {"stop": step.order, "action": step.action, "remark": step.remark or None}
        times = {"arrive": step.arrival, "start": step.start, "leave": step.departure} if timed else {}
        for number, (opens, closes) in enumerate(step.windows, 1):
            times |= {f"window.{number}.from": opens, f"window.{number}.to": closes}
        for name, load in (("unload", step.off), ("load", step.on), ("on_board", step.on_board)):
            row |= {f"{name}.{key}": amount for key, amount in load.items()} if isinstance(load, dict) else {name: load}
        row |= {name: time_cell(time, unit) for name, time in times.items()}
        return row | (record_cells(step.place) if step.place else {})

    table = [
        {"route": shift.number, "vehicle_type": shift.vehicle.id} | cells(step)
        for shift in shifts_of(problem, solution)
        for step in shift.steps
    ]
    return schedule_rows(_HEADINGS, table)
