"""Runs many mixed jobs while processes are killed or frozen and connections are cut. Each must end exactly once."""

import argparse
import random
import signal
import sys
import time
from collections import Counter
from contextlib import closing, suppress

import psutil

from app.client import Client
from app.store.database import Database
from app.store.maintenance import statistics
from benchmarks.stack import Postgres, Stack, frozen, running, until
from supplysync.entry.solve import warm_up
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS

_EXAMPLES = ["replenishment-1", "network-2", "routing-netherlands", "network_routing-2", "last_mile-1"]
_EXAMPLES += ["supply_hub-3x4", "multi_period-small", "perishable-8", "inventory_routing-heating-oil"]
_FAULTS = [f"{harm} {name}" for harm in ("kill", "freeze") for name in ("worker", "solver", "api", "redis", "postgres")]
_FAULTS += ["cut postgres", "cut redis"]
_BATCH = 20
_LEASE_SECONDS = 2
_FREEZE_SECONDS = 6  # long enough for leases to end, and for the database to be given up
_MOST_GROWTH = 1.15


def _inflict(fault: str, stack: Stack, postgres: Postgres, draw: random.Random) -> None:
    harm, name = fault.split()
    server = {"worker": stack.worker, "api": stack.api, "redis": stack.redis, "postgres": postgres}.get(name)
    if harm == "cut":
        for _ in range(10):  # so that some cuts fall inside a transaction
            stack.relays[name].cut()
            time.sleep(0.2 * draw.random())
    elif harm == "kill" and server:
        # PostgreSQL's own way to crash, which takes its children with it.
        server.stop(signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
        server.start()
    else:
        with suppress(psutil.NoSuchProcess):
            solver = draw.choice(until(lambda: stack.processes("worker.solver_child")))
            if harm == "kill":
                solver.kill()
            else:
                with server.frozen() if server else frozen(solver):
                    time.sleep(_FREEZE_SECONDS)


def _megabytes(stack: Stack) -> int:
    return int(sum(p.memory_info().rss for p in [psutil.Process(stack.api.process.pid), *stack.processes()]) / 2**20)


def _schedule(batches: int, rounds: int, draw: random.Random) -> dict[int, str]:
    """Spreads the faults evenly, at most one to a batch: three crashes would rightly fail a job."""
    faults = [fault for _ in range(rounds) for fault in draw.sample(_FAULTS, len(_FAULTS))][:batches]
    return {index * batches // len(faults): fault for index, fault in enumerate(faults)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500, help="in all; at least 200")
    parser.add_argument("--rounds", type=int, default=4, help="the most times that each fault is inflicted")
    parser.add_argument("--time-limit", type=float, default=0.15, help="seconds for each job")
    asked, draw = parser.parse_args(), random.Random(0)
    if asked.jobs < 10 * _BATCH:
        parser.error("--jobs must be at least 200")
    # Killing resets a process's memory, so growth is measured over the last two fifths, which have no faults.
    batches = asked.jobs // _BATCH
    calm = 2 * batches // 5
    faults = _schedule(batches - calm, asked.rounds, draw)
    for kind in KINDS.values():
        warm_up(kind)
    started, ended, memory = time.monotonic(), list[str](), list[int]()
    with (
        closing(Postgres()) as postgres,
        running(postgres, slots=2, relayed=True, lease_seconds=_LEASE_SECONDS) as stack,
        Client(stack.url, retries=8) as client,
    ):
        lost = 0
        for batch in range(batches):
            jobs = [
                client.submit(read_example(draw.choice(_EXAMPLES)), time_limit=asked.time_limit) for _ in range(_BATCH)
            ]
            if batch in faults:
                time.sleep(draw.random() * asked.time_limit)
                print(f"{time.monotonic() - started:5.0f} s, {len(ended)} jobs: {faults[batch]}", flush=True)
                _inflict(faults[batch], stack, postgres, draw)
            for job in (client.wait(job, timeout=120) for job in jobs):
                ended.append(job.id)
                if job.state != "succeeded" or client.solution(job).plan is None:
                    lost += 1
                    print(f"A {job.kind} job is {job.state} without a plan: {job.error}", flush=True)
            if batch >= batches - calm:
                memory.append(_megabytes(stack))
        events = Counter[str]()
        with closing(Database(stack.database_url)) as database:
            for row in statistics(database).counters:
                events[row.event] += row.times
    retried = events.pop("retried", 0)
    twice, settled = events.total() - len(ended), memory[calm // 2 - 1]  # by then each solver has loaded every kind
    print(f"{len(ended)} jobs in {time.monotonic() - started:.0f} s, with {len(faults)} faults and {retried} retries.")
    print(f"Lost: {lost}. Ended twice: {twice}. Memory: {settled} MB, then {memory[-1]} MB.")
    sys.exit(bool(lost or twice or memory[-1] > _MOST_GROWTH * settled))


if __name__ == "__main__":
    main()
