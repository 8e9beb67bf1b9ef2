"""A report says and draws only what the plan holds."""

import pytest

from supplysync.entry.briefing import sections_of
from supplysync.model.records import Named, Units
from supplysync.report.ground import Ground
from supplysync.report.wording import Wording, duration
from supplysync.timetable.briefing import production_section
from tests.report.plans import priced_plan, report_text, through, with_plan


def one_route(customers, stops, van=None, depot=None, **fields):
    problem = {
        "kind": "routing",
        "depots": [{"id": "D"} | ({"x": 0, "y": 0} if depot is None else depot)],
        "customers": customers,
        "vehicle_types": [{"id": "van", "capacity": 2} | (van or {})],
    }
    return with_plan(problem | fields, {"routes": [{"vehicle_type": "van", "depot": "D", "stops": stops}]})


def test_a_close_up_draws_no_leg_from_one_trip_to_the_next():
    customers = [{"id": id_, "x": 100 + n, "y": n % 2, "demand": 1} for n, id_ in enumerate("ABCE")]
    stops = [{"id": "A"}, {"id": "B"}, {"reload": True}, {"id": "C"}, {"id": "E"}]
    close_up = sections_of(*one_route(customers, stops, {"max_trips": 2}))[-1].maps[-1]
    assert [[place.id for place in way.places] for way in close_up.ways] == [["A", "B"], ["C", "E"]]


def test_durations_that_stand_in_for_distances_are_not_km():
    travel = {"ids": ["D", "A"], "durations": [[0, 35], [35, 0]]}
    day = one_route([{"id": "A", "demand": 1}], [{"id": "A"}], depot={}, travel=travel, units={"distance": "km"})
    assert "The distance is 70." in (text := report_text(*day))
    assert "70 km" not in text


@pytest.mark.parametrize("returns", [True, False])
def test_an_open_route_says_what_stays_on_board(returns):
    day = one_route([{"id": "A", "x": 1, "y": 0, "pickup": 2}], [{"id": "A"}], {"returns": returns})
    assert ("That leaves 2 units on board." in report_text(*day)) != returns


@pytest.mark.parametrize(
    ("load", "text"), [(0.125, "0.125"), (1200.004, "1,200.004"), (0.1 + 0.2, "0.3"), (10 / 3, "3.33"), (100, "100")]
)
def test_a_load_is_rounded_only_if_it_must_be(load, text):
    say = Wording(Units(quantity="t"))
    assert say.load(load) == say.load({"t": load}) == f"{text} t"


@pytest.mark.parametrize(("days", "text"), [(0.5, "12 h"), (2.01, "2 days 1 h"), (40.2, "41 days")])
def test_the_first_batch_is_never_started_late(days, text):
    details = {"horizon": 60, "production_runs": [{"quantity": 5, "start": 1 - days, "end": 1}]}
    section = production_section(details, Named(id="V"), Wording(Units()))
    assert section.sentences[-1].endswith(f"first batch {text} before day 1.")


def test_a_long_span_is_rounded_to_the_nearest_day():
    assert duration(45.9 * 86400) == "46 days"


def test_a_map_credits_the_roads_that_it_shows():
    problem, solution = through([{"lat": 38.5, "lon": -120.2}], 1)
    on_roads = solution.model_copy(update={"shapes": {"C0": {"D": "_p~iF~ps|U_ulLnnqC"}}})
    assert [report_text(problem, each).count("OpenStreetMap") for each in (solution, on_roads)] == [0, 2]


def test_only_the_legs_that_trucks_drive_follow_roads():
    problem, solution = priced_plan("network_routing")
    ids = [place.id for place in problem.driven_places]
    on_roads = solution.model_copy(update={"shapes": dict.fromkeys(ids, dict.fromkeys(ids, "_p~iF~ps|U"))})
    sections = sections_of(problem, on_roads)
    maps = [each for section in sections for part in (section, *section.subsections) for each in part.maps]
    ground = Ground(maps[0].survey, on_roads, sketch=True)
    ground.on_globe = True
    corners = {(way.role, len(leg)) for each in maps for way in each.ways for leg in ground.legs(way)}
    assert corners == {("inbound", 2), ("outbound", 2), ("route", 3)}
