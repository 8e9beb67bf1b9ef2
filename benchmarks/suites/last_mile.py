from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import NO_PUBLIC, Table, above, all_methods, best_known, cases, compared, percent, timed
from supplysync.examples import read_example
from supplysync.model.solution import Solution


def run(public: Path | None) -> Iterator[Table]:
    table = Table("5 s each.")
    for case in cases("last_mile"):
        table.add(compared(case, 5))
    yield table
    yield all_methods("last_mile", list(cases("last_mile"))[:2], 5)

    table, free = Table("Variations, 5 s each."), read_example("last_mile-2")
    for customer in free["customers"]:
        del customer["parking_site"]
    short = {f"last_mile-{n}, max_duration 2": read_example(f"last_mile-{n}") | {"max_duration": 2} for n in (2, 3)}
    for name, problem in ({"last_mile-2, no parking_site": free} | short).items():
        solution = timed(problem, 5).solution
        table.add({"case": name, "status": solution.status, "auto": solution.objective} | _proof(solution))
    yield table

    table = Table(
        "Cumulative routing on the cases of Christofides and others (1979), 10 s each." if public else NO_PUBLIC
    )
    for _, name, problem, known in best_known(public, "ccvrp-cmt") if public else ():
        solution = timed(problem, 10).solution
        cost = solution.objective
        table.add({"case": name, "cost": cost, "above best known": above(cost, known)} | _proof(solution))
    yield table


def _proof(solution: Solution) -> dict[str, object]:
    return {"bound": solution.lower_bound, "gap": percent(solution.gap)}
