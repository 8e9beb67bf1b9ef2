import pytest

import supplysync
from tests.support import assert_refused, broken_rules, changed, priced

CASE = priced("network-globe")
IDS = ["M", "W", "A", "B"]


def travel(forbidden=(), ids=IDS):
    return {"ids": ids, "distances": [[None if a + b in forbidden else 1 for b in IDS] for a in IDS]}


@pytest.mark.parametrize(
    ("in_problem", "in_plan", "rules"),
    [
        ({}, {"retailers.0.warehouse": "X"}, ["closed"]),
        ({}, {"retailers.0.id": "X"}, ["missing", "unknown_id"]),
        ({}, {"retailers.0.cycle": 8, "retailers.1.delay": 6}, ["cycle", "delay"]),
        ({}, {"production_cycle": 18, "warehouses.0.first_delivery": 13}, ["cycle", "first_delivery"]),
        ({"max_horizon": 23, "retailers.0.max_cycle": 6}, {}, ["max_cycle", "max_horizon"]),
    ],
)
def test_every_broken_rule_is_listed(in_problem, in_plan, rules):
    assert broken_rules(changed(CASE["problem"], in_problem), changed(CASE["plan"], in_plan)) == rules


def test_throughput_is_checked():
    spare = CASE["problem"]["warehouses"][0]
    problem = changed(CASE["problem"], {"warehouses": [spare | {"max_throughput": 29}, spare | {"id": "V"}]})
    assert broken_rules(problem, CASE["plan"]) == ["max_throughput"]


def test_delivery_days_follow_dwell_and_delay_and_wrap():
    deliveries = supplysync.evaluate(CASE["problem"], CASE["plan"]).details["deliveries"]
    assert [row["days"] for row in deliveries] == [[5, 17], [1, 7, 13, 19]]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"retailers.0.lat": 91}, "/retailers/0/lat", ["'A'", "90"]),
        ({"retailers.0.lon": ...}, "/retailers/0/lat", ["'A'", "lat and lon"]),
        ({"retailers.0.lat": ..., "retailers.0.lon": ...}, "/retailers/0", ["'A'", "needs coordinates"]),
        (
            {"retailers.1.lat": ..., "retailers.1.lon": ..., "retailers.1.x": 1, "retailers.1.y": 1},
            "/retailers/1/x",
            ["mix"],
        ),
        ({"travel": travel(ids=["M", "W", "A", "Z"])}, "/travel/ids/3", ["unknown id 'Z'"]),
        ({"travel": travel(ids=["M", "W", "A", "Z"])}, "/travel/ids", ["lacks", "'B'"]),
        ({"travel": travel(), "travel.distances.2": [1]}, "/travel/distances/2", ["not square", "'A'"]),
        ({"travel": travel(), "retailers.0.id": "W"}, "/retailers/0/id", ["same id"]),
        ({"travel": travel(["WB"])}, "/retailers/1", ["'B'", "cannot be reached"]),
        ({"warehouses.0.max_throughput": 25}, "/warehouses", ["25", "30"]),
        ({"warehouses.0.max_throughput": 15}, "/retailers/1/demand_rate", ["'B'", "15"]),
    ],
)
def test_bad_input_names_the_record(changes, pointer, words):
    assert_refused(changed(CASE["problem"], changes), pointer, *words)


def test_a_retailer_may_share_a_warehouse_id_where_no_matrix_names_both():
    problem, plan = (changed(CASE[part], {"retailers.0.id": "W"}) for part in ("problem", "plan"))
    assert supplysync.evaluate(problem, plan).objective == pytest.approx(CASE["objective"])
