import csv
import json
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from benchmarks import generate
from benchmarks.measuring import NO_PUBLIC, Table, above, peak_megabytes, percent, timed_alone
from benchmarks.stack import running

_THREADED, _THREADED_SHARE = "Antwerp1", 0.6
_CITY, _CITY_SECONDS = 100_000, 120


def run(public: Path | None) -> Iterator[Table]:
    yield _public_cases(public) if public else Table(NO_PUBLIC)
    yield _through_http()


def _public_cases(public: Path) -> Table:
    table = Table(
        "Routing at city scale, each case in a new process. The figures of FILO2, with the same limits, and PyVRP, "
        "with 10 s, are recorded in `large.csv`. Their host was about half as fast, so they are only a guide."
    )
    with (public / "large.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        name, known, seconds = Path(row["file"]).stem, float(row["best_known"]), float(row["seconds"])
        problem = json.loads((public / row["file"]).read_text())
        for threads, limit in [(1, seconds), *[(2, _THREADED_SHARE * seconds)] * (name == _THREADED)]:
            solution, _, megabytes = timed_alone(problem, limit, threads=threads)
            peers = {peer: row[f"{peer.lower()}_percent"] * (threads == 1) for peer in ("FILO2", "PyVRP")}
            case = name if threads == 1 else f"{name}, {threads} threads"
            table.add(
                {"case": case, "customers": len(problem["customers"]), "limit, s": round(limit)}
                | {"above best known": above(solution.objective, known)}
                | {peer: figure and f"+{figure}%" for peer, figure in peers.items()}
                | {
                    "proved gap": percent(solution.gap),
                    "first plan, s": solution.run.trace[0][0],
                    "peak, MB": megabytes,
                }
            )
    return table


def _through_http() -> Table:
    table = Table(
        f"{_CITY:,} random customers through HTTP on SQLite, with a limit of {_CITY_SECONDS} s. Times run from the "
        "start of the upload until the client holds the plan. Memory is the sum of every service process's peak."
    )
    problem = generate.routing(_CITY)
    with running() as stack:
        stack.ended(stack.submit(generate.routing(20), time_limit=0.1))
        started = perf_counter()
        job = stack.submit(problem, time_limit=_CITY_SECONDS)
        first = stack.solution(job)["objective"]
        row = {"first plan, s": perf_counter() - started, "its cost": first}
        while not stack.job(job, wait=5)["finished_at"]:
            pass
        row |= {"final cost": stack.solution(job)["objective"], "final plan, s": perf_counter() - started}
        processes = [stack.api.process.pid, *(each.pid for each in stack.processes())]
        table.add(row | {"peak, MB": sum(map(peak_megabytes, processes))})
    return table
