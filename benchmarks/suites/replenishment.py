from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, all_methods, cases, compared, percent, sizes, timed


def run(_: Path | None) -> Iterator[Table]:
    table = Table("2 s each, and 10 s for 200 buyers. The last column is the gap of a 10 s run.")
    for case in cases("replenishment"):
        longer = timed(case.problem, 10).solution.gap if case.published and "policy" not in case.problem else None
        table.add(compared(case, 2 if case.published else 10) | {"gap at 10 s": percent(longer)})
    yield table
    yield all_methods(
        "replenishment", [case for case in cases("replenishment") if case.name[-2:] in ("-1", "-3", "-6")], 30
    )
    yield sizes({"200 buyers": (generate.replenishment(200), 5), "2,000 buyers": (generate.replenishment(2000), 30)})
