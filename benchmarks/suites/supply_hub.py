from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, cases, compared, sizes


def run(_: Path | None) -> Iterator[Table]:
    table = Table("The paper prints no instance, so these are drawn from its ranges. Each may take 10 s.")
    for case in cases("supply_hub"):
        table.add(compared(case, 10))
    yield table
    yield sizes(
        {f"{100 * suppliers:,} demands": (generate.supply_hub(100, suppliers), 10) for suppliers in (1, 10, 1000)}
    )
