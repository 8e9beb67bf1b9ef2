"""A mid-size company through the embedded service, from its files to its orders."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.company import company
from benchmarks.measuring import Table, peak_megabytes
from benchmarks.stack import Stack, running, until

Figures = Iterator[tuple[str, str]]
_BRIEF = {"without": "history,derived"}


def run(_: Path | None) -> Iterator[Table]:
    table = Table(
        "A warehouse and four shops over 180 days, with two years of daily sales (`benchmarks/company.py`), through "
        "HTTP on SQLite. Times are on the clock, and memory is the peak of the process that does the work."
    )
    columns = {f"{items:,} items": dict(measured(company(items), items / 10_000)) for items in (1000, 10_000)}
    for what in columns["1,000 items"]:
        table.add({"what": what} | {title: figures[what] for title, figures in columns.items()})
    yield table
    table = Table("The same through a workbook, with 2,500 items and 0.9 million lines of sales.")
    for what, figure in through_a_workbook(company(2500)):
        table.add({"what": what, "measured": figure})
    yield table


def _call(stack: Stack, path: str, **request: Any) -> tuple[Any, str]:
    started, method = time.perf_counter(), "POST" if request.keys() - {"params"} else "GET"
    answer = stack.client.request(method, f"/v1/{path}", **request).raise_for_status()
    return answer, f"{time.perf_counter() - started:.1f} s"


def _imported(stack: Stack, files: dict[str, bytes]) -> tuple[str, str]:
    answer, seconds = _call(stack, "problems/import", files=[("files", each) for each in files.items()], params=_BRIEF)
    return answer.json()["id"], f"{seconds}, {_peak(stack, 'anyio')}"


def _peak(stack: Stack, module: str) -> str:
    return f"{max(peak_megabytes(each.pid) for each in stack.processes(module)):,} MB"


def _solved(stack: Stack, problem: str, **options: Any) -> tuple[str, str]:
    job = _call(stack, "jobs", json={"problem_id": problem, "options": options})[0].json()["id"]
    started = time.perf_counter()
    until(lambda: stack.job(job, 0.1)["progress"]["phase"] == "solving", 300)
    solving, without = time.perf_counter(), {"without": "plan,details"}
    until(lambda: stack.job(job, 0.1) and stack.client.get(f"/v1/jobs/{job}/solution", params=without).is_success)
    first = time.perf_counter() - solving
    stack.ended(job)
    found = _call(stack, f"jobs/{job}/solution", params=without)[0].json()
    times = (
        f"{solving - started:.0f} s to start, a plan {first:.0f} s later, {time.perf_counter() - started:.0f} s in all"
    )
    return (
        job,
        f"{times}; saving {found['baseline']['saving']:.1%}, gap {found['gap']:.1%}, {_peak(stack, 'solver_child')}",
    )


def measured(files: dict[str, bytes], share: float) -> Figures:
    with running() as stack:
        problem, figure = _imported(stack, files)
        yield "import CSV", figure
        first, figure = _solved(stack, problem)
        yield "a first job at the default limit", figure
        job, figure = _solved(stack, problem, time_limit=60 * share)
        yield "a job of 6 s for each 1,000 items", figure
        yield "of 3.5 s for each, on two threads", _solved(stack, problem, time_limit=35 * share, threads=2)[1]
        yield from results(stack, problem, job, first)


def results(stack: Stack, problem: str, job: str, other: str) -> Figures:
    yield "today's orders", _call(stack, f"jobs/{job}/orders", params={"days": 1})[1]
    yield "one stock's chart", _call(stack, f"jobs/{job}/stock", params={"site": "DC", "item": "SKU00777"})[1]
    report, seconds = _call(stack, f"jobs/{job}/report")
    yield "the report", f"{seconds}, {len(report.content) / 1e6:.1f} MB"
    plan = _call(stack, f"jobs/{job}/solution", params={"without": "details"})[0].json()["plan"]
    request = {"problem_id": problem, "plan": plan}
    yield "evaluate, without details", _call(stack, "evaluate", json=request, params={"details": False})[1]
    yield "compare two jobs", _call(stack, f"jobs/{job}/compare/{other}")[1]
    book, seconds = _call(stack, f"jobs/{job}/solution", params={"format": "xlsx"})
    yield "the plan's workbook", seconds
    yield (
        "read it back",
        _call(stack, f"problems/{problem}/plans/import", files={"files": ("plan.xlsx", book.content)})[1],
    )
    whole, seconds = _call(stack, f"jobs/{job}/solution")
    yield "the whole solution as JSON", f"{seconds}, {len(whole.content) / 1e6:,.0f} MB"


def through_a_workbook(files: dict[str, bytes]) -> Figures:
    with running() as stack:
        book, seconds = _call(stack, f"problems/{_imported(stack, files)[0]}", params={"format": "xlsx"})
        yield "export", seconds
        yield "import", _imported(stack, {"company.xlsx": book.content})[1]
