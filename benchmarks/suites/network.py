from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, all_methods, cases, compared, sizes


def run(_: Path | None) -> Iterator[Table]:
    table = Table("Each published case at nine production rates, 1 s each; network-wide has 10 s.")
    for case in cases("network"):
        table.add(compared(case, 1 if case.published else 10))
    yield table
    yield all_methods(
        "network",
        [case for case in cases("network") if case.method and case.name.startswith(("network-2", "network-4"))],
        30,
    )
    yield sizes(
        {
            "20 sites, 200 retailers, throughput 1.5 times demand": (generate.network(20, 200, capacity=1.5), 5),
            "100 sites, 2,000 retailers": (generate.network(100, 2000), 60),
            "the same, throughput 1.5 times demand": (generate.network(100, 2000, capacity=1.5), 60),
        }
    )
