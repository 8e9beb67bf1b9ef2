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
from supplysync.examples import read_example
from supplysync.kinds import KINDS
from supplysync.solving import warm_up

Document = dict[str, Any]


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
        lines = [list(self.rows[0]), ["---"] * len(self.rows[0])] + [map(_cell, row.values()) for row in self.rows]
        return self.note + "\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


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
    target: float
    baseline: float | None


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
        published, baseline = (float(row[name]) if row[name] else None for name in ("published", "baseline"))
        name = f"{row['example']} {text}".strip()
        yield Case(name, problem, published, float(row["target"]), baseline)


class Timed(NamedTuple):
    solution: supplysync.Solution
    seconds: float
    megabytes: int

    def summary(self) -> dict[str, object]:
        solution = self.solution
        return {
            "status": solution.status,
            "cost": solution.objective,
            "gap": percent(solution.gap),
            "first plan, s": solution.run.trace[0][0] if solution.run.trace else None,
            "wall, s": self.seconds,
            "peak, MB": self.megabytes,
        }


def timed(problem: Document, time_limit: float, **options: Any) -> Timed:
    """Wall time covers the whole call to `solve`, validation and write-up included."""
    warm_up(KINDS[problem["kind"]])
    started = time.perf_counter()
    solution = supplysync.solve(problem, time_limit=time_limit, **options)
    return Timed(solution, time.perf_counter() - started, _peak_megabytes())


def timed_alone(problem: Document, time_limit: float, **options: Any) -> Timed:
    """In a new process, so that the peak memory is this solve's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, problem, time_limit, **options).result()


def _peak_megabytes() -> int:
    # On Linux, getrusage reports the parent's peak if that was higher.
    if (status := Path(f"/proc/{os.getpid()}/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20
