"""What the vendor makes and delivers, and when."""

from collections import defaultdict
from collections.abc import Iterator

from supplysync.kinds.replenishment.schema import ReplenishmentProblem
from supplysync.model.solution import Solution
from supplysync.report.sections import Row, Section, counted
from supplysync.report.wording import Wording, about, called
from supplysync.timetable.briefing import delivery_rows, production_section


def briefing(problem: ReplenishmentProblem, solution: Solution) -> Iterator[Section]:
    details, say, buyers = solution.details, Wording(problem.units), {buyer.id: buyer for buyer in problem.buyers}
    horizon, deliveries = details["horizon"], details["deliveries"]
    yield production_section(details, problem.vendor, say)
    yield Section("What each buyer gets", [], delivery_rows("buyer", deliveries, buyers, horizon, say))

    by_day = defaultdict(list)
    for row in deliveries:
        for day in row["days"] if row["quantity"] else ():
            by_day[day].append(row)
    table: list[Row] = [
        {
            "day": day,
            "in all": say.load(sum(row["quantity"] for row in rows)),
            "to": "; ".join(f"{called(buyers[row['id']])}: {say.load(row['quantity'])}" for row in rows),
        }
        for day, rows in sorted(by_day.items())
    ]
    if table:
        sentences = [f"Start again from day 1 after {counted(horizon, 'day')}.", *about(problem.vendor)]
        yield Section("What the vendor ships each day", sentences, table, handout=True)
