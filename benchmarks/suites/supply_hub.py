from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Table, cases, compared


def run(_: Path | None) -> Iterator[Table]:
    table = Table("The paper prints no instance, so these are drawn from its ranges. Each may take 10 s.")
    for case in cases("supply_hub"):
        table.add(compared(case, 10))
    yield table
