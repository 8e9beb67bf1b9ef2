from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, above, cases, percent, timed, timed_alone


def run(_: Path | None) -> Iterator[Table]:
    table = Table("Cost after 2 s (10 s for 200 buyers), and the proved gap after 10 s.")
    for case in cases("replenishment"):
        long = timed(case.problem, 10).solution
        short = timed(case.problem, 2).solution if case.published else long
        row = {"case": case.name, "published": case.published, "auto": short.objective}
        table.add(row | {"against target": above(short.objective, case.target), "gap": percent(long.gap)})
    yield table

    table = Table("Random problems, 30 s.")
    for buyers in (200, 2000):
        table.add({"buyers": buyers} | timed_alone(generate.replenishment(buyers), 30).summary())
    yield table
