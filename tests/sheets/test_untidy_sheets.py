"""Headings and rows that look like something else."""

import pytest

import supplysync
from supplysync.entry.export import export_problem, export_solution
from tests.kinds.routing.problems import line_problem
from tests.sheets import test_plan_reading
from tests.sheets.test_plan_reading import cell, edited, read_back, solved
from tests.sheets.test_reading import HEADER, SETTINGS, read, read_one
from tests.sheets.test_units import CHAIN, GLOBE, buyer, customers
from tests.support import changed, priced


@pytest.mark.parametrize(
    ("field", "unit", "value"),
    [
        ("demand_rate", "(per week) (units)", 1),
        ("demand_rate", "(000s) (per week)", 1000),
        ("demand_rate", "(per week) (000s)", 1000),
        ("demand_rate", "(units/wk; 000s)", 1000),
        ("demand_rate", "(10^3/week)", 1000),
        ("demand_rate", "(1000s per week)", 1000),
        ("demand_rate", "(10 kg bags/day)", 7),
        ("demand_rate", "(pack of 10 / day)", 7),
        ("holding_cost", "(per case of 12 per day)", 7),
        ("holding_cost", "(per unit per day in cents)", 0.07),
        ("holding_cost", "(per unit and day)", 7),
        ("order_cost", "(EUR/order; 000s)", 7000),
        ("order_cost", "($M)", 7e6),
        ("order_cost", "(incl. 21% VAT)", 7),
    ],
)
def test_a_number_in_a_unit_counts_where_it_stands(field, unit, value):
    assert buyer(field, f"{field} {unit}", "7")[0] == pytest.approx(value)


@pytest.mark.parametrize("unit", ["per 1,5 weeks", "per day avg 12", "per 2.5 kg per day"])
def test_a_number_that_is_not_understood_is_refused(unit):
    with pytest.raises(supplysync.InvalidInput, match="is not known as a unit"):
        buyer("holding_cost", f'"holding_cost ({unit})"', "7")


@pytest.mark.parametrize("window", ["08:00-12:30", "8am - 12:30pm", "0800-1230", "2027-01-04 08:00-12:30"])
def test_a_window_in_one_cell_is_a_window_under_any_heading(window):
    first = customers("Time slot", window)[0].customers[0]
    assert (first.earliest, first.latest) == (8, 12.5)


@pytest.mark.parametrize(
    ("headings", "row", "words"),
    [
        ("Deliver from,Deliver by", "08:00,12:00", "may hold earliest"),
        ("earliest,service_time", "09.30,0.30", "could be a clock time"),
        ("skip_penalty (EUR)", "£50", "use one currency"),
    ],
)
def test_a_time_or_an_amount_that_would_be_misread_is_refused(headings, row, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        customers(headings, row)


def test_our_own_export_has_no_totals_whatever_its_numbers_and_names():
    sizes = {"small": 500, "medium": 1000, "large": 1500}
    fleet = [{"id": id_, "capacity": size, "count": 1 + size // 1500} for id_, size in sizes.items()]
    document = changed(line_problem([1, 2, 3], 10), {"vehicle_types": fleet, "customers.2.name": "Garage Total"})
    problem = supplysync.load_problem(document)
    assert read_one(export_problem(problem, ".xlsx"))[0] == problem


def test_decimal_hours_are_no_clock_times():
    first = customers("earliest (decimal hours),latest (decimal hours)", "08.50,12.25")[0].customers[0]
    assert (first.earliest, first.latest) == (8.5, 12.25)


@pytest.mark.parametrize(("headings", "row"), [("earliest,latest", "08.30,12.5"), ("service_time (hh:mm)", "15")])
def test_a_number_in_doubt_among_clock_times_is_refused(headings, row):
    with pytest.raises(supplysync.InvalidInput, match="among clock times"):
        customers(headings, row)


@pytest.mark.parametrize(
    ("heading", "cells", "message", "settled", "value"),
    [
        ("service_time", ["15:00"], "15:00 could be hours or minutes", "(hh:mm)", 15),
        ("latest", ["8.15", "9.3", "12"], "8.15 could be a clock time", "(decimal)", 8.15),
        ("latest", ["8.20", "9.40"], "8.20 could be a clock time", "(decimal)", 8.2),
    ],
)
def test_a_time_in_doubt_is_refused_until_its_heading_says_what_it_is(heading, cells, message, settled, value):
    with pytest.raises(supplysync.InvalidInput, match=f"row 2, column E.*{message}"):
        customers(heading, *cells)
    assert getattr(customers(f"{heading} {settled}", *cells)[0].customers[0], heading) == value


@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
def test_decimal_hours_that_look_like_clock_times_read_back(suffix):
    problem = customers("windows.1.from (decimal),windows.1.to (decimal)", "8.15,9.3")[0]
    assert read_one(export_problem(problem, suffix), f"p{suffix}")[0].customers[0].windows == [[8.15, 9.3]]


@pytest.mark.parametrize(
    "rows",
    [
        "Ann,10,20,1,1 Bob,30,40,1,1 Cy,5,5,1,1 Dora,45,65,3,3",
        "Ann,10,20,1,1 Bob,30,45,2,2 Cy,30,45,2,2 Schnitt,23.3,36.7,1.7,1.7",
        "Ann,10,20,1,1 Total-Energies,10,20,1,1 Bob,1,2,3,4 Cy,7,7,7,7",
        "Ann,10,20,1,1 Bob,30,45,2,2 Subtotal,35,65,3,3 Cy,7,7,7,7",
    ],
)
def test_a_row_that_may_be_a_total_is_refused_until_a_mapping_says(rows):
    files = {"settings": SETTINGS, "buyers": HEADER + rows.replace(" ", "\n")}
    with pytest.raises(supplysync.InvalidInput, match=r"'buyers', row \d.*total.*read or skip"):
        read(**files)
    assert [len(read(mapping={"totals": how}, **files)[0].buyers) for how in ("read", "skip")] == [4, 3]


def test_a_sale_of_an_item_called_total_is_no_total():
    rows = "W,nut,2026-12-01,1\nW,nut,2026-12-02,3\nV,Colgate Total,2026-12-02,2\n"
    files = {"sites": "id\nV\nW\n", "items": "id,value\nnut,1\nColgate Total,2\n"}
    files |= {"stocks": "site,item\nW,nut\nV,Colgate Total\n", "history": "site,item,date,quantity\n" + rows}
    assert len(read(**CHAIN | files)[0].history) == 3


def test_a_place_is_no_sum_of_places():
    rows = "id,x,y,demand\nAnn,1,0,1\nBob,0,1,1\nCy,1,1,2\nDi,2,2,5\n"
    assert len(read(**GLOBE | {"depots": "id,x,y\nD,0,0\n", "customers": rows})[0].customers) == 4


@pytest.mark.parametrize(
    ("demand", "vehicle", "message"),
    [
        ("demand (Kisten)", "capacity (Paletten),fixed_cost,cost_per_distance", "cannot be converted"),
        ("demand", "capacity,fixed_cost ($),cost_per_distance (EUR/km)", "cannot be converted"),
        ("demand (per week)", "capacity,fixed_cost,cost_per_distance", "does not fit"),
        ("demand", "capacity,fixed_cost (per month),cost_per_distance", "does not fit"),
        ("demand", "capacity,fixed_cost (tys.),cost_per_distance", "'tys' is not known"),
        ("demand (1000 Kisten)", "capacity,fixed_cost,cost_per_distance", "'kisten' is not known"),
    ],
)
def test_a_unit_that_would_be_left_unconverted_is_refused(demand, vehicle, message):
    files = {"customers": f"id,lat,lon,{demand}\nA,52,5,2\n", "vehicle_types": f"id,{vehicle}\nV,9,1,1\n"}
    with pytest.raises(supplysync.InvalidInput, match=message):
        read(**GLOBE | files)


def test_units_that_agree_are_no_clash():
    fleet = "id,capacity (trays),fixed_cost (kSEK),cost_per_distance (kr/km)\nV,9,2,1\n"
    problem, _ = read(**GLOBE | {"customers": "id,lat,lon,demand (tray)\nA,52,5,2\n", "vehicle_types": fleet})
    assert (problem.vehicle_types[0].capacity, problem.vehicle_types[0].fixed_cost) == (9, 2000)


def test_a_blank_leg_is_refused_and_null_forbids_it():
    files = GLOBE | {"customers": "id,lat,lon,demand\nA,52,5,2\nB,52,5,1\n"}
    matrix = ",D,A,B\nD,,1,2\nA,1,,{}\nB,2,3,\n"
    with pytest.raises(supplysync.InvalidInput, match=r"row 3, column D: is blank.*null"):
        read(**files, distances=matrix.format(""))
    assert read(**files, distances=matrix.format("null"))[0].travel.distances[1] == [1, 0, None]


WINDOW = "Time Window Start,Time Window End"


@pytest.mark.parametrize(
    ("row", "window"),
    [
        ("2027-01-04T09:00:00.000Z,2027-01-04T10:30:00.000Z", (9, 10.5)),
        ("2027-01-04T09:00+01:00,2027-01-04T09:30Z", (9, 10.5)),
        ("1/4/2027 9:00 AM,1/4/2027 1:30 PM", (9, 13.5)),
        ("04/01/2027 22:00,05/01/2027 02:00", (22, 26)),
        ("01/04/2027 22:00,01/05/2027 02:00", (22, 26)),
        ("09:00,4 Jan 2027 10:30", (9, 10.5)),
    ],
)
def test_a_window_with_a_date_is_a_window(row, window):
    first = customers(WINDOW, row)[0].customers[0]
    assert (first.earliest, first.latest) == window


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2027-01-04 09:00,2027-01-04 10:00", "2027-01-06 09:00,2027-01-06 10:00"], "more than a day"),
        (["2027-01-04T09:00Z,10:00"], "time zone"),
        (["2027-01-04 22:00,2027-01-05 02:00", "01:00,03:00"], "on two days"),
        (["2027-01-04,2027-01-05"], "must be a number"),
    ],
)
def test_a_dated_window_in_doubt_is_refused(rows, message):
    with pytest.raises(supplysync.InvalidInput, match=f"row 2, column E.*{message}"):
        customers(WINDOW, *rows)


def test_a_location_s_name_is_a_name():
    assert customers("Location Name", "Shop 0")[0].customers[0].name == "Shop 0"


def test_minutes_on_a_plane_need_a_speed():
    files = {"depots": "id,x,y\nD,0,0\n", "vehicle_types": "id,capacity\nV,9\n"}
    with pytest.raises(supplysync.InvalidInput, match=r"'vehicle_types', row 2.*speed \(distance per hour\)"):
        read(**GLOBE | files | {"customers": "id,x,y,demand,latest (min)\nA,3,4,1,600\n"})


@pytest.mark.parametrize(
    ("sheet", "rows", "counts"),
    [
        ("Vans", "id,capacity\nSprinter,9\nCaddy,5", None),
        ("vehicle_types", "id,capacity\nSprinter AB-12-CD,9", None),
        ("Vans", "id,capacity,Number plate\nSprinter,9,AB-12-CD\nCaddy,5,EF-34-GH", [1, 1]),
        ("vehicle_types", "id,capacity,name\nSprinter,9,7ABC123", None),
        ("vehicle_types", "id,capacity,plate\nSprinter,9,AB-12-CD\nCaddy,5,", [1, 1]),
        ("vehicle_types", "id,capacity\nvan-3-5t,9\nVAN3500,9", [None, None]),
        ("Vans", "id,capacity,count\nSprinter,9,2\nCaddy,5,", [2, None]),
        ("vehicle_types", "id,capacity\nSprinter,9", [None]),
    ],
)
def test_a_list_of_vans_is_no_unlimited_fleet(sheet, rows, counts):
    files = {name: text for name, text in GLOBE.items() if name != "vehicle_types"} | {sheet: rows}
    files["mapping"] = {"sheets": [{"sheet": sheet, "table": "vehicle_types"}]}
    if counts is None:
        with pytest.raises(supplysync.InvalidInput, match=r"row 2, column A.*how many of 'Sprinter"):
            read(**files)
    else:
        assert [each.count for each in read(**files)[0].vehicle_types] == counts


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("stocks", "site,item,demand_rate,Demand unit\nW,nut,7,per week\n", "row by row"),
        ("stocks", "site,item,Safety stock (weeks)\nW,nut,2\n", "a quantity, not a time"),
        ("history", "site,item,date,quantity,UoM\nW,nut,2026-12-01,2,kg\nW,nut,2026-12-02,5,g\n", "row 3, column E"),
        ("stocks", "Demand per week\nsite,item,demand_rate\nW,nut,7\n", "may be a unit"),
    ],
)
def test_a_unit_that_cannot_be_applied_is_refused(table, rows, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        read(**CHAIN | {table: rows})


@pytest.mark.parametrize(
    ("rows", "rate", "warning"),
    [
        (",,per week\nsite,item,demand_rate\nW,nut,7\n", 1, "read as its column's unit"),
        ("site,item,demand_rate,Unit\nW,nut,7,per day\n", 7, "was ignored"),
    ],
)
def test_a_unit_outside_the_heading_is_never_passed_in_silence(rows, rate, warning):
    problem, warnings = read(**CHAIN | {"stocks": rows})
    assert (problem.stocks[0].demand_rate, warning in " ".join(warnings)) == (rate, True)


@pytest.fixture
def thirds_of_seconds(monkeypatch):
    case = priced("perishable-two-vehicles")
    trip = case["plan"]["trips"][0]
    trips = [
        trip | {"pickup": 3.5 + 1 / 3, "jobs": [job | {"start": job["start"] + 1 / 3} for job in trip["jobs"]]},
        *case["plan"]["trips"][1:],
    ]
    problem = case["problem"] | {"units": {"time": "seconds"}}
    monkeypatch.setattr(test_plan_reading, "priced", lambda _: {"problem": problem, "plan": {"trips": trips}})


@pytest.mark.usefixtures("thirds_of_seconds")
@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
def test_fractions_of_a_second_read_back_whole(suffix):
    problem, solution = solved("")
    assert read_back(problem, export_solution(problem, solution, suffix))[0] == solution.plan


@pytest.mark.usefixtures("thirds_of_seconds")
def test_an_edited_time_overrules_the_exact_one():
    _, after, _ = edited("", lambda book: setattr(cell(book["trips"], "pickup", 2), "value", "0:00:05"))
    assert after["trips"][0]["pickup"] == 5
