"""Starts throwaway servers on spare loopback ports. The tests use it too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil
import psycopg
from psycopg.sql import quote

from benchmarks.relay import Relay

Value = TypeVar("Value")

BIN = Path(sys.executable).parent
OSRM = Path(__file__).parents[1] / ".venv/osrm"
_INHERITED = ("SUPPLYSYNC_CACHE_DIR", "SUPPLYSYNC_STRICT", "SUPPLYSYNC_COMPILE_AHEAD")


class NotInstalled(Exception):
    pass


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def until(check: Callable[[], Value | None], seconds: float = 90) -> Value:
    """Polls until `check` gives something; a server that is not up yet counts as nothing."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(ConnectionError, httpx.TransportError, psycopg.OperationalError):
            if value := check():
                return value
        time.sleep(0.03)
    raise TimeoutError(f"waited {seconds} s for {check}")


@contextmanager
def frozen(parent: psutil.Process) -> Iterator[None]:
    """Stops a process and all under it with SIGSTOP. Their sockets stay open, and say nothing."""
    parent.suspend()
    family = [parent, *parent.children(recursive=True)]
    try:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        yield
    finally:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.resume()


class Process:
    """A command in its own process group, which can be stopped and started again."""

    def __init__(
        self, command: Sequence[object], folder: Path, settings: Mapping[str, str] | None = None, **popen: Any
    ) -> None:
        self._command = [str(part) for part in command]
        own = {k: v for k, v in os.environ.items() if not k.startswith("SUPPLYSYNC_") or k in _INHERITED}
        self._popen = {"cwd": folder, "env": own | dict(settings or {}), "start_new_session": True, **popen}
        self.log = folder / f"{Path(self._command[0]).name}-{time.time_ns()}.log"
        self._groups: list[int] = []
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._popen)
        self._groups.append(self.process.pid)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self.process.send_signal(how)
        self.process.wait(30)

    def frozen(self) -> AbstractContextManager[None]:
        return frozen(psutil.Process(self.process.pid))

    def close(self) -> None:
        for group in self._groups:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)
        self._groups.clear()
        self.process.wait()


class RoadServer(Process):
    """`supplysync roads` on a spare port."""

    def __init__(self, folder: Path, region: Path, *options: str) -> None:
        if not OSRM.is_dir():
            raise NotInstalled("OSRM is not installed: make .venv/osrm")
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(OSRM)]))
        settings = {"PYTHONPATH": path, "SUPPLYSYNC_CACHE_DIR": str(folder)}
        super().__init__([BIN / "supplysync", "roads", region, "--port", self.port, *options], folder, settings)

    def start(self) -> None:
        super().start()
        until(lambda: self.process.poll() is not None or httpx.get(self.url, trust_env=False))
        if self.process.poll() is not None:
            raise RuntimeError(self.log.read_text())

    def client(self) -> httpx.Client:
        # OSRM drops a kept connection without notice.
        return httpx.Client(base_url=self.url, trust_env=False, headers={"Connection": "close"})


class Redis(Process):
    def __init__(self, folder: Path, *options: object) -> None:
        if not shutil.which("redis-server"):
            raise NotInstalled("Redis (redis-server) is not installed")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        super().__init__(["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", "", *options], folder)

    def start(self) -> None:
        super().start()
        until(lambda: socket.create_connection(("127.0.0.1", self.port))).close()


class Postgres(Process):
    def __init__(self) -> None:
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if found is None:
            raise NotInstalled("PostgreSQL (initdb) is not installed")
        self._folder = Path(tempfile.mkdtemp())
        owner: dict[str, Any] = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
        if owner:
            shutil.chown(self._folder, "postgres")
        create = [found, "-D", "data", "-U", "supplysync", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(create, cwd=self._folder, check=True, capture_output=True, **owner)
        self.port = free_port()
        self._admin = f"postgresql://supplysync@127.0.0.1:{self.port}/postgres"
        server = [Path(found).with_name("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        super().__init__(server, self._folder, **owner)

    def start(self) -> None:
        super().start()
        until(lambda: psycopg.connect(self._admin)).close()

    def execute(self, statement: str) -> None:
        with psycopg.connect(self._admin, autocommit=True) as connection:
            connection.execute(statement)

    def require_password(self, database: str, password: str) -> None:
        rules = self._folder / "data/pg_hba.conf"
        rules.write_text(f"host {database} all 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
        self.execute(f"ALTER ROLE supplysync PASSWORD {quote(password)}")
        self.execute("SELECT pg_reload_conf()")

    def new_database(self, name: str | None = None, encoding: str = "UTF8") -> str:
        name = name or f"db{time.time_ns()}"
        self.execute(
            f"CREATE DATABASE {name} ENCODING {encoding} LOCALE 'C' TEMPLATE template0"
            if encoding != "UTF8"
            else f"CREATE DATABASE {name}"
        )
        return self._admin.removesuffix("postgres") + name

    def close(self) -> None:
        self.stop(signal.SIGQUIT)
        shutil.rmtree(self._folder)


class PgBouncer(Process):
    """In transaction mode, with fewer sessions than the service has connections."""

    def __init__(self, folder: Path, postgres: Postgres) -> None:
        if not (program := shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")):
            raise NotInstalled("PgBouncer (pgbouncer) is not installed")
        self.port = free_port()
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=supplysync\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\n"
        )
        owner = ["--user", "postgres"] if os.geteuid() == 0 else []  # it refuses to run as root
        super().__init__([program, *owner, "pgbouncer.ini"], folder)
        until(lambda: socket.create_connection(("127.0.0.1", self.port))).close()


class Stack:
    """The service: embedded on SQLite, or with Celery workers if given a PostgreSQL server.

    If `relayed`, it reaches PostgreSQL and Redis through `relays`, which can cut its connections.
    """

    def __init__(
        self, folder: Path, postgres: Postgres | None, slots: int, settings: Mapping[str, object], relayed: bool = False
    ) -> None:
        self.folder, self.slots = folder, slots
        self.cleanup = ExitStack()
        self.redis = Redis(folder) if postgres else None
        self.database_url = postgres.new_database() if postgres else f"sqlite:///{folder / 'supplysync.db'}"
        values: dict[str, object] = {"database_url": self.database_url}
        if self.redis:
            self.cleanup.callback(self.redis.close)
            values["broker_url"] = self.redis.url
        self.relays: dict[str, Relay] = {}
        if relayed and postgres and self.redis:
            for name, setting, port in (
                ("postgres", "database_url", postgres.port),
                ("redis", "broker_url", self.redis.port),
            ):
                self.relays[name] = relay = self.cleanup.enter_context(closing(Relay(port)))
                values[setting] = str(values[setting]).replace(f":{port}/", f":{relay.port}/")
        values |= settings
        self.settings = {f"SUPPLYSYNC_{name.upper()}": str(value) for name, value in values.items()}
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.client = self.cleanup.enter_context(httpx.Client(base_url=self.url, timeout=90, trust_env=False))
        self.api = self.launch("supplysync", "serve", "--port", port, "--workers", slots)
        self.worker = self.launch("supplysync-worker", "--concurrency", slots) if postgres else None

    def launch(self, program: str, *arguments: object) -> Process:
        process = Process([BIN / program, *arguments], self.folder, self.settings)
        self.cleanup.callback(process.close)
        return process

    def wait_ready(self) -> None:
        until(lambda: self.client.get("/readyz").is_success)

    def processes(self, module: str = "") -> list[psutil.Process]:
        """Those under the worker, or under the embedded server, whose command line names `module`."""
        found = []
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process((self.worker or self.api).process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    found += [child] if child.status() != "zombie" and module in " ".join(child.cmdline()) else []
        return found

    def submit(self, problem: Mapping[str, Any], **options: object) -> str:
        answer = self.client.post("/v1/jobs", json={"problem": problem, "options": options})
        return str(answer.raise_for_status().json()["id"])

    def job(self, job_id: str, wait: float = 0) -> Any:
        return self.client.get(f"/v1/jobs/{job_id}", params={"wait": wait}).raise_for_status().json()

    def ended(self, job_id: str) -> Any:
        return until(lambda: (job := self.job(job_id, wait=5))["finished_at"] and job)

    def solution(self, job_id: str) -> Any:
        """Waits for a first plan."""
        return until(lambda: (answer := self.client.get(f"/v1/jobs/{job_id}/solution")).is_success and answer.json())


@contextmanager
def running(
    postgres: Postgres | None = None, slots: int = 1, *, relayed: bool = False, **settings: object
) -> Iterator[Stack]:
    with tempfile.TemporaryDirectory() as folder:
        stack = Stack(Path(folder), postgres, slots, settings, relayed)
        with stack.cleanup:
            stack.wait_ready()
            yield stack
