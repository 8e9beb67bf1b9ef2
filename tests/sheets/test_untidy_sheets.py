"""Headings and rows that look like something else."""

import pytest

import supplysync
from supplysync.entry.export import export_solution
from tests.sheets import test_plan_reading
from tests.sheets.test_plan_reading import cell, edited, read_back, solved
from tests.sheets.test_reading import HEADER, SETTINGS, read
from tests.sheets.test_units import CHAIN, GLOBE, buyer, customers
from tests.support import priced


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


def test_decimal_hours_are_no_clock_times():
    first = customers("earliest (decimal hours),latest (decimal hours)", "08.50,12.25")[0].customers[0]
    assert (first.earliest, first.latest) == (8.5, 12.25)


@pytest.mark.parametrize(("headings", "row"), [("earliest,latest", "08.30,12.5"), ("service_time (hh:mm)", "15")])
def test_a_number_in_doubt_among_clock_times_is_refused(headings, row):
    with pytest.raises(supplysync.InvalidInput, match="among clock times"):
        customers(headings, row)


def test_a_stop_of_fifteen_hours_is_pointed_out():
    assert any("15 minutes are 0:15" in warning for warning in customers("service_time", "15:00")[1])


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("Ann,10,20,1,1 Bob,30,40,1,1 Cyd,20,30,1,1 Dora,20,30,1,1 Ed,22,30,1,1", 5),
        ("Ann,10,20,1,1 Bob,30,45,2,2 Cy,30,45,2,2 Keskiarvo,23.3,36.7,1.7,1.7", 3),
    ],
)
def test_an_average_is_told_from_an_average_buyer(rows, kept):
    assert len(read(settings=SETTINGS, buyers=HEADER + rows.replace(" ", "\n"))[0].buyers) == kept


def test_a_place_is_no_sum_of_places():
    rows = "id,x,y,demand\nAnn,1,0,1\nBob,0,1,1\nCy,1,1,2\nDi,2,2,4\n"
    assert len(read(**GLOBE | {"depots": "id,x,y\nD,0,0\n", "customers": rows})[0].customers) == 4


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
