from collections.abc import Iterator
from pathlib import Path

from benchmarks import generate
from benchmarks.measuring import Table, above, cases, timed, timed_alone


def run(_: Path | None) -> Iterator[Table]:
    table = Table("The paper prints no instance, so these are drawn from its ranges.")
    for case in cases("supply_hub"):
        solution, seconds, _peak = timed(case.problem, 10)
        row = {"case": case.name, "auto": solution.objective, "against target": above(solution.objective, case.target)}
        alone = solution.baseline.objective if solution.baseline else None
        table.add(row | {"baseline": alone, "status": solution.status, "wall, s": seconds})
    yield table

    table = Table("Random problems in which every manufacturer needs every supplier's part.")
    for makers, suppliers in ((30, 30), (100, 1000)):
        table.add({"demands": makers * suppliers} | timed_alone(generate.supply_hub(makers, suppliers), 10).summary())
    yield table
