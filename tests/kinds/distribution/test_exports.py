"""A shop's own exports, as they come."""

import json
from datetime import date
from pathlib import Path

import pytest
from typer.testing import CliRunner

import supplysync
from app.api.intake import check_problem, read_job
from app.cli import cli
from app.settings import Limits
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_solution, export_template
from supplysync.entry.load import admit_problem, read_plan
from supplysync.entry.solve import evaluate_solution
from supplysync.kinds.registry import KINDS
from supplysync.sheets.files import File
from supplysync.sheets.mapping import ImportRefused, mapping_of
from supplysync.sheets.read import read_files
from tests.kinds.distribution.cases import MON
from tests.support import assert_refused, changed

EXPORTS = Path(__file__).parent / "exports"
TERMS = {"lead_days": 3, "order_cost": 20}
SMALL = {
    "kind": "distribution",
    "start_date": MON,
    "days": 7,
    "items": [{"id": "BOLT-M8", "value": 2}],
    "suppliers": [{"id": "S"}],
    "sites": [{"id": "W"}],
    "stocks": [{"site": "W", "item": "BOLT-M8", "demand_rate": 10}],
    "lanes": [{"origin": "S", "destination": "W", "order_cost": 5}],
    "offers": [{"supplier": "S", "item": "BOLT-M8"}],
}


def folder(name):
    return {path.stem: path.read_text("utf-8") for path in sorted((EXPORTS / name).iterdir())}


def read(files, mapping=None):
    given = [File(f"{name}.csv", text.encode()) for name, text in files.items()]
    return read_files(given, None, 10**8, admit_problem, KINDS, mapping_of(mapping, None))


def proposed(files):
    with pytest.raises(ImportRefused) as caught:
        read(files)
    return caught.value.proposal


def confirmed(files, **typed):
    """With `typed` values by table, as a user would give them."""
    mapping = proposed(files).mapping.model_dump()
    for table, constants in typed.items():
        entry = next((each for each in mapping["sheets"] if each["table"] == table), None)
        entry.update(constants=constants) if entry else mapping["sheets"].append(
            {"table": table, "constants": constants}
        )
    return read(files, mapping)


def sold(problem, item):
    return sum(row.quantity for row in problem.history if row.item == item)


@pytest.fixture
def shop():
    return folder("shop")


def test_a_till_a_stock_list_and_a_supplier_list_need_nothing_typed(shop):
    assert proposed(shop).missing == []
    problem, _ = confirmed(shop)
    milk, offer, lane = problem.items[0], problem.offers[0], problem.lanes[1]
    assert (milk.id, milk.name, milk.value, problem.stocks[0].on_hand) == ("1001", "Whole milk 1L", 0.62, 40)
    assert (offer.supplier, offer.price, offer.pack) == ("Dale Dairy", 0.62, 12)
    assert (lane.lead_days, lane.weekdays, lane.min_value, lane.order_cost) == (4, ["tue", "fri"], 100, 10)
    assert (problem.start_date, len(problem.history), problem.history[0].price) == (MON, 3347, 1.15)
    assert [supplier.weekdays for supplier in problem.suppliers] == [None] * 3
    orders = supplysync.solve(problem, max_iterations=50).plan["orders"]
    assert {order["origin"] for order in orders} == {"Dale Dairy", "Larder Wholesale", "Fizz & Co"}


def test_files_are_known_by_their_cells_and_a_mapping_by_its_headings(shop):
    names = {"sales": "export-2027-01-02", "stock": "Book1", "suppliers": "list (2)"}
    renamed = {names[name]: text.replace("Case Size", "Order Multiple") for name, text in shop.items()}
    assert confirmed(renamed)[0] == confirmed(shop)[0]
    assert (
        read({names[name]: text for name, text in shop.items()}, proposed(shop).mapping.model_dump())[0]
        == confirmed(shop)[0]
    )


def test_all_that_is_missing_is_asked_for_at_once_and_a_selling_price_is_no_value(shop):
    files = {"sales": shop["sales"], "stock": "SKU,Description,Price,Qty\n1001,Milk,1.15,4\n"}
    assert set(proposed(files).missing) == {"items.value", "lanes", "lanes.lead_days", "lanes.order_cost"}
    problem, _ = confirmed(files, items={"value": 0.6}, lanes=TERMS)
    assert supplysync.solve(problem, max_iterations=10).plan["orders"]


def test_ids_that_lost_their_zeros_are_matched_and_those_cut_short_are_refused(shop):
    padded = shop | {"sales": shop["sales"].replace(",1001,", ",001001,")}
    assert confirmed(padded)[0] == confirmed(shop)[0]
    both = shop | {"sales": shop["sales"].replace(",1001,", ",001001,", 5)}
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column D.*did you mean '1001'"):
        confirmed(both)
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column B.*cut short"):
        read(folder("long-ids"), json.loads((EXPORTS / "long-ids.mapping.json").read_text()))


def test_sales_under_other_ids_are_not_all_passed_over(shop):
    with pytest.raises(supplysync.InvalidInput, match="most of history is of no stock"):
        confirmed(
            {
                **shop,
                "sales": shop["sales"]
                .replace("SKU,Description", "SKU,Text")
                .replace(",100", ",X100")
                .replace(",200", ",X200"),
            }
        )


def test_returns_count_and_lines_without_an_item_are_counted(shop):
    more = "1,01/01/2027,9:00,1001,Milk,(2),£1.15,,\n1,01/01/2027,9:00,1001,Milk,3-,,,\n1,01/01/2027,9:00,,Tip,1,,,\n"
    problem, warnings = confirmed(shop | {"sales": shop["sales"] + more})
    assert sold(problem, "1001") == sold(confirmed(shop)[0], "1001") - 5
    assert any(each.startswith("1 of 3,350 rows have no item or quantity") for each in warnings)


@pytest.mark.parametrize("own_mapping", [False, True])
def test_shopify_leaves_out_what_was_cancelled_refunded_or_is_not_stocked(own_mapping):
    def load(files):
        mapping = json.loads((EXPORTS / "shopify.mapping.json").read_text())
        return (read(files, mapping) if own_mapping else confirmed(files, items={"value": 6}, lanes=TERMS))[0]

    files, late = folder("shopify"), "2027-01-02 23:30:00 -0500"
    first, second = (
        f",x,{{}},,,USD,1,1,{late},50,Mug,12,MUG,{{}},Acme,Shop,1\n",
        f",x,,,,,,,{late},7,Cap,17,CAP,,Acme,,\n",
    )
    orders = [("#1", "paid", late), ("#2", "refunded", ""), ("#3", "paid", "")]
    more = "".join(name + first.format(status, cancelled) + name + second for name, status, cancelled in orders)
    before, after = load(files), load(files | {"orders_export": files["orders_export"] + more})
    assert [sold(after, item) - sold(before, item) for item in ("MUG", "CAP")] == [50, 7]
    assert after.history[-1].date == "2027-01-02"
    assert [(stock.item, stock.on_hand) for stock in after.stocks] == [("MUG", 10), ("CAP", 5)]


def test_what_shopify_says_is_incoming_is_asked_about():
    files = folder("shopify")
    files["inventory_export"] = files["inventory_export"].replace("Shop,,0,0,0,10,10", "Shop,,30,0,4,6,10")
    assert "receipts.date" in proposed(files).missing
    problem, _ = confirmed(files, items={"value": 6}, lanes=TERMS, receipts={"date": "2027-01-08"})
    assert (problem.stocks[0].on_hand, [(row.item, row.quantity) for row in problem.receipts]) == (6, [("MUG", 30)])


def test_square_is_read_by_sku_with_its_refunds():
    problem, _ = confirmed(folder("square"), items={"value": 6}, lanes=TERMS)
    assert (sold(problem, "MUG"), sold(problem, "CAP"), problem.stocks[0].on_hand) == (56, 28, 10)
    assert read(folder("square"), json.loads((EXPORTS / "square.mapping.json").read_text()))[0].history[0].item == "MUG"


def test_a_stock_that_nobody_knows_is_not_zero(shop):
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column G.*'n/a'"):
        confirmed(shop | {"stock": shop["stock"].replace(",12,40", ",12,n/a")})


def test_the_command_line_takes_the_guess_or_asks(monkeypatch, tmp_path):
    def convert(name, *arguments, typed=None):
        result = CliRunner().invoke(
            cli, ["convert", str(EXPORTS / name), *arguments], input=typed, catch_exceptions=False
        )
        return json.loads(result.stdout[result.stdout.index("{") :])

    assert len(convert("shop", "--mapping", "guess")["offers"]) == 7
    monkeypatch.setattr("app.cli.arguments.is_terminal", lambda: True)
    [lane] = convert("square", typed="y\n6\n3\n20\n")["lanes"]
    assert (lane["lead_days"], lane["order_cost"]) == (3, 20)


def test_today_is_fixed_when_read_and_a_plan_keeps_the_day_it_was_made_on(monkeypatch):
    document = SMALL | {"start_date": "today"}
    body, solution = json.dumps({"problem": document}).encode(), supplysync.solve(document, max_iterations=5)
    job, fingerprint = read_job(body, None, Limits())
    assert json.loads(job.problem.document)["start_date"] == MON
    template = export_template(supplysync.load_problem(SMALL), ".xlsx")
    monkeypatch.setattr("supplysync.model.dates.today", lambda: "2027-01-05")
    assert read_job(body, None, Limits())[1] == fingerprint
    assert evaluate_solution(supplysync.load_problem(document), solution).objective == solution.objective
    assert read_files([File("t.xlsx", template)], None, 10**8, admit_problem, KINDS)[0].start_date == "2027-01-05"


def test_a_plan_that_starts_in_the_past_never_says_today():
    problem = supplysync.load_problem(SMALL | {"start_date": date(2026, 12, 28)})
    first = sections_of(problem, supplysync.solve(problem, max_iterations=5))[0]
    assert "on Mon 28 Dec 2026" in first.sentences[0]
    assert first.sentences[0].startswith("Its first day has passed")


def test_a_padded_id_survives_its_plans_workbook():
    problem = supplysync.load_problem(json.loads(json.dumps(SMALL).replace("BOLT-M8", "A100  ")))
    solution = supplysync.solve(problem, max_iterations=5)
    plan, _ = read_plan(problem, [File("p.xlsx", export_solution(problem, solution, ".xlsx"))], None, 10**8)
    assert supplysync.evaluate(problem, plan).objective == pytest.approx(solution.objective)


@pytest.mark.parametrize("typed", ["bolt-m8", "BLOT-M8", "BOLT-M8 "])
def test_a_mistyped_item_is_refused_but_a_stored_problem_still_opens(typed):
    problem = SMALL | {"demands": [{"site": "W", "item": typed, "date": MON, "quantity": 5}]}
    assert_refused(problem, "/demands/0/item", "did you mean 'BOLT-M8'")
    assert supplysync.evaluate(problem, {"orders": []}).objective


def test_another_size_is_only_a_note_and_validate_gives_it():
    problem = SMALL | {"demands": [{"site": "W", "item": "BOLT-M6", "date": MON, "quantity": 5}]}
    assert "'BOLT-M6' at 'W'" in check_problem(json.dumps(problem).encode(), Limits())[1][0]


def test_a_missing_offer_is_named_as_the_cause():
    assert_refused(changed(SMALL, {"offers": ...}), "/offers", "nothing could be ordered")
    nut = {"items": [*SMALL["items"], {"id": "nut", "value": 1}]}
    nut["stocks"] = [*SMALL["stocks"], {"site": "W", "item": "nut", "demand_rate": 1}]
    [shortage] = supplysync.solve(changed(SMALL, nut), max_iterations=5).details["shortages"]
    assert "no supplier has a row in offers" in shortage["reason"]
