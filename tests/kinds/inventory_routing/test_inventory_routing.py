"""The rules, the baseline, forecasts and refusals, on tanks that are small enough to check by eye."""

import random
import warnings

import numpy as np
import pytest

import supplysync
from benchmarks.generate_tanks import tanks
from supplysync.examples import read_example
from supplysync.model.dates import date_of, day_number
from tests.support import assert_refused, broken_rules, changed, evaluate_checked, priced, solve_checked

CASE = priced("inventory_routing")
PROBLEM, PLAN = CASE["problem"], CASE["plan"]
MON, TUE, WED = "2027-01-04", "2027-01-05", "2027-01-06"
ONE = {
    "kind": "inventory_routing",
    "start_date": MON,
    "days": 10,
    "depot": {"x": 0, "y": 0},
    "customers": [{"id": "A", "x": 3, "y": 4, "on_hand": 25, "max_stock": 100, "demand_rate": 10}],
    "vehicle_types": [{"id": "V", "capacity": 500}],
}


@pytest.mark.parametrize(
    ("problem", "plan", "rules"),
    [
        ({}, {"routes.0.stops.0.quantity": 12}, ["max_stock"]),
        ({}, {"routes.0.stops.0.quantity": 6}, ["min_stock"]),
        ({}, {"routes.0.stops.0.quantity": 9}, ["pack"]),
        ({}, {"routes.1.stops.0.quantity": 0}, ["empty"]),
        ({}, {"routes.1.date": MON}, ["count"]),
        ({}, {"routes.1.date": "2027-01-07"}, ["horizon"]),
        ({}, {"routes.1.stops.0.quantity": 8}, ["stock"]),
        ({}, {"routes.1.stops": [{"id": "B", "quantity": 2}] * 2}, ["duplicate"]),
        ({"vehicle_types.0.capacity": 8}, {}, ["capacity"]),
        ({"customers.1.min_delivery": 4}, {}, ["min_delivery"]),
        ({"customers.1.weekdays": ["mon"]}, {}, ["closed"]),
        ({"closures": [{"id": "depot", "date": TUE, "until": WED}]}, {}, ["closed"]),
        ({"customers.1.latest": 4}, {}, ["time_window"]),
        ({"customers.1.service_time": 3, "vehicle_types.0.max_duration": 12}, {}, ["max_duration"]),
        ({"customers.1.earliest": 50, "vehicle_types.0.max_duration": 10}, {}, []),
        ({"cover_after": 1}, {}, ["min_stock"]),
    ],
)
def test_each_rule_is_checked(problem, plan, rules):
    assert broken_rules(changed(PROBLEM, problem), changed(PLAN, plan)) == rules


def test_each_party_pays_for_its_own():
    parties = evaluate_checked(PROBLEM, PLAN).details["parties"]
    assert {each["id"]: sum(each["costs"].values()) for each in parties} == pytest.approx(
        {"depot": 51.12, "A": 12, "B": 41.5}
    )


def test_the_baseline_calls_on_the_last_day_and_fills_the_tank():
    # It calls on the third day with 5 left, and then closes with 90, 80 and so on to 20.
    solution = solve_checked(changed(ONE, {"customers.0.holding_cost": 0.01}))
    assert solution.baseline.objective == pytest.approx(10 + 0.01 * (15 + 5 + sum(range(20, 100, 10))))
    assert solution.status == "optimal"
    assert solution.details["customers"][0]["delivered"] == pytest.approx(75)


@pytest.mark.parametrize(
    ("changes", "fill"), [({}, 95), ({"vehicle_types.0.capacity": 80}, 80), ({"depot.on_hand": 77}, 77)]
)
def test_a_tank_is_filled_as_far_as_that_is_free(changes, fill):
    [route] = solve_checked(changed(ONE, {"customers.0.weekdays": ["wed"], "days": 9} | changes)).plan["routes"]
    assert route["stops"][0]["quantity"] == pytest.approx(fill)


@pytest.mark.parametrize(("cover", "weekdays", "kept"), [(3, None, 30), (30, None, 90), (30, ["mon"], 70)])
def test_the_last_day_keeps_its_cover_as_far_as_the_tank_allows(cover, weekdays, kept):
    solution = solve_checked(changed(ONE, {"cover_after": cover, "customers.0.weekdays": weekdays}))
    assert solution.details["customers"][0]["closing"][-1] >= solution.details["customers"][0]["min_stock"][-1] == kept


def past(table):
    first, days = day_number(MON) - 56, range(56)
    rows = {
        "history": [{"date": date_of(first + day), "quantity": 10 + (-3, 0, 3, 0)[day % 4]} for day in days],
        "readings": [{"date": date_of(first + 7 * week), "level": 25, "delivered": 70} for week in range(9)],
    }
    return changed(ONE, {"customers.0.demand_rate": ..., table: [row | {"customer": "A"} for row in rows[table]]})


@pytest.mark.parametrize("table", ["history", "readings"])
def test_a_past_gives_the_demand_and_a_risk(table):
    [customer] = solve_checked(past(table)).details["customers"]
    assert np.mean(customer["demand"]) == pytest.approx(10, rel=0.05)
    assert customer["risk_by_day"] == sorted(customer["risk_by_day"])
    assert evaluate_checked(past(table), {"routes": []}).details["customers"][0]["risk"] > 0.99


def test_a_stored_forecast_is_made_again_when_the_past_changes():
    stored = supplysync.load_problem(past("readings")).with_derived().model_dump(mode="json", exclude_none=True)
    stored["readings"] = [row | {"delivered": 35} for row in stored["readings"]]
    assert supplysync.load_problem(stored).tanks.demand.mean() == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "pointer", "word"),
    [
        ({"customers.0.weekdays": ["fri"]}, "/customers/0/shortage_penalty", "2027-01-06"),
        ({"customers.0.demand_rate": 101}, "/customers/0/shortage_penalty", "shortage_penalty"),
        ({"customers.0.latest": 4}, "/customers/0/shortage_penalty", "latest"),
        ({"customers.0.min_stock": 101}, "/customers/0/min_stock", "above max_stock"),
        ({"readings": [{"customer": "A", "date": MON, "level": 1}] * 2}, "/readings/1/date", "has two"),
    ],
)
def test_what_arithmetic_shows_is_refused(changes, pointer, word):
    assert_refused(changed(ONE, changes), pointer, word)


def test_too_few_vehicles_give_a_partial_plan_with_reasons():
    far = [
        {"id": id_, "x": x, "y": 0, "on_hand": 0, "max_stock": 9, "demand_rate": 9} for id_, x in (("A", 5), ("B", -5))
    ]
    solution = supplysync.solve(
        changed(ONE, {"days": 2, "customers": far, "vehicle_types.0.count": 1, "vehicle_types.0.max_duration": 12})
    )
    assert solution.status == "infeasible"
    assert "runs dry" in solution.partial.unserved[0].reason
    assert len(solution.partial.plan["routes"]) == 2


@pytest.mark.parametrize("document", [tanks(80, 14), read_example("inventory_routing-heating-oil")])
def test_a_plan_beats_the_calls(document):
    solution = solve_checked(document, max_iterations=8000)
    assert 0.4 * solution.objective < solution.lower_bound < solution.objective < 0.9 * solution.baseline.objective


def test_the_cover_never_asks_for_a_fill_that_min_delivery_forbids():
    draw, tank = random.Random(1), {"x": 3, "y": 4, "max_stock": 1000, "min_stock": 100, "min_delivery": 500}
    rows = [
        tank | {"id": str(n), "on_hand": draw.randint(500, 1000), "demand_rate": draw.randint(30, 130)}
        for n in range(30)
    ]
    for days in (3, 7, 14):
        document = changed(ONE, {"days": days, "cover_after": 7, "customers": rows, "vehicle_types.0.capacity": 9000})
        kept = [each["min_stock"][-1] for each in solve_checked(document, max_iterations=2000).details["customers"]]
        assert np.mean(kept) > 500


def test_a_small_first_fill_leaves_room_for_the_last():
    tank = {"x": 3, "y": 4, "on_hand": 548, "max_stock": 1000, "min_stock": 100, "demand_rate": 92, "min_delivery": 500}
    rows = [tank | {"id": str(number)} for number in range(8)]
    solve_checked(
        changed(ONE, {"days": 7, "cover_after": 7, "customers": rows, "vehicle_types.0.capacity": 9000}),
        max_iterations=50,
    )


def read(levels):
    rows = [
        {"customer": "A", "date": date_of(day_number(MON) + day), "level": level, "delivered": units}
        for day, level, units in levels
    ]
    problem = changed(ONE, {"customers.0.demand_rate": ..., "customers.0.max_stock": 2000, "readings": rows})
    return supplysync.load_problem(problem).tanks.demand.mean()


def test_the_days_of_a_dry_tank_do_not_lower_the_forecast():
    assert read([*((day, 800, 1200) for day in range(-420, -120, 60)), (-10, 0, 2000)]) == pytest.approx(20, rel=0.02)


def test_a_gauges_error_is_no_demand():
    draw = random.Random(1)
    assert read([(day, round(800 - 5 * day + draw.gauss(0, 20)), 0) for day in range(-120, 1)]) == pytest.approx(
        5, rel=0.2
    )


def from_sheets(folder, headings, cells, **more):
    sheets = {
        "settings": f"field,value\nkind,inventory_routing\nstart_date,{MON}\ndays,10",
        "Depot": "Name,x,y,earliest,loading_time (min)\nYard,1,2,07:00,30",
        "customers": f"id,x,y,max_stock,{headings}\nA,3,4,2000,{cells}",
        "vehicle_types": "id,capacity,count,speed (km/h)\nV,9000,1,40",
    }
    for name, text in (sheets | more).items():
        (folder / f"{name}.csv").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        return supplysync.load_problem(folder)


@pytest.mark.parametrize(("unit", "rate"), [("", 20), (" (per week)", 140), (" (l/week)", 140), (" (per year)", 7300)])
def test_sheets_count_demand_by_the_day_and_times_by_the_clock(unit, rate, tmp_path):
    problem = from_sheets(tmp_path, f"on_hand,demand_rate{unit}", f"800,{rate}")
    assert (problem.days, problem.cover_after, problem.customers[0].demand_rate) == (10, 7, 20)
    assert (problem.units.time, problem.depot.y, problem.depot.earliest, problem.depot.loading_time) == (
        "hours",
        2,
        7,
        0.5,
    )


def test_a_level_in_percent_is_not_read_as_units(tmp_path):
    with pytest.raises(supplysync.InvalidInput, match="the heading says percent"):
        from_sheets(tmp_path, "on_hand", "800", readings="Customer,Date,Level %\nA,2026-12-01,70\nA,2026-12-31,40")


@pytest.mark.parametrize("seed", range(8))
def test_filling_further_keeps_every_rule(seed):
    draw, document = random.Random(seed), tanks(25, 21, seed) | ({"pack": 50} if seed % 2 else {})
    for each in document["customers"]:
        each["min_delivery"] = draw.choice([0, 0.2, 0.45]) * each["max_stock"]
        each |= draw.choice([{}, {}, {"holding_cost": 0.001}, {"shortage_penalty": 0.02}])
    document["depot"] |= {"on_hand": 30_000, "production_rate": 4000} if seed % 3 else {}
    solve_checked(changed(document, {"vehicle_types.0.count": 5}), max_iterations=1000)
