"""Replays of a problem's own sales."""

import json
from datetime import date, timedelta

import numpy as np
import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from supplysync.kinds.distribution.backtest.shelves import Shelves
from tests.kinds.distribution.cases import MON, pinned, row, week
from tests.kinds.distribution.random_chains import random_chain


def selling(by_day, **changes):
    first = date.fromisoformat(MON) - timedelta(len(by_day))
    history = [row(str(first + timedelta(day)), float(units)) for day, units in enumerate(by_day)]
    stocks, lane = [{"site": "W", "item": "nut"}], {"origin": "S", "destination": "W", "lead_days": 3, "order_cost": 1}
    return week({"history": history, "stocks": stocks, "lanes": [lane], "days": 28, "holding_rate": 0.25} | changes)


def replayed(problem, **settings):
    return supplysync.solve(problem, method="backtest", method_options=settings, max_iterations=1).backtest


def test_steady_sales_are_all_served_by_both():
    found = replayed(selling([4] * 200), weeks=8)
    assert (found.first_date, found.last_date) == ("2026-11-09", "2027-01-03")
    assert (found.planned.share_served, found.rule.share_served) == pytest.approx((1, 1))
    assert found.planned.costs["holding"] == pytest.approx(found.planned.mean_stock_value * 56 * 0.25 / 365)
    assert found.planned.costs["orders"] == found.planned.orders > 0


def test_no_plan_knows_the_sales_that_follow_it():
    calm, surge = (replayed(selling([4] * 193 + [units] * 7), weeks=1, service_levels=[]) for units in (4, 400))
    assert surge.planned.share_served < 0.1
    assert surge.planned.costs["orders"] == calm.planned.costs["orders"]


def test_more_stock_serves_more():
    sales = np.random.default_rng(0).negative_binomial(1, 0.2, 300)
    found = replayed(selling(sales, **{"lanes.0.weekdays": ["thu"]}), service_levels=[0.5, 0.999])
    for curve in (found.planned_curve, found.rule_curve):
        assert curve[0].share_served < curve[-1].share_served
    assert [each.service_level for each in found.planned_curve] == [0.5, None, 0.999]


@pytest.mark.parametrize("seed", range(30))
def test_the_shelves_follow_a_plan_as_the_evaluator_does(seed):
    document = random_chain(seed)
    stocks = [stock | {"age": 0} for stock in document["stocks"]]
    problem = supplysync.load_problem(pinned(document | {"stocks": stocks, "lots": [], "receipts": [], "history": []}))
    details, chain = supplysync.solve(problem, max_iterations=1).details, problem.chain
    shelves = Shelves(chain, chain.days)
    for order in details["orders"]:
        shelves.place(order)
    for day in range(chain.days):
        shelves.live(day, chain.demand[:, day])
    assert shelves.closing == pytest.approx(np.array([stock["closing"] for stock in details["stocks"]]), abs=1e-6)


def test_a_short_history_is_refused():
    with pytest.raises(supplysync.InvalidInput, match="a history of 100 days; it needs 133"):
        replayed(selling([4] * 100))


def test_the_command_prints_and_writes_the_comparison(tmp_path):
    (path := tmp_path / "p.json").write_text(json.dumps(selling([4] * 140)))
    result = CliRunner().invoke(cli, ["backtest", str(path), "--output", str(report := tmp_path / "r.html")])
    assert "Would it have paid?" in result.output
    assert "Stock against service" in report.read_text()


def test_an_item_whose_only_offer_starts_later_is_still_bought():
    problem = selling([4] * 200, **{"offers.0.valid_from": "2027-01-11"})
    assert replayed(problem, weeks=8, service_levels=[]).planned.share_served == pytest.approx(1)
