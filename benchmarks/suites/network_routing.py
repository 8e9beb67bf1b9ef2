from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Table, cases, compared


def run(_: Path | None) -> Iterator[Table]:
    table = Table("10 s each.")
    for case in cases("network_routing"):
        table.add(compared(case, 10))
    yield table
