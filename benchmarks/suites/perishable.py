from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Table, all_methods, cases, compared


def run(_: Path | None) -> Iterator[Table]:
    table = Table("These cases are generated at random. 5 s each.")
    for case in cases("perishable"):
        table.add(compared(case, 5))
    yield table
    yield all_methods("perishable", list(cases("perishable"))[:2], 5)
