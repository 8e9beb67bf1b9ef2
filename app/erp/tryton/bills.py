"""Tryton's bills of material, each for one stock unit of its product."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from app.erp.connector import Recipe
from app.erp.tryton.company import Company, in_sequence, whole_days
from app.erp.tryton.rpc import Row

_LINE = ["product", "phantom_bom", "unit", "quantity"]


def plants(company: Company) -> set[str]:
    return {site for site, row in company.warehouses.items() if row.get("production_location")}


def recipes(company: Company) -> Iterator[Recipe]:
    if not company.bill_of:
        return
    fields = [
        "phantom_unit",
        "phantom_quantity",
        *(f"{side}.{name}" for side in ("inputs", "outputs") for name in _LINE),
    ]
    bills, rules = company.session.by_id("production.bom", [], fields, active_test=False), defaultdict(list)
    for rule in company.session.rows("production.lead_time", [], ["product", "bom", "lead_time", "sequence"]):
        rules[rule["product"]].append(rule)
    for id_, number in company.bill_of.items():
        product = company.products.get(id_)
        if product and not product["replaced_by"] and (made := _goods(company, bills, number, "outputs").get(id_)):
            own = (rule for rule in sorted(rules[id_], key=in_sequence) if rule["bom"] in (None, number))
            taken = _goods(company, bills, number, "inputs").items()
            parts = {
                company.products[part]["item"]: float(f"{units / made:.12g}") for part, units in taken if units > 0
            }
            yield Recipe(product["item"], parts, whole_days(next(own, {}).get("lead_time")) or 0)


def _goods(company: Company, bills: Mapping[int, Row], number: int, side: str) -> dict[int, float]:
    """By product, in its stock unit. A phantom bill stands for its own lines."""
    goods = defaultdict[int, float](float)
    for line in bills[number][f"{side}."]:
        if phantom := bills.get(line["phantom_bom"]):
            times = (
                line["quantity"] * company.units_in(line["unit"], phantom["phantom_unit"]) / phantom["phantom_quantity"]
            )
            for product, units in _goods(company, bills, phantom["id"], side).items():
                goods[product] += times * units
        elif own := company.products.get(line["product"]):
            goods[own["id"]] += line["quantity"] * company.stock_units_in(line["unit"], own)
    return goods
