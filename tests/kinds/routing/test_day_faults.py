from random import Random

import pytest

import supplysync
from supplysync.entry.load import validate_problem
from supplysync.kinds.routing.schema.lone_trips import unservable
from supplysync.kinds.routing.schema.obstacles import too_few_vehicles
from tests.kinds.routing.small_day import day, pin, plan, rest, shipment
from tests.support import assert_refused, changed, evaluate_checked

PLAIN = {f"customers.{n}.demand": 1 for n in range(3)} | {"vehicle_types.0.capacity": 3}
SPLIT = PLAIN | {"split_deliveries": True}
UNIX = 1_800_000_000


@pytest.mark.parametrize(
    ("problem", "pointer", "words"),
    [
        (day({"customers.1.demand": 3}), "/customers/1/demand", ["'B'", "all numbers or all maps"]),
        (day(PLAIN | {"shipments": [shipment()]}), "/shipments/0/load", ["'A'", "all numbers or all maps"]),
        (day({"customers.1.pickup": {"palets": 1}}), "/customers/1/pickup/palets", ["'B'", "mean 'pallets'"]),
        (day({"customers.1.demand.kg": -1}), "/customers/1/demand/kg", ["'B'", "demand.kg"]),
        (day({"customers.1.demand": ...}), "/customers/1/demand", ["'B'", "required"]),
        (
            day(
                {
                    "vehicle_types": [
                        {"id": "a", "capacity": {"kg": 1, "pallets": 1}},
                        {"id": "b", "capacity": {"kg": 1}},
                    ]
                }
            ),
            "/vehicle_types/1/capacity",
            ["'b'", "lacks 'pallets'"],
        ),
        (day(cost_per_load_distance=1), "/vehicle_types/0/cost_per_load_distance", ["plain numbers"]),
        (day({"split_deliveries": True}), "/split_deliveries", ["by measure"]),
        (day(SPLIT | {"customers.2.pickup": 1}), "/split_deliveries", ["pickup", "'C'"]),
        (day(SPLIT | {"shipments": [shipment() | {"load": 1}]}), "/split_deliveries", ["shipments[0]"]),
        (day(SPLIT | {"pinned": [pin("A")]}), "/split_deliveries", ["pinned[0]"]),
        (day({"customers.0.windows": [[600, 540]]}), "/customers/0/windows/0", ["'A'", "10:00 to 09:00 runs back"]),
        (day({"customers.0.windows": [[500, 600], [599, 700]]}), "/customers/0/windows/1", ["'A'", "overlaps"]),
        (day({"customers.0.windows": [[600, 700], [500, 550]]}), "/customers/0/windows/1", ["listed before"]),
        (day({"customers.0.windows": [[600]]}), "/customers/0/windows/0", ["'A'", "2 items"]),
        (day({"customers.0.latest": "25:99"}), "/customers/0/latest", ["'A'", "'25:99'"]),
        (day(earliest=600, latest=500), "/vehicle_types/0/latest", ["'van'", "before earliest"]),
        (day(breaks=[rest(5, 600, 500)]), "/vehicle_types/0/breaks/0/latest", ["'van'", "break 1"]),
        (day(breaks=[rest(5, 700, 800), rest(5, 500, 600)]), "/vehicle_types/0/breaks/1", ["in order"]),
        (day(end_depot="X"), "/vehicle_types/0/end_depot", ["'van'", "'X'"]),
        (day({"customers.0.location": "X"}), "/customers/0/location", ["'A'", "travel.ids"]),
        (day({"shipments": [shipment(), shipment("B", "C")]}), "/shipments/1/destination", ["'C'", "shipments[0]"]),
        (day({"shipments": [shipment("A", "A")]}), "/shipments/0/destination", ["must differ"]),
        (day({"shipments": [shipment("D")]}), "/shipments/0/origin", ["'D' is not a customer"]),
        (day({"shipments": [shipment()], "customers.0.skip_penalty": 1}), "/customers/0/skip_penalty", ["'A'"]),
        (day({"pinned": [pin("AX")]}), "/pinned/0/stops/1", ["'X'"]),
        (day({"pinned": [pin("A"), pin("BA")]}), "/pinned/1/stops/1", ["'A'", "pinned[0]"]),
        (day({"pinned": [pin("A"), pin("B")]}, count=1), "/pinned/1/vehicle_type", ["count 1"]),
        (day({"customers.0.needs": ["cold"]}), "/customers/0/needs", ["'A'", "no vehicle has that skill"]),
        (day({"customers.0.demand.pallets": 4}), "/customers/0/demand", ["'A'", "too heavy in pallets", "holds 3"]),
        (day({"customers.0.pickup": {"kg": 1001}}), "/customers/0/pickup", ["too heavy in kg"]),
        (day({"shipments": [shipment(pallets=3)]}), "/shipments/0", ["'A' to 'C'", "4 pallets"]),
        (day({"shipments": [shipment()]}, max_stops=1), "/shipments/0", ["max_stops 1"]),
        (day({"shipments": [shipment()], "customers.2.latest": 514}), "/shipments/0", ["at 'C' starts at 08:35"]),
        (day({"customers.0.earliest": 721}, latest=720), "/customers/0/latest", ["no shift covers", "from 12:01"]),
        (day({"customers.0.windows": [[480, 500], [800, 900]]}, earliest=500, latest=810), "/customers/0", ["13:35"]),
        (day({"customers.0.ready": 600, "customers.0.latest": 609}), "/customers/0/latest", ["10:10 at best"]),
        (day(max_distance=59), "/customers/2", ["'C'", "60 long"]),
        (day({"customers.0.demand.pallets": 2}, count=1), "/vehicle_types", ["too small", "4 pallets"]),
        (day(count=1, max_stops=2), "/vehicle_types", ["too small", "2 visits"]),
        (day({"depots.0.earliest": UNIX, "customers.0.latest": UNIX + 9.9}), "/customers/0/latest", ["'A'"]),
    ],
)
def test_bad_input_names_who_and_why(problem, pointer, words):
    assert_refused(problem, pointer, *words)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (day({"customers.0.latest": 524}), "'A' is reached at 08:55"),
        (day({"customers.0.demand.pallets": 3}), "4 pallets"),
        (day({"shipments": [shipment("A", "C")]}), "must be pinned before"),
        (day(max_stops=1), "max_stops 1"),
        (day(max_duration=69), "at least 01:10"),
        (day(latest=549), "ends at 09:10"),
    ],
)
def test_a_pin_that_cannot_be_driven_is_refused(problem, words):
    assert_refused(problem | {"pinned": [pin("CA")]}, "/pinned/0/stops", "pinned[0]", words)


def test_one_who_may_be_skipped_has_a_reason_instead():
    problem = supplysync.load_problem(day({"shipments": [shipment(pallets=3, skip_penalty=5)]}))
    assert [each.customer for each in unservable(problem) if "too heavy" in each.cause] == [0, 2]


def test_skills_can_keep_customers_apart():
    van = day()["vehicle_types"][0] | {"count": 1}
    types = [van | {"skills": ["cold"]}, van | {"id": "truck", "skills": ["lift"]}]
    needs = {"customers.0.needs": ["cold"], "customers.1.needs": ["lift"], "customers.2.demand.pallets": 3}
    assert "'A', 'B', 'C'" in too_few_vehicles(supplysync.load_problem(day(needs | {"vehicle_types": types})))


@pytest.mark.parametrize(
    ("problem", "pointer"),
    [
        (day({"customers.0.windows": [[500, 600]], "customers.0.latest": 9}), "/customers/0/latest"),
        (day({"customers.0.windows": [[500, 600]], "customers.0.earliest": 550}), "/customers/0/earliest"),
        (day(end_depot="E", returns=False), "/vehicle_types/0/end_depot"),
        (day(speed=None, latest=10**5), "/vehicle_types/0/speed"),
    ],
)
def test_what_would_be_overruled_or_assumed_is_refused_but_still_opens(problem, pointer):
    assert_refused(problem, pointer, pointer.rpartition("/")[2])
    assert [doubt.pointer for doubt in validate_problem(problem).doubts()] == [pointer]


def test_bounds_that_the_windows_keep_are_no_doubt():
    problem = day({"customers.0.windows": [[500, 600]], "customers.0.earliest": 400, "customers.0.latest": 600})
    assert supplysync.load_problem(problem).customers[0].open_times == [(500, 600)]


@pytest.mark.parametrize(("changes", "words"), [({}, "by measure"), (PLAIN | {"vehicle_types.0.pace": 2}, "pace")])
def test_alns_refuses_a_working_day(changes, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        supplysync.solve(day(changes | {"depots.1": ...}), method="alns")


def loose_day(draw):
    """A problem without limits, and one route that serves it."""
    order, ids = draw.sample("ABC", 3), list("ABCDE")
    changes = {"depots.0.loading_time": draw.choice([0, 7]), "depots.0.earliest": draw.choice([0.1, UNIX])}
    for number in range(3):
        changes[f"customers.{number}.pickup"] = {"kg": draw.choice([0, 170.1])}
        changes[f"customers.{number}.ready"] = changes["depots.0.earliest"] + draw.choice([0, 0, 50])
        changes[f"customers.{number}.earliest"] = changes["depots.0.earliest"] + draw.choice([0, 0, 130])
    cut = draw.randrange(4)
    if draw.random() < 0.5:
        first, last = {1: order[1:], 2: order[:2]}.get(cut, order[::2])
        changes["shipments"] = [shipment(first, last)]
    if draw.random() < 0.6:
        fields = draw.sample(["distances", "durations"], draw.randint(1, 2))
        matrices = {field: [[draw.choice([1.1, 9, 70]) for _ in ids] for _ in ids] for field in fields}
        changes["travel"] = {"ids": ids, **matrices}
    changes["pinned"] = [pin(order[: draw.randint(1, 3)])] * draw.randrange(2)
    marks = [*order[:cut], *"/" * (cut > 0), *order[cut:]]
    van = {"capacity": {"kg": 9999, "pallets": 99}, "max_trips": 1 + (cut > 0), "pace": draw.choice([0.7, 1.3])}
    van |= draw.choice([{}, {"returns": False}, {"end_depot": "E"}])
    return day(changes, count=1, **van), plan(marks)


def test_no_proof_refuses_a_day_whose_limits_one_route_just_meets():
    draw = Random(1)
    for _ in range(300):
        problem, mine = loose_day(draw)
        [route] = evaluate_checked(problem, mine).details["routes"]
        loads = [row["load"] for row in route["trips"] + route["stops"]]
        van = {"capacity": {measure: max(load[measure] for load in loads) for measure in loads[0]}, "max_stops": 3}
        van |= {"earliest": route["departure"], "latest": route["return"]}
        van |= {"max_duration": route["duration"], "max_distance": route["distance"]}
        limits = {f"vehicle_types.0.{field}": value for field, value in van.items()}
        for stop in route["stops"]:
            windows = [[0, 0.01], [stop["start"], stop["start"]], [2 * UNIX, 3 * UNIX]]
            limits[f"customers.{'ABC'.index(stop['id'])}.windows"] = windows[draw.randrange(2) : draw.randint(2, 3)]
            limits[f"customers.{'ABC'.index(stop['id'])}.earliest"] = None
        tight = supplysync.load_problem(changed(problem, limits))
        assert evaluate_checked(tight, mine).violations == []
        assert too_few_vehicles(tight) is None
