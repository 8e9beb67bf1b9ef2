"""Pull and push against a real Tryton server."""

import json
import sqlite3
from contextlib import closing
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest
from typer.testing import CliRunner

import supplysync
from app.cli import cli
from app.erp.connector import ErpError, Login, connect
from app.erp.pull import pull
from app.erp.push import Plan, apply, changes_for
from benchmarks.stack import NotInstalled
from benchmarks.tryton import TrytonServer
from tests.app.erp.wholesaler import PURCHASE, TRANSFER, Wholesaler


@pytest.fixture(scope="module")
def founded(tmp_path_factory):
    # So low a limit makes even this company's lists take several pages.
    with closing(TrytonServer(tmp_path_factory.mktemp("tryton"), TRYTOND_REQUEST__RECORDS_LIMIT="7")) as server:
        firm = Wholesaler(server)
        with closing(sqlite3.connect(":memory:")) as saved:
            with closing(sqlite3.connect(server.database)) as live:
                live.backup(saved)
            yield firm, saved


@pytest.fixture
def firm(founded):
    firm, saved = founded
    with closing(sqlite3.connect(firm.server.database)) as live:
        saved.backup(live)
    return firm


@pytest.fixture
def erp(firm):
    with connect("tryton", firm.server.login) as opened:
        yield opened


def table(problem, name, *fields):
    return [tuple(getattr(row, field) for field in fields) for row in getattr(problem, name)]


def dated(firm, problem, name):
    days = {str(firm.day(offset)): offset for offset in range(-40, 40)}
    return [(row.site, row.item, days[row.date], row.quantity) for row in getattr(problem, name)]


def planned(firm, problem, *orders, days=10):
    """A plan of these orders, each an origin, a destination, a day of arrival and quantities by item."""
    plan = [
        {"origin": origin, "destination": to, "date": str(firm.day(day))}
        | {"lines": [{"item": item, "quantity": quantity} for item, quantity in lines.items()]}
        for origin, to, day, lines in orders
    ]
    solution = supplysync.solve(problem, max_iterations=1).model_copy(update={"plan": {"orders": plan}})
    return Plan(problem, solution, days)


BOLTS = "ACME", "WH", 3, {"BOLT": 120, "SHIRT-S": 5}
FLOUR = "MILL", "WH", 4, {"FLOUR": 10}
TO_SHOP = "WH", "SHOP", 1, {"BOLT": 8}


def push(erp, plan, **options):
    """How many drafts were created, deleted, kept, and left to people."""
    changes = changes_for(erp, plan, **options)
    apply(erp, plan, changes, lambda _: None)
    return tuple(map(len, (changes.create, changes.delete, changes.keep, changes.leave)))


def edit(path, **sheets):
    """Each sheet's rows become these dicts."""
    book = openpyxl.load_workbook(path)
    for name, rows in sheets.items():
        page = book[name]
        header = list(dict.fromkeys([cell.value for cell in page[1]] + [key for row in rows for key in row]))
        page.delete_rows(1, page.max_row)
        for cells in header, *([row.get(heading) for heading in header] for row in rows):
            page.append(cells)
    book.save(path)


def test_the_whole_loop_on_the_command_line(firm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    login = firm.server.login
    settings = {"SUPPLYSYNC_ERP_URL": login.url, "SUPPLYSYNC_ERP_USER": login.user}
    (tmp_path / "secret").write_text(login.password + "\n")
    printed = []

    def run(command):
        secret = ["--password-file", "secret"] * command.startswith("erp")
        result = CliRunner().invoke(cli, command.split() + secret, env=settings, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed.append(result.output)
        return result.output

    assert "Started terms.xlsx" in run("erp pull --terms terms.xlsx --output problem.json")
    lanes = [{"origin": origin, "destination": to, "order_cost": 5} for origin, to, *_ in (BOLTS, FLOUR, TO_SHOP)]
    edit("terms.xlsx", lanes=lanes, stocks=[{"site": "SHOP", "item": "BOLT", "demand_rate": 15}])
    run("erp pull --terms terms.xlsx --output problem.json")
    run("solve problem.json --max-iterations 50 --output plan.json")

    assert "box at" in run("erp push problem.json plan.json --days 7 --dry-run")
    assert firm.ids(PURCHASE) == firm.ids(TRANSFER) == []
    run("erp push problem.json plan.json --days 7")
    drafts = firm.ids(PURCHASE, state="draft"), firm.ids(TRANSFER, state="draft")
    orders = json.loads((tmp_path / "plan.json").read_text())["details"]["orders"]
    due = [order for order in orders if order["order_by"] < str(firm.day(7))]
    assert all(drafts)
    assert sum(map(len, drafts)) == len(due)
    assert f"0 created, 0 deleted, {len(due)} unchanged" in run("erp push problem.json plan.json --days 7")

    firm.confirm(drafts[0][0])
    assert "which is confirmed" in run("erp push problem.json plan.json --days 7")
    assert (firm.ids(PURCHASE), firm.ids(TRANSFER)) == drafts
    run("erp pull --terms terms.xlsx --output again.xlsx")
    first = next(order for order in due if order["origin"] == "ACME")
    assert table(supplysync.load_problem("again.xlsx"), "receipts", "site", "item", "date", "quantity") == [
        ("WH", "BOLT", first["date"], first["lines"][0]["quantity"])
    ]
    run("solve again.xlsx --max-iterations 50 --output plan.json")
    run("erp push again.xlsx plan.json --days 7")
    assert firm.ids(PURCHASE, state="processing") == drafts[0][:1]
    assert not set(firm.ids(TRANSFER)) & set(drafts[1])

    written = [*printed, (tmp_path / "problem.json").read_text(), firm.server.log.read_text()]
    assert not any("ssword" in text for text in written)


def test_pull_converts_units_and_currencies_and_finds_each_variant_and_shelf(firm, erp):
    problem, warnings = pull(erp, None)
    assert table(problem, "stocks", "site", "item", "on_hand") == [
        ("SHOP", "BOLT", 22),
        ("WH", "BOLT", 85),
        ("WH", "FLOUR", 12.5),
        ("WH", "SHIRT-L", 6),
        ("WH", "SHIRT-S", 4),
    ]
    assert table(problem, "items", "id", "pack") == [("BOLT", 1), ("FLOUR", None), ("SHIRT-S", 1), ("SHIRT-L", 1)]
    assert sorted(table(problem, "offers", "item", "min_quantity", "price", "pack", "lead_days")) == [
        ("BOLT", 24, 1, 12, 3),
        ("BOLT", 120, 0.8, 12, 3),
        ("FLOUR", 0, pytest.approx(2, rel=1e-4), None, 2),
        ("SHIRT-L", 4, 7, 1, 0),
        ("SHIRT-S", 0, 5, 5, 3),
    ]
    lanes = [("ACME", "SHOP", 0), ("ACME", "WH", 0), ("MILL", "WH", 0), ("WH", "SHOP", 1)]
    assert table(problem, "lanes", "origin", "destination", "lead_days") == lanes
    assert table(problem, "items", "divisible") == [(None,), (True,), (None,), (None,)]
    assert [row[2:] for row in dated(firm, problem, "history")] == [(-9, 0), (-5, 10), (-2, -2), (-1, 0)]
    recent = pull(erp, None, history_days=4).problem
    assert dated(firm, recent, "history") == [
        ("SHOP", "BOLT", day, units) for day, units in ((-4, 0), (-2, -2), (-1, 0))
    ]
    for matter, name in ("no lead time", "SHIRT-L"), ("no stock, order or sale", "IDLE"):
        assert any(matter in each and name in each for each in warnings)


def test_pull_reads_groups_selling_prices_and_empty_shelves(firm):
    server, bolt = firm.server, firm.products["BOLT"]
    offers, hardware = (server.create("product.category", name=name) for name in ("Offers", "Hardware"))
    categories = [offers, server.create("product.category", name="Fasteners", parent=hardware)]
    firm.call(
        "product.template",
        "write",
        [server.find("product.template", code="BOLT")],
        {"categories": [("add", categories)]},
    )
    server.move(bolt, 20, server.places["STO"], firm.floor, 1)
    server.move(bolt, 10, firm.floor, server.places["STO"], 0)
    sale = server.move(bolt, 12, firm.floor, server.places["CUS"], 4)
    server.move(bolt, 8, firm.floor, server.places["SUP"], 4)
    in_boxes = "UPDATE stock_move SET quantity = 1, unit = ?, unit_price = '36', currency = ? WHERE id = ?"
    server.execute(in_boxes, firm.box, firm.dollar, sale)
    with connect("tryton", server.login) as erp:
        problem = pull(erp, None).problem
    assert table(problem, "items", "id", "group")[:2] == [("BOLT", "Hardware / Fasteners"), ("FLOUR", None)]
    assert [(row.quantity, row.price) for row in problem.history if row.quantity] == [(10, 1), (12, 1.5), (-2, None)]
    empty = "SHOP", "BOLT", str(firm.day(-4)), str(firm.day(-3))
    assert table(problem, "stockouts", "site", "item", "date", "until") == [empty]


def test_pull_reads_the_last_days_of_lots_on_hand_and_on_their_way(firm, erp):
    server, bolt = firm.server, firm.products["BOLT"]
    if not firm.ids("ir.module", name="stock_lot_sled", state="activated"):
        raise NotInstalled("Tryton lacks stock_lot_sled; delete .venv/tryton, and run `make tryton`")

    def label(move, **dates):
        lot = server.create("stock.lot", number=f"L{move}", product=bolt, **{k: firm.day(v) for k, v in dates.items()})
        server.execute("UPDATE stock_move SET lot = ? WHERE id = ?", lot, move)

    label(server.move(bolt, 6, server.places["SUP"], firm.floor, 3), shelf_life_expiration_date=4, expiration_date=8)
    label(server.move(bolt, 7, server.places["SUP"], server.places["IN"], 3), expiration_date=-1)
    label(server.move(bolt, 9, server.places["SUP"], firm.floor, 3))
    for boxes in 1, 2:
        firm.confirm(firm.buy(boxes, 2))
    label(firm.ids("stock.move", state="draft")[0], shelf_life_expiration_date=30)
    problem = pull(erp, None).problem
    lots = [("SHOP", 6, str(firm.day(4))), ("WH", 7, str(firm.day(-1)))]
    assert table(problem, "lots", "site", "quantity", "expires") == lots
    assert table(problem, "receipts", "quantity", "expires") == [(24, None), (12, str(firm.day(30)))]


def test_the_terms_add_what_is_known_of_demand(firm, erp, tmp_path):
    terms, tomorrow = tmp_path / "terms.xlsx", firm.day(1)
    pull(erp, terms)
    edit(
        terms,
        items=[{"id": "SHIRT-L", "like": "BOLT", "group": "Shirts"}],
        stocks=[{"site": "SHOP", "item": "BOLT", "service_level": "98%", "backorders": "yes"}],
        events=[{"name": "Fair", "date": tomorrow, "group": "Shirts", "lift": "+50%"}],
        stockouts=[{"site": "SHOP", "item": "BOLT", "date": firm.day(-3)}],
    )
    problem = pull(erp, terms).problem
    assert (problem.days, problem.review_days, problem.safety) == (None, 7, "each")
    assert table(problem, "items", "id", "like", "group")[-1] == ("SHIRT-L", "BOLT", "Shirts")
    assert table(problem, "stocks", "service_level", "backorders")[0] == (0.98, True)
    assert table(problem, "events", "date", "lift") == [(str(tomorrow), 1.5)]
    assert table(problem, "stockouts", "date") == [(str(firm.day(-3)),)]


def test_a_price_without_an_exchange_rate_is_refused(firm):
    firm.call("currency.currency.rate", "delete", firm.ids("currency.currency.rate", currency=firm.dollar))
    with connect("tryton", firm.server.login) as erp, pytest.raises(ErpError, match="no exchange rate for USD"):
        pull(erp, None)


def test_only_what_is_still_to_come_is_a_receipt(firm, erp):
    partly, cancelled, stopped, queued, draft, forgotten = (firm.buy(10, days) for days in (1, 2, 3, 4, 5, -9))
    firm.press(PURCHASE, cancelled, "cancel")
    firm.confirm(partly)
    firm.confirm(stopped)
    first, second = firm.ids("stock.move", state="draft")
    firm.call("stock.move", "write", [first], {"quantity": 4})
    zones = {"warehouse_input": firm.server.places["IN"], "warehouse_storage": firm.server.places["STO"]}
    shipment = firm.server.create("stock.shipment.in", supplier=firm.acme, warehouse=firm.warehouse, **zones)
    firm.server.execute("UPDATE stock_move SET shipment = ? WHERE id = ?", f"stock.shipment.in,{shipment}", first)
    firm.press("stock.shipment.in", shipment, "receive")
    firm.press("stock.move", second, "cancel")
    firm.press(PURCHASE, queued, "quote")
    # As when Tryton's worker has yet to run.
    firm.server.execute("UPDATE purchase_purchase SET state = 'confirmed' WHERE id = ?", queued)
    problem, warnings = pull(erp, None)
    assert dated(firm, problem, "receipts") == [("WH", "BOLT", 1, 72), ("WH", "BOLT", 4, 120)]
    assert ("WH", "BOLT", 85 + 48) in table(problem, "stocks", "site", "item", "on_hand")
    assert f"(id {draft}) from Acme, purchase (id {forgotten})" in warnings[-1]
    assert dated(firm, pull(erp, None, count_drafts=True).problem, "receipts")[2:] == [("WH", "BOLT", 5, 120)]


def test_an_open_sale_is_a_demand_once_even_if_it_waits_for_payment(firm, erp):
    for boxes, method, days in (1, "order", 2), (2, "manual", 5):
        values = {"shipment_method": method, "shipping_date": firm.day(days)}
        firm.confirm(firm.order("sale.sale", firm.customer, "BOLT", boxes, firm.box, **values), "sale.sale")
    firm.order("sale.sale", firm.customer, "BOLT", 9, firm.box)
    assert dated(firm, pull(erp, None).problem, "demands") == [("WH", "BOLT", 2, 12), ("WH", "BOLT", 5, 24)]


def test_goods_that_arrive_during_a_pull_count_once(firm, erp, monkeypatch):
    firm.confirm(firm.buy(1, 0))
    read = erp.on_hand

    def receive_first(sites):
        for move in firm.ids("stock.move", state="draft"):
            firm.press("stock.move", move, "do")
        return read(sites)

    monkeypatch.setattr(erp, "on_hand", receive_first)
    problem = pull(erp, None).problem
    assert (problem.receipts, problem.stocks[1].on_hand) == ([], 85 + 12)


def test_drafts_have_trytons_units_currency_and_taxes(firm, erp):
    large = "ACME", "WH", 3, BOLTS[3] | {"SHIRT-L": 4}
    assert push(erp, planned(firm, pull(erp, None).problem, large, FLOUR, TO_SHOP)) == (3, 0, 0, 0)
    heads = firm.rows(PURCHASE, "party", "currency", "purchase_date", "delivery_date", "warehouse", "tax_amount")
    assert [
        (row["party"], row["currency"], row["purchase_date"], row["delivery_date"], row["tax_amount"]) for row in heads
    ] == [
        (firm.acme, firm.dollar, firm.day(0), firm.day(3), Decimal("38.40")),
        (firm.mill, firm.server.euro, firm.day(2), firm.day(4), 0),
    ]
    lines = firm.rows("purchase.line", "quantity", "unit.symbol", "unit_price")
    assert [(row["quantity"], row["unit."]["symbol"], float(row["unit_price"])) for row in lines] == [
        (10, "box", 19.2),
        (5, "u", 10),
        (4, "u", 14),
        (22.05, "lb", 0.9072),
    ]


def test_a_transfer_counts_at_both_ends_until_it_has_left(firm, erp):
    push(erp, planned(firm, pull(erp, None).problem, TO_SHOP))
    assert pull(erp, None).problem.receipts == []
    [shipment] = firm.ids(TRANSFER)
    for buttons, demands, on_hand in (["wait"], [("WH", "BOLT", 0, 8)], 85), (["assign_try", "pack", "ship"], [], 77):
        firm.press(TRANSFER, shipment, *buttons)
        problem = pull(erp, None).problem
        assert dated(firm, problem, "receipts") == [("SHOP", "BOLT", 1, 8)]
        assert (dated(firm, problem, "demands"), problem.stocks[1].on_hand) == (demands, on_hand)


TOUCHES = {
    "a quantity": lambda firm, id_: firm.call(
        "purchase.line", "write", firm.ids("purchase.line")[:1], {"quantity": 11}
    ),
    "a line less": lambda firm, id_: firm.call("purchase.line", "delete", firm.ids("purchase.line")[1:]),
    "the date": lambda firm, id_: firm.call(PURCHASE, "write", [id_], {"delivery_date": firm.day(6)}),
    "a note": lambda firm, id_: firm.server.create("ir.note", resource=f"{PURCHASE},{id_}", message="Ask Ann"),
    "quoted": lambda firm, id_: firm.press(PURCHASE, id_, "quote"),
}


@pytest.reference.parametrize("touch", TOUCHES)
def test_a_draft_that_a_person_touched_stays_and_counts(firm, erp, touch):
    plan = planned(firm, pull(erp, None).problem, BOLTS)
    push(erp, plan)
    [draft] = firm.ids(PURCHASE)
    TOUCHES[touch](firm, draft)
    assert push(erp, plan) == (0, 0, 0, 1)
    problem = pull(erp, None).problem
    assert table(problem, "receipts", "item", "quantity")[0] == ("BOLT", 132 if touch == "a quantity" else 120)
    # A later plan may want more on the same day.
    assert push(erp, planned(firm, problem, BOLTS)) == (1, 0, 0, 0)
    assert draft in firm.ids(PURCHASE)


def test_a_cancelled_draft_is_not_made_again_and_a_persons_own_is_never_deleted(firm, erp):
    own = firm.buy(2, 3)
    problem = pull(erp, None).problem
    plan = planned(firm, problem, BOLTS, FLOUR)
    assert f"(id {own})" in changes_for(erp, plan).warnings[0]
    push(erp, plan)
    cancelled = firm.ids(PURCHASE)[1]
    firm.press(PURCHASE, cancelled, "cancel")
    assert push(erp, plan) == (0, 0, 1, 1)
    assert push(erp, planned(firm, problem)) == (0, 1, 0, 0)
    assert firm.ids(PURCHASE) == [own, cancelled]


def test_what_is_touched_during_a_push_is_not_deleted(firm, erp):
    problem = pull(erp, None).problem
    push(erp, planned(firm, problem, BOLTS, TO_SHOP))
    purchase, transfer = erp.documents()
    TOUCHES["a quantity"](firm, None)
    firm.call("stock.move", "write", firm.ids("stock.move", state="draft"), {"quantity": 9})
    for document in purchase, transfer:
        with pytest.raises(ErpError, match="changed it meanwhile"):
            erp.delete(document)
    firm.confirm(firm.ids(PURCHASE)[0])
    with pytest.raises(ErpError, match="Tryton refused"):
        erp.delete(purchase)
    assert (len(firm.ids("purchase.line")), len(firm.ids(TRANSFER))) == (2, 1)


def test_a_push_that_is_cut_off_at_any_step_can_be_run_again(firm, erp):
    problem = pull(erp, None).problem
    push(erp, planned(firm, problem, FLOUR))
    plan = planned(firm, problem, BOLTS, TO_SHOP)

    def lose_the_answer(_):
        raise ErpError("no answer")

    for drafts in range(3):
        with pytest.raises(ErpError, match="safe to run it again"):
            apply(erp, plan, changes_for(erp, plan), lose_the_answer)
        assert len(erp.documents()) == drafts
    assert push(erp, plan) == (0, 0, 2, 0)


def test_two_pushes_at_once_are_noticed_and_mended(firm, erp):
    plan = planned(firm, pull(erp, None).problem, BOLTS)
    slower = changes_for(erp, plan)
    push(erp, plan)
    with pytest.raises(ErpError, match="another push"):
        apply(erp, plan, slower, lambda _: None)
    assert push(erp, plan) == (0, 1, 1, 0)


def test_planners_count_each_others_drafts_and_leave_them(firm, erp):
    early = planned(firm, pull(erp, None, planner="bob").problem, BOLTS)
    push(erp, planned(firm, pull(erp, None, planner="ann").problem, BOLTS))
    with pytest.raises(ErpError, match=r"out of date.*'BOLT' to 'WH'"):
        push(erp, early)
    problem = pull(erp, None, planner="bob").problem
    assert dated(firm, problem, "receipts") == [("WH", "BOLT", 3, 120), ("WH", "SHIRT-S", 3, 5)]
    assert push(erp, planned(firm, problem, FLOUR)) == (1, 0, 0, 0)


def test_a_plan_for_one_site_leaves_the_drafts_of_another(firm, erp, tmp_path):
    push(erp, planned(firm, pull(erp, tmp_path / "terms.xlsx").problem, BOLTS, TO_SHOP))
    edit(tmp_path / "terms.xlsx", sites=[{"id": "WH"}])
    problem = pull(erp, tmp_path / "terms.xlsx").problem
    assert dated(firm, problem, "demands") == [("WH", "BOLT", 0, 8)]
    assert push(erp, planned(firm, problem)) == (0, 1, 0, 0)
    assert firm.ids(TRANSFER)


def test_a_stale_plan_is_refused(firm, erp):
    problem = pull(erp, None).problem
    plan, solution = planned(firm, problem, BOLTS), supplysync.solve(problem, max_iterations=1)
    firm.confirm(firm.buy(2, 8))
    with pytest.raises(ErpError, match=f"More is on its way.*{firm.day(8)}"):
        push(erp, plan)
    with pytest.raises(ErpError, match="made for another pull"):
        Plan(pull(erp, None).problem, solution, 1)
    flour = planned(firm, problem, FLOUR)
    erp.today += timedelta(1)
    with pytest.raises(ErpError, match="today is"):
        push(erp, flour)
    assert firm.ids(PURCHASE, state="draft") == []
    assert push(erp, plan, allow_stale=True) == (1, 0, 0, 0)
    erp.source = "another company"
    with pytest.raises(ErpError, match="was pulled from"):
        push(erp, plan, allow_stale=True)


def test_the_terms_overrule_the_erp_and_outlast_a_withdrawn_product(firm, erp, tmp_path):
    terms = tmp_path / "terms.xlsx"
    pull(erp, terms)
    edit(
        terms,
        lanes=[{"origin": "ACME", "destination": "WH", "weekdays": "Mon-Sun"}, {"origin": "WH", "destination": "SHOP"}],
        items=[{"id": "GONE", "size": 2}, {"id": "BOLT", "size": 3}],
        stocks=[{"site": "SHOP", "item": "IDLE", "demand_rate": 2}],
        offers=[{"supplier": "ACME", "item": "BOLT", "min_quantity": 130, "pack": 1}],
    )
    problem, warnings = pull(erp, terms)
    assert (problem.items[0].size, problem.items[0].value, problem.lanes[1].lead_days) == (3, 1, 1)
    assert {("SHOP", "IDLE"), ("WH", "IDLE")} < set(table(problem, "stocks", "site", "item"))
    assert [(row.min_quantity, row.price) for row in problem.offers if row.item == "BOLT"] == [(130, 0.8)]
    for matter, name in ("passed over", "GONE"), ("Nothing is ordered", "MILL"):
        assert any(matter in each and name in each for each in warnings)
    push(erp, planned(firm, problem, ("ACME", "WH", 3, {"BOLT": 131})))
    [line] = firm.rows("purchase.line", "quantity", "unit", "unit_price")
    assert (line["quantity"], line["unit"], line["unit_price"]) == (131, firm.piece, Decimal("1.6"))

    flour = {"site": "WH", "item": "FLOUR"}
    for row, words in [
        (flour | {"min_stock": -1}, "row 3.*min_stock"),
        (flour | {"min_stock": "some"}, "row 3.*min_stock"),
        (flour | {"on_hand": 5}, "row 3.*comes from the ERP"),
        ({"site": "WH", "item": "BOLT"}, "row 3.*repeats"),
    ]:
        edit(terms, stocks=[{"site": "WH", "item": "BOLT"}, row])
        with pytest.raises(supplysync.InvalidInput, match=f"sheet 'stocks', {words}"):
            pull(erp, terms)


@pytest.reference.parametrize(
    ("url", "words"),
    [
        ("http://{host}/erp", "refused the user name or password"),
        ("http://{host}/other", "no such Tryton database"),
        ("http://{host}", "must end in the database's name"),
        ("http://planner:hunter2@{host}/erp", "hold no password"),
    ],
)
def test_a_failed_login_says_why_without_the_password(firm, url, words):
    login = Login(url.format(host=f"127.0.0.1:{firm.server.port}"), "planner", "hunter2")
    with pytest.raises(ErpError, match=words) as caught, connect("tryton", login):
        pass
    assert "hunter2" not in str(caught.value)
