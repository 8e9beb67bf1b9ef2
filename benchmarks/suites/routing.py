from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import version
from math import inf
from pathlib import Path
from statistics import fmean

from benchmarks import generate
from benchmarks.measuring import NO_PUBLIC, Table, above, best_known, percent, timed
from benchmarks.peer import solve_with_pyvrp
from supplysync.examples import read_example

_SETS = ("cvrp-x", "mdvrp-cordeau", "vrptw-solomon", "fsm-golden", "real-roads", "sdvrp-dimacs")
_SECONDS = 10


def run(public: Path | None) -> Iterator[Table]:
    if public is None:
        yield Table(NO_PUBLIC)
    else:
        yield _against_pyvrp(public)
    table = Table("One thread and two, on 1,000 random customers, 5 s; the mean of seeds 0 to 3.")
    large = generate.routing(1000)
    for threads in (1, 2):
        solutions = [timed(large, 5, threads=threads, seed=seed).solution for seed in range(4)]
        steps = fmean(each.run.iterations for each in solutions)
        cost = fmean(each.objective or inf for each in solutions)
        table.add({"threads": threads, "steps": round(steps), "mean cost": cost})
    yield table
    table = Table("The shipped case with split deliveries, 5 s.")
    table.add(
        {
            method: timed(read_example("routing-split"), 5, method=method).solution.objective
            for method in ("alns", "auto")
        }
    )
    yield table


def _against_pyvrp(public: Path) -> Table:
    each = Table("Printed as the suite runs.")
    named: dict[str, list[str]] = defaultdict(list)
    gaps: dict[str, list[tuple[float, float | None]]] = defaultdict(list)
    proved: dict[str, list[float | None]] = defaultdict(list)
    for group, name, problem, known in best_known(public, *_SETS):
        solution, wall, _ = timed(problem, _SECONDS)
        ours, theirs = solution.objective or inf, solve_with_pyvrp(problem, _SECONDS)
        row = {"case": name, "best known": known, "auto": ours, "above": above(ours, known)}
        row |= {"bound": solution.lower_bound, "proved gap": percent(solution.gap), "wall, s": wall}
        proved[group].append(solution.gap)
        named[group].append(f"{name} {above(ours, known) or '(none known)'}")
        each.add(row | {"PyVRP": theirs, "its above": above(theirs, known)})
        for key in [group, *["all that both solve"] * bool(theirs)] if known else []:
            gaps[key].append((ours / (known or 1) - 1, theirs and theirs / (known or 1) - 1))
    means = Table(
        f"Mean distance above the best known values, {_SECONDS} s a case, beside PyVRP {version('pyvrp')} "
        "in the same run. PyVRP's plans are priced by our evaluator; it has no split deliveries."
    )
    for group, pairs in sorted(gaps.items()):
        peer = [gap for _, gap in pairs if gap is not None]
        bounded = [gap for gap in proved[group] if gap is not None]
        means.add(
            {
                "set": group,
                "cases": len(pairs),
                "auto": percent(fmean(gap for gap, _ in pairs)),
                "PyVRP": percent(fmean(peer)) if peer else None,
                "proved gap": f"{percent(fmean(bounded))} on {len(bounded)}" if bounded else None,
                "auto, case by case": ", ".join(named[group]),
            }
        )
    return means
