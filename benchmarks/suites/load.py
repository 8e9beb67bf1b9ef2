"""The service under load, on PostgreSQL and Redis. The callers share the machine with it."""

import asyncio
import json
import random
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import psycopg

from benchmarks import generate
from benchmarks.measuring import Table
from benchmarks.stack import Postgres, Stack, running, until
from supplysync.examples import read_example

_LEASE = 5


def run(_: Path | None) -> Iterator[Table]:
    table = Table("On PostgreSQL and Redis, with the callers on the same two cores.")
    with closing(Postgres()) as postgres:
        for measure in (_throughput, _responsiveness, _recovery):
            with running(postgres, lease_seconds=_LEASE, max_unfinished_jobs=10**6) as stack:
                for what, figure in measure(stack):
                    table.add({"what": what, "measured": figure})
    yield table


def _request(path: str, body: bytes = b"") -> bytes:
    head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
    return head.encode() + body


async def _call(
    stack: Stack, request: Callable[[], bytes], going: Callable[[], bool], pause: float = 0.0
) -> list[float]:
    """One connection's latencies. A client library would use more of the machine than the server does."""
    reader, writer = await asyncio.open_connection("127.0.0.1", stack.client.base_url.port)
    latencies = []
    while going():
        started = time.perf_counter()
        writer.write(request())
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(head.split(b"content-length: ")[1].split(b"\r\n")[0]))
        if not head.startswith(b"HTTP/1.1 20"):
            raise RuntimeError(head.decode())
        latencies.append(time.perf_counter() - started)
        await asyncio.sleep(pause)
    writer.close()
    return latencies


def _hammer(
    stack: Stack, request: Callable[[], bytes], connections: int, seconds: float, pause: float = 0.0
) -> list[float]:
    async def together() -> list[list[float]]:
        deadline = time.monotonic() + seconds
        return await asyncio.gather(
            *(_call(stack, request, lambda: time.monotonic() < deadline, pause) for _ in range(connections))
        )

    return [latency for latencies in asyncio.run(together()) for latency in latencies]


def _p99(latencies: list[float]) -> str:
    return f"p99 {1000 * np.percentile(latencies, 99):.0f} ms"


def _throughput(stack: Stack) -> Iterator[tuple[str, str]]:
    assert stack.worker is not None
    body = json.dumps({"problem": read_example("replenishment-1"), "options": {"time_limit": 0.05}}).encode()
    stack.ended(stack.submit(read_example("replenishment-1"), time_limit=0.05))
    accepted = _hammer(stack, lambda: _request("/v1/jobs", body), 8, 6)
    yield "small jobs accepted, 8 callers, a worker solving meanwhile", f"{len(accepted) / 6:.0f} a second"
    stack.worker.stop()
    with psycopg.connect(stack.database_url, autocommit=True) as database:
        database.execute("UPDATE jobs SET state = 'cancelled', finished_at = now()")
        database.execute(
            "INSERT INTO jobs SELECT (json_populate_record(job, json_build_object('id', md5(n::text)))).* "
            "FROM (SELECT job FROM jobs job LIMIT 1) one, generate_series(1, 100000) n"
        )
        database.execute("ANALYZE")
        ids = [id_ for (id_,) in database.execute("SELECT id FROM jobs")]
    polls = _hammer(stack, lambda: _request(f"/v1/jobs/{random.choice(ids)}"), 16, 6)
    yield "status polls, 16 callers, 100,000 jobs stored", f"{len(polls) / 6:.0f} a second, {_p99(polls)}"


def _responsiveness(stack: Stack) -> Iterator[tuple[str, str]]:
    assert stack.worker is not None
    stack.worker.stop()
    waiting = _request(f"/v1/jobs/{stack.submit(read_example('replenishment-1'))}?wait=6")
    upload = json.dumps(generate.supply_hub(200, 950)).encode()
    with ThreadPoolExecutor(1) as pool:
        polls = pool.submit(_hammer, stack, lambda: waiting, 200, 1)
        yield "`/healthz` with 200 long polls open", _p99(_hammer(stack, lambda: _request("/healthz"), 1, 5, 0.01))
        polls.result()
        stored = pool.submit(stack.client.post, "/v1/problems", content=upload)
        probes = asyncio.run(_call(stack, lambda: _request("/healthz"), lambda: not stored.done(), 0.01))
        stored.result().raise_for_status()
        yield f"`/healthz` during a {len(upload) / 1e6:.0f} MB upload", _p99(probes)


def _recovery(stack: Stack) -> Iterator[tuple[str, str]]:
    assert stack.worker is not None
    lasting = [generate.replenishment(2000), generate.network(50, 1000, capacity=1.5), generate.routing(2000)]
    lasting += [generate.network_routing(20, 200), generate.last_mile(100, 2000), generate.perishable(200, 5, 2)]
    seconds = {}
    for problem in [*lasting, generate.multi_period(10, 12, 5) | {"cost_weight": None, "service_value": 40}]:
        stack.solution(job_id := stack.submit(problem, time_limit=600))
        time.sleep(1)
        started = time.perf_counter()
        job = stack.client.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()
        assert job["state"] == "cancelled"
        assert stack.solution(job_id)["plan"]
        seconds[job["kind"]] = time.perf_counter() - started
    slowest = max(seconds, key=seconds.__getitem__)
    yield (
        "cancel of a large running job to its plan in hand, worst of seven kinds",
        f"{seconds[slowest]:.2f} s ({slowest})",
    )

    stack.solution(job_id := stack.submit(lasting[0], time_limit=600))
    stack.launch("supplysync-worker", "--concurrency", 1)
    time.sleep(4)
    stack.worker.stop(signal.SIGKILL)
    started = time.perf_counter()
    until(lambda: stack.job(job_id)["attempts"] == 2)
    yield f"killed worker to its job running on another, lease {_LEASE} s", f"{time.perf_counter() - started:.1f} s"
