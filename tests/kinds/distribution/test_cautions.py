import pytest

from supplysync import load_problem
from supplysync.kinds.distribution.cautions import untidy_rows

STOCK = {"site": "Shop", "item": "Tea", "demand_rate": 1}
TIDY = {
    "kind": "distribution",
    "start_date": "2027-01-04",
    "days": 7,
    "items": [{"id": "Tea", "value": 2, "pack": 6}],
    "suppliers": [{"id": "Mill"}],
    "sites": [{"id": "Shop"}],
    "stocks": [STOCK | {"max_stock": 6}],
    "lanes": [{"origin": "Mill", "destination": "Shop"}],
    "offers": [{"supplier": "Mill", "item": "Tea"}],
}


def row(date="2027-01-04", item="Tea"):
    return {"site": "Shop", "item": item, "date": date, "quantity": 1}


def lot(expires="2027-01-04", item="Tea"):
    return {"site": "Shop", "item": item, "expires": expires, "quantity": 1}


def warnings_of(**changes):
    return untidy_rows(load_problem(TIDY | changes))


def test_tidy_rows_and_rows_past_the_end_get_no_warning():
    assert warnings_of(demands=[row(), row("2028-01-01")], history=[row("2026-12-01")]) == []


@pytest.mark.parametrize(
    ("changes", "matter", "record"),
    [
        ({"stocks": [STOCK | {"on_hand": -2}]}, "negative on_hand", "stocks[0] ('Tea' at 'Shop')"),
        ({"stocks": [STOCK | {"max_stock": 5}]}, "physical limit", "stocks[0]"),
        ({"offers": []}, "cannot be ordered", "stocks[0]"),
        ({"demands": [row(), row("2027-01-03")]}, "first day", "demands[1]"),
        ({"receipts": [row("2027-01-03")]}, "first day", "receipts[0]"),
        ({"receipts": [row("2026-01-03")]}, "14 days late", "receipts[0]"),
        ({"demands": [row("2026-01-03", "Jam")]}, "passed over", "demands[0] ('Jam' at 'Shop')"),
        ({"receipts": [row(item="Jam")]}, "passed over", "receipts[0]"),
        ({"history": [row(item="Jam")]}, "passed over", "history[0]"),
        ({"history": [row()]}, "not yet past", "history[0]"),
        ({"history": [row("2027-01-03")], "stocks": [STOCK | {"demand_rate": None}]}, "is rough", "stocks[0]"),
        ({"service_level": 0.9}, "no effect", "service_level"),
        (
            {"history": [row("2026-10-01"), row("2026-12-05")], "stocks": [STOCK | {"demand_rate": None}]},
            "30 days before start_date",
            "2026-12-05",
        ),
        ({"offers": [*TIDY["offers"], {"supplier": "Farm", "item": "Tea"}]}, "passed over", "offers[1] ('Tea' from"),
        ({"lots": [lot(item="Jam")]}, "passed over", "lots[0] ('Jam' at 'Shop')"),
        ({"lots": [lot(), lot()], "stocks": [STOCK | {"on_hand": 1}]}, "more than on_hand", "stocks[0]"),
        ({"lots": [lot(), lot("2027-01-03")], "stocks": [STOCK | {"on_hand": 2}]}, "have expired", "lots[1]"),
        ({"receipts": [row("2027-01-06") | {"expires": "2027-01-05"}]}, "scrapped on arrival", "receipts[0]"),
        ({"closures": [{"id": "Farm", "date": "2027-01-05"}]}, "passed over", "closures[0] ('Farm')"),
    ],
)
def test_each_untidy_row_is_one_warning_that_names_it(changes, matter, record):
    (warning,) = warnings_of(**changes)
    assert matter in warning
    assert record in warning


def test_many_rows_are_counted_and_the_first_few_named():
    (warning,) = warnings_of(demands=[row(item="Jam")] * 1200)
    assert warning.endswith("demands[2] ('Jam' at 'Shop') and more, 1,200 in all.")
