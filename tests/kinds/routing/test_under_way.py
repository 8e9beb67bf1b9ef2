"""Lateness, traffic, parking, fair days and vehicles that are under way."""

import json
from math import inf

import numpy as np
import pytest

import supplysync
from supplysync.entry.export import export_problem, export_solution
from supplysync.kinds.routing.evaluate.driven import drive
from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.exact import working_day
from supplysync.kinds.routing.schema.plan import Route
from supplysync.model.pricing import Pricing
from tests.kinds.routing.random_days import least_cost, random_day
from tests.support import assert_refused, solve_checked


def day(*customers, van=None, **fields):
    """On a line, at a speed of 1."""
    return {
        "kind": "routing",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": "abcdefgh"[at], "x": 10, "y": 0, "demand": 1} | each for at, each in enumerate(customers)],
        "vehicle_types": [{"id": "van", "capacity": 5} | (van or {})],
        **fields,
    }


def priced(problem, *stops, **head):
    stops = [{"id": each} if isinstance(each, str) else each for each in stops]
    return supplysync.evaluate(problem, {"routes": [{"vehicle_type": "van", "depot": "D", "stops": stops, **head}]})


def rules(evaluation):
    return [each.rule for each in evaluation.violations]


def test_lateness_has_a_price_and_a_limit():
    problem = day({"latest": 15, "late_penalty": 3, "max_late": 10})
    assert priced(problem, "a", departure=12).costs["late"] == 21
    assert rules(priced(problem, "a", departure=16)) == ["time_window"]
    assert priced(problem, "a").costs["late"] == 0


def test_the_default_departure_makes_nobody_later_than_it_must():
    problem = day({"latest": 15, "late_penalty": 0.01}, {"earliest": 100}, van={"cost_per_time": 1})
    assert priced(problem, "a", "b").details["routes"][0]["departure"] == 5
    assert solve_checked(problem | {"vehicle_types": [problem["vehicle_types"][0] | {"count": 1}]}).costs["time"] == 20


def test_the_default_departure_does_not_miss_a_window_by_a_hair():
    first = {"windows": [[480, 660], [840, 990]], "late_penalty": 1, "service_time": 15}
    problem = day(first, {"earliest": 900}, van={"breaks": [{"duration": 30, "earliest": 690, "latest": 780}]})
    evaluation = priced(problem, "a", {"break": 1}, "b")
    assert (evaluation.violations, evaluation.details["routes"][0]["departure"]) == ([], 650)


def test_each_part_of_a_leg_goes_at_its_own_pace():
    problem = day({}, travel={"traffic": [{"earliest": 4, "latest": 10, "pace": 3}]}, van={"cost_per_time": 1})
    assert priced(problem, "a", departure=0).details["routes"][0]["stops"][0]["arrival"] == pytest.approx(14)
    assert priced(problem, "a").details["routes"][0]["departure"] == 10


def test_parking_is_paid_once_at_one_place():
    stops = priced(day({"parking_time": 4}, {"parking_time": 4}), "a", "b").details["routes"][0]["stops"]
    assert [(each["arrival"], each["start"]) for each in stops] == [(10, 14), (14, 14)]


def test_overtime_changes_and_the_longest_route_are_priced_by_the_hour():
    van = {"overtime_after": 15, "overtime_cost": 60, "speed": 60}
    problem = day(
        {"usual_vehicle": "own", "change_penalty": 7}, van=van, longest_route_cost=30, units={"time": "minutes"}
    )
    problem["vehicle_types"].append({"id": "own", "capacity": 1, "speed": 60})
    costs = priced(problem, "a").costs
    assert (costs["overtime"], costs["changes"], costs["longest"], "late" in costs) == (5, 7, 10, False)


def test_a_break_from_the_departure_cannot_be_dodged():
    problem = day({}, van={"breaks": [{"duration": 5, "earliest": 8, "latest": 12, "from_departure": True}]})
    assert rules(priced(problem, "a", departure=500)) == ["break"]
    assert priced(problem, {"break": 1}, "a", departure=500).details["routes"][0]["breaks"][0]["start"] == 508


def test_a_vehicle_under_way_serves_what_it_has_on_board():
    van = {"start": {"x": 30, "y": 0}, "earliest": 50, "on_board": ["a"], "carrying": 2, "max_trips": 2}
    problem = day({}, {"skip_penalty": 500}, van=van)
    route = priced(problem, "a", {"reload": True}, "b").details["routes"][0]
    assert (route["departure"], route["distance"], [trip["load"] for trip in route["trips"]]) == (50, 50, [3, 1])
    assert rules(priced(problem, "a", "b")) == rules(priced(problem, {"reload": True}, "a")) == ["on_board"]
    assert rules(priced(problem, "a", departure=60)) == ["departure"]
    assert "start" in rules(supplysync.evaluate(problem, {"routes": []}))
    assert solve_checked(day(van={"start": {"x": 30, "y": 0}})).objective == 30


def test_visits_to_a_split_customer_are_limited():
    problem = day({"demand": 3}, {"demand": 4, "max_visits": 1}, {"demand": 3, "max_visits": 1}, split_deliveries=True)
    solution = solve_checked(problem, max_iterations=500)
    assert (solution.objective, sum(len(route["stops"]) for route in solution.plan["routes"])) == (40, 4)
    assert "max_visits" in rules(priced(problem, {"id": "b", "quantity": 2}, {"id": "b", "quantity": 2}))


START = {"start": {"x": 30, "y": 0}}


@pytest.mark.parametrize(
    ("problem", "pointer", "words"),
    [
        (day({"max_late": 5}), "/customers/0/max_late", "needs late_penalty"),
        (day({"usual_vehicle": "bus"}), "/customers/0/usual_vehicle", "not a vehicle type"),
        (day({}, van={"overtime_cost": 5}), "/vehicle_types/0/overtime_cost", "needs overtime_after"),
        (day({}, van={"on_board": ["a"]}), "/vehicle_types/0/on_board", "needs start"),
        (day({}, van=START | {"count": 2}), "/vehicle_types/0/count", "one vehicle"),
        (day({}, van=START | {"on_board": ["z"]}), "/vehicle_types/0/on_board/0", "not a customer"),
        (day({}, van=START | {"on_board": ["a"], "carrying": 5}), "/vehicle_types/0/on_board", "above its capacity"),
        (day(van=START | {"latest": 20}), "/vehicle_types/0/start", "cannot get to 'D'"),
        (day(van={"start": {"x": 3}}), "/vehicle_types/0/start/x", "give x and y"),
        (day({}, van=START), "/customers/0", "no trip or stop left"),
        (day({"demand": 11, "max_visits": 2}, split_deliveries=True), "/customers/0/demand", "max_visits"),
        (day({"demand": 10**4}, van={"count": 1, "max_trips": 10**6}, split_deliveries=True), "/customers", "units"),
        (
            day({}, travel={"traffic": [{"earliest": at, "latest": 9, "pace": 2} for at in (1, 5)]}),
            "/travel/traffic/1/earliest",
            "before",
        ),
    ],
)
def test_bad_input_names_the_record(problem, pointer, words):
    assert_refused(problem, pointer, words)


@pytest.mark.parametrize("seed", range(25))
def test_no_departure_beats_the_cheapest(seed):
    problem = random_day(seed, 5, under_way=True)
    for each in (supplysync.solve(problem, max_iterations=200).plan or {"routes": []})["routes"]:
        route = Route.model_validate(each)

        def cost(departure, route=route):
            driven = drive(pricing := Pricing(), problem, "/r", route.model_copy(update={"departure": departure}))
            return inf if pricing.violations else sum(driven.costs.values())

        best = cost(Itinerary(problem, route).departure(cheapest=True))
        assert best <= min(map(cost, [route.departure, *np.arange(0, 200, 2.5).tolist()])) + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_day_costs_what_brute_force_finds(seed, monkeypatch):
    problem = random_day(seed, 3, under_way=True)
    least, solution = least_cost(problem), supplysync.solve(problem, max_iterations=500)
    if working_day.suits(problem):
        assert solution.status == ("optimal" if least < inf else "infeasible")
        assert least == inf or solution.objective == pytest.approx(least)
    monkeypatch.setattr(working_day, "MOST_CUSTOMERS", -1)
    searched = supplysync.solve(problem, max_iterations=2000)
    assert (searched.lower_bound or 0) <= least + 1e-6
    assert (searched.plan is None) == (least == inf)


@pytest.mark.parametrize("seed", range(12))
def test_larger_days_keep_every_rule(seed):
    solution = supplysync.solve(
        problem := random_day(seed, 14, splits=seed % 3 == 0, under_way=True), max_iterations=1500
    )
    plan = solution.plan or solution.partial.plan
    assert set(rules(supplysync.evaluate(problem, plan))) <= ({"missing"} if solution.partial else set())


def test_a_pace_of_1_changes_nothing():
    problem = json.loads(random_day(3, 14).model_dump_json())
    calm = problem | {"travel": {"traffic": [{"earliest": 10, "latest": 90, "pace": 1}]}}
    assert supplysync.solve(calm, max_iterations=500).plan == supplysync.solve(problem, max_iterations=500).plan


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore:The plan was read")
def test_sheets_and_reports_hold_every_field(seed, tmp_path):
    problem = random_day(seed, 6, under_way=True)
    (tmp_path / "day.xlsx").write_bytes(export_problem(problem, ".xlsx"))
    assert supplysync.load_problem(tmp_path / "day.xlsx").model_dump() == problem.model_dump()
    solution = supplysync.solve(problem, max_iterations=300)
    assert json.loads(export_solution(problem, solution, ".geojson"))["features"]
    assert b"<html" in export_solution(problem, solution, ".html")
    if solution.plan:
        (tmp_path / "plan.xlsx").write_bytes(export_solution(problem, solution, ".xlsx"))
        again = supplysync.evaluate(problem, supplysync.load_plan(problem, tmp_path / "plan.xlsx"))
        assert (again.violations, again.objective) == ([], pytest.approx(solution.objective))
