"""Every van's stops and its couriers' calls on one sheet."""

from typing import Any

from supplysync.kinds.last_mile.output.crews import crews_of
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.model.solution import Solution
from supplysync.sheets.write import Rows
from supplysync.sheets.write.schedule import record_cells, schedule_rows, time_cell

_HEADINGS = ["van", "stop", "action", "courier", "walk", "id", "name", "arrive", "leave", "quantity", "metadata"]


def schedule(problem: LastMileProblem, solution: Solution) -> Rows:
    table: list[dict[str, Any]] = []
    for crew in crews_of(problem, solution):
        depot = {"van": crew.van} | record_cells(crew.depot)
        table.append(depot | {"action": "load", "leave": 0.0, "quantity": crew.row["load"]})
        for stop in crew.stops:
            at = {"van": crew.van, "stop": stop.order}
            times = {"arrive": stop.row["arrival"], "leave": stop.row["departure"], "quantity": stop.row["quantity"]}
            table.append(at | record_cells(stop.site) | times | {"action": "park"})
            for walk in stop.walks:
                who = at | {"action": "deliver", "courier": walk.courier, "walk": walk.number}
                table += [
                    who | record_cells(call.customer) | {"arrive": call.arrival, "quantity": call.customer.demand}
                    for call in walk.calls
                ]
        table.append(depot | {"action": "end", "arrive": crew.row["return"]})
    for row in table:
        row |= {name: time_cell(row.get(name), problem.units.time) for name in ("arrive", "leave")}
    return schedule_rows(_HEADINGS, table)
