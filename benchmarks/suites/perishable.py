from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, all_methods, cases, compared, sizes


def run(_: Path | None) -> Iterator[Table]:
    table = Table("These cases are generated at random. 5 s each.")
    for case in cases("perishable"):
        table.add(compared(case, 5))
    yield table
    yield all_methods("perishable", list(cases("perishable"))[:2], 5)
    yield sizes(
        {
            "50 jobs, 4 manufacturers, 1 vehicle": (generate.perishable(50, 4, 1), 5),
            "500 jobs, 10 manufacturers, 3 vehicles": (generate.perishable(500, 10, 3), 30),
        }
    )
