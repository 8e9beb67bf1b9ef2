"""A Tryton company's products, warehouses and suppliers, and the ids that a problem gives them."""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from math import ceil
from typing import Any

from app.erp.connector import Catalog, ErpError, Item, Offer, Place, Role
from app.erp.tryton.rpc import Row, Session

GOODS = [("type", "=", "goods"), ("consumable", "=", False)]  # Tryton keeps no count of consumables
_MODELS = {"item": "product.product", "supplier": "party.party", "site": "stock.location"}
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
        [own] = session.call("company.company", "read", [self.id], ["currency", "party"])
        self.currency_id: int = own["currency"]
        self.party = f"party.party,{own['party']}"
        self._fields: dict[str, Collection[str]] = {}
        self.today: datetime.date = session.call("ir.date", "today")
        fields = ["symbol", "factor", "rate", "rounding", "digits"]
        self.units = session.by_id("product.uom", [], fields, active_test=False)
        self._currencies = session.by_id("currency.currency", [], ["code", "rate"], active_test=False, date=self.today)
        self.currency = self.currency_code(self.currency_id)
        self.source = f"Tryton {session.place}, company {self.id}"

    def has(self, model: str, field: str) -> bool:
        """Tells whether the module that adds this field is active."""
        if model not in self._fields:
            self._fields[model] = self.session.call(model, "fields_get", []).keys()
        return field in self._fields[model]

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
        return self.units_in(unit, product["default_uom"])

    def units_in(self, unit: int, counted_in: int) -> float:
        return float(f"{_size(self.units[unit]) / _size(self.units[counted_in]):.12g}")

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
    def kits(self) -> dict[int, Row]:
        """Each with its `parts`: the variant's own, or else its template's."""
        if not self.has("product.product", "components"):
            return {}
        fields = [f"components.{name}" for name in ("product", "unit", "quantity", "fixed", "parent_product")]
        fields += [f"template.{name}" for name in fields]
        kits = self.session.by_id("product.product", [("type", "=", "kit")], ["default_uom", *fields])
        for kit in kits.values():
            shared = [part for part in kit["template."]["components."] if not part["parent_product"]]
            kit["parts"] = kit["components."] or shared
        return kits

    @cached_property
    def makes(self) -> bool:
        return self.has("product.product", "boms")

    @cached_property
    def bill_of(self) -> dict[int, int]:
        """By product, the first of its active bills of material, which Tryton would use."""
        domain = [("product.producible", "=", True), ("bom.active", "=", True)]
        rows = (
            self.session.rows("product.product-production.bom", domain, ["product", "bom", "sequence"])
            if self.makes
            else ()
        )
        return {row["product"]: row["bom"] for row in sorted(rows, key=in_sequence, reverse=True)}

    @cached_property
    def locations(self) -> dict[int, Row]:
        fields = ["name", "code", "type", "parent", "active", *_ZONES, *["production_location"] * self.makes]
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

    def type_of(self, location: int) -> str | None:
        return self.locations.get(location, {}).get("type")

    def stock_context(self, site: str) -> dict[str, Any]:
        """The context for a site's quantities. Tryton's own figure would miss a zone outside the warehouse's tree."""
        ids = [id_ for id_, at in self.site_of.items() if at == site and self.locations[id_]["type"] == "storage"]
        return {"locations": ids, "with_childs": False}

    @cached_property
    def has_expiry(self) -> bool:
        return self.has("stock.move", "lot") and self.has("stock.lot", EXPIRY_DATES[0])

    @cached_property
    def suppliers(self) -> dict[str, Row]:
        domain = [("id", "in", sorted({row["party"] for row in self._product_suppliers}))]
        rows = self.session.rows("party.party", domain, ["code", "name"])
        return {row["code"]: row for row in rows}

    @cached_property
    def sources(self) -> dict[tuple[str, str], Row]:
        """By supplier and item, the record that Tryton would use: a variant's own before its template's."""
        return {pair: rows[0] for pair, rows in self._all_sources.items()}

    @cached_property
    def _all_sources(self) -> dict[tuple[str, str], list[Row]]:
        codes, variants = {row["id"]: code for code, row in self.suppliers.items()}, defaultdict(list)
        for product in self.products.values():
            if product["purchasable"] and not product["replaced_by"]:
                variants[product["template"]].append(product)
        sources = defaultdict(list)
        for row in sorted(self._product_suppliers, key=lambda row: (row["product"] is None, *in_sequence(row))):
            for product in variants[row["template"]]:
                if row["party"] in codes and row["product"] in (None, product["id"]):
                    sources[codes[row["party"]], product["item"]].append(row)
        return sources

    @cached_property
    def price_lists(self) -> dict[int, list[Row]]:
        """By the id of a source. The last row that fits a quantity sets its price, however the rows are sorted."""
        lists, fields = defaultdict(list), ["product_supplier", "quantity", "unit_price", "sequence"]
        domain = [("product_supplier.company", "=", self.id)]
        for row in sorted(self.session.rows("purchase.product_supplier.price", domain, fields), key=in_sequence):
            lists[row["product_supplier"]].append(row)
        return lists

    @cached_property
    def _product_suppliers(self) -> list[Row]:
        model = "purchase.product_supplier"
        fields = ["template", "product", "party", "lead_time", "currency", "sequence"]
        fields += [name for name in _QUANTITY_RULES if self.has(model, name)]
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
                unit=self.units[product["default_uom"]]["symbol"] or None,
            )
            for id_, product in self.products.items()
        ]
        suppliers, sites = (
            [Place(id_, row["name"] or id_) for id_, row in table.items()]
            for table in (self.suppliers, self.warehouses)
        )
        timed = [("supplier_lead_times.supplier_lead_time", "!=", None)]
        parties = self.session.rows("party.party", timed, ["code", "supplier_lead_time"])
        lead_days = {
            row["code"]: days for row in parties if (days := whole_days(row["supplier_lead_time"])) is not None
        }
        return Catalog(items, suppliers, sites, list(self._offers(lead_days)), self._transit_days(), lead_days)

    def look_up(self, role: Role, ids: Collection[str]) -> dict[str, bool]:
        numbers = [int(id_[1:]) for id_ in ids if re.fullmatch("#[0-9]{1,9}", id_)]
        domain = ["OR", ("code", "in", sorted(ids)), [("id", "in", numbers), ("code", "in", [None, ""])]]
        # An active location that is no site cannot be meant.
        gone = [("active", "=", False)] if role == "site" else []
        rows = self.session.rows(_MODELS[role], [domain, *gone], ["code", "active"], active_test=False)
        return {row["code"] or f"#{row['id']}": row["active"] for row in rows}

    def _piece(self, unit: int, product: Row) -> float | None:
        """The stock units in the least of `unit` that can be written, unless it is measured in fractions."""
        rounding = self.units[unit]["rounding"]
        return rounding * self.stock_units_in(unit, product) if rounding >= 1 else None

    def _offers(self, lead_days: dict[str, int]) -> Iterator[Offer]:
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
            own, *others = (whole_days(row["lead_time"]) for row in self._all_sources[supplier, item])
            lead = next((days for days in (own, lead_days.get(supplier), *others) if days is not None), None)
            least = (source.get("quantity_minimal") or 0) * each
            yield Offer(supplier, item, prices, least, pack, lead)

    def _transit_days(self) -> dict[tuple[str, str], int | None]:
        """A rule that leaves a warehouse open holds for all, and the first that fits counts."""
        fields = ["warehouse_from", "warehouse_to", "lead_time", "sequence"]
        days: dict[tuple[str, str], int | None] = {}
        for rule in sorted(self.session.rows("stock.location.lead_time", [], fields), key=in_sequence):
            origins, destinations = (
                [site for site, row in self.warehouses.items() if rule[end] in (None, row["id"])] for end in fields[:2]
            )
            for pair in ((origin, to) for origin in origins for to in destinations if origin != to):
                days.setdefault(pair, whole_days(rule["lead_time"]))
        return days


def _group(categories: list[str]) -> str | None:
    """Of several, the one that lies deepest in its tree says most. An id holds only its last 200 characters."""
    return min(categories, key=lambda name: (-name.count(" / "), name))[-200:] if categories else None


def _size(unit: Row) -> float:
    """Tryton keeps a factor and its inverse, both rounded. The one with fewer digits is exact."""
    digits = {name: len(f"{unit[name]:.12f}".replace(".", "").strip("0")) for name in ("factor", "rate")}
    return float(unit["factor"] if unit["factor"] and digits["factor"] <= digits["rate"] else 1 / unit["rate"])


def in_sequence(row: Row) -> tuple[bool, int, int]:
    return row["sequence"] is not None, row["sequence"] or 0, row["id"]


def whole_days(time: datetime.timedelta | None) -> int | None:
    return None if time is None else ceil(time / datetime.timedelta(1))
