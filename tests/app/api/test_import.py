"""Someone's own files, from a refusal to a report, and a plan's workbook back again."""

import json

import pytest

from app.api.schemas import ref
from tests.app import spec
from tests.app.cli.test_cli import run, save
from tests.sheets.test_mapping import OWN, completed

FILES = [("files", (f"{name}.csv", text)) for name, text in OWN.items()]


def test_a_proposal_is_confirmed_and_the_warnings_are_kept(stack):
    refusal = stack.client.post("/v1/problems/import", files=FILES)
    spec.assert_fits(refusal.json(), ref("ProblemDetails"))
    mapping = completed(refusal.json()["proposal"]["mapping"])
    stored = stack.client.post("/v1/problems/import", files=FILES, data={"mapping": json.dumps(mapping)}).json()
    assert "Unload (min)" in "".join(stored["warnings"])
    assert stack.client.get(f"/v1/problems/{stored['id']}").json()["warnings"] == stored["warnings"]


def test_a_plan_s_workbook_comes_back_for_pricing(stack):
    files = {
        "settings": "field,value\nvendor.setup_cost,60\nvendor.holding_cost,1\nvendor.production_rate,99\n",
        "buyers": "id,Demand rate (per week),order_cost,holding_cost,shipment_cost\nA,70,5,1,3\n",
    }
    parts = [("files", (f"{name}.csv", text)) for name, text in files.items()]
    problem = stack.client.post("/v1/problems/import?kind=replenishment", files=parts).json()["id"]
    job = stack.client.post("/v1/jobs?wait=60", json={"problem_id": problem}).json()["id"]
    assert "On import" in stack.client.get(f"/v1/jobs/{job}/report").text
    workbook = stack.client.get(f"/v1/jobs/{job}/solution/file").content
    answer = stack.client.post(f"/v1/problems/{problem}/plans/import", files={"files": ("plan.xlsx", workbook)}).json()
    assert answer["plan"] == stack.solution(job)["plan"]


def test_the_command_line_proposes_and_takes_a_mapping(tmp_path):
    (folder := tmp_path / "own").mkdir()
    for name, text in OWN.items():
        (folder / f"{name}.csv").write_text(text)
    said = run("convert", folder, "--kind", "routing", code=2).stderr
    mapping = save(tmp_path / "mapping.json", completed(json.loads(said[said.index("\n{") :])))
    problem = json.loads(run("convert", folder, "--mapping", mapping).stdout)
    assert problem["customers"][0]["service_time"] == pytest.approx(0.25)
