"""What neither a real Tryton nor the terms say, and terms that no longer fit it."""

from datetime import timedelta

import pytest

import supplysync
from app.erp.connector import ErpError
from tests.app.erp.helpers import edit, pulled, table


@pytest.fixture
def terms(tmp_path):
    return tmp_path / "terms.xlsx"


def lane(origin, destination, **values):
    return {"origin": origin, "destination": destination, **values}


def test_an_offer_without_a_lead_time_is_refused_until_the_terms_give_one(firm, terms):
    firm.stock("NUT", firm.acme, {0: "1"})
    with pytest.raises(ErpError, match=r"no lead time.*sheet 'offers'.*'NUT' from 'ACME'.*Started"):
        pulled(firm, terms)
    edit(terms, lanes=[lane("ACME", "SHOP", lead_days=2), lane("ACME", "WH")])
    with pytest.raises(ErpError, match="'NUT' from 'ACME'"):
        pulled(firm, terms)
    edit(terms, lanes=[lane("ACME", "WH", lead_days=2)])
    assert ("NUT", 0) in table(pulled(firm, terms).problem, "offers", "item", "lead_days")
    offers = [{"supplier": "ACME", "item": "NUT", "lead_days": 0}, {"supplier": "MILL", "item": "NUT", "price": 2}]
    edit(terms, lanes=[lane("ACME", "WH"), lane("MILL", "WH")], offers=offers)
    offered = table(pulled(firm, terms).problem, "offers", "supplier", "item", "lead_days")
    assert {("ACME", "NUT", 0), ("MILL", "NUT", 2)} < set(offered)


def test_a_lane_between_sites_without_a_lead_time_is_refused(firm, terms):
    firm.change("stock.location.lead_time", {"lead_time": None})
    with pytest.raises(ErpError, match=r"no lead time.*sheet 'lanes'.*'WH' to 'SHOP'"):
        pulled(firm, terms)
    edit(terms, lanes=[lane("WH", "SHOP", lead_days=0)])
    assert table(pulled(firm, terms).problem, "lanes", "lead_days") == [(0,)]


def test_a_supplier_that_is_new_since_the_terms_gets_orders(firm, terms):
    pulled(firm, terms)
    firm.stock("NUT", firm.server.party("NEW"), {0: "1"}, lead_time=timedelta(2))
    lanes = [lane("ACME", "WH", order_cost=20, weekdays="Mon"), lane("WH", "SHOP", order_cost=2)]
    edit(terms, lanes=lanes, stocks=[{"site": "SHOP", "item": "NUT", "demand_rate": 5}])
    problem, warnings = pulled(firm, terms)
    assert table(problem, "lanes", "origin", "destination", "order_cost")[2:] == [("NEW", "WH", 20)]
    assert any("'NEW' to 'WH' at an order_cost of 20" in each for each in warnings)
    orders = supplysync.solve(problem, max_iterations=20).plan["orders"]
    assert "NEW" in {order["origin"] for order in orders}
    edit(terms, suppliers=[{"id": "NEW"}, {"id": "MILL"}])
    assert len(pulled(firm, terms).problem.lanes) == 2


def test_a_name_that_tryton_never_had_is_refused_with_its_row(firm, terms):
    pulled(firm, terms)
    day = firm.day(1)
    for sheet, row, words in [
        ("stocks", {"site": "WH", "item": "BOLTS", "min_stock": 9}, "did you mean 'BOLT'"),
        ("lanes", lane("ACNE", "WH"), "did you mean 'ACME'"),
        ("sites", {"id": "SHOPP"}, "did you mean 'SHOP'"),
        ("closures", {"id": "MILLL", "date": day}, "did you mean 'MILL'"),
        ("demands", {"site": "WH", "item": "SUGAR", "date": day, "quantity": 1}, "no item 'SUGAR'"),
        ("offers", {"supplier": "CUSTOMER", "item": "BOLT", "price": 1}, "supplies no product"),
    ]:
        edit(terms, **{sheet: [row]})
        with pytest.raises(supplysync.InvalidInput, match=f"sheet '{sheet}', row 2.*{words}"):
            pulled(firm, terms)
        edit(terms, **{sheet: []})


def test_a_pull_hands_over_only_rows_that_match_its_stocks(firm, terms):
    pulled(firm, terms)
    firm.change("party.party", {"active": False}, code="MILL")
    day = firm.day(1)
    demands = [{"site": site, "item": "IDLE", "date": day, "quantity": 2} for site in ("SHOP", "WH")]
    edit(
        terms,
        sites=[{"id": "WH"}],
        demands=demands,
        closures=[{"id": id_, "date": day} for id_ in ("SHOP", "MILL", "ACME")],
        events=[{"name": "Fair", "date": day, "lift": 2} | each for each in ({"site": "SHOP"}, {"item": "TAPE"}, {})],
        stockouts=[{"site": "SHOP", "item": "BOLT", "date": firm.day(-3)}],
    )
    problem = pulled(firm, terms).problem
    assert table(problem, "demands", "site", "item") == [("WH", "IDLE")]
    assert ("WH", "IDLE") in table(problem, "stocks", "site", "item")
    assert (table(problem, "closures", "id"), len(problem.events), problem.stockouts) == ([("ACME",)], 1, [])
    edit(terms, demands=[demands[0], demands[1] | {"quantity": -1}])
    with pytest.raises(supplysync.InvalidInput, match="sheet 'demands', row 3"):
        pulled(firm, terms)


def test_prices_that_would_mislead_the_plan_are_refused_all_at_once(firm, terms):
    firm.stock("NUT", firm.mill, {0: "1", 10: "2"})
    firm.stock("PIN", firm.mill, {})
    firm.server.execute("UPDATE product_cost_price SET cost_price = '0' WHERE product = ?", firm.products["PIN"])
    firm.sell("PIN", 9, 4)
    firm.offer(firm.server.find("product.template", code="BOLT"), firm.mill, firm.server.euro, {})
    with pytest.raises(ErpError) as caught:
        pulled(firm, terms)
    for words in "no cost or price[^.]*'PIN'", "no price[^.]*'BOLT' from 'MILL'", "larger quantities[^.]*'NUT' from":
        assert caught.match(words)
    offers = [{"supplier": "MILL", "item": item, "price": 2} for item in ("NUT", "BOLT")]
    edit(terms, items=[{"id": "PIN", "value": 3}], offers=offers)
    prices = table(pulled(firm, terms).problem, "offers", "supplier", "item", "price")
    assert {("MILL", "NUT", 2), ("MILL", "BOLT", 2), ("MILL", "PIN", None)} < set(prices)
