"""The problem of the rest of a day, and the best places for a new order."""

import json
from math import inf

import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from tests.kinds.routing.random_days import random_day
from tests.kinds.routing.test_under_way import day
from tests.support import solve_checked

VAN = {"count": 2, "fixed_cost": 100, "max_duration": 200, "max_trips": 2, "max_stops": 6}
LUNCH = {"breaks": [{"duration": 5, "earliest": 30, "latest": 45, "from_departure": True}]}
MORNING = day({"x": 10, "pickup": 2}, {"x": 20}, {"x": 30, "latest": 60}, van=VAN | LUNCH)
STOPS = [{"id": "a"}, {"id": "b"}, {"id": "c"}, {"break": 1}]


def kept(problem=MORNING, stops=STOPS):
    plan = {"routes": [{"vehicle_type": "van", "depot": "D", "departure": 0, "stops": stops}]}
    return supplysync.solve(problem, method="keep", initial_plan=plan)


def test_a_vehicle_drives_on_to_where_it_is_heading():
    rest = supplysync.update(MORNING, {"now": 12}, kept())
    waiting, van = rest.vehicle_types
    assert (waiting.count, waiting.earliest) == (1, 12)
    assert (van.id, van.start.x, van.earliest, van.on_board, van.carrying) == ("van #1", 20, 20, ["b", "c"], 2)
    assert (van.fixed_cost, van.max_duration, van.max_stops, van.max_trips) == (0, 180, 5, 2)
    assert [(each.earliest, each.latest, each.from_departure) for each in van.breaks] == [(30, 45, False)]
    assert solve_checked(rest).details["notices"] == []


def test_a_delay_is_told_and_an_overdue_break_is_taken():
    news = {"now": 50, "routes": [{"route": 1, "done": ["a"], "breaks_taken": 0}], "cancelled": ["b"]}
    with pytest.raises(supplysync.InvalidInput, match=r"'c'.* cannot be reached in its window"):
        supplysync.update(MORNING, news, kept())
    rest = supplysync.update(MORNING, news | {"late_penalty": 1}, kept())
    solution = solve_checked(rest)
    assert (rest.vehicle_types[1].carrying, solution.costs["late"]) == (3, 15)
    assert [each["text"] for each in solution.details["notices"]] == [
        "Expect us at 75, not 30. That is 15 after your window."
    ]


def test_a_lost_vehicle_hands_over():
    problem = day({"x": 10}, {"x": 20, "demand": None}, {"x": 40}, van=VAN)
    problem["shipments"] = [{"origin": "a", "destination": "b", "load": 2}]
    news = {"now": 12, "routes": [{"route": 1, "done": ["a"], "start": {"x": 12, "y": 0}, "lost": True}]}
    rest = supplysync.update(problem, news, kept(problem, STOPS[:3]))
    assert [(each.id, each.x, each.demand) for each in rest.customers] == [
        ("b", 20, None),
        ("c", 40, 1),
        ("a", 12, None),
    ]
    assert ([each.count for each in rest.vehicle_types], solve_checked(rest).objective) == ([1], 180)
    loaded = supplysync.update(problem, {"now": 12}, kept(problem, STOPS[:3]))
    assert (loaded.shipments, loaded.customers[0].demand, loaded.vehicle_types[1].on_board) == ([], 2, ["c", "b"])


@pytest.mark.parametrize(
    ("news", "words"),
    [
        ({"routes": [{"route": 2}]}, "no route 2"),
        ({"routes": [{"route": 1, "done": ["z"]}]}, "no visit to 'z'"),
        ({"cancelled": ["z"]}, "not a customer"),
        ({"customers": [{"id": "c", "x": 1, "y": 1, "demand": 1}]}, "duplicate id"),
    ],
)
def test_wrong_news_is_refused(news, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        supplysync.update(MORNING, {"now": 12} | news, kept())


@pytest.mark.parametrize("seed", range(40))
def test_a_day_that_goes_as_planned_can_be_planned_again_and_again(seed):
    problem = random_day(seed, 6, splits=seed % 4 == 0, under_way=seed % 2)
    solution = supplysync.solve(problem, max_iterations=500)
    for now in (35, 80, 130) if solution.plan else ():
        ahead = {
            s["id"].partition(" #")[0]
            for route in solution.details["routes"]
            for s in route["stops"]
            if s["start"] >= now
        }
        problem = supplysync.update(problem, {"now": now}, solution)
        solution = solve_checked(problem, max_iterations=1500)
        assert ahead <= {each.id.partition(" #")[0] for each in problem.customers}
        assert all(route["departure"] >= now for route in solution.details["routes"])


@pytest.mark.parametrize("seed", range(25))
def test_the_best_places_cost_what_they_say(seed):
    problem = random_day(seed, 6, under_way=seed % 2)
    solution = supplysync.solve(problem, max_iterations=300)
    order = {"id": "new", "x": 2, "y": 5, "pickup": {"kg": 1} if problem.measures != ("",) else 1, "skip_penalty": 1}
    larger = problem.model_dump() | {"customers": [*problem.customers, order]}
    for place in supplysync.best_places(problem, solution, {"customers": [order]}).places if solution.plan else ():
        routes = [each for number, each in enumerate(solution.plan["routes"], 1) if number != place.route]
        after = supplysync.evaluate(larger, {"routes": [*routes, place.new_route.model_dump()]})
        assert (after.violations, after.objective) == ([], pytest.approx(solution.objective + place.cost))


def test_goods_at_the_depot_need_a_reload_or_another_vehicle():
    solution = solve_checked(rest := supplysync.update(MORNING, {"now": 12}, kept()))
    places = supplysync.best_places(rest, solution, {"customers": [{"id": "new", "x": 5, "y": 0, "demand": 1}]}).places
    assert [(each.route, each.after, each.cost) for each in places] == [(1, None, 10), (None, None, 110)]
    ends = [{"id": "from", "x": 25, "y": 0}, {"id": "to", "x": 5, "y": 0}]
    order = {"customers": ends, "shipments": [{"origin": "from", "destination": "to", "load": 1}]}
    assert min((each.cost for each in supplysync.best_places(rest, solution, order).places), default=inf) == 0


def test_the_command_line_plans_the_rest_and_finds_places(tmp_path):
    files = {
        "day": MORNING,
        "plan": kept().model_dump(),
        "order": {"customers": [{"id": "n", "x": 5, "y": 0, "pickup": 1}]},
    }
    for name, document in files.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
    day_, plan, order, rest, noon = (str(tmp_path / f"{name}.json") for name in (*files, "rest", "noon"))
    told = CliRunner().invoke(cli, ["replan", day_, plan, "--now", "12", "--update", order])
    assert (told.exit_code, "add n" in told.output) == (0, True)
    assert (
        CliRunner().invoke(cli, ["replan", day_, plan, "--now", "12", "--rest", rest, "--output", noon]).exit_code == 0
    )
    assert json.loads(CliRunner().invoke(cli, ["places", rest, noon, order, "--json"]).output)["places"][0]["cost"] == 0


def again(problem, solution, news):
    rest = supplysync.update(problem, news, solution)
    return rest, solve_checked(rest, max_iterations=500)


def test_a_shipment_is_fetched_from_a_vehicle_that_is_lost_after_an_earlier_update():
    problem = day({"x": 10, "demand": None}, {"x": 50, "demand": None}, van={"count": 2})
    problem["shipments"] = [{"origin": "a", "destination": "b", "load": 2}]
    first = {"now": 12, "routes": [{"route": 1, "done": ["a"]}]}
    lost = {"now": 20, "routes": [{"route": 1, "done": [], "start": {"x": 20, "y": 15}, "lost": True}]}
    rest, solution = again(*again(problem, kept(problem, STOPS[:2]), first), lost)
    assert [(each.destination, each.load) for each in rest.shipments] == [("b", 2)]
    assert solution.objective == pytest.approx(25 + (30**2 + 15**2) ** 0.5 + 50)


TWO_TRIPS = day({"x": 10}, {"x": -10}, van={"count": 1, "max_trips": 2, "max_distance": 100})
RELOADING = [{"id": "a"}, {"reload": True}, {"id": "b"}]


def test_a_position_alone_leaves_the_trip_as_planned_and_counts_as_distance():
    news = {"now": 25, "routes": [{"route": 1, "start": {"x": -5, "y": 0}}]}
    (van,) = supplysync.update(TWO_TRIPS, news, kept(TWO_TRIPS, RELOADING)).vehicle_types
    assert (van.on_board, van.max_trips, van.max_distance) == (["b"], 1, 75)


def test_a_vehicle_that_has_not_left_takes_new_limits():
    news = {"now": 25, "routes": [{"route": 1, "trip": 0, "latest": 99}]}
    rest = supplysync.update(TWO_TRIPS, news, kept(TWO_TRIPS, RELOADING))
    assert [(each.start, each.earliest, each.latest) for each in rest.vehicle_types] == [(None, 25, 99)]
    assert len(rest.customers) == 2


def test_an_open_route_is_not_finished_before_its_last_visit():
    problem = day({}, van={"count": 1, "returns": False})
    assert again(problem, kept(problem, STOPS[:1]), {"now": 10})[1].objective == 0


def test_new_traffic_slows_the_leg_that_is_being_driven():
    news = {"now": 1, "travel": {"traffic": [{"earliest": 1, "latest": 900, "pace": 3}]}}
    assert supplysync.update(TWO_TRIPS, news, kept(TWO_TRIPS, RELOADING)).vehicle_types[0].earliest == pytest.approx(28)


def test_the_parts_of_a_split_delivery_keep_their_times_and_are_cancelled_together():
    problem = day({"demand": 8}, van={"count": 1, "max_trips": 2}, split_deliveries=True)
    stops = [{"id": "a", "quantity": 5}, {"reload": True}, {"id": "a", "quantity": 3}]
    rest, solution = again(problem, kept(problem, stops), {"now": 5})
    assert {each.id: (each.demand, each.promised) for each in rest.customers} == {"a": (3, 30), "a #1": (5, 10)}
    assert supplysync.update(rest, {"now": 6, "cancelled": ["a"]}, solution).customers == []
