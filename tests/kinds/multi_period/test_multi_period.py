import itertools
import random
import threading
from math import inf

import pytest

import supplysync
from supplysync.examples import read_example
from tests.support import assert_refused, broken_rules, changed, priced, solve_checked

CASE = priced("multi_period-late")
SMALL = read_example("multi_period-small")


def tiny_problem(seed):
    draw = random.Random(seed)
    changes = {
        "days_per_period": 3,
        "service_value": draw.choice([0, 5, 20]),
        "suppliers.0": {
            "id": "I",
            "startup_cost": draw.choice([1, 15]),
            "unit_cost": [draw.randint(1, 6), 3],
            "capacity": 3,
        },
        "distributors.0": {
            "id": "J",
            "holding_cost": 1,
            "storage_capacity": draw.randint(1, 3),
            "initial_stock": draw.randint(0, 1),
        },
        "retailers.0.due_day": draw.randint(1, 6),
        "lanes.0.days": draw.randint(0, 2),
        "demands.0.quantity": draw.randint(0, 4),
        "demands.1.quantity": draw.randint(1, 5),
    }
    return changed(CASE["problem"], changes)


def every_outcome(problem):
    """Every whole flow and every day of dispatch; with whole data, some optimum is whole."""
    loaded = supplysync.load_problem(problem)
    for flows, days in itertools.product(
        itertools.product(range(4), repeat=2), itertools.product([None, *range(4)], repeat=2)
    ):
        when = [{"scenario": "S", "period": period} for period in (1, 2)]
        plan = {
            "startups": [at | {"supplier": "I"} for at, flow in zip(when, flows, strict=True) if flow],
            "flows": [
                at | {"supplier": "I", "manufacturer": "O", "distributor": "J", "quantity": q}
                for at, q in zip(when, flows, strict=True)
            ],
            "dispatches": [
                at | {"retailer": "K", "distributor": "J", "day": d}
                for at, d in zip(when, days, strict=True)
                if d is not None
            ],
        }
        if (outcome := supplysync.evaluate(loaded, plan)).feasible:
            yield outcome


@pytest.mark.parametrize("seed", range(20))
def test_the_program_and_the_derived_service_value_match_brute_force(seed):
    problem = tiny_problem(seed)
    outcomes = list(every_outcome(problem))
    solution = solve_checked(problem)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(min(outcome.objective for outcome in outcomes))

    points = [(outcome.metrics["expected_cost"], outcome.details["overall"]["on_time"]) for outcome in outcomes]
    (cheap, few), (dear, many) = min(points, key=lambda p: (p[0], -p[1])), min(points, key=lambda p: (-p[1], p[0]))
    weighted = supplysync.solve(changed(problem, {"service_value": ..., "cost_weight": 0.25}))
    assert weighted.metrics["service_value"] == pytest.approx(3 * (dear - cheap) / (many - few or inf))


def test_committing_suppliers_costs_more_and_starts_the_same_everywhere():
    free, committed = solve_checked(SMALL, threads=2), solve_checked(SMALL | {"commit_suppliers": True})
    assert committed.objective > free.objective
    assert broken_rules(SMALL | {"commit_suppliers": True}, free.plan).count("commit_suppliers") > 0


def test_a_very_short_limit_gives_a_plan_and_quantities_are_clean():
    problem = changed(read_example("multi_period-1"), {"cost_weight": ..., "service_value": 40})
    first, stop = solve_checked(problem, time_limit=1e-9), threading.Event()
    assert first.status == "feasible"
    solution = solve_checked(
        problem, stop=stop, on_solution=lambda best: best.objective < first.objective and stop.set()
    )
    assert min(flow["quantity"] for flow in solution.plan["flows"]) > 1e-3
    assert min(row["stock"] for row in solution.details["stock"]) == 0


def test_orders_that_could_be_served_bring_a_warning():
    assert "could each have been served" in solve_checked(SMALL | {"service_value": 0}).warnings[-1]
    assert not any("short" in text for text in solve_checked(SMALL | {"service_value": 1000}).warnings)


def test_a_retry_keeps_the_service_value():
    problem = supplysync.load_problem(changed(SMALL, {"service_value": ..., "cost_weight": 0.5}))
    solution = supplysync.solve(problem)
    with pytest.raises(supplysync.InvalidInput, match="needs service_value"):
        supplysync.evaluate(problem, solution.plan)
    assert supplysync.evaluate(problem.as_solved(solution), solution.plan).objective == solution.objective


def test_stock_that_cannot_be_shed_is_proved_infeasible():
    solution = supplysync.solve(changed(CASE["problem"], {"distributors.0.initial_stock": 500}))
    assert solution.status == "infeasible"
    assert "'J' starts with 500" in solution.reasons[0]


@pytest.mark.parametrize(
    ("in_problem", "in_plan", "rules"),
    [
        ({}, {"startups": []}, ["not_started"]),
        ({}, {"dispatches.0.day": 2}, ["stock"]),
        ({}, {"dispatches.1.day": 8}, ["day"]),
        ({"suppliers.0.flexibility": 0, "manufacturers.0.capacity": 59}, {}, ["capacity"] * 2),
        ({"distributors.0.storage_capacity": 29}, {}, ["storage_capacity"]),
        ({}, {"dispatches.1": ...}, ["initial_stock"]),
        (
            {"lanes.2": ...},
            {"dispatches.0.period": 3},
            ["initial_stock", "no_lane", "period"] + ["storage_capacity"] * 2,
        ),
    ],
)
def test_every_broken_rule_is_listed(in_problem, in_plan, rules):
    assert broken_rules(changed(CASE["problem"], in_problem), changed(CASE["plan"], in_plan)) == rules


def test_details_say_what_became_of_each_order():
    evaluation = supplysync.evaluate(CASE["problem"], CASE["plan"])
    assert [order["status"] for order in evaluation.details["orders"]] == ["late", "on_time"]
    assert {name: evaluation.metrics[name] for name in CASE["metrics"]} == pytest.approx(CASE["metrics"], abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"scenarios.0.probability": 0.6}, "/scenarios", ["0.9"]),
        ({"suppliers.1.unit_cost": [3]}, "/suppliers/1/unit_cost", ["'far'", "1 values for 2 periods"]),
        ({"suppliers.1.unit_cost": [3, -1]}, "/suppliers/1/unit_cost/1", ["'far'", "-1"]),
        ({"lanes.0.destination": "centre"}, "/lanes/0/destination", ["'near'", "next echelon"]),
        ({"cost_weight": 0.5}, "/service_value", ["exactly one"]),
        ({"service_value": ...}, "/service_value", ["exactly one"]),
        ({"demands.1.period": 1}, "/demands/1", ["repeats"]),
    ],
)
def test_bad_input_names_the_record(changes, pointer, words):
    assert_refused(changed(SMALL, changes), pointer, *words)
