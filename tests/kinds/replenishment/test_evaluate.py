from itertools import pairwise

import pytest

import supplysync
from tests.support import broken_rules, changed, priced

CASE = priced("replenishment-wrap")


@pytest.mark.parametrize(
    ("in_problem", "in_plan", "rules"),
    [
        ({}, {"buyers.0.id": "Z"}, ["missing", "unknown_id"]),
        ({}, {"buyers.0.id": "B"}, ["duplicate", "missing"]),
        ({}, {"buyers.0.first_delivery": 0, "buyers.1.first_delivery": 16}, ["first_delivery"] * 2 + ["run_capacity"]),
        ({}, {"buyers.0.first_delivery": 5}, ["run_capacity"]),
        ({}, {"production_cycle": 8}, ["policy"] * 3 + ["run_capacity"]),
        ({"policy": "synchronized"}, {}, ["policy"] * 3),
        ({"policy": "common_cycle"}, {"production_cycle": 12, "buyers.1.cycle": 6}, ["policy"]),
        ({"max_horizon": 11}, {}, ["max_horizon"]),
        ({}, {"buyers.0.cycle": 999_999_999}, ["max_horizon"]),
        ({"buyers.0.min_cycle": 15, "buyers.1.max_cycle": 5}, {}, ["max_cycle", "min_cycle"]),
    ],
)
def test_every_broken_rule_is_listed(in_problem, in_plan, rules):
    assert broken_rules(changed(CASE["problem"], in_problem), changed(CASE["plan"], in_plan)) == rules


@pytest.mark.parametrize("name", ["replenishment", "replenishment-late", "replenishment-wrap"])
def test_the_stock_curve_encloses_the_mean_stock_and_repeats(name):
    case = priced(name)
    evaluation = supplysync.evaluate(case["problem"], case["plan"])
    curve = evaluation.details["stock_curve"]
    area = sum((end - start) * (before + after) / 2 for (start, before), (end, after) in pairwise(curve))
    assert area / evaluation.details["horizon"] == pytest.approx(evaluation.metrics["mean_stock"])
    assert curve[0][1] == pytest.approx(curve[-1][1])


def test_details_give_delivery_days_and_runs():
    details = supplysync.evaluate(CASE["problem"], CASE["plan"]).details
    assert details["deliveries"][1] == {"id": "B", "quantity": 36, "days": [4]}
    assert [run["quantity"] for run in details["production_runs"]] == [36, 36, 0, 36]
