import csv
import json
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import version
from math import inf
from pathlib import Path
from statistics import fmean
from time import perf_counter

from benchmarks.measuring import NO_PUBLIC, Table, above, percent, timed
from benchmarks.peer import solve_with_pyvrp, solve_with_vroom

_SECONDS = 10
_SHIPMENTS = "pdptw-lilim"  # the only public set on which VROOM is run


def run(public: Path | None) -> Iterator[Table]:
    yield _generated_days()
    yield Table(NO_PUBLIC) if public is None else _public_sets(public)


def _generated_days() -> Table:
    table = Table(
        f"Generated days, {_SECONDS} s each, beside PyVRP {version('pyvrp')} with the same time and VROOM "
        f"{version('pyvroom')}, whose most thorough search runs to its end. All have one thread, and our evaluator "
        "prices their plans. A blank cell is a day that the peer cannot state."
    )
    for path in sorted((Path(__file__).parents[1] / "problems").glob("routing-*.json")):
        problem = json.loads(path.read_text())
        ours, pyvrp = timed(problem, _SECONDS).solution.objective or inf, solve_with_pyvrp(problem, _SECONDS)
        started = perf_counter()
        vroom = solve_with_vroom(problem, None)
        better = min(pyvrp or inf, vroom or inf)
        row = {"day": path.stem.removeprefix("routing-"), "auto": ours, "PyVRP": _shown(pyvrp), "VROOM": _shown(vroom)}
        row["its time, s"] = vroom and perf_counter() - started
        table.add(row | {"against the better": above(ours, better) if better < inf else None})
    return table


def _public_sets(public: Path) -> Table:
    each = Table("Printed as the suite runs.")
    named: dict[str, list[str]] = defaultdict(list)
    gaps: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with (public / "working-day.csv").open() as file:
        rows = [(Path(row["file"]), float(row["best_known"])) for row in csv.DictReader(file)]
    for path, known in rows:
        problem, group = json.loads((public / path).read_text()), path.parent.name
        costs = {
            "auto": timed(problem, _SECONDS).solution.objective or inf,
            "PyVRP": solve_with_pyvrp(problem, _SECONDS),
            "VROOM": solve_with_vroom(problem, _SECONDS) if group == _SHIPMENTS else None,
        }
        row: dict[str, object] = {"case": path.stem, "best known": known}
        each.add(row | {solver: _gap(cost and cost / known - 1) for solver, cost in costs.items()})
        named[group].append(f"{path.stem} {_gap((costs['auto'] or inf) / known - 1)}")
        for solver, cost in costs.items():
            gaps[group][solver] += [] if cost is None else [cost / known - 1]
    means = Table(
        f"Mean distance above the best known values, with {_SECONDS} s a case for each solver. A mean leaves out the "
        "cases on which that solver has no feasible plan, and says how many those are."
    )
    for group, by_solver in gaps.items():
        by_case = {"auto, case by case": ", ".join(named[group])}
        means.add({"set": group} | {k: _mean(v) for k, v in by_solver.items()} | by_case)
    return means


def _shown(cost: float | None) -> object:
    return "no plan" if cost == inf else cost


def _gap(share: float | None) -> str | None:
    return "no plan" if share == inf else percent(share, "+")


def _mean(gaps: list[float]) -> str | None:
    if not (found := [gap for gap in gaps if gap < inf]):
        return "no plan" if gaps else None
    return f"{percent(fmean(found))}" + f" ({len(gaps) - len(found)} without a plan)" * (len(found) < len(gaps))
