"""Every job from its start to its delivery, on one sheet."""

from supplysync.kinds.perishable.schema import PerishableProblem
from supplysync.model.solution import Solution
from supplysync.sheets.write import Rows
from supplysync.sheets.write.schedule import record_cells, schedule_rows, time_cell

_TIMES = ["start", "finish", "pickup", "delivery", "remaining_life"]
_HEADINGS = ["id", "name", "manufacturer", "vehicle", "trip", *_TIMES, "metadata"]


def schedule(problem: PerishableProblem, solution: Solution) -> Rows:
    jobs, trips = {job.id: job for job in problem.jobs}, {trip["trip"]: trip for trip in solution.details["trips"]}
    rows = (trips[job["trip"]] | job for job in sorted(solution.details["jobs"], key=lambda job: job["start"]))
    table = [
        record_cells(jobs[row["id"]])
        | {name: row[name] for name in ("manufacturer", "vehicle", "trip")}
        | {name: time_cell(row[name], problem.units.time) for name in _TIMES}
        for row in rows
    ]
    return schedule_rows(_HEADINGS, table)
