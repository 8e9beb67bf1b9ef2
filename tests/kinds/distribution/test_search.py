"""What the search achieves and promises. Every run counts iterations, so none depends on the clock."""

import threading
from pathlib import Path

import numpy as np
import pytest

import supplysync
from benchmarks import generate
from supplysync.examples import read_example
from tests.kinds.distribution.cases import forecast, pinned, row, week
from tests.support import solve_checked

PROBLEMS = Path(__file__).parents[3] / "benchmarks" / "problems"


def plant_and_shops(days_of_demand):
    """A plant, which makes so many days' demand on a working day, supplies a warehouse with four shops."""
    document = generate.distribution(8, 5, days=21, seed=1)
    sizes = {item["id"]: item["size"] for item in document["items"]}
    volume = sum(sizes[stock["item"]] * stock.get("demand_rate", 0) for stock in document["stocks"])
    line = {"origin": "S0", "destination": "W0", "lead_days": 1, "line_cost": 40, "max_size": days_of_demand * volume}
    document["lanes"] = [line | {"weekdays": ["mon", "tue", "wed", "thu", "fri"]}, *document["lanes"][2:]]
    document["offers"] = list({offer["item"]: offer | {"supplier": "S0"} for offer in document["offers"]}.values())
    for stock in document["stocks"]:
        stock["on_hand"] //= 2 if stock["site"] == "W0" else 1
    return document


def bought(solution, item):
    orders = [order for order in solution.plan["orders"] if order["origin"] == "S"]
    return [line["quantity"] for order in orders for line in order["lines"] if line["item"] == item]


def test_the_small_benchmark_is_proved():
    solution = solve_checked(PROBLEMS / "distribution-small.json", max_iterations=3000)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(436.583, abs=5e-4)


# What the direct integer program finds in a minute.
@pytest.mark.parametrize(
    ("name", "iterations", "direct", "gap"),
    [("purchasing", 5000, 9036.753, 0.02), ("fresh", 5000, 2061.79, 0.02), ("stores", 4000, 9508.79, 0.04)],
)
def test_the_benchmarks_beat_the_direct_program_with_a_small_gap(name, iterations, direct, gap):
    solution = solve_checked(PROBLEMS / f"distribution-{name}.json", max_iterations=iterations)
    assert solution.objective <= direct
    assert solution.gap <= gap


def test_a_chain_of_22_sites_gets_a_small_gap():
    assert solve_checked(PROBLEMS / "distribution-chain.json", max_iterations=100).gap <= 0.05


@pytest.mark.parametrize("seed", range(2))
def test_two_nearly_full_trucks_are_found(seed):
    solution = solve_checked(read_example("distribution-buying"), max_iterations=900, seed=seed)
    assert solution.costs["trucks"] == 180
    assert solution.objective < 1350


def test_a_plant_with_little_to_spare_keeps_the_shops_supplied():
    solution = solve_checked(plant_and_shops(1.5), max_iterations=2000)
    assert solution.metrics["share_served"] > 0.995


@pytest.mark.parametrize("seed", range(2))
def test_a_plant_with_even_less_to_spare_gets_no_ruinous_plan(seed):
    assert solve_checked(plant_and_shops(1.3), max_iterations=1000, seed=seed).objective < 4500


def test_the_bound_sees_that_a_plant_is_too_small():
    solution = solve_checked(plant_and_shops(0.6), max_iterations=2000)
    assert solution.lower_bound > 166_069  # the linear program's
    assert solution.gap < 0.55


def weekly_deliveries(count, backorders):
    """Fractional demand, slow sellers, and safety stocks that drift, start late, drop to 0 or saw."""
    random, days = np.random.default_rng(0), np.arange(35)
    shapes = [1 + np.sin(days / 9) / 2, days >= 7, days < 17, 1 - days % 7 / 7, days % 7 / 7]
    items, stocks, forecasts = [], [], []
    for number in range(count):
        id_, rate = f"I{number}", 0.02 * 100 ** random.random()
        items.append({"id": id_, "value": 10, "pack": [1, 6][number % 2]})
        costs = {"holding_cost": 0.3, "shortage_penalty": 10} if number % 3 else {}
        stocks.append({"site": "W", "item": id_, "on_hand": int(random.poisson(9 * rate))} | costs)
        demand, minimum = rate * random.uniform(0.5, 1.5, 35), (0.9 + 4 * rate) * shapes[number % 5]
        forecasts.append(forecast("W", id_, demand.tolist(), minimum.tolist(), rate * (number % 5 != 2)))
    changes = {"days": 35, "holding_rate": 0.25, "backorders": backorders, "items": items, "stocks": stocks}
    changes["lanes"] = [{"origin": "S", "destination": "W", "lead_days": 7, "weekdays": ["mon"]}]
    changes["offers"] = [{"supplier": "S", "item": item["id"]} for item in items]
    return pinned(week(changes | {"history": [row("2027-01-03", 1, item="I0")]}), forecasts)


@pytest.mark.parametrize("backorders", [False, True])
def test_the_first_plan_for_weekly_deliveries_is_proved(backorders):
    solution = solve_checked(weekly_deliveries(120, backorders), max_iterations=50)
    assert solution.run.trace[0][1] <= solution.lower_bound * (1 + 1e-6)


def test_shops_take_what_would_spoil_at_their_warehouse():
    """The shop has enough of its own, but that keeps."""
    stocks = [
        {"site": "W", "item": "nut", "on_hand": 12, "shelf_life": 7},
        {"site": "R", "item": "nut", "on_hand": 14, "demand_rate": 2, "holding_cost": 0.1},
    ]
    assert (
        solve_checked(pinned(week({"stocks": stocks, "lanes.0.lead_days": 0})), max_iterations=500).costs["waste"] == 0
    )


@pytest.mark.parametrize(
    ("oil", "most"),
    [({}, 0), ({"min_stock": 5, "on_hand": 50}, 0), ({"demand_rate": 0.01, "on_hand": 50}, 0), ({"min_stock": 5}, 5)],
)
def test_a_minimum_value_is_not_filled_with_what_nobody_needs(oil, most):
    changes = {"lanes.0.min_value": 400, "lanes.1.line_cost": 50, "stocks.0.holding_cost": 0.2}
    solution = solve_checked(
        pinned(week(changes | {"stocks.1": {"site": "W", "item": "oil"} | oil})), max_iterations=500
    )
    assert bought(solution, "nut")
    assert sum(bought(solution, "oil")) <= most


def test_quantities_carry_no_trace_of_the_solvers_tolerance():
    changes = {"lanes.0.min_value": 400, "lanes.0.order_cost": 1, "stocks.0.holding_cost": 1, "stocks.1.min_stock": 5}
    solution = solve_checked(pinned(week(changes)), max_iterations=500)
    quantities = [line["quantity"] for order in solution.plan["orders"] for line in order["lines"]]
    assert quantities
    assert quantities == [round(quantity, 3) for quantity in quantities]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_repeats(threads):
    one, two = (solve_checked(plant_and_shops(1.5), max_iterations=200, threads=threads) for _ in range(2))
    assert (one.plan, one.lower_bound) == (two.plan, two.lower_bound)


def test_an_initial_plan_is_never_made_worse():
    problem = read_example("distribution-shops")
    good = solve_checked(problem, max_iterations=500)
    assert solve_checked(problem, max_iterations=1).objective > good.objective
    assert solve_checked(problem, max_iterations=1, initial_plan=good.plan).objective <= good.objective


def test_a_run_that_is_cancelled_at_once_has_a_plan():
    stop = threading.Event()
    stop.set()
    solution = supplysync.solve(plant_and_shops(1.5), stop=stop)
    assert solution.run.stopped_by == "cancelled"
    assert supplysync.evaluate(plant_and_shops(1.5), solution.plan).violations == []
