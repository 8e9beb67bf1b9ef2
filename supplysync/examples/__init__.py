"""The problems that ship with SupplySync: one JSON file each."""

import json
from functools import cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent

DEMO_EXAMPLE = "distribution-buying"

# What the API's documentation opens with: a problem, and a question and a plan that a planner might try for it.
OPENING_EXAMPLE = "replenishment-1"
OPENING_SWEEP = {"parameter": "vendor.setup_cost", "factors": [0.5, 1, 2]}
OPENING_PLAN = {
    "production_cycle": 8,
    "buyers": [{"id": f"B{number}", "cycle": 8, "first_delivery": 1} for number in range(1, 11)],
}


@cache
def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.json"))


def read_example(name: str) -> dict[str, Any]:
    if name not in example_names():
        raise KeyError(name)
    document: dict[str, Any] = json.loads((_FOLDER / f"{name}.json").read_bytes())
    return document


@cache
def example_index() -> list[dict[str, str]]:
    documents = {name: read_example(name) for name in example_names()}
    return [{"name": name, "kind": doc["kind"], "title": doc["name"]} for name, doc in documents.items()]
