import csv
import json
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import httpx
import pytest

from app.client import Client, ServiceError
from benchmarks.stack import BIN
from tests.support import endless_problem, quick_problem


@pytest.fixture(scope="module")
def service(serve):
    with serve(api_keys="acme:key") as stack:
        yield stack


@pytest.fixture
def client(service):
    with Client(service.url, "key", retries=10) as opened:
        yield opened


def test_wait_times_out_and_cancel_keeps_a_plan(client):
    job = client.submit(endless_problem(), time_limit=600)
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.1)
    ended = client.wait(job, on_poll=lambda seen: seen.progress.objective and client.cancel(seen))
    assert (ended.state, client.solution(job).status) == ("cancelled", "feasible")


def test_a_refusal_carries_its_errors(client):
    with pytest.raises(ServiceError) as caught:
        client.submit(quick_problem(), time_limt=1)
    assert (caught.value.status, caught.value.errors[0].pointer) == (422, "/options/time_limt")


def test_a_submit_whose_answer_is_lost_makes_one_job(client, monkeypatch):
    answers, send = [], client._http.send

    def lose_the_first_answer(*arguments, **keywords):
        answers.append(send(*arguments, **keywords))
        if len(answers) == 1:
            raise httpx.ReadError("lost")
        return answers[-1]

    monkeypatch.setattr(client._http, "send", lose_the_first_answer)
    assert client.submit(quick_problem()).id == answers[0].json()["id"]


def test_a_restart_is_waited_out(service, client):
    service.api.stop(signal.SIGTERM)
    threading.Timer(0.2, service.api.start).start()
    assert client.wait(client.submit(quick_problem())).state == "succeeded"


def test_the_command_line_solves_on_a_server(service):
    command = [BIN / "supplysync", "solve", "supply_hub-3x4", "--json", "--server", service.url]
    printed = subprocess.check_output(command, env=os.environ | {"SUPPLYSYNC_API_KEY": "key"})
    assert json.loads(printed)["status"] == "optimal"


def test_the_how_to_runs_as_written(service, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "how-to" / "erp-files.md").read_text()
    for name, text in re.findall(r"`(\w+\.csv)`\n\n```csv\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text)
    script, settings = (
        re.search(r"```python\n(.*?)```", page, re.DOTALL)[1],
        {"SUPPLYSYNC_URL": service.url, "SUPPLYSYNC_API_KEY": "key"},
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | settings, text=True
    )
    assert "'Region'" in printed
    assert "succeeded, saving" in printed
    orders = list(csv.DictReader((tmp_path / "orders.csv").read_text().splitlines()))
    assert {(row["supplier"], row["company"], row["items.warehouse"], row["items.item_code"]) for row in orders} == {
        ("Mill Ltd", "Town Bakeries", f"{buyer} - TB", "FLOUR-25") for buyer in ("00417", "00520", "00733")
    }
