import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.measuring import Table, timed
from benchmarks.stack import BIN, Postgres, running
from supplysync.examples import example_index, read_example
from supplysync.kinds.registry import KINDS


def run(_: Path | None) -> Iterator[Table]:
    table = Table("From posting a job to holding its solution, less the solve: 40 jobs, one at a time.")
    with closing(Postgres()) as postgres:
        for label, backend in (("SQLite, local workers", None), ("PostgreSQL, Redis, Celery", postgres)):
            with running(backend) as stack:
                overheads = []
                for _job in range(41):
                    started = time.perf_counter()
                    job_id = stack.submit(read_example("replenishment-1"), time_limit=0.1)
                    stack.ended(job_id)
                    solving = stack.solution(job_id)["run"]["seconds"]
                    overheads.append(time.perf_counter() - started - solving)
            table.add({"way": label, "median, s": statistics.median(overheads[1:]), "worst, s": max(overheads[1:])})
    yield table

    table = Table("The first compile, and the worst overrun of a 0.3 s limit over the kind's examples.")
    for kind in KINDS:
        with tempfile.TemporaryDirectory() as cache:
            started = time.perf_counter()
            settings = os.environ | {"SUPPLYSYNC_CACHE_DIR": cache}
            subprocess.run([BIN / "supplysync", "compile", kind], env=settings, check=True, capture_output=True)
            compiling = time.perf_counter() - started
        names = [example["name"] for example in example_index() if example["kind"] == kind]
        overrun = max(0.0, *(timed(read_example(name), 0.3).seconds - 0.3 for name in names))
        table.add({"kind": kind, "compile, s": compiling, "overrun, s": overrun})
    yield table
