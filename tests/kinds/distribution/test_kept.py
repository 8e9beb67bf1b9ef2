"""What is derived is kept with the stored problem, and never outlives an edit."""

import json

import numpy as np
import pytest

from app.api.intake import read_problem, read_sweep
from app.settings import Limits
from supplysync import evaluate, load_problem, solve
from supplysync.entry.export import export_problem
from supplysync.forecast.model import Model
from supplysync.kinds.distribution import future
from tests.kinds.distribution.shops import lumpy, row, shop


def stored(document):
    return json.loads(read_problem(json.dumps(document).encode(), Limits()).document)


def change_the_formula(monkeypatch):
    monkeypatch.setattr(Model, "by_day", lambda model, first, days: np.full((len(model.whole), days), 99.0))
    monkeypatch.setattr(future, "horizon_of", lambda *_: (15, None))


def rate_of(problem):
    return evaluate(problem, {"orders": []}).details["forecasts"][0]["rate"]


def test_a_later_formula_reprices_neither_a_stored_problem_nor_a_solution(monkeypatch):
    document = shop([3] * 30, service_level=0.9)
    kept, solution = stored(document), solve(document, max_iterations=1)
    change_the_formula(monkeypatch)
    exported = json.loads(export_problem(load_problem(kept), ".json"))
    assert rate_of(document) == 99
    assert [load_problem(each).horizon for each in (document, kept)] == [15, 14]
    assert rate_of(kept) == rate_of(stored(exported | {"name": "Renamed"})) == 3
    assert rate_of(load_problem(document).as_solved(solution)) == 3
    assert rate_of(load_problem(document | {"days": 15}).as_solved(solution)) == 99


def test_a_fingerprint_stays_the_same_from_release_to_release():
    assert (
        stored(shop([3] * 2))["derived"]["forecasts"]["basis"]
        == "1a67871496b806a55cb0f2671c30e80751f1b18a8dad138d21ecacfabb07c5a8"
    )


@pytest.mark.parametrize(
    "edit",
    [
        {"service_level": 0.99},
        {"start_date": "2026-12-01"},
        {"history": [row(-9, 4), row(-1, 2)]},
        {"history": []},
        {"lanes": [{"origin": "Mill", "destination": "Shop", "lead_days": 6}]},
        {"stocks": [{"site": "Shop", "item": "I0", "demand_rate": 1}]},
    ],
)
def test_kept_values_never_outlive_an_edit(edit):
    document = shop(*lumpy(4), service_level=0.9)
    kept = stored(document)
    before, fresh = load_problem(kept), load_problem(document | edit)
    assert before.forecasts != fresh.forecasts
    assert load_problem(kept | edit).forecasts == fresh.forecasts
    assert before.model_copy(update={name: getattr(fresh, name) for name in edit}).forecasts == fresh.forecasts
    assert stored(kept | edit) == stored(document | edit)


def test_each_step_of_a_sweep_keeps_its_own_values():
    document = shop(*lumpy(4), service_level=0.9)
    body = {"problem": stored(document), "parameter": "service_level", "values": [0.8, 0.99]}
    sweep, _ = read_sweep(json.dumps(body).encode(), None, Limits())
    steps = [json.loads(problem.document) for _, problem in sweep.rows]
    assert steps == [stored(document | {"service_level": level}) for level in (0.8, 0.99)]


@pytest.mark.filterwarnings("ignore:There are no rows")
def test_a_workbook_holds_the_history_and_gives_the_same_forecasts(tmp_path):
    problem = load_problem(stored(shop(*lumpy(4), service_level=0.9)))
    (path := tmp_path / "shop.xlsx").write_bytes(export_problem(problem, ".xlsx"))
    read = load_problem(path)
    assert (read.derived, read.forecasts) == (None, problem.forecasts)


def test_a_forecast_of_format_1_is_not_taken_for_certain():
    document = shop(*lumpy(4), service_level=0)
    old = {"site": "Shop", "item": "I0", "rate": 4, "min_stock": 0, "daily_error": 6, "history_days": 140}
    document["derived"] = {"basis": load_problem(document).basis, "forecasts": [old]}
    assert 0.5 < solve(document, max_iterations=10).metrics["expected_share_served"] < 0.9
