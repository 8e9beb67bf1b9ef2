"""What reaches an ERP or a supplier."""

import csv
import io

import pytest

import supplysync
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_orders
from supplysync.orders.request import OrderRequest
from tests.kinds.distribution.cases import THU
from tests.kinds.distribution.test_exports import SMALL
from tests.support import changed

ON_THURSDAY = changed(SMALL, {"lanes.0.weekdays": ["thu"], "stocks.0.on_hand": 30})


def rows(document, version=None, **query):
    problem = supplysync.load_problem(document)
    solution = supplysync.solve(problem, max_iterations=20)
    solution.run = solution.run.model_copy(update={"version": version or solution.run.version})
    return list(csv.DictReader(io.StringIO(export_orders(problem, solution, OrderRequest(**query)).decode())))


def test_a_top_up_does_not_overwrite_the_order_that_it_adds_to():
    first = rows(ON_THURSDAY, format="odoo")[0]
    placed = ON_THURSDAY | {"receipts": [{"site": "W", "item": "BOLT-M8", "date": THU, "quantity": 5}]}
    top_up = rows(placed, format="odoo")[0]
    assert first["order_line/date_planned"] == top_up["order_line/date_planned"] == THU
    assert first["id"] != top_up["id"] == rows(placed, format="odoo")[0]["id"]
    assert first["order_line/id"] != top_up["order_line/id"]
    assert rows(placed, "0.1.0", format="odoo")[0]["id"] == first["id"]


def test_odoo_gets_a_unit_and_a_price_only_with_its_currency():
    line = rows(changed(SMALL, {"units": {"money": "€"}, "items.0.metadata": {"UoM": "kg"}}), format="odoo")[0]
    assert (line["order_line/product_uom"], line["order_line/price_unit"], line["currency_id"]) == ("kg", "2", "EUR")
    line = rows(SMALL, format="odoo")[0]
    assert (line["order_line/product_uom"], "order_line/price_unit" in line) == ("Units", False)


def test_erpnext_rounds_only_what_is_counted_and_never_past_a_rule():
    loose = changed(SMALL, {"stocks.0.demand_rate": 1.3})
    assert rows(loose, format="erpnext")[0]["items.qty"].isdecimal()
    line = rows(changed(loose, {"items.0.metadata": {"unit": "Kg"}}), format="erpnext")[0]
    assert (line["items.uom"], "." in line["items.qty"]) == ("Kg", True)
    with pytest.raises(supplysync.InvalidInput, match="would break a rule"):
        rows(changed(loose, {"lanes.0.max_size": 1.3}), format="erpnext")


def test_a_suppliers_page_has_no_private_notes():
    notes = {"items.0.metadata": {"Retail Price": "9.99", "Supplier code": "X-1"}}
    problem = supplysync.load_problem(changed(SMALL, notes | {"suppliers.0.metadata": {"Rating": "poor"}}))
    [page] = [each for each in sections_of(problem, supplysync.solve(problem, max_iterations=5)) if each.handout]
    assert ("X-1" in repr(page), "9.99" in repr(page), "poor" in repr(page)) == (True, False, False)
