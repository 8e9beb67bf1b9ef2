"""A Tryton company's products, warehouses and suppliers, and the ids that a problem gives them."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import ceil
from typing import Any

from app.erp.connector import Catalog, ErpError, Item, Offer, Place
from app.erp.tryton.rpc import Row, Session

GOODS = [("type", "=", "goods"), ("consumable", "=", False)]  # Tryton keeps no count of consumables
_ZONES = ("input_location", "output_location", "storage_location")
_QUANTITY_RULES = ["quantity_minimal", "quantity_rounding"]  # of the module purchase_product_quantity
EXPIRY_DATES = ["shelf_life_expiration_date", "expiration_date"]  # of the module stock_lot_sled


class Company:
    """The user's current company. Each list is read when it is first needed."""

    def __init__(self, session: Session) -> None:
        self.session = session
        preferences = session.call("res.user", "get_preferences", True)
        if not preferences.get("company"):
            raise ErpError("this Tryton user has no current company; choose one in the user's preferences")
        session.context = {name: value for name, value in preferences.items() if name != "locale"}
        self.id: int = preferences["company"]
        self.currency_id: int = session.call("company.company", "read", [self.id], ["currency"])[0]["currency"]
        self.today: datetime.date = session.call("ir.date", "today")
        fields = ["symbol", "factor", "rate", "rounding", "digits"]
        self.units = session.by_id("product.uom", [], fields, active_test=False)
        self._currencies = session.by_id("currency.currency", [], ["code", "rate"], active_test=False, date=self.today)
        self.currency = self.currency_code(self.currency_id)
        self.source = f"Tryton {session.place}, company {self.id}"

    def currency_code(self, currency: int) -> str:
        return str(self._currencies[currency]["code"])

    def exchange_rate(self, currency: int) -> float:
        """Of one unit of that currency, in the company's, at today's rate."""
        if currency == self.currency_id:
            return 1
        for each in (currency, self.currency_id):
            if not self._currencies[each]["rate"]:
                raise ErpError(f"Tryton has no exchange rate for {self.currency_code(each)} on {self.today}; add one")
        return float(self._currencies[self.currency_id]["rate"] / self._currencies[currency]["rate"])

    def stock_units_in(self, unit: int, product: Row) -> float:
        return float(f"{_size(self.units[unit]) / _size(self.units[product['default_uom']]):.12g}")

    @cached_property
    def products(self) -> dict[int, Row]:
        """Each variant, with its template's fields and its `item` id."""
        fields = ["name", "default_uom", "purchase_uom", "purchasable", "account_category", "categories"]
        templates = self.session.by_id("product.template", GOODS, fields)
        rows = self.session.rows("product.product", GOODS, ["code", "template", "replaced_by"])
        return {
            row["id"]: templates[row["template"]] | row | {"item": row["code"] or f"#{row['id']}"}
            for row in rows
            if row["template"] in templates
        }

    @cached_property
    def items(self) -> dict[str, Row]:
        return {product["item"]: product for product in self.products.values()}

    @cached_property
    def locations(self) -> dict[int, Row]:
        fields = ["name", "code", "type", "parent", "active", *_ZONES]
        return self.session.by_id("stock.location", [], fields, active_test=False)

    @cached_property
    def warehouses(self) -> dict[str, Row]:
        """By site id: the code, unless that is missing or could mean another warehouse or a supplier."""
        rows = [row for row in self.locations.values() if row["type"] == "warehouse" and row["active"]]
        codes = Counter([row["code"] for row in rows] + list(self.suppliers))
        return {row["code"] if row["code"] and codes[row["code"]] == 1 else f"#{row['id']}": row for row in rows}

    @cached_property
    def site_of(self) -> dict[int, str]:
        """By location: each warehouse, and what holds stock under it. Its zones may lie outside its tree."""
        roots = {row[name]: site for site, row in self.warehouses.items() for name in ("id", *_ZONES)}
        sites = {}
        for id_, row in self.locations.items():
            above = id_
            while above is not None and above not in roots:
                above = self.locations[above]["parent"]
            if above is not None and row["type"] in ("warehouse", "view", "storage"):
                sites[id_] = roots[above]
        return sites

    def stock_context(self, site: str) -> dict[str, Any]:
        """The context for a site's quantities. Tryton's own figure would miss a zone outside the warehouse's tree."""
        ids = [id_ for id_, at in self.site_of.items() if at == site and self.locations[id_]["type"] == "storage"]
        return {"locations": ids, "with_childs": False}

    @cached_property
    def has_expiry(self) -> bool:
        fields = (("stock.move", "lot"), ("stock.lot", EXPIRY_DATES[0]))
        return all(name in self.session.call(model, "fields_get", []) for model, name in fields)

    @cached_property
    def suppliers(self) -> dict[str, Row]:
        domain = [("id", "in", sorted({row["party"] for row in self._product_suppliers}))]
        rows = self.session.rows("party.party", domain, ["code", "name", "supplier_lead_time"])
        return {row["code"]: row for row in rows}

    @cached_property
    def sources(self) -> dict[tuple[str, str], Row]:
        """By supplier and item, the record that Tryton would use: a variant's own before its template's."""
        codes, variants = {row["id"]: code for code, row in self.suppliers.items()}, defaultdict(list)
        for product in self.products.values():
            if product["purchasable"] and not product["replaced_by"]:
                variants[product["template"]].append(product)
        sources: dict[tuple[str, str], Row] = {}
        for row in sorted(self._product_suppliers, key=lambda row: (row["product"] is None, *_in_sequence(row))):
            for product in variants[row["template"]]:
                if row["party"] in codes and row["product"] in (None, product["id"]):
                    sources.setdefault((codes[row["party"]], product["item"]), row)
        return sources

    @cached_property
    def price_lists(self) -> dict[int, list[Row]]:
        """By the id of a source. The last row that fits a quantity sets its price, however the rows are sorted."""
        lists, fields = defaultdict(list), ["product_supplier", "quantity", "unit_price", "sequence"]
        domain = [("product_supplier.company", "=", self.id)]
        for row in sorted(self.session.rows("purchase.product_supplier.price", domain, fields), key=_in_sequence):
            lists[row["product_supplier"]].append(row)
        return lists

    @cached_property
    def _product_suppliers(self) -> list[Row]:
        model = "purchase.product_supplier"
        fields = ["template", "product", "party", "lead_time", "currency", "sequence"]
        fields += [name for name in self.session.call(model, "fields_get", []) if name in _QUANTITY_RULES]
        return list(self.session.rows(model, [("company", "=", self.id)], fields))

    def catalog(self) -> Catalog:
        costs = {row["id"]: row["cost_price"] for row in self.session.rows("product.product", GOODS, ["cost_price"])}
        categories = self.session.by_id("product.category", [], ["rec_name"])
        items = [
            Item(
                product["item"],
                product["name"],
                float(costs.get(id_) or 0),
                pack=(pack := self._piece(product["default_uom"], product)),
                divisible=None if pack else True,
                group=_group([categories[id_]["rec_name"] for id_ in product["categories"] if id_ in categories]),
            )
            for id_, product in self.products.items()
        ]
        suppliers, sites = (
            [Place(id_, row["name"] or id_) for id_, row in table.items()]
            for table in (self.suppliers, self.warehouses)
        )
        return Catalog(items, suppliers, sites, list(self._offers()), self._transit_days())

    def _piece(self, unit: int, product: Row) -> float | None:
        """The stock units in the least of `unit` that can be written, unless it is measured in fractions."""
        rounding = self.units[unit]["rounding"]
        return rounding * self.stock_units_in(unit, product) if rounding >= 1 else None

    def _offers(self) -> Iterator[Offer]:
        for (supplier, item), source in self.sources.items():
            product, rows = self.items[item], self.price_lists.get(source["id"], [])
            each = self.stock_units_in(product["purchase_uom"], product)
            prices = {
                least * each: float(row["unit_price"]) * self.exchange_rate(source["currency"]) / each
                for row in rows
                for least in {other["quantity"] for other in rows}
                if row["quantity"] <= least
            }
            pack = (source.get("quantity_rounding") or 0) * each or self._piece(product["purchase_uom"], product)
            if pack and pack < (self._piece(product["default_uom"], product) or 0):
                pack = None
            if (lead := source["lead_time"]) is None:
                lead = self.suppliers[supplier]["supplier_lead_time"]
            least = (source.get("quantity_minimal") or 0) * each
            yield Offer(supplier, item, prices, least, pack, None if lead is None else _days(lead))

    def _transit_days(self) -> dict[tuple[str, str], int]:
        """A rule that leaves a warehouse open holds for all, and the first that fits counts."""
        fields = ["warehouse_from", "warehouse_to", "lead_time", "sequence"]
        days: dict[tuple[str, str], int] = {}
        for rule in sorted(self.session.rows("stock.location.lead_time", [], fields), key=_in_sequence):
            origins, destinations = (
                [site for site, row in self.warehouses.items() if rule[end] in (None, row["id"])] for end in fields[:2]
            )
            for pair in ((origin, to) for origin in origins for to in destinations if origin != to):
                days.setdefault(pair, _days(rule["lead_time"] or datetime.timedelta()))
        return days


def _group(categories: list[str]) -> str | None:
    """Of several, the one that lies deepest in its tree says most. An id holds only its last 200 characters."""
    return min(categories, key=lambda name: (-name.count(" / "), name))[-200:] if categories else None


def _size(unit: Row) -> float:
    """Tryton keeps a factor and its inverse, both rounded. The one with fewer digits is exact."""
    digits = {name: len(f"{unit[name]:.12f}".replace(".", "").strip("0")) for name in ("factor", "rate")}
    return float(unit["factor"] if unit["factor"] and digits["factor"] <= digits["rate"] else 1 / unit["rate"])


def _in_sequence(row: Row) -> tuple[bool, int, int]:
    return row["sequence"] is not None, row["sequence"] or 0, row["id"]


def _days(time: datetime.timedelta) -> int:
    return ceil(time / datetime.timedelta(1))
