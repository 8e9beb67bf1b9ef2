from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Table, all_methods, cases, compared


def run(_: Path | None) -> Iterator[Table]:
    table = Table("2 s each, and 10 s for 200 buyers.")
    for case in cases("replenishment"):
        table.add(compared(case, 2 if case.published else 10))
    yield table
    yield all_methods(
        "replenishment", [case for case in cases("replenishment") if case.name[-2:] in ("-1", "-3", "-6")], 30
    )
