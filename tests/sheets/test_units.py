"""Units, clock times, totals and dates, as people write them."""

from datetime import date, time

import pytest

import supplysync
from supplysync.entry.export import export_problem
from tests.sheets.test_reading import HEADER, SETTINGS, edited_workbook, read, read_one
from tests.support import priced

GLOBE = {
    "settings": "field,value\nkind,routing\n",
    "depots": "id,lat,lon\nD,52,5\n",
    "customers": "id,lat,lon,demand\nA,52.1,5,2\n",
    "vehicle_types": "id,capacity,speed\nV,9,25\n",
}
CHAIN = {
    "settings": "field,value\nkind,distribution\nstart_date,2027-01-04\ndays,7\n",
    "items": "id,value\nnut,1\n",
    "sites": "id\nW\n",
    "stocks": "site,item\nW,nut\n",
    "lanes": "origin,destination\n",
}


def buyer(field, heading, cell):
    cells = dict.fromkeys(HEADER.strip().split(",")[1:], "1") | {field: cell}
    header = ",".join(heading if name == field else name for name in cells)
    problem, warnings = read(settings=SETTINGS, buyers=f"id,{header}\nA,{','.join(cells.values())}\n")
    return getattr(problem.buyers[0], field), warnings


def customers(headings, *rows, **others):
    lines = (f"C{n},52.{n + 1},5,2,{row}\n" for n, row in enumerate(rows))
    return read(**GLOBE | {"customers": f"id,lat,lon,demand,{headings}\n{''.join(lines)}"} | others)


@pytest.mark.parametrize(
    ("field", "heading", "cell", "value"),
    [
        ("demand_rate", "Demand rate (Stück/Jahr)", "730", 2),
        ("demand_rate", "Demand rate (weekly)", "14", 2),
        ("demand_rate", "Demand rate (000s p.a.)", "73", 200),
        ("demand_rate", "demand_rate_per_week", "14", 2),
        ("demand_rate", "Demand rate [units per 4 weeks]", "56", 2),
        ("holding_cost", "Holding cost (per quarter)", "9.125", 0.1),
        ("holding_cost", "Holding cost (EUR/100 units/day)", "5", 0.05),
        ("order_cost", "Order cost ('000)", "1.5", 1500),
        ("max_cycle", "Max cycle (weeks)", "2", 14),
    ],
)
def test_a_heading_s_unit_is_converted_aloud(field, heading, cell, value):
    found, (warning, *_) = buyer(field, heading, cell)
    assert (found, "multiplied by" in warning) == (pytest.approx(value), True)


@pytest.mark.parametrize(
    ("field", "heading", "cell", "message"),
    [
        ("demand_rate", "Demand rate (rocznie)", "1", "'rocznie' is not known"),
        ("demand_rate", "Demand rate (per working day)", "1", "'working' is not known"),
        ("demand_rate", "Demand rate (per km)", "1", "does not fit"),
        ("demand_rate", "Demand rate (min)", "1", "does not fit"),
        ("max_cycle", "Max cycle (per week)", "1", "does not fit"),
        ("holding_cost", "holding_cost", "20%", r"row 2, column D.*holding_cost \(per year\)"),
        ("holding_cost", "Holding cost (%)", "20", "says percent"),
    ],
)
def test_a_unit_that_is_unknown_or_does_not_fit_is_refused(field, heading, cell, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        buyer(field, heading, cell)


@pytest.mark.parametrize(("field", "unit"), [("holding_cost", "SEK"), ("demand_rate", "ct/day")])
def test_a_word_with_two_meanings_converts_nothing(field, unit):
    assert buyer(field, f"{field} ({unit})", "2")[0] == 2


def test_a_number_shown_as_a_percentage_is_no_amount():
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column .*percentage"):
        read_one(edited_workbook(lambda book: setattr(book["buyers"]["E2"], "number_format", "0%")))


def test_units_may_have_a_row_or_a_column_of_their_own():
    settings = "field,value,unit\nkind,replenishment\nvendor.setup_cost,6,EUR\nvendor.holding_cost,73,per year\n"
    buyers = HEADER + ",per week,EUR,EUR/unit/day,\nA,14,1,1,1\n"
    problem, _ = read(settings=settings + "vendor.production_rate,700,per week\n", buyers=buyers)
    assert (problem.vendor.holding_cost, problem.vendor.production_rate, problem.buyers[0].demand_rate) == (0.2, 100, 2)


def test_distribution_converts_too_and_shares_take_percentages():
    settings = CHAIN["settings"] + "service_level,95%\nholding_rate (% per month),2\n"
    stocks = "site,item,Demand rate (per week),Shelf life (weeks)\nW,nut,70,2\nTotal,,70,\n"
    problem, _ = read(**CHAIN | {"settings": settings, "stocks": stocks})
    assert (problem.service_level, problem.holding_rate) == (0.95, 0.24)
    assert [(stock.demand_rate, stock.shelf_life) for stock in problem.stocks] == [(10, 14)]


def test_minutes_meet_a_speed_per_hour():
    problem, _ = customers("Service time (min)", "30", vehicle_types="id,capacity,Speed (km/h)\nV,9,25\n")
    assert (problem.units.time, problem.customers[0].service_time, problem.vehicle_types[0].speed) == ("hours", 0.5, 25)


@pytest.mark.parametrize(("speed", "cost"), [("Speed (mph)", "per mile"), ("Speed (km/h)", "per 1000 m")])
def test_distances_are_priced_in_the_heading_s_unit(speed, cost):
    problem, _ = read(**GLOBE | {"vehicle_types": f"id,capacity,{speed},Cost per distance ({cost})\nV,9,25,1\n"})
    plan = {"routes": [{"vehicle_type": "V", "depot": "D", "stops": [{"id": "A"}]}]}
    assert supplysync.evaluate(problem, plan).objective == pytest.approx(
        22.239 / (1.609344 if "mile" in cost else 1), 1e-4
    )


def test_a_matrix_has_its_unit_in_its_title_or_corner():
    matrices = {"distances": "Distances,m\n,D,A\nD,0,3\nA,4,0\n", "durations": "(min),D,A\nD,0,30\nA,45,0\n"}
    problem, _ = read(**GLOBE | {"customers": "id,lat,lon,demand,latest\nA,52,5,2,09:00\n"}, **matrices)
    assert (problem.units.distance, problem.travel.durations) == ("m", [[0, 0.5], [0.75, 0]])


@pytest.mark.parametrize("cells", ["06.45,10.30", "0645,1030", "6:45,10:30:00", "6:45 AM,10.30 a.m.", "6h45,10h30"])
def test_clock_times(cells):
    problem, _ = customers("earliest,latest", cells)
    assert (problem.units.time, problem.customers[0].earliest, problem.customers[0].latest) == ("hours", 6.75, 10.5)


def test_a_time_cell_is_in_the_problem_s_own_unit():
    problem = customers("latest", "99", settings=GLOBE["settings"] + "units.time,min\n")[0]

    def edit(book):
        book["customers"].cell(2, [cell.value for cell in book["customers"][1]].index("latest") + 1, time(8, 30))

    assert read_one(edited_workbook(edit, problem))[0].customers[0].latest == 510


@pytest.mark.parametrize(
    ("headings", "rows", "message"),
    [
        ("latest,service_time", ["08:30,10"], "service_time.*in doubt"),
        ("latest,Service time (min)", ["9,10"], "in doubt"),
        ("Service time (min)", ["10"], "speed.*in doubt"),
        ("latest", ["8.30", "9.15"], "could be a clock time"),
        ("latest", ["08.30", "9.75"], "row 3.*among clock times"),
        ("latest", ["08:30", "0.375"], "in doubt"),
        ("Service time (min)", ["10:00"], "clock times stand under"),
    ],
)
def test_times_in_doubt_are_refused(headings, rows, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        customers(headings, *rows)


def test_decimal_hours_stay_numbers():
    problem, warnings = customers("latest", "8.50", "9.25")
    assert ([each.latest for each in problem.customers], warnings) == ([8.5, 9.25], [])


def test_two_units_of_one_load_are_measures_and_masses_convert():
    files = {"customers": "id,lat,lon,Demand (kg),Demand (pallets)\nA,52,5,18,3\n"}
    problem, _ = read(**GLOBE | files | {"vehicle_types": "id,Capacity (kg),capacity.pallets\nV,900,6\n"})
    assert (problem.customers[0].demand, problem.measures) == ({"kg": 18, "pallets": 3}, ("kg", "pallets"))
    files = {"customers": "id,lat,lon,Demand (kg)\nA,52,5,18\n", "vehicle_types": "id,Capacity (t)\nV,1.2\n"}
    assert read(**GLOBE | files)[0].vehicle_types[0].capacity == 1200


@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
@pytest.mark.parametrize("name", ["routing-couriers", "routing-reloads", "routing-wholesale"])
def test_a_working_day_reads_back(name, suffix):
    problem = supplysync.load_problem(priced(name)["problem"])
    read_back, warnings = read_one(export_problem(problem, suffix), f"p{suffix}")
    assert (read_back.model_dump(), warnings) == (problem.model_dump(), [])


def test_a_location_that_names_no_row_of_a_matrix_is_a_note():
    problem, _ = customers("Location,metadata.Pickup", "Back door,yes")
    assert not problem.has_working_day
    assert problem.customers[0].metadata == {"Location": "Back door", "Pickup": "yes"}


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("North Total,22,10,0.2,6", "AB"),
        ("Yhteensä,22,10,0.2,6\nKeskiarvo,11,5,0.1,3", "AB"),
        ("Totaal,22,,,\nAverage,11,5,0.1,3", "AB"),
        ("Total Nord,22,10,0.2,6\nC,1,2,0.3,4\nSouth total,1,2,0.3,4\nSum,23,12,0.5,10", "ABC"),
        ("C,22,10,0.2,6", "ABC"),
        ("Total Energies,7,5,0.1,3", "ABTotal Energies"),
    ],
)
def test_totals_are_known_by_their_numbers(rows, kept):
    problem, warnings = read(settings=SETTINGS, buyers=f"{HEADER}A,12,5,0.1,3\nB,10,5,0.1,3\n{rows}\n")
    assert ("".join(each.id for each in problem.buyers), bool(warnings)) == (kept, kept == "AB" or "Nord" in rows)


def test_a_record_that_another_sheet_names_is_no_total():
    items = "id,value,size,pack\nnut,1,1,1\nbolt,1,1,1\nscrew,2,2,2\n"
    assert len(read(**CHAIN | {"items": items, "stocks": "site,item\nW,screw\n"})[0].items) == 3


def history(*dates):
    rows = "".join(f'W,nut,"{date}",1\n' for date in dates)
    return [sale.date for sale in read(**CHAIN, history="site,item,date,quantity\n" + rows)[0].history]


@pytest.mark.parametrize(
    "dates",
    [
        ("02/11/2026", "30/11/2026"),
        ("11/2/26 4:05 PM", "11/30/26"),
        ("2.11.2026", "30.11.2026"),
        ("2 Nov 2026", "Monday, November 30th, 2026"),
        ("02-Nov-26", "2026/11/30"),
        ("20261102", "2026年11月30日"),
    ],
)
def test_dates_as_people_write_them(dates):
    assert history(*dates) == ["2026-11-02", "2026-11-30"]


@pytest.mark.parametrize("others", [(), ("30/11/2026", "11/30/2026")])
def test_dates_in_doubt_are_one_error(others):
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column C.*in doubt.*likewise in rows 3, 4$") as caught:
        history("02/11/2026", "03/11/2026", "04/11/2026", *others)
    assert len(caught.value.errors) == 1


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    problem = read(**CHAIN, history="site,item,date,quantity\nW,nut,2026-11-02,1\nW,nut,2026-11-30,1\n")[0]

    def edit(book):
        book["history"]["C2"], book["history"]["C3"] = date(2026, 2, 11), "30/11/2026"

    with pytest.raises(supplysync.InvalidInput, match="may have been swapped"):
        read_one(edited_workbook(edit, problem))
