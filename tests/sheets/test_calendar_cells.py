from datetime import date, datetime, time

import pytest

import supplysync
from tests.kinds.distribution.cases import THU, row, week
from tests.sheets.test_reading import edited_workbook, read, read_one

PROBLEM = supplysync.load_problem(week({"demands": [row(THU, 1)], "lanes.0.weekdays": ["mon", "thu"]}))
DATE, WEEKDAYS = ("demands", "C2"), ("lanes", "D2")


def with_cell(sheet, place, value):
    return read_one(edited_workbook(lambda book: book[sheet].__setitem__(place, value), PROBLEM))[0]


def test_a_template_has_real_dates_one_cell_of_weekdays_and_notes():
    def look(book):
        assert book["demands"]["C2"].value == datetime(2027, 1, 7)
        assert ("start_date", datetime(2027, 1, 4)) in [cells[:2] for cells in book["settings"].values]
        assert book["lanes"]["D2"].value == "Mon, Thu"
        assert "Mon-Fri" in book["lanes"]["D1"].comment.text

    assert read_one(edited_workbook(look, PROBLEM)) == (PROBLEM, [])


@pytest.mark.parametrize(
    "cell", [date(2027, 1, 7), datetime(2027, 1, 7, 23, 59), THU, f"{THU} 00:00:00", f"{THU}T8:30"]
)
def test_dates_as_they_are_saved(cell):
    assert with_cell(*DATE, cell).demands[0].date == THU


@pytest.mark.parametrize("cell", ["07/01/2027", "46394", time(8), "2027-02-30", date(3000, 1, 1)])
def test_what_is_no_date_or_could_be_two_is_refused(cell):
    with pytest.raises(supplysync.InvalidInput, match=r"sheet 'demands', row 2, column C.*must be a date"):
        with_cell(*DATE, cell)


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Monday, THURSDAY", "mon thu"),
        ("tues.;Thurs.;", "tue thu"),
        ("Mo We/Fr", "mon wed fri"),
        ("Mondays and Fridays, mon", "mon fri"),
        ("Mon \u2013 Wed, Sat", "mon tue wed sat"),
        ("sat to mon", "sat sun mon"),
        ("Daily", "mon tue wed thu fri sat sun"),
    ],
)
def test_weekdays_as_people_write_them(cell, days):
    assert with_cell(*WEEKDAYS, cell).lanes[0].weekdays == days.split()


@pytest.mark.parametrize("cell", ["1,4", 1, "T", "Mon, Don", "none", "-", "Mon-Wed-Fri", "Mon-", "not Sun"])
def test_weekdays_in_doubt_are_refused(cell):
    with pytest.raises(supplysync.InvalidInput, match=r"sheet 'lanes', row 2, column D.*must be weekdays"):
        with_cell(*WEEKDAYS, cell)


def test_csv_files_may_spread_weekdays_and_leave_tables_out_or_without_rows():
    problem, warnings = read(
        settings="kind,distribution\nstart_date,2027-01-04\ndays,7\n",
        items="id,value\nnut,1\n",
        sites="id,weekdays.1,weekdays.2\nW,Mon,Friday\nR,,Sat\n",
        stocks="site,item\nW,nut\n",
        lanes="origin,destination\n",
        closures="id,date\n",
    )
    assert [site.weekdays for site in problem.sites] == [["mon", "fri"], ["sat"]]
    assert warnings == []


def test_an_optional_sheet_may_be_cleared_but_an_empty_file_is_refused():
    assert read_one(edited_workbook(lambda book: book["history"].delete_rows(1), PROBLEM)) == (PROBLEM, [])
    with pytest.raises(supplysync.InvalidInput, match="'history' has no header row"):
        read(settings="kind,distribution\n", history="")
