import random

import pytest

from tests.support import assert_refused, broken_rules, changed, priced, solve_checked

CASE = priced("supply_hub")


def tiny_problem(seed):
    draw = random.Random(seed)
    suppliers = [
        {"id": s, "order_cost": draw.choice([0, 30, 400]), "holding_cost": draw.uniform(0.5, 3)}
        | {"hub_holding_cost": draw.choice([0.3, 1, 9])}
        for s in range(2)
    ]
    demands = [
        {"supplier": s, "manufacturer": "M", "rate": draw.uniform(1, 9), "holding_cost": draw.uniform(0.5, 6)}
        | {"shipment_cost": draw.choice([0, 20])}
        for s in range(2)
    ]
    maker = {"id": "M", "order_cost": draw.uniform(2, 30), "delivery_cost": draw.choice([0, 5])}
    hub = {"order_cost": draw.choice([0, 60])}
    return {"kind": "supply_hub", "hub": hub, "manufacturers": [maker], "suppliers": suppliers, "demands": demands}


def test_the_baseline_is_the_decentralised_plan():
    assert solve_checked("supply_hub-9x10").baseline.objective == pytest.approx(39904.62, abs=0.005)


def test_no_demand_is_an_empty_plan():
    solution = solve_checked(changed(CASE["problem"], {"demands": []}))
    assert (solution.status, solution.objective, solution.plan["supplies"]) == ("optimal", 0, [])


def test_a_manufacturer_that_orders_for_free_has_a_plan_but_no_baseline():
    solution = solve_checked(changed(CASE["problem"], {"manufacturers.0.order_cost": 0}))
    assert (solution.status, solution.baseline) == ("optimal", None)


def test_every_broken_rule_is_listed():
    plan = changed(CASE["plan"], {"manufacturers.0.id": "X", "supplies.0": CASE["plan"]["supplies"][1]})
    assert broken_rules(CASE["problem"], plan) == ["duplicate", "missing", "missing", "unknown_id"]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"demands.0.supplier": "X"}, "/demands/0/supplier", ["unknown supplier 'X'"]),
        ({"demands.1.supplier": 0}, "/demands/1", ["repeats", "'M'"]),
        ({"demands.1.rate": -1}, "/demands/1/rate", ["supplier 1", "manufacturer 'M'"]),
        ({"suppliers.0.holding_cost": 0, "suppliers.0.order_cost": 1}, "/suppliers/0/holding_cost", ["no optimum"]),
        ({"demands.0.holding_cost": 0, "demands.1.holding_cost": 0}, "/manufacturers/0", ["cycle to infinity"]),
        ({f"suppliers.{s}.hub_holding_cost": 0 for s in (0, 1)}, "/manufacturers/0", ["hub_multiplier"]),
        (
            {"manufacturers.0.order_cost": 0, "manufacturers.0.delivery_cost": 0, "demands.0.holding_cost": 999},
            "/manufacturers/0",
            ["cycle to 0"],
        ),
    ],
)
def test_bad_input_names_the_record(changes, pointer, words):
    assert_refused(changed(tiny_problem(0), changes), pointer, *words)
