from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, above, cases, percent, timed, timed_alone


def run(_: Path | None) -> Iterator[Table]:
    table = Table("Each published case at nine production rates, 1 s each; network-wide has 10 s.")
    for case in cases("network"):
        solution, seconds, _peak = timed(case.problem, 1 if case.published else 10)
        row = {"case": case.name, "published": case.published, "auto": solution.objective}
        row |= {"against target": above(solution.objective, case.target), "status": solution.status}
        table.add(row | {"gap": percent(solution.gap), "wall, s": seconds})
    yield table

    table = Table("Random problems: 10 s for 200 retailers, 60 s for 2,000.")
    for sites, retailers, capacity in ((20, 200, 1.5), (100, 2000, None), (100, 2000, 1.5)):
        result = timed_alone(generate.network(sites, retailers, capacity=capacity), 10 if sites == 20 else 60)
        table.add({"sites": sites, "retailers": retailers, "throughput / demand": capacity} | result.summary())
    yield table
