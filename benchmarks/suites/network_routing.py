from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, cases, compared, sizes


def run(_: Path | None) -> Iterator[Table]:
    table = Table("10 s each.")
    for case in cases("network_routing"):
        table.add(compared(case, 10))
    yield table
    yield sizes(
        {
            f"{sites} sites, {shops:,} retailers": (generate.network_routing(sites, shops), seconds)
            for sites, shops, seconds in ((20, 100, 5), (50, 1000, 20))
        }
    )
