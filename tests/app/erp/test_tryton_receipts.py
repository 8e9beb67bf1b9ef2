"""What counts as on its way in a real Tryton, and for which day."""

from datetime import timedelta
from decimal import Decimal

import pytest

from app.erp.connector import ErpError
from tests.app.erp.helpers import BOLTS, dated, edit, planned, pulled, push
from tests.app.erp.wholesaler import PURCHASE, TRANSFER


def coming(firm, terms=None, **options):
    return dated(firm, pulled(firm, terms, **options).problem, "receipts")


def test_a_purchase_without_a_date_arrives_its_lead_time_after_it_was_placed(firm, erp, tmp_path):
    terms = tmp_path / "terms.xlsx"
    for units, placed in (1, -1), (2, -9):
        firm.confirm(firm.order(PURCHASE, firm.acme, "BOLT", units, firm.piece, purchase_date=firm.day(placed)))
    firm.confirm(firm.order(PURCHASE, firm.acme, "BOLT", 4, firm.piece, delivery_date=firm.day(-1)))
    queued = firm.order(PURCHASE, firm.acme, "BOLT", 8, firm.piece, purchase_date=firm.day(0))
    firm.press(PURCHASE, queued, "quote")
    firm.server.execute("UPDATE purchase_purchase SET state = 'confirmed' WHERE id = ?", queued)
    assert [row[2:] for row in coming(firm, terms)] == [(-6, 2), (-1, 4), (2, 1), (3, 8)]

    lanes = [{"origin": "ACME", "destination": "WH", "lead_days": 1}]
    edit(terms, lanes=lanes, offers=[{"supplier": "ACME", "item": "BOLT", "lead_days": 10}])
    assert [row[2:] for row in coming(firm, terms)] == [(-1, 4), (2, 2), (10, 1), (11, 8)]
    plan = planned(firm, pulled(firm, terms).problem, ("ACME", "WH", 11, BOLTS[3]))
    assert push(erp, plan) == (1, 0, 0, 0)
    firm.confirm(firm.order(PURCHASE, firm.acme, "BOLT", 1, firm.piece))
    with pytest.raises(ErpError, match="More is on its way"):
        push(erp, plan)


def test_trytons_own_reckoning_gives_way_to_the_whole_lead_time_but_a_persons_date_does_not(firm, tmp_path):
    pulled(firm, terms := tmp_path / "terms.xlsx")
    edit(terms, lanes=[{"origin": "MILL", "destination": "WH", "lead_days": 7}])
    firm.confirm(firm.order(PURCHASE, firm.mill, "FLOUR", 5, firm.kilogram))
    assert coming(firm, terms) == [("WH", "FLOUR", 9, 5)]
    firm.call("stock.move", "write", firm.ids("stock.move", state="draft"), {"planned_date": firm.day(4)})
    assert coming(firm, terms) == [("WH", "FLOUR", 4, 5)]


def test_a_purchase_with_neither_a_date_nor_a_lead_time_is_refused(firm):
    stranger = firm.server.party("STRANGER")
    firm.confirm(firm.order(PURCHASE, stranger, "BOLT", 5, firm.piece))
    with pytest.raises(ErpError, match=r"no date.*'BOLT' in purchase 1"):
        pulled(firm)
    firm.call("party.party", "write", [stranger], {"supplier_lead_time": timedelta(6)})
    assert coming(firm) == [("WH", "BOLT", 6, 5)]


def test_a_transfer_without_a_date_takes_its_lanes_time(firm):
    ends = firm.server.places["STO"], firm.floor
    moves = [("create", [firm.goods("BOLT", 8, *ends)])]
    shipment = firm.server.create(TRANSFER, from_location=ends[0], to_location=ends[1], moves=moves)
    assert coming(firm, count_drafts=True) == [("SHOP", "BOLT", 1, 8)]
    firm.press(TRANSFER, shipment, "wait")
    assert coming(firm) == [("SHOP", "BOLT", 1, 8)]


def test_productions_shipments_and_moves_in_draft_follow_the_rule_for_drafts(firm):
    server, places, price = firm.server, firm.server.places, {"unit_price": Decimal(1), "currency": firm.server.euro}
    works, store = server.find("stock.location", type="production"), places["STO"]
    production = server.create(
        "production",
        warehouse=firm.warehouse,
        location=works,
        planned_start_date=firm.day(1),
        planned_date=firm.day(2),
        inputs=[("create", [firm.goods("BOLT", 10, store, works)])],
        outputs=[("create", [firm.goods("SHIRT-S", 20, works, store, **price)])],
    )
    zones = {"warehouse": firm.warehouse, "warehouse_input": places["IN"], "warehouse_storage": store}
    moves = [("create", [firm.goods("BOLT", 30, places["SUP"], places["IN"], **price)])]
    shipment = server.create("stock.shipment.in", supplier=firm.acme, planned_date=firm.day(3), moves=moves, **zones)
    server.create("stock.move", **firm.goods("BOLT", 40, places["SUP"], store, planned_date=firm.day(4), **price))
    problem, warnings = pulled(firm)
    assert (problem.receipts, problem.demands) == ([], [])
    assert all(name in warnings[-1] for name in ("do not count", "production", "supplier shipment", "move"))
    made = "WH", "SHIRT-S", 2, 20
    assert coming(firm, count_drafts=True) == [("WH", "BOLT", 3, 30), ("WH", "BOLT", 4, 40), made]

    firm.press("production", production, "wait")
    # What is confirmed stays so while a draft shipment holds it.
    firm.confirm(firm.buy(1, 3))
    bought = firm.ids("stock.move", state="draft")[-1]
    firm.call("stock.shipment.in", "write", [shipment], {"incoming_moves": [("add", [bought])]})
    problem = pulled(firm).problem
    assert dated(firm, problem, "receipts") == [("WH", "BOLT", 3, 12), made]
    assert dated(firm, problem, "demands") == [("WH", "BOLT", 1, 10)]


def test_a_production_without_a_date_takes_its_products_lead_time(firm):
    server, shirt = firm.server, firm.products["SHIRT-S"]
    works, price = server.find("stock.location", type="production"), {"unit_price": Decimal(1), "currency": server.euro}
    firm.change("product.template", {"producible": True}, code="SHIRT")
    outputs = [("create", [firm.goods("SHIRT-S", 20, works, server.places["STO"], **price)])]
    made = {"product": shirt, "quantity": 20, "unit": firm.piece, "outputs": outputs}
    firm.press("production", server.create("production", warehouse=firm.warehouse, location=works, **made), "wait")
    with pytest.raises(ErpError, match=r"no date.*'SHIRT-S' in production 1"):
        pulled(firm)
    server.create("production.lead_time", product=shirt, lead_time=timedelta(4))
    assert coming(firm) == [("WH", "SHIRT-S", 4, 20)]


def buy_what_is_requested(firm):
    session, wizard = firm.server.admin, "wizard.purchase.request.create_purchase"
    requests = firm.ids("purchase.request")
    context = session.context | {"active_model": "purchase.request", "active_id": requests[0], "active_ids": requests}
    id_, start, _ = session._post(f"{wizard}.create", [context])
    session._post(f"{wizard}.execute", [id_, {}, start, context])


def test_trytons_own_request_counts_once_until_its_goods_arrive(firm):
    firm.change("product.template", {"supply_on_sale": "always"}, code="BOLT")
    firm.sell("BOLT", 24, 5)
    problem = pulled(firm).problem
    assert dated(firm, problem, "receipts") == dated(firm, problem, "demands") == [("WH", "BOLT", 5, 24)]
    buy_what_is_requested(firm)
    assert coming(firm) == [("WH", "BOLT", 5, 24)]
    firm.confirm(*firm.ids(PURCHASE))
    assert coming(firm) == [("WH", "BOLT", 5, 24)]
    firm.sell("BOLT", 36, 0)
    assert coming(firm) == [("WH", "BOLT", 3, 36), ("WH", "BOLT", 5, 24)]


def test_what_a_supplier_ships_to_the_customer_never_reaches_a_site(firm):
    firm.change("product.template", {"supply_on_sale": "always"}, code="BOLT")
    firm.change("purchase.product_supplier", {"drop_shipment": True}, party=firm.acme, quantity_minimal=2)
    firm.sell("BOLT", 24, 5)
    for step in lambda: None, lambda: buy_what_is_requested(firm), lambda: firm.confirm(*firm.ids(PURCHASE)):
        step()
        problem = pulled(firm, count_drafts=True).problem
        assert (problem.receipts, problem.demands) == ([], [])


def test_the_goods_in_a_kit_count_once(firm):
    parts = [
        {"product": firm.products["BOLT"], "quantity": 1, "unit": firm.box},
        {"product": firm.products["SHIRT-S"], "quantity": 1, "unit": firm.piece, "fixed": True},
    ]
    firm.template("KIT", firm.piece, firm.piece, type="kit", components=[("create", parts)])
    firm.sell("KIT", 2, 1, shipment_method="order")
    firm.sell("KIT", 3, 2, shipment_method="manual")
    demands = [("BOLT", 1, 24), ("BOLT", 2, 36), ("SHIRT-S", 1, 1), ("SHIRT-S", 2, 1)]
    assert [row[1:] for row in dated(firm, pulled(firm).problem, "demands")] == demands

    purchase = firm.order(PURCHASE, firm.acme, "KIT", 4, firm.piece)
    receipts = [("WH", "BOLT", 3, 48), ("WH", "SHIRT-S", 3, 1)]
    assert coming(firm, count_drafts=True) == receipts
    firm.confirm(purchase)
    assert coming(firm) == receipts
