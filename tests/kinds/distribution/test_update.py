"""A problem that is brought up to date: by an update, and by the nightly run."""

import csv
import json

import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from app.client import Client, ServiceError
from supplysync.entry.load import validate_problem
from supplysync.entry.update import updated
from tests.kinds.distribution.cases import FRI, MON, THU, TUE, WED, order, row, week, with_plan

COUNT = {"start_date": TUE, "stocks": [{"site": "W", "item": "nut", "on_hand": 3}], "other_stocks": "unchanged"}


def after(changes, news, last=None):
    return validate_problem(updated(supplysync.load_problem(week(changes)), news, last))


def test_new_sales_replace_only_those_of_their_own_day_and_stock():
    old = [row("2027-01-02", 1), row("2027-01-03", 2), row("2027-01-03", 3), row("2027-01-03", 4, item="oil")]
    problem = after({"history": old}, COUNT | {"history": [row("2027-01-03", 9), row(MON, 7)]})
    assert [sale.quantity for sale in problem.history] == [1, 4, 9, 7]


@pytest.mark.parametrize(("others", "oil"), [("unchanged", 5), ("empty", 0)])
def test_stocks_that_are_not_counted(others, oil):
    problem = after({"stocks.1.on_hand": 5}, COUNT | {"other_stocks": others})
    assert [(stock.on_hand, stock.demand_rate) for stock in problem.stocks[:2]] == [(3, 2), (oil, None)]


@pytest.mark.parametrize(
    ("changes", "news", "pointer"),
    [
        ({}, COUNT | {"other_stocks": None}, "/stocks"),
        ({}, COUNT | {"start_date": "2027-01-01"}, "/start_date"),
        ({}, {"stocks": [{"site": "R", "item": "oil", "on_hand": 1}]}, "/stocks/0"),
        ({"receipts": [row(FRI, 1)]}, COUNT, "/receipts"),
        ({"demands": [row(MON, 1)]}, COUNT, "/demands"),
    ],
)
def test_what_may_be_stale_must_be_sent_again(changes, news, pointer):
    with pytest.raises(supplysync.InvalidInput) as refusal:
        after(changes, news)
    assert [fault.pointer for fault in refusal.value.errors] == [pointer]


def test_lines_that_are_ordered_leave_fixed_and_previous():
    fixed = [{"origin": "S", "destination": "W", "date": day, "item": "nut", "quantity": 2} for day in (WED, THU, FRI)]
    _, last = with_plan(week({"fixed": fixed}), *(order("SW", day, nut=2) for day in (WED, THU, FRI)))
    problem = after({"fixed": fixed}, COUNT | {"receipts": [row(THU, 2)]}, last)
    assert ([each.date for each in problem.fixed], problem.previous) == ([FRI], [])


def test_a_line_that_is_confirmed_for_another_day_is_not_ordered_again():
    fixed = [{"origin": "S", "destination": "W", "date": FRI, "item": "nut", "quantity": 9}]
    _, last = with_plan(week({"fixed": fixed}), order("SW", FRI, nut=9, oil=1))
    problem = after({"fixed": fixed}, COUNT | {"receipts": [row("2027-01-13", 8)]}, last)
    assert (problem.fixed, [each.item for each in problem.previous]) == ([], ["oil"])


def test_a_stored_problem_is_updated_over_http(serve):
    with serve(None, slots=1) as stack, Client(stack.url) as client:
        first = client.wait(client.submit(week({"lanes.0.order_cost": 5, "stocks.0.on_hand": 9}), max_iterations=50))
        id_, _ = client.update(first.problem_id, first, **COUNT)
        second = client.wait(client.submit(id_, max_iterations=50))
        assert client.solution(second).details["dates"][0] == TUE
        assert client.problem(first).start_date == MON
        with pytest.raises(ServiceError) as refusal:
            client.update(first.problem_id, start_date=TUE)
        assert refusal.value.errors[0].pointer == "/update/stocks"


def test_the_nightly_run_plans_from_the_last_plan_and_tells_how_it_went(tmp_path):
    def night(changes):
        changes = {
            "start_date": "2999-01-07",
            "lanes.0.order_cost": 1,
            "stocks.0.holding_cost": 0.1,
            "days": 28,
        } | changes
        (tmp_path / "p.json").write_text(json.dumps(week(changes)))
        words = ["nightly", str(tmp_path / "plans"), "--from", str(tmp_path / "p.json"), "--max-iterations", "50"]
        return CliRunner().invoke(cli, words)

    assert night({}).exit_code == 0
    short = night({"start_date": "2999-01-08", "stocks.0.on_hand": 0})
    assert (short.exit_code, "Needs attention: What will run short" in short.output) == (1, True)
    day = tmp_path / "plans/2999-01-08"
    assert json.loads((day / "solution.json").read_text())["metrics"]["lines_kept"] > 0
    assert all(
        each["order_by"] < "2999-01-15" for each in csv.DictReader((day / "orders.csv").read_text().splitlines())
    )
    assert night({"start_date": "2999-01-09", "items": []}).exit_code == 2
    assert sorted(path.name for path in day.parent.iterdir()) == ["2999-01-07", "2999-01-08"]


def test_the_nightly_run_writes_odoo_a_file_for_each_site_that_buys(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(week({"start_date": "2999-01-07", "stocks.0.on_hand": 0})))
    words = ["nightly", str(tmp_path / "plans"), "--from", str(tmp_path / "p.json"), "--format", "odoo"]
    assert CliRunner().invoke(cli, [*words, "--max-iterations", "50"]).exit_code < 2
    assert [path.name for path in tmp_path.glob("plans/*/orders*")] == ["orders-W.csv"]
