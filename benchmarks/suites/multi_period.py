from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Table, cases, compared


def run(_: Path | None) -> Iterator[Table]:
    table = Table(
        "The paper's case at two values of `service_value`, 10 s each. The paper prints no cost to compare with."
    )
    for case in cases("multi_period"):
        table.add(compared(case, 10))
    yield table
