from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, cases, compared, sizes
from supplysync.examples import read_example


def run(_: Path | None) -> Iterator[Table]:
    table = Table(
        "The paper's case at two values of `service_value`, 10 s each. The paper prints no cost to compare with."
    )
    for case in cases("multi_period"):
        table.add(compared(case, 10))
    yield table
    given = read_example("multi_period-1")
    table = sizes(
        {
            "as given": (given, 30),
            "with commit_suppliers": (given | {"commit_suppliers": True}, 30),
            "ten times the retailers and capacities, 12 periods, 5 scenarios": (generate.multi_period(10, 12, 5), 120),
        }
    )
    table.note = (
        "With `cost_weight` 0.5, each in a new process. A first plan follows once the service value is settled."
    )
    yield table
