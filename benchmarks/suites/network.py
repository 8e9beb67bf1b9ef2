from collections.abc import Iterator
from itertools import groupby
from math import inf
from pathlib import Path

from benchmarks.measuring import Table, all_methods, cases, compared, timed


def run(_: Path | None) -> Iterator[Table]:
    table = Table("Each published case at its middle production rate, with 1 s; network-wide has 10 s.")
    for case in cases("network"):
        if case.method or not case.published:
            table.add(compared(case, 1 if case.published else 10))
    yield table
    yield _at_every_rate()
    yield all_methods(
        "network",
        [case for case in cases("network") if case.method and case.name.startswith(("network-2", "network-4"))],
        30,
    )


def _at_every_rate() -> Table:
    table = Table("The same cases at all nine published production rates, 1 s each.")
    published = (case for case in cases("network") if case.published)
    for example, group in groupby(published, lambda case: case.name.split()[0]):
        runs = [(timed(case.problem, 1), case.published or inf) for case in group]
        shares = [(run.solution.objective or inf) / value - 1 for run, value in runs]
        table.add(
            {"case": example, "proved optimal": sum(run.solution.status == "optimal" for run, _ in runs)}
            | {"against published": f"{min(shares):+.2%} to {max(shares):+.2%}"}
            | {"slowest, s": max(run.seconds for run, _ in runs)}
        )
    return table
