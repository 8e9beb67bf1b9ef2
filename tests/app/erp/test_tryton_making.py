"""Bills of material from a real Tryton, and productions back into it."""

from datetime import timedelta

import pytest

import supplysync
from app.erp.push import Plan
from tests.app.erp.helpers import dated, edit, pulled, push, table


@pytest.fixture
def plant(firm):
    """Two racks take a box of bolts and a glue, which is a phantom of 500 g of flour. 60 are sold for day 6."""
    create, products = firm.server.create, firm.products
    firm.template("RACK", firm.piece, firm.piece, producible=True)

    def lines(*rows):
        return [("create", [{"unit": unit, "quantity": quantity} | what for what, quantity, unit in rows])]

    flour = {"product": products["FLOUR"]}, 500, firm.server.find("product.uom", name="Gram")
    glue = create(
        "production.bom", name="Glue", phantom=True, phantom_unit=firm.piece, phantom_quantity=1, inputs=lines(flour)
    )
    inputs = lines(({"product": products["BOLT"]}, 1, firm.box), ({"phantom_bom": glue}, 1, firm.piece))
    bill = create(
        "production.bom", name="Rack", inputs=inputs, outputs=lines(({"product": products["RACK"]}, 2, firm.piece))
    )
    create("product.product-production.bom", product=products["RACK"], bom=bill)
    create("production.lead_time", product=products["RACK"], lead_time=timedelta(1))
    firm.sell("RACK", 60, 6)
    return firm


def test_a_pull_reads_bills_in_stock_units(plant):
    problem = pulled(plant).problem
    assert sorted(table(problem, "components", "item", "component", "quantity")) == [
        ("RACK", "BOLT", 6),
        ("RACK", "FLOUR", 0.25),
    ]
    assert table(problem, "operations", "site", "item", "lead_days") == [("WH", "RACK", 1)]


def test_a_push_writes_productions_once_and_a_confirmed_one_counts(plant, erp, tmp_path):
    pulled(plant, terms := tmp_path / "terms.xlsx")
    operation = {"site": "WH", "item": "RACK", "resource": "press", "unit_time": 1, "setup_cost": 5}
    closure = {"id": "press", "date": str(plant.day(5))}
    edit(terms, resources=[{"id": "press", "site": "WH", "capacity": 40}], operations=[operation], closures=[closure])
    problem = pulled(plant, terms).problem
    solution = supplysync.solve(problem, max_iterations=300)
    made = [(each["date"], each["quantity"]) for each in solution.plan["productions"]]
    assert sum(quantity for _, quantity in made) == 60
    assert max(quantity for _, quantity in made) <= 40
    plan = Plan(problem, solution, 10)
    assert push(erp, plan) == (len(plan.orders), 0, 0, 0)
    assert push(erp, plan) == (0, 0, len(plan.orders), 0)
    rows = plant.rows(
        "production", "planned_date", "planned_start_date", "quantity", "state", "inputs.internal_quantity"
    )
    assert [(str(row["planned_date"]), row["quantity"]) for row in rows] == made
    assert {(row["state"], row["planned_date"] - row["planned_start_date"]) for row in rows} == {
        ("draft", timedelta(1))
    }
    assert sum(move["internal_quantity"] for row in rows for move in row["inputs."]) == 360 + 15

    plant.press("production", rows[0]["id"], "wait")
    later = pulled(plant, terms).problem
    assert [row[3] for row in dated(plant, later, "receipts") if row[1] == "RACK"] == [made[0][1]]
    push(erp, Plan(later, supplysync.solve(later, max_iterations=300), 10))
    assert sum(row["quantity"] for row in plant.rows("production", "quantity")) == 60
