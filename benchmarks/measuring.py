"""What the suites share: targets, timed solves and tables."""

import csv
import json
import os
import resource
import sys
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import supplysync
from supplysync.entry.solve import warm_up
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS

Document = dict[str, Any]

# Printed while a suite runs, but left off the page: they follow from other columns, or only say how the run went.
_NOT_ON_PAGE = {"against target", "bound", "cost", "status", "wall, s"}


@dataclass
class Table:
    note: str
    rows: list[dict[str, object]] = field(default_factory=list)

    def add(self, row: Mapping[str, object]) -> None:
        self.rows.append(dict(row))
        print(" | ".join(map(_cell, row.values())), file=sys.stderr, flush=True)

    def markdown(self) -> str:
        if not self.rows:
            return self.note
        used = [name for name in self.rows[0] if any(_cell(row.get(name)) for row in self.rows)]
        shown = [name for name in used if name not in _NOT_ON_PAGE]
        cells = [shown, *([_cell(row.get(name)) for name in shown] for row in self.rows)]
        header, *body = (f"| {' | '.join(line)} |" for line in cells)
        return "\n".join([self.note, "", header, "|---" * len(shown) + "|", *body])


def _cell(value: object) -> str:
    return "" if value is None else f"{value:,.3f}" if isinstance(value, float) else str(value)


def percent(share: float | None, sign: str = "") -> str | None:
    return None if share is None else f"{round(share, 5) + 0.0:{sign}.3%}"


def above(value: float | None, reference: float | None) -> str | None:
    return percent(value / reference - 1, "+") if value is not None and reference else None


class Case(NamedTuple):
    name: str
    problem: Document
    published: float | None
    method: str  # the paper's best on it, where that is recorded
    published_seconds: str
    target: float


def cases(kind: str) -> Iterator[Case]:
    """The rows of targets.csv: a shipped example, perhaps with one field changed."""
    with Path(__file__).with_name("targets.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["example"].split("-")[0] == kind]
    for row in rows:
        problem = holder = read_example(row["example"])
        path, _, text = row["change"].partition("=")
        if path:
            *parents, last = path.split(".")
            for parent in parents:
                holder = holder[parent]
            holder[last] = json.loads(text) if text[0].isdigit() else text
            if last == "service_value":
                problem.pop("cost_weight", None)
        published = float(row["published"]) if row["published"] else None
        name = f"{row['example']} {text}".strip()
        yield Case(name, problem, published, row["method"], row["published_seconds"], float(row["target"]))


class Timed(NamedTuple):
    solution: supplysync.Solution
    seconds: float
    megabytes: int


def timed(problem: Document, time_limit: float, **options: Any) -> Timed:
    """Wall time covers the whole call to `solve`, validation and write-up included."""
    warm_up(KINDS[problem["kind"]])
    started = time.perf_counter()
    solution = supplysync.solve(problem, time_limit=time_limit, **options)
    return Timed(solution, time.perf_counter() - started, peak_megabytes(os.getpid()))


def timed_alone(problem: Document, time_limit: float, **options: Any) -> Timed:
    """In a new process, so that the peak memory is this solve's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, problem, time_limit, **options).result()


def at_scale(run: Timed) -> dict[str, object]:
    """The columns for a generated problem that has a baseline."""
    solution, wall, megabytes = run
    return {
        "first plan, s": solution.run.trace[0][0],
        "gap": percent(solution.gap),
        "saving": percent(solution.baseline.saving if solution.baseline else None),
        "MB": megabytes,
        "wall, s": wall,
    }


def compared(case: Case, seconds: float) -> dict[str, object]:
    """The published value, the paper's best method as run here, and `auto` at the same time limit."""
    paper = timed(case.problem, seconds, method=case.method).solution.objective if case.method else None
    solution, wall, _ = timed(case.problem, seconds)
    return {
        "case": case.name,
        "published": case.published,
        "its time, s": case.published_seconds,
        "paper's method here": case.method and f"{case.method}: {_cell(paper) or 'no plan'}",
        "auto": solution.objective,
        "against target": above(solution.objective, case.target),
        "bound": solution.lower_bound,
        "gap": percent(solution.gap),
        "wall, s": wall,
    }


def all_methods(kind: str, chosen: list[Case], seconds: float) -> Table:
    """Each published method against the published value, or else the target. Two run at once, a core each."""
    reference = "the published value" if chosen[0].published else "the target in `benchmarks/targets.csv`"
    table = Table(f"Every published method against {reference}, with {seconds:g} s and two running at a time.")
    methods = [name for name, method in KINDS[kind].methods.items() if method.is_published]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = [{name: pool.submit(timed, case.problem, seconds, method=name) for name in methods} for case in chosen]
        for case, results in zip(chosen, runs, strict=True):
            costs = {name: result.result().solution.objective for name, result in results.items()}
            table.add(
                {"case": case.name} | {name: above(cost, case.published or case.target) for name, cost in costs.items()}
            )
    return table


def best_known(public: Path, *folders: str) -> Iterator[tuple[str, str, Document, float | None]]:
    """The set, the name, the problem and the best known value of each public case in these folders."""
    with (public / "best-known.csv").open() as file:
        rows = [(Path(row["file"]), row["best_known"]) for row in csv.DictReader(file)]
    for path, value in rows:
        if path.parent.name in folders:
            yield path.parent.name, path.stem, json.loads((public / path).read_text()), float(value) if value else None


NO_PUBLIC = "The public benchmark sets were not given; pass their folder as `PUBLIC`."


def peak_megabytes(process: int) -> int:
    # On Linux, getrusage reports the parent's peak if that was higher.
    if (status := Path(f"/proc/{process}/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20
