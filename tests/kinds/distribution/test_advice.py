"""Working days, the reasons for a line, advice on open orders, and service levels by group or class."""

import io
import random
from datetime import date, timedelta

import openpyxl
import pytest

import supplysync
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_problem, export_solution
from supplysync.entry.load import read_plan
from supplysync.kinds.distribution.future.service_levels import own_levels
from supplysync.sheets.files import File
from tests.kinds.distribution.cases import FRI, MON, SAT, THU, TUE, WED, order, pinned, row, week, with_plan
from tests.sheets.test_reading import read_one
from tests.support import assert_refused, broken_rules

LOT = {"site": "W", "item": "nut", "quantity": 200}


def day(offset):
    return str(date.fromisoformat(MON) + timedelta(offset))


def details(changes, *orders):
    return supplysync.evaluate(pinned(week(changes)), {"orders": list(orders)}).details


def advice(changes, *orders):
    return [(a["action"], a["quantity"], a.get("date"), a.get("to")) for a in details(changes, *orders)["actions"]]


@pytest.mark.parametrize(
    ("changes", "order_by"), [({}, FRI), ({"order_weekdays": ["tue"]}, TUE), ({"start_date": SAT}, SAT)]
)
def test_an_order_due_on_sunday_is_placed_on_a_working_day_but_not_in_the_past(changes, order_by):
    [placed] = details({"days": 14} | changes, order("SW", day(8), nut=5))["orders"]
    assert (placed["order_by"], placed["lines"][0]["order_by"], placed["leaves"]) == (order_by, order_by, day(6))


def test_a_closure_lasts_until_its_last_day():
    closed = week({"closures": [{"id": "W", "date": day(-3), "until": THU}]})
    rules = [broken_rules(pinned(closed), {"orders": [order("SW", on, nut=1)]}) for on in (WED, THU, FRI)]
    assert [bool(each) for each in rules] == [True, True, False]
    assert_refused(week({"closures": [{"id": "W", "date": THU, "until": MON}]}), "/closures/0/until")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"receipts": [row(SAT, 9)]}, [("expedite", 4, SAT, THU)]),
        ({"receipts": [row(FRI, 1), row(SAT, 9)]}, [("expedite", 2, SAT, THU), ("expedite", 1, FRI, THU)]),
        ({"receipts": [row(THU, 9)]}, []),
        ({"stocks.0.on_hand": 60, "receipts": [row(TUE, 9)]}, [("postpone", 9, TUE, day(30))]),
        ({"stocks.0.on_hand": 730, "receipts": [row(TUE, 9)]}, [("cancel", 9, TUE, None)]),
        ({"stocks.0.on_hand": 800}, [("excess", 70, None, None)]),
        ({"stocks.0.on_hand": 30, "stocks.0.shelf_life": 10}, [("excess", 10, None, None)]),
        ({"stocks.1.on_hand": 5}, [("dead", 5, None, None)]),
        ({"stocks.1.on_hand": 5, "demands": [row(day(200), 5, item="oil")]}, []),
        ({"stocks.0.demand_rate": 0, "stocks.2.demand_rate": 1}, []),
        ({"receipts": [row(day(-15), 9), row(day(-14), 1)], "review_days": 14}, [("overdue", 9, day(-15), day(2))]),
        ({"receipts": [row(day(-15), 9)], "stocks.0.on_hand": 60}, [("overdue", 9, day(-15), day(2))]),
        ({"receipts": [row(day(-60), 2000), row(THU, 9)]}, [("overdue", 2000, day(-60), day(2))]),
        ({"stocks.1.on_hand": 5, "stocks.1.min_stock": 9}, []),
        ({"stocks.0.on_hand": 0, "stocks.0.shelf_life": 3, "receipts": [row(SAT, 99)]}, [("expedite", 6, SAT, MON)]),
        (
            {"stocks.0.on_hand": 800, "stocks.0.shelf_life": 90, "receipts": [row(day(85), 9)]},
            [("excess", 620, None, None)],
        ),
        ({"stocks.0.on_hand": 200, "stocks.0.shelf_life": 9, "lots": [LOT | {"expires": day(200)}]}, []),
        ({"stocks.0.on_hand": 200, "lots": [LOT | {"expires": TUE}]}, [("excess", 196, None, None)]),
        ({"demands": [row(TUE, 500, item="oil")]}, [("order_late", 500, TUE, WED)]),
    ],
)
def test_each_action_is_advised_where_it_holds(changes, expected):
    assert advice(changes) == expected


@pytest.mark.parametrize(
    ("is_seasonal", "events"), [(True, []), (False, [{"name": "Fair", "date": day(70), "lift": 20}])]
)
def test_an_order_is_not_put_off_past_a_season_or_an_event_after_the_plan(is_seasonal, events):
    history = [row(day(-n), 30 if is_seasonal and 200 < n < 260 else 1) for n in range(1, 330)]
    changes = {"stocks.0.demand_rate": ..., "stocks.0.on_hand": 900, "history": history, "events": events}
    found = supplysync.evaluate(week(changes | {"receipts": [row(day(30), 500)]}), {"orders": []}).details
    assert found["actions"] == []


def test_a_minimum_that_will_never_be_used_is_excess():
    assert advice({"offers.0.min_quantity": 1000}, order("SW", THU, nut=1000)) == [("excess", 262, THU, None)]


@pytest.mark.parametrize("seed", range(40))
def test_following_the_advice_loses_no_sale_and_chasing_saves_what_it_says(seed):
    draw = random.Random(seed)
    receipts = [row(day(draw.randrange(40)), draw.choice([3, 20, 300])) | {"reference": str(n)} for n in range(4)]
    stock = {"stocks.0.on_hand": draw.choice([0, 9, 90]), "stocks.0.demand_rate": draw.choice([0, 0.2, 2])}
    changes = stock | {"days": 30, "demands": [row(day(draw.randrange(300)), 40)]}

    def lost(rows):
        year = pinned(week(changes | {"days": 365, "receipts": rows}))
        return supplysync.evaluate(year, {"orders": []}).details["shortages"]

    for action in details(changes | {"receipts": receipts})["actions"]:
        if action["action"] in ("postpone", "cancel"):
            moved = [
                r | {"date": action.get("to", day(400))} if r["reference"] == action["reference"] else r
                for r in receipts
            ]
            before, after = (sum(each["quantity"] for each in lost(rows)) for rows in (receipts, moved))
            assert after == pytest.approx(before)
        elif action["action"] == "expedite":
            assert (
                0
                < action["quantity"]
                <= sum(s["quantity"] for s in lost(receipts) if s["first_date"] < action["date"]) + 1e-6
            )


@pytest.mark.parametrize(
    ("changes", "quantity", "reason"),
    [
        ({}, 8, "demand"),
        ({"items.0.pack": 8}, 8, "pack"),
        ({"offers.0.min_quantity": 8}, 8, "minimum"),
        ({"offers.1": {"supplier": "S", "item": "nut", "min_quantity": 8, "price": 9}}, 8, "price_break"),
        ({"lanes.0.truck_capacity": 4}, 8, "full_truck"),
        ({"lanes.0.min_value": 80}, 8, "min_value"),
    ],
)
def test_a_line_says_what_sized_it_and_what_it_covers(changes, quantity, reason):
    [line] = details(changes, order("SW", WED, nut=quantity))["due_lines"]
    assert (line["size_reason"], line["on_hand"], line["demand_per_week"]) == (reason, 6, 14)
    assert (line["weeks_before"], line["weeks_after"], line["doubts"]) == (0.1, 0.7, [])


def test_only_lines_before_the_next_run_are_due_and_doubtful_ones_come_first():
    history = [row(day(-n), 3) for n in range(1, 57)]
    changes = {"days": 21, "stocks.0.demand_rate": ..., "history": history}
    orders = [order("SW", THU, nut=20, oil=1), order("SW", day(9), nut=20)]
    oil, nut = supplysync.evaluate(week(changes), {"orders": orders}).details["due_lines"]
    assert (oil["doubts"], nut["doubts"], nut["sold_per_week"]) == (["no_demand"], [], 21)


def test_the_report_and_the_workbook_have_the_advice_and_an_edit_there_is_not_lost():
    receipt = row(SAT, 9) | {"origin": "S", "reference": "PO-7"}
    problem, solution = with_plan(pinned(week({"receipts": [receipt]})), order("SW", FRI, nut=1))
    sections = {section.heading: section for section in sections_of(problem, solution)}
    [chase] = sections["Open orders and stock to act on"].shown()
    assert (chase["order"], chase["advice"]) == ("S PO-7", "Chase it: due Sat 9 Jan, needed by Thu 7 Jan.")
    assert sections["Order now"].subsections[0].heading.startswith("By Wed 6 Jan")
    book = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))
    assert "PO-7" in [cell.value for cell in book["actions"][2]]
    book["order_now"]["F2"] = 5
    book.save(edited := io.BytesIO())
    with pytest.raises(supplysync.InvalidInput, match="this edit would be lost"):
        read_plan(problem, [File("plan.xlsx", edited.getvalue())], None, 10**8)


def test_a_service_level_is_the_stocks_then_its_groups_then_its_classes():
    sales = {"a": 70, "b": 14, "c": 9, "d": 4, "e": 2, "f": 1}
    document = week({"offers": [], "order_weekdays": ["tue", "fri"], "abc_levels": [0.99, 0.9, 0.8]}) | {
        "items": [{"id": id_, "value": 1} | ({"group": "G"} if id_ in "de" else {}) for id_ in sales],
        "stocks": [{"site": "W", "item": id_} | ({"service_level": 0.5} if id_ == "e" else {}) for id_ in sales],
        "history": [row(day(-n), units, item=id_) for id_, units in sales.items() for n in range(1, 30)],
        "groups": [{"id": "G", "service_level": 0.7}],
    }
    problem = supplysync.load_problem(document)
    assert own_levels(problem, problem.stocks).tolist() == [0.99, 0.99, 0.9, 0.7, 0.5, 0.8]
    assert read_one(export_problem(problem, ".xlsx"))[0] == problem


def test_an_edit_to_a_lines_packs_alone_is_not_lost():
    problem, solution = with_plan(pinned(week({"items.0.pack": 4})), order("SW", FRI, nut=8))
    book = openpyxl.load_workbook(io.BytesIO(export_solution(problem, solution, ".xlsx")))

    def read_with(cell, value):
        book["order_lines"][cell] = value
        book.save(edited := io.BytesIO())
        return read_plan(problem, [File("plan.xlsx", edited.getvalue())], None, 10**8)[0]

    with pytest.raises(supplysync.InvalidInput, match="column packs: this edit would be lost"):
        read_with("H2", 3)
    assert read_with("G2", 12)["orders"][0]["lines"][0]["quantity"] == 12
