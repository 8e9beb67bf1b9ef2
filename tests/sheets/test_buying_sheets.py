"""The sheets and columns for expiry and uncertain demand."""

import pytest

import supplysync
from supplysync.entry.export import export_problem
from supplysync.sheets.mapping import ImportRefused
from tests.kinds.distribution.cases import FRI, MON, THU, row, week
from tests.sheets.test_mapping import read
from tests.sheets.test_units import CHAIN

EVERY_FIELD = week(
    {
        "days": ...,
        "review_days": 14,
        "safety": "least_cost",
        "history_period": "day",
        "items.0": {"id": "nut", "value": 10, "divisible": False, "group": "007", "like": "bolt", "until": FRI},
        "stocks.0.service_level": 0.98,
        "stocks.0.backorders": False,
        "lanes.0.lead_days_spread": 1.5,
        "demands": [row(THU, 3) | {"extra": True}, row(THU, 1)],
        "receipts": [row(THU, 3) | {"expires": FRI, "origin": "S", "reference": "007"}],
        "closures": [{"id": "S", "date": THU, "until": FRI}],
        "groups": [{"id": "007", "service_level": 0.9}],
        "abc_levels": [0.99, 0.95, 0.9],
        "order_weekdays": ["tue", "fri"],
        "history": [row("2026-12-01", 3) | {"price": 12.5, "one_off": False}, row("2026-12-02", 4, item="bolt")],
        "lots": [{"site": "W", "item": "nut", "quantity": 2, "expires": THU}],
        "stockouts": [{"site": "W", "item": "nut", "date": "2026-12-03", "until": "2026-12-09"}],
        "events": [
            {"name": "=Leaflet", "date": MON, "until": THU, "group": "007", "lift": 1.2},
            {"name": "Sale", "date": FRI, "site": "W", "item": "nut", "price": 9},
        ],
    }
)


def chain(**sheets):
    problem, warnings = read(CHAIN | sheets)
    return problem, " ".join(warnings)


@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
def test_every_field_comes_back_from_its_sheets(suffix, tmp_path):
    problem, path = supplysync.load_problem(EVERY_FIELD), tmp_path / f"problem{suffix}"
    path.write_bytes(export_problem(problem, suffix))
    assert supplysync.load_problem(path).model_dump() == problem.model_dump()


def test_times_and_shares_take_units():
    problem, _ = chain(
        settings="field,value\nkind,distribution\nstart_date,2027-01-04\nReview days (weeks),2\n"
        "History period,Weekly\nSafety,Least cost\n",
        stocks="site,item,on_hand,Service level,Backorders\nW,nut,5,98%,no\n",
        suppliers="id\nS\n",
        lanes="origin,destination,Lead time spread (weeks)\nS,W,0.5\n",
        lots="site,item,quantity,Best before\nW,nut,5,31 Jan 2027\n",
    )
    assert (problem.days, problem.review_days, problem.history_period, problem.safety) == (
        None,
        14,
        "week",
        "least_cost",
    )
    assert (problem.stocks[0].service_level, problem.stocks[0].backorders) == (0.98, False)
    assert (problem.lanes[0].lead_days_spread, problem.lots[0].expires) == (3.5, "2027-01-31")


def lift(cell, heading="lift"):
    return chain(events=f"name,date,{heading}\nLeaflet,{MON},{cell}\n")[0].events[0].lift


@pytest.mark.parametrize(("cell", "factor"), [("1.2", 1.2), ("+20%", 1.2), ("+20 %", 1.2), ("-30%", 0.7), ("0", 0)])
def test_a_lift_is_a_factor_or_a_change_with_its_sign(cell, factor):
    assert lift(cell) == factor


@pytest.mark.parametrize(("cell", "heading"), [("20%", "lift"), ("120%", "lift"), ("+0.2", "lift"), ("20", "Lift (%)")])
def test_a_lift_that_could_be_either_is_refused(cell, heading):
    with pytest.raises(supplysync.InvalidInput, match=r"write 1\.2 for 20% more"):
        lift(cell, heading)


@pytest.mark.parametrize(
    ("table", "text", "field"),
    [
        ("items", "id,value,Until\nnut,1,further notice\n", "until"),
        ("stocks", "site,item,Backorders\nW,nut,12\n", "backorders"),
        ("demands", f"site,item,date,quantity,Extra\nW,nut,{MON},1,ring first\n", "extra"),
        ("history", "site,item,date,quantity,Price\nW,nut,2026-12-01,1,list\n", "price"),
    ],
)
def test_a_column_with_a_fields_name_is_that_field(table, text, field):
    with pytest.raises(supplysync.InvalidInput, match=f"{field.title()}.*must be"):
        chain(**{table: text})


def test_a_wrong_date_is_no_note():
    with pytest.raises(supplysync.InvalidInput, match="must be a date"):
        chain(items="id,value,until\nnut,1,31 Janury 2027\n")


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"settings": CHAIN["settings"] + "review_day,3\n"}, "did you mean 'review_days'"),
        ({"items": "id,value,groups\nnut,1,a\n"}, "did you mean 'group'"),
        ({"event": "what,when\nFair,May\n"}, "did you mean 'events'"),
        ({"lots": "site,item,quantity\nW,nut,1\n"}, "the column expires is required"),
    ],
)
def test_no_rule_is_lost_to_a_near_miss(sheets, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        chain(**sheets)


def till(heading, *cells, quantities=(1, 3, 2)):
    rows = "".join(f"W,nut,2026-12-0{n},{q},{c}\n" for n, (q, c) in enumerate(zip(quantities, cells, strict=True), 1))
    problem, warnings = chain(sales=f"Store,SKU,Day,Qty,{heading}\n{rows}")
    assert [sale.quantity for sale in problem.history] == list(quantities)
    return [sale.price for sale in problem.history], warnings


def test_only_the_price_of_one_unit_is_read_as_a_selling_price():
    assert till("Price", 2.5, 2.5, 2)[0] == till("Unit price", 2.5, 2.5, 2)[0] == [2.5, 2.5, 2]
    for heading in "Unit cost", "Cost", "Total", "Amount", "Total price":
        assert till(heading, 2.5, 2.5, 2)[0] == [None] * 3
    for prices, warnings in till("Price", 2.5, 7.5, 5), till("Price", 2.5, 2.5, -2.5, quantities=(1, 1, -1)):
        assert prices == [None] * 3
        assert "as a line's total does" in warnings


def test_a_sheet_of_promotions_is_proposed_as_events():
    with pytest.raises(ImportRefused) as caught:
        read(CHAIN | {"lanes": "From,To\nS,W\n", "Promotions": "Campaign,End date,Start date,SKU,Factor,Cost\n"})
    [events] = [each for each in caught.value.proposal.mapping.sheets if each.table == "events"]
    assert list(events.columns.values()) == ["name", "until", "date", "item", "lift", None]
