from random import Random

import pytest

import supplysync
from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.schema.plan import Route, RoutingPlan
from tests.kinds.routing.small_day import day, pin, plan, rest, shipment
from tests.support import broken_rules, evaluate_checked, priced


def route_of(problem, stops, **fields):
    evaluation = evaluate_checked(problem, plan(stops, **fields))
    assert evaluation.violations == []
    return evaluation.details["routes"][0]


def column(rows, field):
    return [row[field] for row in rows]


@pytest.mark.parametrize(
    ("problem", "routes", "rules"),
    [
        (day(), ["ABC"], []),
        (day({"customers.0.demand.pallets": 2}), ["ABC"], ["capacity"]),
        (day({"customers.0.pickup": {"pallets": 2}}), ["ABC"], ["capacity"]),
        (day({"customers.0.pickup": {"pallets": 2}}), ["BAC"], []),
        (day({"shipments": [shipment()]}), ["ABC"], []),
        (day({"shipments": [shipment(pallets=2)]}), ["ABC"], ["capacity"]),
        (day({"shipments": [shipment()]}), ["CBA"], ["shipment"]),
        (day({"shipments": [shipment()]}), ["AB", "C"], ["shipment"]),
        (day({"shipments": [shipment()]}, max_trips=2), ["AB/C"], ["shipment"]),
        (day({"shipments": [shipment(skip_penalty=7)]}), ["AB"], ["shipment"]),
        (day({"shipments": [shipment()]}), ["B"], ["missing", "missing"]),
        (day(), ["AB/C"], ["max_trips"]),
        (day(max_stops=2, max_trips=2), ["AB/C"], ["max_stops"]),
        (day(max_distance=99, max_trips=2), ["AB/C"], ["max_distance"]),
        (day(max_distance=100, max_trips=2), ["AB/C"], []),
        (day(latest="09:14"), ["ABC"], ["shift"]),
        (day({"depots.1.latest": "08:54"}, end_depot="E"), ["ABC"], ["time_window"]),
        (day({"depots.0.latest": "08:24"}, returns=False, max_trips=2), ["A/BC"], ["time_window"]),
        (day({"depots.0.latest": "08:25"}, returns=False, max_trips=2), ["A/BC"], []),
        (day({"customers.2.windows": [[480, 490], [500, 519]]}), ["ABC"], ["time_window"]),
        (day({"pinned": [pin("BA")]}), ["ABC"], ["pinned"]),
        (day({"pinned": [pin("AB")]}, max_trips=2), ["A/BC"], []),
        (day({"pinned": [pin("A")], "customers.0.skip_penalty": 1}), ["BC"], ["pinned"]),
        (day(breaks=[rest(30, 500, 510)], latest=600), ["ABC"], ["break"]),
        (day(breaks=[rest(30, 500, 510)], latest=600), ["ABC1"], ["break"]),
        (day(breaks=[rest(30, 500, 510)], latest=600), ["A1BC"], []),
        (day(breaks=[rest(5, 480, 600), rest(5, 480, 600)]), ["2A1BC"], ["break"]),
        (day(breaks=[rest(5, 480, 600)]), ["1A1BC"], ["break"]),
        (day(), ["A1BC"], ["break"]),
    ],
)
def test_every_broken_rule_is_listed(problem, routes, rules):
    assert broken_rules(problem, plan(*routes)) == rules


def test_a_vehicle_needs_every_skill():
    problem = day({"customers.1.needs": ["cold", "lift"], "customers.1.skip_penalty": 9}, skills=["cold"])
    assert broken_rules(problem, plan("ABC")) == ["skills"]


def test_a_route_may_not_begin_before_its_shift():
    assert broken_rules(day(earliest="09:00"), plan("ABC", departure="08:59")) == ["departure"]


def test_a_plain_quantity_does_not_pass_for_a_load_by_measure():
    mine = plan("ABC")
    mine["routes"][0]["stops"][0]["quantity"] = 100
    assert broken_rules(day(), mine) == ["quantity"]


def test_goods_come_off_before_others_come_on():
    route = route_of(day({"shipments": [shipment()], "customers.1.pickup": {"kg": 30, "pallets": 1}}), "ABC")
    assert [(load["kg"], load["pallets"]) for load in column(route["stops"], "load")] == [(200, 3), (130, 3), (30, 1)]
    assert (route["load"], route["utilisation"]) == ({"kg": 300, "pallets": 3}, 1)


def test_the_cost_of_load_counts_returns_and_shipments():
    loads = {f"customers.{n}.demand": 1 for n in range(3)} | {"customers.1.pickup": 4}
    problem = day(loads | {"shipments": [shipment() | {"load": 2}]}, capacity=9, cost_per_load_distance=1)
    assert evaluate_checked(problem, plan("ABC")).costs["load"] == 10 * 3 + 10 * 4 + 10 * 7 + 30 * 4


def test_a_skipped_shipment_costs_its_penalty_once():
    evaluation = evaluate_checked(day({"shipments": [shipment(skip_penalty=7)]}), plan("B"))
    assert (evaluation.feasible, evaluation.costs["skipped"], evaluation.details["skipped"]) == (True, 7, ["A", "C"])


@pytest.mark.parametrize(
    ("van", "distance", "end", "end_depot"),
    [({}, 60, 555, "D"), ({"end_depot": "E"}, 40, 535, "E"), ({"returns": False}, 30, 525, None)],
)
def test_where_a_route_ends(van, distance, end, end_depot):
    route = route_of(day(**van), "ABC")
    assert (route["distance"], route["return"], route["end_depot"]) == (distance, end, end_depot)


def test_time_is_paid_by_the_hour_and_pace_slows_only_the_driving():
    assert evaluate_checked(day(cost_per_time=30, pace=1.75), plan("ABC")).costs["time"] == (60 * 1.75 + 15) / 2


def test_a_trip_waits_for_its_goods_and_is_then_loaded():
    problem = day({"depots.0.loading_time": 10, "customers.0.latest": 505, "customers.2.ready": "10:00"}, max_trips=2)
    route = route_of(problem, "A/BC")
    times = [(trip["loading"], trip["departure"], trip["return"], trip["visits"]) for trip in route["trips"]]
    assert times == [(485, 495, 520, 1), (600, 610, 680, 2)]
    assert (route["departure"], column(route["stops"], "trip")) == (485, [1, 2, 2])


def test_a_visit_shows_the_window_that_it_uses_and_its_wait():
    problem = day({"customers.0.latest": 490, "customers.1.windows": [[480, 504], [540, 560]]})
    stops = route_of(problem, "ABC")["stops"]
    assert [(stop.get("window"), stop["waiting"]) for stop in stops] == [([0, 490], 0), ([540, 560], 35), (None, 0)]


@pytest.mark.parametrize(
    ("earliest", "start", "arrival", "waiting", "service"),
    [(480, 495, 535, 0, 535), (500, 500, 535, 0, 535), (520, 520, 505, 15, 550)],
    ids=["as the leg starts", "on the way", "after arriving"],
)
def test_a_break_interrupts_its_leg(earliest, start, arrival, waiting, service):
    route = route_of(day(breaks=[rest(30, earliest, 530)]), "A1BC", departure="08:00")
    assert route["breaks"] == [{"break": 1, "start": start, "end": start + 30, "stops_before": 1}]
    assert [route["stops"][1][field] for field in ("arrival", "waiting", "start")] == [arrival, waiting, service]


@pytest.mark.parametrize(("latest", "departure"), [(555, 480), (554, 530)])
def test_a_route_that_cannot_end_before_a_break_begins_after_it(latest, departure):
    assert route_of(day(breaks=[rest(30, 500, latest)]), "ABC")["departure"] == departure


def test_customers_share_a_location_and_rows_may_be_spare():
    distances = [[None if a == b else abs(a - b) for b in (0, 40, 7, 99)] for a in (0, 40, 7, 99)]
    places = {"customers.0.location": "mall", "customers.1.location": "mall", "customers.2.location": "E"}
    problem = day(places | {"travel": {"ids": ["D", "E", "mall", "spare"], "distances": distances}})
    assert route_of(problem, "ABC")["distance"] == 7 + 0 + 33 + 40


def test_a_plain_problem_keeps_its_fields():
    case = priced("routing")
    problem, evaluation = supplysync.load_problem(case["problem"]), evaluate_checked(case["problem"], case["plan"])
    assert (problem.has_working_day, list(evaluation.costs)) == (False, ["fixed", "distance", "load", "skipped"])
    assert RoutingPlan.model_validate(case["plan"]).model_dump() == case["plan"]
    assert list(problem.model_dump()["depots"][0]) == ["id", "name", "x", "y", "lat", "lon", "earliest", "latest"]
    assert not {"units", "shipments", "pinned"} & problem.model_dump().keys()


def test_a_plan_is_dumped_as_it_was_written():
    mine = plan("A1/BC", departure=490)
    assert RoutingPlan.model_validate(mine).model_dump() == mine


def random_route(draw):
    """All times are whole, and so the best departure is."""
    changes = {"depots.0.earliest": 0, "depots.0.loading_time": draw.choice([0, 4])}
    for number in range(3):
        edges = sorted(draw.sample(range(260), 2 * draw.choice([0, 1, 2, 3, 3])))
        changes[f"customers.{number}.windows"] = [edges[at : at + 2] for at in range(0, len(edges), 2)]
        changes[f"customers.{number}.ready"] = draw.choice([0, 0, draw.randrange(90)])
        changes[f"customers.{number}.skip_penalty"] = 1
    starts = sorted(draw.sample(range(160), draw.randrange(3)))
    breaks = [rest(draw.randint(1, 25), start, start + draw.randrange(70)) for start in starts]
    marks = draw.sample("ABC", draw.randint(1, 3)) + ["/"] * (draw.random() < 0.3)
    draw.shuffle(marks)
    at = 0
    for number in range(1, len(breaks) + 1):
        if draw.random() < 0.5:
            marks.insert(at := draw.randint(at, len(marks)), str(number))
            at += 1
    van = {"max_trips": 2, "breaks": breaks, "returns": draw.random() < 0.7, "latest": draw.randint(150, 300)}
    return supplysync.load_problem(day(changes, **van)), Route.model_validate(plan(marks)["routes"][0])


def test_the_shortest_departure_agrees_with_trying_every_one():
    draw, moved = Random(0), 0
    for _ in range(150):
        problem, route = random_route(draw)
        tables = (Itinerary(problem, route.model_copy(update={"departure": at})).timetable() for at in range(300))
        best = min(((each.end - each.departure, each.departure) for each in tables if not each.broken), default=None)
        found = Itinerary(problem, route).timetable()
        assert best == (None if found.broken else (found.end - found.departure, found.departure))
        moved += bool(best and best[1])
    assert moved > 40


@pytest.mark.parametrize("departure", [600, 1.8e9, 1e17, 1e20])
def test_a_far_departure_does_not_round_the_route_away(departure):
    route = plan("ABC", departure=departure)
    assert supplysync.evaluate(day(cost_per_time=60, max_duration=75), route).costs["time"] == 75
    assert [each.rule for each in supplysync.evaluate(day(max_duration=74), route).violations] == ["max_duration"]
