"""A request must have the same fingerprint in every release, or its retry after an upgrade is refused."""

import json
from pathlib import Path

import pytest
from pydantic import create_model

import supplysync
from app.api.intake import read_job, read_sweep
from app.api.intake.fingerprints import fingerprint
from app.settings import Limits
from supplysync.examples import example_index, read_example
from supplysync.kinds.network.schema import NetworkProblem, Warehouse
from tests.support import changed

RELEASED = [
    json.loads(line)
    for path in sorted((Path(__file__).parents[2] / "released").glob("requests*.jsonl"))
    for line in path.read_text().splitlines()
]
NETWORK = read_example("network-5")


def of(body, route="jobs", stored=None):
    return {"jobs": read_job, "sweeps": read_sweep}[route](json.dumps(body).encode(), stored, Limits())[1]


@pytest.mark.parametrize("case", RELEASED, ids=lambda case: case["body"].get("problem", {}).get("kind", "stored"))
def test_a_released_request_keeps_its_fingerprint(case):
    assert of(case["body"], case["route"], case["stored"]) == case["fingerprint"]


def test_a_change_in_a_first_or_a_later_field_makes_another_request():
    changes = [{}, {"warehouses.0.must_open": True}, {"warehouses.1.must_open": True}, {"max_warehouses": 99}]
    changes += [{"cost_per_unit_distance": 0.1}, {"retailers.0.order_cost": 1.25}, {"travel": {"detour_factor": 2}}]
    assert len({of({"problem": changed(NETWORK, each)}) for each in changes}) == len(changes)


def test_fields_yet_to_come_count_only_when_they_are_set():
    site = create_model("Site", __base__=Warehouse, docks=(int, 1))
    later = create_model("Later", __base__=NetworkProblem, warehouses=(list[site], ...), tax=(float | None, 0.2))

    def then(changes):
        return fingerprint(supplysync.Options(), later.model_validate(changed(NETWORK, changes)))

    today = fingerprint(supplysync.Options(), supplysync.load_problem(NETWORK))
    assert then({}) == then({"tax": 0.2, "warehouses.0.docks": 1}) == today
    assert len({today, then({"tax": 0}), then({"tax": None}), then({"warehouses.0.docks": 2})}) == 4


def test_a_later_kind_counts_what_was_given_and_not_what_a_release_derives_from_it(monkeypatch):
    problem = next(each for each in (read_example(row["name"]) for row in example_index()) if each.get("history"))
    before = of({"problem": problem})
    assert supplysync.load_problem(problem).with_derived().derived
    monkeypatch.setattr("supplysync.kinds.distribution.future.safety_stock._MARGIN", 0.4)
    assert of({"problem": problem}) == before != of({"problem": problem | {"name": "another"}})
