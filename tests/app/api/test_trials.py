"""A changed plan is priced and mapped in every kind, however broken it is."""

import json
from pathlib import Path

import pytest

import supplysync
from app.api.routes.studies import _report, _try
from app.settings import Limits
from supplysync.kinds.registry import KINDS

PRICED = sorted((Path(__file__).parents[2] / "priced").glob("*.json"))
RUN = {"method": "auto", "seed": 0, "iterations": 0, "seconds": 0, "stopped_by": None, "trace": [], "version": "0"}
UNKNOWN = {"lower_bound": None, "gap": None, "baseline": None, "parties": [], "reasons": [], "warnings": [], "run": RUN}


def variants(plan):
    """The plan with a record left out, repeated, or emptied of its stops."""
    for name, rows in plan.items():
        if isinstance(rows, list) and rows:
            yield from (plan | {name: changed} for changed in (rows[1:], [*rows, rows[0]]))
            if "stops" in rows[0]:
                yield plan | {name: [rows[0] | {"stops": []}, *rows[1:]]}


def solution_of(case, **changes):
    priced = supplysync.evaluate(case["problem"], case["plan"]).model_dump(exclude={"feasible", "violations"})
    own = {"kind": case["problem"]["kind"], "status": "feasible", "plan": case["plan"]}
    return json.dumps(priced | UNKNOWN | own | changes)


@pytest.mark.parametrize("path", PRICED, ids=lambda path: path.stem)
def test_a_trial_agrees_with_the_evaluator(path):
    case = json.loads(path.read_text())
    kind, solution = KINDS[case["problem"]["kind"]], solution_of(case)
    for plan in (case["plan"], *variants(case["plan"])):
        try:
            expected = supplysync.evaluate(case["problem"], plan)
        except supplysync.InvalidInput:
            continue
        body = json.dumps({"plan": plan}).encode()
        trial = json.loads(_try(json.dumps(case["problem"]), solution, body, Limits()))
        assert trial["evaluation"] == json.loads(expected.model_dump_json())
        assert bool(trial["geojson"]) == bool(kind.parts.plan_map and expected.objective is not None)


def test_a_changed_plans_report_claims_nothing_of_the_jobs_own_plan():
    case = json.loads((PRICED[0].parent / "network.json").read_text())
    stored = json.dumps(case["problem"]), solution_of(case, status="optimal", gap=0, lower_bound=1, objective=1)
    page = _report(*stored, json.dumps({"plan": case["plan"]}).encode(), Limits())
    assert f"{supplysync.evaluate(case['problem'], case['plan']).objective:,.2f}" in page
    assert "changed by hand" in page
    assert not any(claim in page for claim in ("optimal", "no plan costs less", "How the search went"))
    broken = case["plan"] | {"retailers": case["plan"]["retailers"][1:]}
    with pytest.raises(supplysync.InvalidInput, match="breaks a rule"):
        _report(*stored, json.dumps({"plan": broken}).encode(), Limits())
