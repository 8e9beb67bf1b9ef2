"""The compose file's own commands as plain processes, and the wheel outside the checkout."""

import re
import subprocess
import sys
import zipfile
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import yaml

from benchmarks.stack import BIN, Process, Redis, free_port, until
from tests.support import quick_problem

ROOT = Path(__file__).parents[1]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def solve_through(port):
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=90, trust_env=False) as client:
        until(lambda: client.get("/readyz").is_success)
        return client.post("/v1/jobs?wait=60", json={"problem": quick_problem()}).json()["state"]


def test_the_compose_commands_make_a_working_service(postgres, tmp_path):
    port = free_port()
    postgres.new_database(SERVICES["postgres"]["environment"]["POSTGRES_DB"])
    with ExitStack() as cleanup:
        redis = cleanup.enter_context(closing(Redis(tmp_path)))
        addresses = {
            "postgres:5432": f"127.0.0.1:{postgres.port}",
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0": "127.0.0.1",
            "8000": str(port),
        }

        def local(text):
            text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text)
            return re.sub("|".join(map(re.escape, addresses)), lambda match: addresses[match[0]], text)

        def start(name):
            program, *arguments = map(local, SERVICES[name]["command"])
            settings = {key: local(value) for key, value in SERVICES[name]["environment"].items()}
            return cleanup.enter_context(closing(Process([BIN / program, *arguments], tmp_path, settings)))

        assert start("migrate").process.wait(60) == 0
        start("api")
        start("worker")
        assert solve_through(port) == "succeeded"
        health_check = yaml.safe_load(re.search(r"HEALTHCHECK.*?CMD (\[.*?\])\n", DOCKERFILE, re.DOTALL)[1])
        subprocess.run([sys.executable, *map(local, health_check[1:])], check=True)


def test_compose_publishes_only_on_loopback_and_the_image_is_not_root():
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1:8000:8000"]
    assert re.findall(r"^USER (\w+)", DOCKERFILE, re.MULTILINE) == ["supplysync"]


def test_the_wheel_holds_all_that_the_service_needs(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
    sources = (path for package in ("supplysync", "app", "worker") for path in (ROOT / package).rglob("*"))
    assert packed == {p.relative_to(ROOT).as_posix() for p in sources if p.is_file() and "__pycache__" not in p.parts}
    port = free_port()
    command = [sys.executable, "-m", "app.cli", "serve", "--port", port, "--workers", 1]
    with closing(Process(command, tmp_path, {"PYTHONPATH": str(tmp_path / "site")})):
        assert solve_through(port) == "succeeded"
