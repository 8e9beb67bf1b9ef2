"""Runs many mixed jobs while processes are killed at random, and checks that each ends exactly once."""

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
from app.store.upkeep import figures
from benchmarks.stack import Postgres, Stack, running, until
from supplysync.examples import read_example
from supplysync.kinds import KINDS
from supplysync.solving import warm_up

_EXAMPLES = ["replenishment-1", "network-2", "routing-netherlands", "network_routing-2", "last_mile-1"]
_EXAMPLES += ["supply_hub-3x4", "multi_period-small", "perishable-8"]
_BATCH = 20
_MOST_GROWTH = 1.15


def _kill_something(stack: Stack, postgres: Postgres, draw: random.Random) -> str:
    victims = {"worker": stack.worker, "api": stack.api, "redis": stack.redis, "postgres": postgres}
    name = draw.choice([*victims, "solver", "solver"])
    if process := victims.get(name):
        # PostgreSQL's own way to crash, which takes its children with it.
        process.stop(signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
        process.start()
    else:
        with suppress(psutil.NoSuchProcess):
            draw.choice(until(lambda: stack.processes("worker.solver_child"))).kill()
    return name


def _megabytes(stack: Stack) -> int:
    return int(sum(p.memory_info().rss for p in [psutil.Process(stack.api.process.pid), *stack.processes()]) / 2**20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500)
    batches, draw, kills = parser.parse_args().jobs // _BATCH, random.Random(0), Counter[str]()
    for kind in KINDS.values():
        warm_up(kind)
    with (
        closing(Postgres()) as postgres,
        running(postgres, slots=2, lease_seconds=2) as stack,
        Client(stack.url, retries=8) as client,
    ):

        def run_batch(*, kill: bool) -> list[tuple[str, str]]:
            jobs = [client.submit(read_example(draw.choice(_EXAMPLES)), time_limit=0.15) for _ in range(_BATCH)]
            time.sleep(draw.random() * kill)
            kills.update([_kill_something(stack, postgres, draw)] if kill else [])
            return [(job.id, client.wait(job, timeout=120).state) for job in jobs]

        ended = [job for _ in range(batches) for job in run_batch(kill=True)]
        # Killing resets a process's memory, so growth is measured over a stretch without kills.
        memory = []
        for _ in range(2):
            ended += [job for _ in range(max(3, batches // 5)) for job in run_batch(kill=False)]
            memory.append(_megabytes(stack))
        lost = sum(state != "succeeded" or client.solution(job_id).plan is None for job_id, state in ended)
        with closing(Database(stack.database_url)) as database:
            endings = sum(row.times for row in figures(database).counters if row.event != "retried")
    print(f"{batches * _BATCH} jobs under kills ({dict(kills)}), then {len(ended) - batches * _BATCH} without.")
    print(f"Lost: {lost}. Ended twice: {endings - len(ended)}. Memory: {memory[0]} MB, then {memory[1]} MB.")
    sys.exit(bool(lost or endings != len(ended) or memory[1] > _MOST_GROWTH * memory[0]))


if __name__ == "__main__":
    main()
