"""Every job from its start to its delivery, on one sheet, and the trips as they are read back."""

from collections.abc import Iterator
from math import inf

from supplysync.kinds.perishable.schema import PerishableProblem
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.sheets.read.plan_rows import PlanRows, Row, by_key, columns_of, only
from supplysync.sheets.read.plan_views import view_of
from supplysync.sheets.tables import Column
from supplysync.sheets.units import SPANS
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


def read_trips(book: PlanRows, problem: Problem) -> Iterator[Row]:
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


VIEWS = {
    "schedule": view_of(
        "'trips' or 'jobs'", ["start", "pickup"], id="string", manufacturer="string", vehicle="integer", trip="integer"
    )
}
