import json

import numpy as np
import pytest

from app.api.intake import read_problem, read_sweep
from app.settings import Limits
from supplysync import evaluate, load_problem, solve
from supplysync.common.dates import date_of, day_number
from supplysync.distribution import history as history_module
from supplysync.distribution import schema
from supplysync.exporting import export_problem

MONDAY = day_number("2027-01-04")
WEEK = [4, 4, 4, 4, 8, 18, 0]


def shop(*series, ends=1, stock=(), lane=(), **changes):
    """An item for each series of daily sales, which ends `ends` days before the plan starts on a Monday."""
    items = [f"I{number}" for number in range(len(series))]
    return {
        "kind": "distribution",
        "start_date": date_of(MONDAY),
        "days": 14,
        "items": [{"id": item, "value": 5} for item in items],
        "suppliers": [{"id": "Mill"}],
        "sites": [{"id": "Shop"}],
        "stocks": [{"site": "Shop", "item": item, **dict(stock)} for item in items],
        "lanes": [{"origin": "Mill", "destination": "Shop", **dict(lane)}],
        "offers": [{"supplier": "Mill", "item": item} for item in items],
        "history": [
            row(-ends - age, quantity, item)
            for item, sales in zip(items, series, strict=True)
            for age, quantity in enumerate(reversed(list(sales)))
            if quantity or not age
        ],
    } | changes


def row(day, quantity, item="I0"):
    return {"site": "Shop", "item": item, "date": date_of(MONDAY + day), "quantity": float(quantity)}


def chain(*series, **changes):
    return load_problem(shop(*series, **changes)).chain


def forecasts(*series, **changes):
    return load_problem(shop(*series, **changes)).forecasts


def lumpy(seed, days=140, count=1):
    rng = np.random.default_rng(seed)
    return rng.poisson(0.6, (count, days)) * rng.integers(1, 12, (count, days))


@pytest.mark.parametrize("days", [1, 3, 10, 500])
def test_steady_sales_go_on(days):
    assert chain([3] * days).demand == pytest.approx(3)


@pytest.mark.parametrize("cut", [0, 3, 40])
def test_a_weekday_pattern_falls_on_its_weekdays_wherever_the_history_ends(cut):
    sales = (WEEK * 12)[2 : 84 - cut]
    assert chain(sales, ends=1 + cut).demand[0] == pytest.approx(WEEK * 2, abs=1e-4)


def test_noise_seldom_passes_for_a_pattern_and_a_noisy_pattern_is_found():
    rng = np.random.default_rng(0)
    noise = forecasts(*rng.poisson(5, (100, 56)), *rng.poisson(0.1, (100, 140)), *lumpy(0, 56, 100))
    assert sum(each.weekday_factors is not None for each in noise) <= 9
    assert all(each.weekday_factors[5] > 2 for each in forecasts(*rng.poisson(WEEK * 8, (20, 56))))


def test_the_backtest_follows_a_shift_that_the_usual_half_life_would_lag():
    (shifted,) = forecasts([10] * 140 + [30] * 42)
    assert (shifted.rate, shifted.half_life) == (pytest.approx(30, abs=0.5), 7)


def test_items_that_seldom_sell_get_their_rate_on_average():
    rates = [each.rate for each in forecasts(*np.random.default_rng(1).poisson(0.05, (300, 364)))]
    assert np.mean(rates) == pytest.approx(0.05, rel=0.1)


def test_one_sale_yesterday_is_not_taken_for_a_daily_rate():
    assert forecasts([1] * 100, [12])[1].rate < 0.5


def test_history_counts_from_a_stocks_first_row_to_the_tables_last_date():
    new, stopped = chain([5] * 10, [5] * 50 + [0] * 400).demand[:, 0]
    assert (new, stopped) == (5, 0)


def test_a_return_undoes_its_sale_and_never_makes_demand_negative():
    steady, only_returns = forecasts([2] * 20 + [502] + [2] * 20 + [-498] + [2] * 20, [-3, 0, -1], service_level=0.95)
    assert steady.rate == pytest.approx(2, rel=0.1)
    assert (only_returns.rate, only_returns.min_stock) == (0, 0)


def test_rows_from_start_date_on_change_nothing():
    document = shop([3] * 30)
    assert forecasts([3] * 30, history=[*document["history"], row(0, 50), row(9000, 1)]) == forecasts([3] * 30)


def test_a_demand_rate_and_a_min_stock_overrule_the_history():
    assert chain([3] * 30, stock={"demand_rate": 0}).demand == pytest.approx(0)
    assert chain(*lumpy(0), stock={"min_stock": 1}, service_level=0.99).min_stock == [1]


def test_demands_use_up_their_calendar_weeks_forecast():
    demand = chain([10] * 28, demands=[row(2, 35), row(7, 100)]).demand[0]
    assert demand.tolist() == [5, 5, 40, 5, 5, 5, 5, 100, 0, 0, 0, 0, 0, 0]
    from_saturday = chain([10] * 28, demands=[row(6, 100)], start_date=date_of(MONDAY + 5)).demand[0]
    assert from_saturday[:3].tolist() == [0, 100, 10]


def test_blocks_of_stocks_give_the_same_forecasts(monkeypatch):
    whole = forecasts(*lumpy(0, count=7), service_level=0.95)
    monkeypatch.setattr(history_module, "_BLOCK", 3)
    assert forecasts(*lumpy(0, count=7), service_level=0.95) == whole


def test_safety_stock_grows_with_the_level_and_the_lead_time_and_keeps_within_limits():
    def safety(service_level=0.95, **changes):
        return chain(*lumpy(2), service_level=service_level, **changes).min_stock[0]

    assert 0 < safety(0.8) < safety() < safety(0.99)
    assert safety() < safety(lane={"lead_days": 3}) < safety(lane={"lead_days": 10})
    assert safety(stock={"max_stock": 4}) == 4
    assert safety(stock={"shelf_life": 1}) == safety(lanes=[]) == 0
    assert chain([3] * 50, service_level=0.99).min_stock == [0]


def test_vanishing_sales_and_levels_need_no_safety_stock():
    assert chain([1e-300, 0, 3e-300] * 9, service_level=0.99).min_stock == [0]
    assert chain([1e15, 0, 1] * 9, service_level=1e-300).min_stock == [0]


def test_a_hub_without_safety_stock_adds_its_lead_time():
    def safety(**hub):
        lanes = [{"origin": "Mill", "destination": "Hub", "lead_days": 5}, {"origin": "Hub", "destination": "Shop"}]
        stocks = [{"site": "Shop", "item": "I0"}, {"site": "Hub", "item": "I0", **hub}]
        sites = [{"id": "Shop"}, {"id": "Hub"}]
        return chain(*lumpy(2), service_level=0.95, lanes=lanes, stocks=stocks, sites=sites).min_stock[0]

    direct = [chain(*lumpy(2), service_level=0.95, lane={"lead_days": days}).min_stock[0] for days in (5, 0)]
    assert [safety(), safety(min_stock=50)] == direct


@pytest.mark.parametrize("backorders", [False, True])
@pytest.mark.parametrize(("lead", "cycle", "level"), [(0, 1, 0.9), (3, 1, 0.95), (2, 7, 0.98), (9, 7, 0.95)])
@pytest.mark.parametrize("kind", ["steady", "lumpy"])
def test_the_safety_stock_serves_about_the_share_asked_for(kind, lead, cycle, level, backorders):
    sales = lumpy(3, 700, 30) if kind == "lumpy" else np.random.default_rng(3).poisson(20, (30, 700))
    lane = {"lead_days": lead, "weekdays": ["wed"] if cycle == 7 else None}
    planned = chain(*sales[:, :140], service_level=level, lane=lane, backorders=backorders, days=28)
    rate, stock, arriving, served = planned.demand.mean(axis=1), np.zeros(30), np.zeros((30, 720)), 0
    for day in range(100, 700):
        if day % cycle == 0:
            projected = stock
            for later in range(day, day + lead):
                projected = np.maximum(projected + arriving[:, later] - rate, -np.inf if backorders else 0)
            arriving[:, day + lead] = np.maximum(rate * cycle + planned.min_stock - projected, 0)
        stock = stock + arriving[:, day]
        sold = np.clip(stock, 0, sales[:, day])
        stock, served = stock - (sales[:, day] if backorders else sold), served + sold.sum() * (day >= 140)
    assert served / sales[:, 140:].sum() == pytest.approx(level, abs=0.03)


def stored(document):
    return json.loads(read_problem(json.dumps(document).encode(), Limits()).document)


def change_the_formula(monkeypatch):
    derive = schema.derive_forecasts
    monkeypatch.setattr(
        schema, "derive_forecasts", lambda problem: [each.model_copy(update={"rate": 99.0}) for each in derive(problem)]
    )


def rate_of(problem):
    return evaluate(problem, {"orders": []}).details["forecasts"][0]["rate"]


def test_a_later_formula_reprices_neither_a_stored_problem_nor_a_solution(monkeypatch):
    document = shop([3] * 30, service_level=0.9)
    kept, solution = stored(document), solve(document, time_limit=0.1)
    change_the_formula(monkeypatch)
    exported = json.loads(export_problem(load_problem(kept), ".json"))
    assert rate_of(document) == 99
    assert rate_of(kept) == rate_of(stored(exported | {"name": "Renamed"})) == 3
    assert rate_of(load_problem(document).as_solved(solution)) == 3
    assert rate_of(load_problem(document | {"days": 15}).as_solved(solution)) == 99


def test_a_fingerprint_stays_the_same_from_release_to_release():
    assert (
        stored(shop([3] * 2))["derived"]["basis"] == "1a67871496b806a55cb0f2671c30e80751f1b18a8dad138d21ecacfabb07c5a8"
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
