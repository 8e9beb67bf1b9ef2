"""The compose file's own commands as plain processes, and the wheel outside the checkout."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from contextlib import ExitStack, closing

import httpx
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from app.settings import PREFIX, Settings
from benchmarks.compose import DOCKERFILE, ROOT, SERVICES, Compose
from benchmarks.image import ENGINES, working_engine
from benchmarks.stack import BIN, Process, Redis, free_port, until
from tests.support import quick_problem


def solve_through(port):
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=90, trust_env=False) as client:
        until(lambda: client.get("/readyz").is_success)
        path = client.post("/v1/jobs", json={"problem": quick_problem()}).headers["location"]
        return until(lambda: (job := client.get(path, params={"wait": 5}).json())["finished_at"] and job)["state"]


def test_the_compose_commands_make_a_working_service(postgres, tmp_path):
    given = {
        "POSTGRES_PASSWORD": "p@ss/w:rd #%41'",
        "SUPPLYSYNC_MAX_THREADS": "3",
        "SUPPLYSYNC_ALLOWED_HOSTS": "plans.test",
    }
    with ExitStack() as cleanup:
        compose = Compose(postgres, cleanup.enter_context(closing(Redis(tmp_path))), **given)
        port = compose.port

        def start(name):
            program, *arguments = compose.command(name)
            process = Process([BIN / program, *arguments], tmp_path, compose.environment(name))
            return cleanup.enter_context(closing(process))

        assert start("migrate").process.wait(60) == 0
        start("api")
        start("worker")
        assert solve_through(port) == "succeeded"
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client:
            hosts = ["api", "plans.test", "other.test"]
            assert [client.get("/v1/jobs", headers={"Host": host}).status_code for host in hosts] == [200, 200, 403]
            refusal = client.post("/v1/jobs", json={"problem": quick_problem(), "options": {"threads": 4}})
            assert "SUPPLYSYNC_MAX_THREADS" in refusal.text
        subprocess.run([sys.executable, *compose.health_check()[1:]], check=True)


def test_compose_passes_on_every_setting():
    names = {PREFIX + name.upper() for name in Settings.model_fields.keys() - {"database_url", "broker_url"}}
    for service in ("api", "worker"):
        assert [name for name in names if f"${{{name}:-" not in SERVICES[service]["environment"].get(name, "")] == []


def test_the_image_pins_every_dependency_within_its_bounds_and_names_no_host():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert [line for line in lines if not re.fullmatch(r"[a-z0-9-]+==[\w.]+", line)] == []
    pins, project = dict(line.split("==") for line in lines), tomllib.loads((ROOT / "pyproject.toml").read_text())
    for wanted in map(Requirement, project["project"]["dependencies"] + project["build-system"]["requires"]):
        if not wanted.marker or wanted.marker.evaluate({"sys_platform": "linux"}):
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier
    assert all("--constraint" in line for line in DOCKERFILE.splitlines() if "pip install" in line)


def test_compose_publishes_only_on_loopback_and_the_image_is_not_root():
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1:8000:8000"]
    assert re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE) == ["supplysync"]


@pytest.mark.parametrize(
    ("statuses", "chosen"), [((0, 0, 0), "docker"), ((1, 0, 0), "podman"), ((1, None, 0), "buildah")]
)
def test_the_image_is_built_with_the_first_engine_that_works(statuses, chosen, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    for engine, status in zip(ENGINES, statuses, strict=True):
        if status is not None:
            (tmp_path / engine).write_text(f"#!/bin/sh\nexit {status}\n")
            (tmp_path / engine).chmod(0o755)
    assert working_engine() == chosen


@pytest.mark.server
def test_the_wheel_holds_all_that_the_service_needs(tmp_path):
    """It is built from only what the image copies."""
    (source := tmp_path / "src").mkdir()
    for name in " ".join(re.findall(r"^COPY (.*) /src/", DOCKERFILE, re.MULTILINE)).split():
        assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
    packages = {"supplysync": "supplysync", "app": "app", "worker": "worker", "migrations": "supplysync_migrations"}
    assert packed == {
        f"{installed}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, installed in packages.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    (tmp_path / "site/migrations").mkdir()
    (tmp_path / "site/migrations/env.py").write_text("raise SystemExit('another program')")
    port = free_port()
    command = [sys.executable, "-m", "app.cli", "serve", "--port", port, "--workers", 1]
    with closing(Process(command, tmp_path, {"PYTHONPATH": str(tmp_path / "site")})):
        assert solve_through(port) == "succeeded"
