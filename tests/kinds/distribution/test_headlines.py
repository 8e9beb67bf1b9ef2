"""The figures with which a buyer's reports, sweeps and comparisons lead, and the cost that no plan avoids."""

import json
import re

import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from app.cli.display import console
from supplysync.entry.compare import compare
from supplysync.kinds.distribution.evaluate.stock_costs import unavoidable_cost
from supplysync.kinds.registry import KINDS
from supplysync.model.pricing import Ledger
from supplysync.search.incumbent import Search
from tests.kinds.distribution.cases import SAT, THU, WED, order, week, with_plan
from tests.kinds.distribution.random_chains import random_chain
from tests.kinds.distribution.test_outputs import report_text, summary_text, workbook
from tests.support import fault, solve_checked


def metrics(changes, *orders):
    return with_plan(week(changes), *orders)[1].metrics


def test_what_is_paid_has_no_penalty_and_the_premium_only_once():
    changes = {"lanes.0.order_cost": 7, "stocks.0.holding_cost": 0.5, "stocks.0.min_stock": 2}
    changes["offers"] = [
        {"supplier": "S", "item": "nut", "price": 9, "min_quantity": 99},
        {"supplier": "S", "item": "nut"},
    ]
    found = metrics(changes, order("SW", SAT, nut=4))
    assert (found["spend"], found["paid_beside_goods"]) == (40, 7 + 0.5 * (4 + 2 + 2))
    assert (found["safety_stock_value"], found["safety_stock_yearly_cost"], found["days"]) == (20, 365, 7)


def test_the_expected_share_counts_by_value_or_else_by_units():
    oil = {"stocks.1.demand_rate": 1, "stocks.1.on_hand": 7}
    assert metrics(oil)["expected_share_served"] == pytest.approx((6 * 10 + 7 * 4) / (14 * 10 + 7 * 4))
    free = {"items.0.value": 0, "items.1.value": 0, "stocks.0.shortage_penalty": 1, "stocks.1.shortage_penalty": 1}
    assert metrics(oil | free)["expected_share_served"] == pytest.approx(13 / 21)


@pytest.mark.parametrize(
    ("changes", "floor"),
    [
        ({}, 0),
        ({"stocks.0.on_hand": 1}, 3 * 100),
        ({"stocks.0.on_hand": 1, "backorders": True}, (1 + 3) * 10),
        ({"stocks.0.min_stock": 5}, (1 + 3) * 5),
        ({"stocks.1.on_hand": 3, "stocks.1.shelf_life": 5}, 3 * 4),
        ({"stocks.0.shelf_life": 1}, 4 * 10 + 2 * 100),  # they spoil before any could reach the shop
        ({"stocks.0.shelf_life": 2}, 0),  # the shop might use them
    ],
)
def test_what_no_plan_avoids(changes, floor):
    assert metrics(changes)["unavoidable_cost"] == pytest.approx(floor)


def test_no_plan_that_is_found_costs_less_than_what_no_plan_avoids():
    reached = 0
    for seed in range(150):
        problem = supplysync.load_problem(random_chain(seed))
        floor, cost = unavoidable_cost(problem.chain), solve_checked(problem, max_iterations=20).objective
        assert floor <= cost * (1 + 1e-9), seed
        reached += floor > cost / 2
    assert reached > 10


def test_the_saving_leaves_out_what_no_plan_avoids():
    changes = {"stocks.0.on_hand": 1, "lanes.0.order_cost": 30, "holding_rate": 5}
    problem = supplysync.load_problem(week(changes))
    search = Search(problem, KINDS["distribution"].evaluate, supplysync.Options())
    search.start_from(KINDS["distribution"].plan(orders=[order("SW", WED, nut=10)]))
    cost, search.baseline = search.cost, Ledger(["ordering", "excess"])
    search.baseline.charge("ordering", cost)
    search.baseline.charge("excess", cost - 300)
    solution = search.solution()
    assert solution.baseline.saving == pytest.approx(0.5)
    for text in report_text(problem, solution), summary_text(problem, solution):
        assert re.search(r"no plan avoids 300.00.* 50.0+%.*without what no plan avoids", text)
    assert ("excess", 0, pytest.approx(cost - 300)) in workbook(problem, solution)["costs"]
    assert f"excess 0.00 {cost - 300:.2f}" in report_text(problem, solution)


@pytest.mark.parametrize("text_of", [report_text, summary_text])
def test_a_missing_order_cost_comes_first_and_then_the_expected_share(text_of):
    problem = supplysync.load_problem(fault("distribution-no-service-level"))
    solution = supplysync.solve(problem, max_iterations=20)
    text = text_of(problem, solution)
    assert any("order_cost" in each for each in solution.warnings)
    assert re.search(r"^.{,60}No order_cost.*aid for goods.*xpected to be served \d\d(\.\d)?%.*Order now", text)
    assert (text.count("No order_cost"), "100%" in text) == (1, False)


@pytest.mark.parametrize(
    "change",
    [{"lanes.0.order_cost": 1}, {"lanes.0.min_value": 5}, {"offers.0.line_cost": 1}, {"lanes.0.truck_cost": 1}],
)
def test_a_lane_whose_orders_are_held_apart_gets_no_warning(change):
    orders = order("SW", THU, nut=4), order("SW", SAT, nut=4)
    assert [len(with_plan(week(each), *orders)[1].warnings) for each in ({}, change)] == [1, 0]


def test_a_sweep_of_the_service_level_leads_with_the_stock_that_it_takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(console, "_width", 200)
    (tmp_path / "problem.json").write_text(json.dumps(fault("distribution-service-cost")))
    command = "sweep problem.json --parameter service_level --values 0.95,0.98,2 --max-iterations 20"
    files = [f"--output=sweep.{suffix}" for suffix in ("json", "csv", "html")]
    printed = CliRunner().invoke(cli, command.split() + files, catch_exceptions=False).output
    low, high, _ = (row["metrics"] for row in json.loads((tmp_path / "sweep.json").read_text())["rows"])
    more = high["safety_stock_value"] - low["safety_stock_value"]
    assert more > 0
    assert high["expected_share_served"] > low["expected_share_served"]
    for text in printed, (tmp_path / "sweep.html").read_text():
        lead = f"safety stock +{more:,.2f}; safety stock a year +{more / 4:,.2f}"
        assert text.index(lead) < text.index("no plan avoids") < text.index("service_level must")
    header = (tmp_path / "sweep.csv").read_text().splitlines()[0].split(",")
    assert header.index("safety_stock_yearly_cost") < header.index("objective")


def test_a_comparison_leads_with_the_headlines():
    found = compare(with_plan(week(), order("SW", THU, nut=8)), with_plan(week(), order("SW", THU, nut=1)))
    texts = [(each.title, each.first_text, each.second_text, each.difference_text) for each in found.headlines]
    assert texts[:3] == [
        ("paid for goods", "80.00", "10.00", "-70.00"),
        ("paid beside goods", "0.00", "0.00", ""),
        ("expected to be served", "100%", "50%", "-50.0 points"),
    ]
