"""Commands that run or prepare the service."""

import socket
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.display import console, print_solution
from app.cores import usable_cores
from app.logs import configure_logging
from app.settings import Settings, SetupError, load_settings
from supplysync import Solution, SupplySyncError, load_problem
from supplysync.entry.briefing import sections_of
from supplysync.examples import DEMO_EXAMPLE

# The web and database libraries are imported inside the commands: `solve` should start quickly.
if TYPE_CHECKING:
    import uvicorn

_DEFAULT_WORKERS = min(usable_cores(), 4)
_SAFE_SECRET_LENGTH = 16


def serve(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="PORT", min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[
        int, typer.Option(metavar="N", min=0, help="Jobs at a time, when there is no broker.")
    ] = _DEFAULT_WORKERS,
    allow_no_keys: Annotated[
        bool, typer.Option("--allow-no-keys", help="Listen beyond loopback without keys.")
    ] = False,
) -> None:
    """Run the service: with its own workers, or only the API if SUPPLYSYNC_BROKER_URL is set."""
    from app.api.access import is_loopback

    settings = load_settings()
    configure_logging(settings.log_level)
    if not (is_loopback(host) or settings.api_keys or settings.allow_no_keys or allow_no_keys):
        raise SetupError(
            f"without SUPPLYSYNC_API_KEYS, anyone who reaches {host} could read and delete every job; "
            "set keys, or pass --allow-no-keys or set SUPPLYSYNC_ALLOW_NO_KEYS=true"
        )
    settings.allow_no_keys |= allow_no_keys
    listener = listen(host, port)
    server = _server(settings, workers)
    runners = "Celery workers" if settings.broker_url else f"{workers} local workers"
    access = "Callers need a key" if settings.api_keys else "SUPPLYSYNC_API_KEYS is not set, so callers need no key"
    url = f"http://{host}:{listener.getsockname()[1]}/"
    console.print(f"SupplySync is at {url} with {runners}. {access}.", soft_wrap=True)
    for tenant, secret in settings.tenants_and_secrets():
        if len(secret) < _SAFE_SECRET_LENGTH:
            console.print(f"warning: a secret of {tenant!r} is short enough to guess.", style="yellow", soft_wrap=True)
    server.run([listener])


def demo(
    problem: Annotated[str, typer.Argument(help="A problem file or an example.")] = DEMO_EXAMPLE,
) -> None:
    """Start a throwaway service, solve a problem through its HTTP API, and stop."""
    import httpx

    loaded = load_problem(problem)
    with tempfile.TemporaryDirectory() as folder:
        listener = listen("127.0.0.1", 0)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        database_url = f"sqlite:///{Path(folder, 'demo.db')}"
        server = _server(Settings(database_url=database_url, broker_url=None, api_keys=[], log_level="WARNING"), 1)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            with httpx.Client(base_url=url, timeout=30, trust_env=False) as client:
                console.print(f"POST {url}/v1/jobs")
                request = {"problem": loaded.model_dump(), "options": {"time_limit": 2}}
                job = client.post("/v1/jobs", json=request).raise_for_status().json()
                shown = None
                while job["finished_at"] is None:
                    job = client.get(f"/v1/jobs/{job['id']}?wait=0.5").raise_for_status().json()
                    compiling = " (compiling the solver, once)" if job["progress"]["phase"] == "compiling" else ""
                    if shown != (line := f"GET /v1/jobs/{job['id']}: {job['state']}{compiling}"):
                        console.print(shown := line, soft_wrap=True)
                if job["error"]:
                    raise SupplySyncError(job["error"])
                answer = client.get(f"/v1/jobs/{job['id']}/solution").raise_for_status()
        finally:
            server.should_exit = True
            thread.join()
    console.print()
    solution = Solution.model_validate_json(answer.content)
    print_solution(solution, loaded.name, sections_of(loaded, solution), loaded.units)


def migrate() -> None:
    """Create or upgrade the tables in SUPPLYSYNC_DATABASE_URL."""
    from app.store.database import Database

    Database(load_settings().database_url).migrate()
    console.print("The database is up to date.")


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SetupError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    # Connections inherit this; without it a response's body waits 40 ms for its header's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _server(settings: Settings, workers: int) -> "uvicorn.Server":
    import uvicorn

    from app.api.application import create_app
    from app.api.service import Service

    app = create_app(Service(settings, workers))
    # Open long polls would otherwise hold up a shutdown for a minute.
    return uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2))
