"""Makes a distribution problem of an ERP's data and the terms. A filled cell of the terms overrules the ERP."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from app.erp.connector import Catalog, Document, ErpError, Flow, Lot, Offer
from app.erp.ownership import Scope, fingerprint, warning
from app.erp.stock_history import DAY, StockHistory, stock_history
from app.erp.terms import KEYS, KIND, Terms
from supplysync.entry.load import validate_problem
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.records import Problem

Row = dict[str, Any]
Pair = tuple[str, str]


class Snapshot(NamedTuple):
    source: str
    currency: str
    today: datetime.date
    catalog: Catalog
    on_hand: dict[Pair, float]
    lots: list[Lot]
    commitments: list[Flow]
    documents: Sequence[Document]
    first_day: datetime.date
    moves: list[Flow]  # from `first_day` until now

    @property
    def sales(self) -> list[Flow]:
        return [flow for flow in self.moves if flow.kind == "sale" and flow.date < self.today]

    def active(self) -> set[Pair]:
        """The sites and items with any stock, order or sale."""
        moving = {(flow.site, flow.item) for flows in (self.commitments, self.sales) for flow in flows}
        return moving | {pair for pair, quantity in self.on_hand.items() if quantity}


class Composition:
    def __init__(self, snapshot: Snapshot, terms: Terms) -> None:
        self.warnings: list[str] = []
        self._snapshot, self._terms, catalog = snapshot, terms, snapshot.catalog
        sites, suppliers, items = (
            {each.id for each in table} for table in (catalog.sites, catalog.suppliers, catalog.items)
        )
        self.sites = {id_ for (id_,) in self._known("sites", sites)} if terms.get("sites") else sites
        self._given = {
            "sites": self._rows("sites"),
            "items": self._known("items", items),
            "suppliers": self._known("suppliers", suppliers),
            "stocks": self._known("stocks", self.sites, items),
            "lanes": self._known("lanes", self.sites | suppliers, self.sites),
            "offers": self._known("offers", suppliers, items),
        }
        self._warn("These warehouses are not in the sheet 'sites', and are not planned", sites - self.sites)

    def problem(self, scope: Scope, unconfirmed: list[Flow]) -> Problem:
        snapshot, catalog, terms = self._snapshot, self._snapshot.catalog, self._terms
        pairs = self._stocked()
        items = self._items({item for _, item in pairs})
        pairs = {(site, item) for site, item in pairs if item in items}
        if not pairs:
            raise ErpError(" ".join(["there is no stock, order or sale to plan for.", *self.warnings]))
        offers = self._offers(items)
        flows = [flow for flow in snapshot.commitments + unconfirmed if (flow.site, flow.item) in pairs]
        sales = [flow for flow in snapshot.sales if (flow.site, flow.item) in pairs]
        on_hand, histories = snapshot.on_hand, self._histories({(flow.site, flow.item) for flow in sales})
        # A history runs from its first row to the table's last, and days without a sale have none.
        ends = [(*pair, history.since) for pair, history in histories.items()]
        ends += [(*pair, snapshot.today - DAY) for pair in list(histories)[:1]]
        tables = {
            "items": list(items.values()),
            "suppliers": [self._overruled("suppliers", each._asdict()) for each in catalog.suppliers],
            "sites": [self._overruled("sites", each._asdict()) for each in catalog.sites if each.id in self.sites],
            "stocks": [
                self._overruled(
                    "stocks", {"site": site, "item": item, "on_hand": _rounded(on_hand.get((site, item), 0))}
                )
                for site, item in sorted(pairs)
            ],
            "lanes": self._lanes({row["supplier"] for row in offers}),
            "offers": offers,
            "receipts": _dated(flow for flow in flows if flow.kind == "receipt"),
            "demands": terms.get("demands", []) + _dated(flow for flow in flows if flow.kind != "receipt"),
            "history": terms.get("history", []) + _dated(sales, ends),
            "lots": _lots((lot for lot in snapshot.lots if (lot.site, lot.item) in pairs), on_hand),
            "stockouts": terms.get("stockouts", [])
            + [
                {"site": site, "item": item, "date": str(first), "until": str(last)}
                for (site, item), history in histories.items()
                for first, last in history.stockouts
            ],
        }
        document = {"kind": KIND, "history_period": "day", **terms, "start_date": str(snapshot.today), **tables}
        document.setdefault("name", f"Orders of {snapshot.today}")
        document["metadata"] = terms.get("metadata", {}) | {
            "currency": snapshot.currency,
            "erp_source": snapshot.source,
            "erp_planner": scope.planner,
            "erp_drafts": "counted" if scope.count_drafts else "passed over",
            "erp_pull": f"pull-{fingerprint(document)}",
        }
        try:
            return validate_problem(document)
        except InvalidInput as error:
            raise InvalidInput(self._in_terms(fault, document) for fault in error.errors) from None

    def _histories(self, selling: set[Pair]) -> dict[Pair, StockHistory]:
        snapshot, moves = self._snapshot, defaultdict[Pair, list[Flow]](list)
        for move in snapshot.moves:
            moves[move.site, move.item].append(move)
        span = snapshot.first_day, snapshot.today
        return {pair: stock_history(moves[pair], snapshot.on_hand.get(pair, 0), *span) for pair in sorted(selling)}

    def _rows(self, table: str) -> dict[tuple[str, ...], Row]:
        return {_key(table, row): row for row in self._terms.get(table, [])}

    def _known(self, table: str, *ids: Collection[str]) -> dict[tuple[str, ...], Row]:
        """A product may be withdrawn any day, so a row about it must not stop the pull."""
        rows = self._rows(table)
        known = {key: row for key, row in rows.items() if all(id_ in each for id_, each in zip(key, ids, strict=True))}
        matter = f"These rows of the sheet {table!r} name what the ERP lacks or is not planned, and are passed over"
        self._warn(matter, [key if len(key) > 1 else key[0] for key in rows.keys() - known.keys()])
        return known

    def _overruled(self, table: str, row: Row) -> Row:
        filled = {name: value for name, value in row.items() if value is not None}
        return filled | self._given[table].get(_key(table, row), {})

    def _stocked(self) -> set[Pair]:
        """A site also holds what it can buy for the sites that it supplies."""
        pairs = {pair for pair in self._snapshot.active() if pair[0] in self.sites}
        pairs |= {(site, item) for site, item in self._given["stocks"]}
        offered = {offer.item for offer in self._snapshot.catalog.offers} | {item for _, item in self._given["offers"]}
        sources: dict[str, list[str]] = defaultdict(list)
        for origin, destination in self._given["lanes"]:
            sources[destination] += [origin] * (origin in self.sites)
        added = {pair for pair in pairs if pair[1] in offered}
        while added := {(origin, item) for site, item in added for origin in sources[site]} - pairs:
            pairs |= added
        return pairs

    def _items(self, stocked: set[str]) -> dict[str, Row]:
        catalog, prices = self._snapshot.catalog, defaultdict[str, list[float]](list)
        for offer in catalog.offers:
            prices[offer.item] += filter(None, offer.prices.values())
        items = [item for item in catalog.items if item.id in stocked]
        valued = [item._asdict() | {"value": item.value or min(prices[item.id], default=None)} for item in items]
        rows = {item.id: self._overruled("items", row) for item, row in zip(items, valued, strict=True)}
        unvalued = {id_ for id_, row in rows.items() if "value" not in row}
        self._warn("These items have no cost or price, and are left out; give a value in the sheet 'items'", unvalued)
        self._warn(
            "These items have no stock, order or sale, and are left out; give a demand_rate in the sheet 'stocks'",
            {offer.item for offer in catalog.offers} - stocked,
        )
        return {id_: row for id_, row in rows.items() if id_ not in unvalued}

    def _offers(self, items: Collection[str]) -> list[Row]:
        offers = {(offer.supplier, offer.item): offer for offer in self._snapshot.catalog.offers}
        for supplier, item in self._given["offers"]:
            offers.setdefault((supplier, item), Offer(supplier, item, {}, 0, None, None))
        offers = {pair: offer for pair, offer in offers.items() if offer.item in items}
        rows = [row for offer in offers.values() for row in self._price_breaks(offer)]
        timed = {origin for (origin, _), lane in self._given["lanes"].items() if "lead_days" in lane}
        self._warn(
            "These offers have no lead time, and count as arriving at once; give lead_days in the sheet 'offers'",
            {_key("offers", row) for row in rows if "lead_days" not in row and row["supplier"] not in timed},
        )
        self._warn(
            "These offers have no price, and are planned at the item's value",
            {_key("offers", row) for row in rows if "price" not in row},
        )
        self._warn(
            "These offers cost more a unit in larger quantities, which the plan does not see",
            [pair for pair, offer in offers.items() if _rises(offer.prices)],
        )
        return rows

    def _price_breaks(self, offer: Offer) -> Iterator[Row]:
        row = self._overruled("offers", {name: value for name, value in offer._asdict().items() if name != "prices"})
        least = row["min_quantity"]
        if "price" in row or not offer.prices or not isinstance(least, int | float) or least < 0:
            yield row
            return
        # Breaks below the minimum become one, at the price of the highest.
        breaks = {max(quantity, least): price for quantity, price in sorted(offer.prices.items())}
        for quantity, price in breaks.items():
            yield row | {"min_quantity": _rounded(quantity), "price": _rounded(price)}

    def _lanes(self, selling: set[str]) -> list[Row]:
        transit, lanes = self._snapshot.catalog.transit_days, self._given["lanes"]
        self._warn(
            "Nothing is ordered from these suppliers, which have no row in the sheet 'lanes'",
            selling - {origin for origin, _ in lanes},
        )
        if lanes and not any(row.keys() & {"order_cost", "line_cost", "truck_cost"} for row in lanes.values()):
            self.warnings.append("No lane has an order_cost, so the plan may order every day; give them in the terms.")
        return [
            self._overruled("lanes", {"origin": origin, "destination": to, "lead_days": transit.get((origin, to))})
            for origin, to in lanes
        ]

    def _in_terms(self, fault: Fault, document: Row) -> Fault:
        """Points a fault at the row of the terms that it came from."""
        _, table, *rest = fault.pointer.split("/") if fault.pointer else ("", "")
        given = self._terms.get(table, [])
        if not rest or not rest[0].isdecimal():
            return fault
        index = int(rest[0])
        if table in KEYS:
            keys, key = [_key(table, row) for row in given], _key(table, document[table][index])
            index = keys.index(key) if key in keys else len(given)
        if index >= len(given):
            raise ErpError(f"the ERP's data cannot be planned: {fault.detail}")
        return Fault("/".join(["", table, str(index), *rest[1:]]), fault.detail)

    def _warn(self, matter: str, names: Iterable[object]) -> None:
        self.warnings += warning(matter, sorted(map(repr, names)))


def _dated(flows: Iterable[Flow], kept: Iterable[tuple[str, str, datetime.date]] = ()) -> list[Row]:
    """A row for each day's flows of one sort, unless they come to 0. The `kept` days have a row in any case."""
    always = {(*day, False, "") for day in kept}
    groups: dict[tuple[str, str, datetime.date, bool, str], list[Flow]] = defaultdict(list, {key: [] for key in always})
    for flow in flows:
        # A demand uses up its week's forecast, which only a sale should.
        groups[flow.site, flow.item, flow.date, flow.kind == "withdrawal", str(flow.expires or "")].append(flow)
    rows = []
    for key, own in sorted(groups.items()):
        site, item, date, extra, expires = key
        if (quantity := _rounded(sum(flow.quantity for flow in own))) or key in always:
            optional = {"extra": extra, "expires": expires, "price": _mean_price(own)}
            row = {"site": site, "item": item, "date": str(date), "quantity": quantity}
            rows.append(row | {name: value for name, value in optional.items() if value})
    return rows


def _rises(prices: dict[float, float]) -> bool:
    return any(prices[less] < prices[more] for less, more in pairwise(sorted(prices)))


def _mean_price(sales: list[Flow]) -> float | None:
    priced = [(sale.quantity, sale.price) for sale in sales if sale.price]
    units = sum(quantity for quantity, _ in priced)
    return float(f"{sum(quantity * price for quantity, price in priced) / units:.6g}") if units else None


def _lots(lots: Iterable[Lot], on_hand: dict[Pair, float]) -> list[Row]:
    """Goods may have left without their lot being named. They are taken to have been the earliest to expire."""
    left, rows = dict(on_hand), []
    for site, item, quantity, expires in sorted(lots, key=lambda lot: (lot.site, lot.item, lot.expires), reverse=True):
        if (held := _rounded(min(quantity, left.get((site, item), 0)))) > 0:
            left[site, item] = _rounded(left[site, item] - held)
            rows.append({"site": site, "item": item, "quantity": held, "expires": str(expires)})
    return rows[::-1]


def _key(table: str, row: Row) -> tuple[str, ...]:
    return tuple(row[column] for column in KEYS[table])


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")
