import pytest

import supplysync
from supplysync.kinds.routing.vrplib import read_text

PLACES = "NODE_COORD_SECTION\n1 0 0\n3 6 8\n2 3 4\n"
DEMANDS = "DEMAND_SECTION\n1 0\n3 9\n2 1\n"
PAIRS = "PICKUP_AND_DELIVERY_SECTION\n1 0 0 99 0 0 0\n2 4 5 50 1 0 3\n3 -4 6 60 2 2 0\n"


def read(sections, head="CAPACITY : 10"):
    return supplysync.load_problem(read_text(f"DIMENSION : 3\n{head}\n{sections}DEPOT_SECTION\n1\n-1\nEOF\n"))


def column(records, field):
    return [getattr(record, field) for record in records]


def test_rows_go_by_their_node_numbers():
    assert [(each.id, each.x, each.demand) for each in read(PLACES + DEMANDS).customers] == [("2", 3, 1), ("3", 6, 9)]


@pytest.mark.parametrize(
    ("layouts", "values"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4\n5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_layout_gives_the_same_matrix(layouts, values):
    for layout in layouts.split():
        head = f"CAPACITY : 10\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\n"
        travel = read_text(f"{head}EDGE_WEIGHT_SECTION\n{values}\n{DEMANDS}4 1\n")["travel"]
        assert travel["distances"] == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_returns_ready_times_and_open_routes():
    more = "BACKHAUL_SECTION\n1 0\n2 5\n3 0\nRELEASE_TIME_SECTION\n1 0\n2 7\n3 8\n"
    problem = read(PLACES + DEMANDS + more, "CAPACITY : 10\nTYPE : OVRP")
    assert (column(problem.customers, "pickup"), column(problem.customers, "ready")) == ([5, 0], [7, 8])
    assert problem.vehicle_types[0].returns is False


def test_vehicles_that_are_alike_become_one_type():
    fleet = "CAPACITY_SECTION\n1 10\n2 20\n3 10\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3\n3 2\n"
    fleet += "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2\n3 1\n"
    problem = read(PLACES + DEMANDS + fleet, "VEHICLES : 3\nVEHICLES_MAX_RELOADS : 2")
    assert [(each.count, each.capacity, each.max_trips) for each in problem.vehicle_types] == [(2, 10, 3), (1, 20, 1)]
    assert problem.day.may_serve.tolist() == [[True, False], [True, True]]


def test_pairs_are_shipments_or_returns_by_the_type_of_file():
    problem = read(PLACES + PAIRS, "CAPACITY : 10\nTYPE : PDPTW")
    assert [(each.origin, each.destination, each.load) for each in problem.shipments] == [("2", "3", 4)]
    assert (column(problem.customers, "latest"), problem.depots[0].latest) == ([50, 60], 99)
    problem = read(PLACES + PAIRS, "CAPACITY : 10\nTYPE : VRPSPD")
    assert [(each.pickup, each.demand) for each in problem.customers] == [(0, 3), (2, 0)]


@pytest.mark.parametrize(
    ("sections", "type_", "words"),
    [
        (PLACES + DEMANDS.replace("3 9", "2 9"), "CVRP", "DEMAND_SECTION has no row 3"),
        (PLACES + DEMANDS + DEMANDS, "CVRP", "DEMAND is given twice"),
        (PLACES + DEMANDS, "VRPB", "VRPB is not supported"),
        (PLACES + PAIRS, "PDTSPL", "needs one of the TYPEs"),
        (PLACES + PAIRS.replace("-4", "-5"), "PDPTW", "rows 2 and 3 do not match"),
        (PLACES + DEMANDS + "VEHICLES_RELOAD_DEPOT_SECTION\n1 2\n", "CVRP", "reload only"),
    ],
)
def test_what_could_be_misread_is_refused(sections, type_, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        read(sections, f"CAPACITY : 10\nTYPE : {type_}")
