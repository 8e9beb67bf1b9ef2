"""Builds the image, and runs one job through its API and its worker. The containers share the host's network."""

import argparse
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import supplysync
from app.client import Client
from benchmarks import generate
from benchmarks.compose import ROOT, Compose
from benchmarks.stack import Postgres, Process, Redis

ENGINES = ("docker", "podman", "buildah")
IMAGE = "supplysync"
_PATIENCE = 1800  # seconds; the worker compiles its solver first

Wrap = Callable[[list[str], Mapping[str, str]], list[str]]


def working_engine() -> str:
    """Docker's client is often installed without its daemon."""
    for engine in filter(shutil.which, ENGINES):
        if subprocess.run([engine, "info"], capture_output=True, check=False).returncode == 0:
            return engine
    sys.exit(f"error: none of {', '.join(ENGINES)} works here")


def build(engine: str, flags: list[str]) -> None:
    # The others default to the OCI format, which has no HEALTHCHECK.
    flags = flags if engine == "docker" else ["--format", "docker", *flags]
    subprocess.run([engine, "build", *flags, "--tag", IMAGE, ROOT], check=True)


@contextmanager
def containers(engine: str) -> Iterator[Wrap]:
    """Gives what turns a command and its environment into one that runs in the image."""
    names: list[str] = []
    if engine == "buildah":  # it runs any number of commands in one working container
        names.append(subprocess.check_output([engine, "from", "--pull-never", IMAGE], text=True).strip())

    def wrap(command: list[str], environment: Mapping[str, str]) -> list[str]:
        run = [engine, "run", "--network=host", *(f"--env={name}={value}" for name, value in environment.items())]
        if engine == "buildah":
            return [*run, names[0], "--", *command]
        names.append(f"{IMAGE}-{secrets.token_hex(4)}")
        return [*run, "--name", names[-1], IMAGE, *command]

    try:
        yield wrap
    finally:
        flags = [] if engine == "buildah" else ["--force", "--volumes"]
        subprocess.run([engine, "rm", *flags, *names], stdout=subprocess.DEVNULL, check=False)


def solve_with_history(url: str) -> None:
    """So many series make the forecast use XGBoost, whose library needs an OpenMP that a slim image may lack."""
    problem = generate.with_sales(generate.distribution(30, 3), 800)
    supplysync.evaluate(problem, {"orders": []})
    assert "xgboost" in sys.modules, "the problem no longer needs XGBoost"
    with Client(url, retries=8) as client:
        job = client.wait(client.submit(problem, max_iterations=20, time_limit=600), _PATIENCE)
        assert job.state == "succeeded", job.error
        solution = client.solution(job)
    assert solution.plan, solution.reasons
    assert solution.plan["orders"], "the plan orders nothing"
    forecasts, orders = len(solution.details["forecasts"]), len(solution.plan["orders"])
    print(f"The image forecast {forecasts} stocks and planned {orders} orders, at a cost of {solution.objective:,.2f}.")


def run_one_job(engine: str) -> None:
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        compose = Compose(cleanup.enter_context(closing(Postgres())), cleanup.enter_context(closing(Redis(folder))))
        wrap = cleanup.enter_context(containers(engine))
        migrate, *services = (
            wrap(compose.command(name), compose.environment(name)) for name in ("migrate", "api", "worker")
        )
        subprocess.run(migrate, stdin=subprocess.DEVNULL, check=True)
        for command in services:
            process = cleanup.enter_context(closing(Process(command, folder, stdin=subprocess.DEVNULL)))
            cleanup.callback(process.stop)
            cleanup.callback(lambda log: print(log.read_text(), end="", file=sys.stderr), process.log)
        solve_with_history(f"http://127.0.0.1:{compose.port}")
        subprocess.run(wrap(compose.health_check(), {}), stdin=subprocess.DEVNULL, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to the build.")
    parser.add_argument("--engine", choices=ENGINES, help="default: the first that works")
    arguments, flags = parser.parse_known_args()
    engine = arguments.engine or working_engine()
    build(engine, flags)
    run_one_job(engine)
    print(f"The image {IMAGE}, built with {engine}, works.")


if __name__ == "__main__":
    main()
