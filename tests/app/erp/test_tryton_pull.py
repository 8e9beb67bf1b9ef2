"""Pull from a real Tryton server."""

from contextlib import closing
from decimal import Decimal
from itertools import cycle

import httpx
import pytest

import supplysync
from app.erp.connector import ErpError, Login, connect
from app.erp.pull import pull
from benchmarks.tryton import TrytonServer
from tests.app.erp.helpers import BOLTS, TO_SHOP, dated, edit, planned, push, table
from tests.app.erp.wholesaler import PURCHASE, Wholesaler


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
        ("SHIRT-L", 4, 7, 1, 3),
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
    assert any("no stock, order or sale" in each and "IDLE" in each for each in warnings)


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


def test_a_busy_warehouse_is_read_stock_by_stock_and_one_that_never_rests_is_refused(firm, erp, monkeypatch):
    read, busy = erp.on_hand, cycle(["BOLT", "SHIRT-S"])

    def order_first(sites):
        firm.confirm(firm.order(PURCHASE, firm.acme, next(busy), 1, firm.piece, delivery_date=firm.day(2)))
        return read(sites)

    monkeypatch.setattr(erp, "on_hand", order_first)
    problem, warnings = pull(erp, None)
    assert (dated(firm, problem, "receipts"), problem.stocks[1].on_hand) == ([("WH", "BOLT", 2, 1)], 85)
    assert not any("kept moving" in each for each in warnings)
    busy = cycle(["BOLT"])
    with pytest.raises(ErpError, match=r"kept moving.*'BOLT' at 'WH'"):
        pull(erp, None)


def test_the_terms_overrule_the_erp_and_outlast_a_withdrawn_product(firm, erp, tmp_path):
    terms = tmp_path / "terms.xlsx"
    pull(erp, terms)
    firm.template("GONE", firm.piece, firm.piece)
    firm.change("product.product", {"active": False}, code="GONE")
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


@pytest.mark.parametrize(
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


@pytest.mark.parametrize(
    ("url", "sent"),
    [
        ("http://erp.example.com/shop", False),
        ("HTTP://192.0.2.1:8000/shop", False),
        ("http://localhost.example.com:8000/shop", False),
        ("https://erp.example.com/shop", True),
        ("http://localhost/shop", True),
        ("http://127.0.0.2:8000/shop", True),
        ("http://[::1]:8000/shop", True),
    ],
)
def test_the_password_leaves_this_computer_only_encrypted(monkeypatch, url, sent):
    posted = []
    monkeypatch.setattr(httpx.Client, "post", lambda _, to, **__: posted.append(to) or httpx.Response(401))
    with (
        pytest.raises(ErpError, match="refused the user name" if sent else "use https"),
        connect("tryton", Login(url, "planner", "hunter2")),
    ):
        pass
    assert bool(posted) == sent


def test_the_connector_needs_no_module_but_purchase_and_sale(tmp_path):
    with closing(TrytonServer(tmp_path, plain=True)) as server:
        firm = Wholesaler(server)
        firm.confirm(firm.buy(1, 2))
        firm.sell("BOLT", 4, 1, shipment_method="manual")
        with connect("tryton", server.login) as erp:
            problem = pull(erp, None).problem
            assert dated(firm, problem, "receipts") == [("WH", "BOLT", 2, 12)]
            assert dated(firm, problem, "demands") == [("WH", "BOLT", 1, 4)]
            plan = planned(firm, problem, BOLTS, TO_SHOP)
            assert [push(erp, plan), push(erp, plan)] == [(2, 0, 0, 0), (0, 0, 2, 0)]
