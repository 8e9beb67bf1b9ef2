"""How far a plan looks."""

import pytest

from supplysync import load_problem
from supplysync.kinds.distribution.inputs import limits
from tests.kinds.distribution.cases import row, week
from tests.support import changed, fault, solve_checked

LONG = fault("distribution-long-lead")


def test_a_long_lead_time_gets_an_order_today_and_its_shortage_named():
    details = solve_checked(LONG, max_iterations=100).details
    assert (details["days"], details["orders"][0]["order_by"]) == (75 + 7 + 39, "2027-01-04")
    assert [(each["quantity"], each["cause"]) for each in details["shortages"]] == [(150, "too_soon")]
    assert "until 2027-03-20" in details["days_reason"]


@pytest.mark.parametrize(
    ("changes", "days"),
    [
        ({"lanes.0.lead_days": 27}, 56),
        ({"lanes.0.lead_days": 28}, 28 + 7 + 39),
        ({"lanes.0.lead_days": 28, "lanes.0.order_cost": 0}, 56),
        ({"lanes.0.lead_days": 5, "offers.0.lead_days": 70, "review_days": 14}, 75 + 14 + 39),
        ({"lanes.0.lead_days": 13, "days": 28, "review_days": 30}, 13 + 30 + 39),
        ({"lanes.0.weekdays": ["mon"]}, 77 + 7 + 39),
        ({"lanes.0.order_cost": 5000}, 75 + 7 + 90),
        ({"stocks.0.demand_rate": ...}, 56),
        ({"stocks.0.demand_rate": ..., "demands": [row("2027-01-20", 9, "MAIN", "A")]}, 56),
        ({"stocks.0.demand_rate": ..., "demands": [row("2027-04-01", 9, "MAIN", "A")]}, 75 + 7 + 90),
        ({"offers": []}, 56),
        ({"days": ...}, 75 + 7 + 77),
        ({"days": ..., "lanes.0.lead_days": 1, "lanes.0.order_cost": 0}, 28),
        ({"days": ..., "demands": [row("2028-01-04", 9, "MAIN", "A")]}, 366),
    ],
)
def test_the_days_follow_lead_times_cycles_and_bookings(changes, days):
    assert load_problem(changed(LONG, changes)).horizon == days


def test_a_shop_waits_for_its_warehouses_supplier_too():
    stocks = [{"site": "W", "item": "nut", "on_hand": 5}, {"site": "R", "item": "nut", "demand_rate": 1}]
    assert load_problem(week({"stocks": stocks, "lanes.0.lead_days": 30})).horizon == 31 + 7 + 1


def test_the_horizon_stops_at_the_limits_and_says_so(monkeypatch):
    assert load_problem(changed(LONG, {"lanes.0.lead_days": 900})).horizon == 750
    monkeypatch.setattr(limits, "MOST_STOCK_DAYS", 100)
    solution = solve_checked(LONG, max_iterations=10)
    assert solution.details["days"] == 100
    assert any("stops at 100 days, short of the 121" in each for each in solution.warnings)
