"""Makes a distribution problem of an ERP's data and the terms. A filled cell of the terms overrules the ERP."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import median_low
from typing import Any

from app.erp.connector import ErpError, Flow, Lot, Offer
from app.erp.lead_times import LeadTimes
from app.erp.making import Making
from app.erp.matched_terms import LookUp, MatchedTerms
from app.erp.ownership import Scope, fingerprint, warning
from app.erp.snapshot import Pair, Snapshot
from app.erp.stock_history import DAY, StockHistory, stock_history
from app.erp.terms import KIND, Row, Terms
from supplysync.entry.load import admit_problem
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.records import Problem

_NEAR = 3 * DAY  # by which a supplier may move a fixed line


class Incomplete(ErpError):
    """The plan would rest on a guess at something that neither the ERP nor the terms give."""


class Composition:
    def __init__(self, snapshot: Snapshot, terms: Terms, look_up: LookUp) -> None:
        self._snapshot, self._terms, self._matched = snapshot, terms, MatchedTerms(terms, snapshot.catalog, look_up)
        self._given, self._overruled = self._matched.keyed, self._matched.overruled
        self._lead_times = LeadTimes(snapshot.catalog, self._matched)
        self._making, self._gaps = Making(snapshot.catalog, self._matched), list[str]()
        self.sites, self.warnings = self._matched.sites, self._matched.warnings
        self._offered = {(offer.supplier, offer.item): offer for offer in snapshot.catalog.offers}
        for supplier, item in self._given["offers"]:
            self._offered.setdefault((supplier, item), Offer(supplier, item, {}, 0, None, None))

    def problem(self, scope: Scope, unconfirmed: list[Flow]) -> Problem:
        snapshot, catalog, terms = self._snapshot, self._snapshot.catalog, self._terms
        pairs = self._stocked()
        items = self._items(pairs)
        pairs = {(site, item) for site, item in pairs if item in items}
        lanes = self._lanes(pairs)
        offers = self._offers(pairs, lanes)
        flows = self._flows(flow for flow in snapshot.commitments + unconfirmed if (flow.site, flow.item) in pairs)
        if self._gaps:
            raise Incomplete(" ".join(["the plan needs more than the ERP and the terms give.", *self._gaps]))
        if not pairs:
            raise ErpError(" ".join(["there is no stock, order or sale to plan for.", *self.warnings]))
        self._matched.narrow_to(pairs)
        self._pass_over_ordered(flows)
        given = {table: list(rows.values()) for table, rows in self._matched.rows.items()}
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
            "lanes": lanes,
            "offers": offers,
            "receipts": _dated(flow for flow in flows if flow.kind == "receipt"),
            "demands": given["demands"] + _dated(flow for flow in flows if flow.kind != "receipt"),
            "history": given["history"] + _dated(sales, ends),
            "lots": _lots((lot for lot in snapshot.lots if (lot.site, lot.item) in pairs), on_hand),
            "closures": given["closures"],
            "events": given["events"],
            "fixed": given["fixed"],
            **self._making.tables(pairs),
            "stockouts": given["stockouts"]
            + [
                {"site": site, "item": item, "date": str(first), "until": str(last)}
                for (site, item), history in histories.items()
                for first, last in history.stockouts
            ],
        }
        document = {"kind": KIND, "history_period": "day", **terms, "start_date": str(snapshot.today), **tables}
        document.setdefault("name", f"Orders of {snapshot.today}")
        document["units"] = {"money": snapshot.currency} | terms.get("units", {})
        document["metadata"] = terms.get("metadata", {}) | {
            "currency": snapshot.currency,
            "erp_source": snapshot.source,
            "erp_planner": scope.planner,
            "erp_drafts": "counted" if scope.count_drafts else "passed over",
            "erp_pull": f"pull-{fingerprint(document)}",
        }
        try:
            return admit_problem(document)
        except InvalidInput as error:
            raise InvalidInput(self._in_terms(fault, document) for fault in error.errors) from None

    def _pass_over_ordered(self, flows: list[Flow]) -> None:
        """The terms outlast the day on which a fixed line is ordered."""
        rows, coming, done = self._matched.rows["fixed"], defaultdict(list), []
        for flow in (flow for flow in flows if flow.kind == "receipt"):
            coming[flow.site, flow.item].append(flow)
        for index, row in list(rows.items()):
            if row.keys() >= {"origin", "destination", "item", "date"} and isinstance(row["date"], str):
                lead = self._lead_times.between(row["origin"], row["destination"], row["item"]) or 0
                own = (each for each in coming[row["destination"], row["item"]] if each.origin in (None, row["origin"]))
                is_ordered = any(str(each.date - _NEAR) <= row["date"] <= str(each.date + _NEAR) for each in own)
                if is_ordered or row["date"] < str(self._snapshot.today + lead * DAY):
                    done.append(f"{rows.pop(index)['item']} on {row['date']}")
        self._warn("These fixed lines are ordered, or it is too late for them, so they are passed over", done)

    def _histories(self, selling: set[Pair]) -> dict[Pair, StockHistory]:
        snapshot, moves = self._snapshot, defaultdict[Pair, list[Flow]](list)
        for move in snapshot.moves:
            moves[move.site, move.item].append(move)
        span = snapshot.first_day, snapshot.today
        return {pair: stock_history(moves[pair], snapshot.on_hand.get(pair, 0), *span) for pair in sorted(selling)}

    def _stocked(self) -> set[Pair]:
        """A site also holds what it can buy or make for the sites that it supplies, and the components of that."""
        pairs = {pair for pair in self._snapshot.active() if pair[0] in self.sites}
        pairs |= self._matched.pairs("stocks", "demands", "history", "operations")
        offered = {item for _, item in self._offered} | self._making.items
        sources: dict[str, list[str]] = defaultdict(list)
        for origin, destination in self._given["lanes"]:
            sources[destination] += [origin] * (origin in self.sites)
        added = set(pairs)
        while added:
            above = {(origin, item) for site, item in added if item in offered for origin in sources[site]}
            pairs |= (added := (above | self._making.components_of(added)) - pairs)
        return pairs

    def _items(self, pairs: set[Pair]) -> dict[str, Row]:
        stocked = Counter(item for _, item in pairs)
        catalog, prices = self._snapshot.catalog, defaultdict[str, list[float]](list)
        for offer in catalog.offers:
            prices[offer.item] += filter(None, offer.prices.values())
        items = [item for item in catalog.items if item.id in stocked]
        values = {item.id: item.value or min(prices[item.id], default=None) for item in items}
        valued = [item._asdict() | {"value": self._making.value_of(item.id, values)} for item in items]
        rows = {item.id: self._overruled("items", row) for item, row in zip(items, valued, strict=True)}
        unvalued = {id_ for id_, row in rows.items() if "value" not in row}
        needed = {flow.item for flow in self._snapshot.commitments + self._snapshot.sales if flow.kind != "receipt"}
        needed |= {item for _, item in self._matched.pairs("stocks", "demands", "history")}
        obtainable = {item for _, item in self._offered} | {item for item, sites in stocked.items() if sites > 1}
        used = {item for site, item in pairs if self._making.makes(site, item)}
        missed = unvalued & (needed & obtainable | used | {item for _, item in self._making.components_of(pairs)})
        self._lack("These items have no cost or price; give a value in the sheet 'items'", map(repr, missed))
        self._warn("These items have no cost or price, nor anything to order, and are left out", unvalued - missed)
        self._warn(
            "These items have no stock, order or sale, and are left out; give a demand_rate in the sheet 'stocks'",
            {offer.item for offer in catalog.offers} - stocked.keys(),
        )
        return {id_: row for id_, row in rows.items() if id_ not in unvalued}

    def _offers(self, pairs: set[Pair], lanes: list[Row]) -> list[Row]:
        """Those that a lane can bring to a stock."""
        leaving, rows = defaultdict[str, list[Row]](list), list[Row]()
        for lane in lanes:
            leaving[lane["origin"]].append(lane)
        untimed, rising, unpriced, priced = list[Offer](), list[Offer](), dict[Pair, bool](), set[str]()
        for (supplier, item), offer in self._offered.items():
            if not (used := [lane for lane in leaving[supplier] if (lane["destination"], item) in pairs]):
                continue
            rows += (breaks := list(self._price_breaks(offer)))
            if any(self._lead_times.between(supplier, lane["destination"], item) is None for lane in used):
                untimed.append(offer)
            if "price" not in breaks[0]:
                unpriced[supplier, item] = any(lane.get("min_value") for lane in used)
                continue
            priced.add(item)
            if any(less["price"] < more["price"] for less, more in pairwise(breaks)):
                rising.append(offer)
        # Elsewhere, the price decides nothing.
        deciding = [self._offered[pair] for pair, has_minimum in unpriced.items() if has_minimum or pair[1] in priced]
        for offers, fault, column in [
            (untimed, "have no lead time", "lead_days"),
            (deciding, "have no price to set against another's or a min_value", "a price"),
            (rising, "cost more a unit in larger quantities", "one price"),
        ]:
            matter = f"These offers {fault}; give {column} in the ERP or in the sheet 'offers'"
            self._lack(matter, (f"{offer.item!r} from {offer.supplier!r}" for offer in offers))
        self._warn("These offers have no price, and their spend is shown at the item's value", unpriced)
        return rows

    def _price_breaks(self, offer: Offer) -> Iterator[Row]:
        offer = offer._replace(lead_days=self._lead_times.of_offer(offer.supplier, offer.item))
        row = self._overruled("offers", {name: value for name, value in offer._asdict().items() if name != "prices"})
        given = self._given["offers"].get((offer.supplier, offer.item), {})
        if "price" not in given:  # the ERP's prices are in the company's money
            row.pop("currency", None)
        if isinstance(size := given.get("unit_size"), int | float) and size > 0:
            offer = offer._replace(prices={least / size: price * size for least, price in offer.prices.items()})
            row |= {name: _rounded(row[name] / size) for name in ("min_quantity", "pack") if name in row.keys() - given}
            if "pack" not in given and row.get("pack", 1) < 1:
                del row["pack"]
        least = row["min_quantity"]
        if "price" in row or not offer.prices or not isinstance(least, int | float) or least < 0:
            yield row
            return
        # Breaks below the minimum become one, at the price of the highest.
        breaks = {max(quantity, least): price for quantity, price in sorted(offer.prices.items())}
        for quantity, price in breaks.items():
            yield row | {"min_quantity": _rounded(quantity), "price": _rounded(price)}

    def _lanes(self, pairs: set[Pair]) -> list[Row]:
        lanes = [
            self._overruled(
                "lanes", {"origin": origin, "destination": to, "lead_days": self._lead_times.of_lane(origin, to)}
            )
            for origin, to in self._given["lanes"]
        ]
        untimed = [row for row in lanes if row["origin"] in self.sites and "lead_days" not in row]
        self._lack(
            "These lanes have no lead time; give lead_days in the sheet 'lanes'",
            (f"{row['origin']!r} to {row['destination']!r}" for row in untimed),
        )
        lanes += self._new_lanes(pairs, lanes)
        items = {item for _, item in pairs}
        self._warn(
            "Nothing is ordered from these suppliers, which have no row in the sheet 'lanes'",
            {supplier for supplier, item in self._offered if item in items} - {row["origin"] for row in lanes},
        )
        if lanes and not any(row.keys() & {"order_cost", "line_cost", "truck_cost"} for row in lanes):
            self.warnings.append("No lane has an order_cost, so the plan may order every day; give them in the terms.")
        return lanes

    def _new_lanes(self, pairs: set[Pair], lanes: list[Row]) -> list[Row]:
        """A supplier that the terms do not list delivers where the others do, at their middle order cost."""
        listed = {row["origin"] for row in lanes} | {id_ for (id_,) in self._given["suppliers"]}
        bought = [row for row in lanes if row["origin"] not in self.sites]
        buying = self.sites - {row["destination"] for row in lanes} | {row["destination"] for row in bought}
        costs = [row["order_cost"] for row in bought if isinstance(row.get("order_cost"), int | float)]
        costs = [cost for cost in costs if cost >= 0]  # any other is refused with its own cell
        cost = {"order_cost": median_low(costs)} if costs else {}
        offers = [(supplier, item) for supplier, item in self._offered if supplier not in listed]
        new = sorted({(supplier, site) for supplier, item in offers for site in buying if (site, item) in pairs})
        self.warnings += warning(
            "These suppliers are new, and deliver on any day, with no minimum, until the sheet 'lanes' has their terms",
            [f"{origin!r} to {site!r} at an order_cost of {cost.get('order_cost', 0):g}" for origin, site in new],
        )
        return [{"origin": origin, "destination": site} | cost for origin, site in new]

    def _flows(self, flows: Iterable[Flow]) -> list[Flow]:
        dated = [self._lead_times.dated(flow) for flow in flows]
        self._lack(
            "These receipts have no date and no lead time; give either in the ERP, or lead_days in the sheet 'lanes'",
            {f"{flow.item!r} in {flow.undated.title}" for flow in dated if flow.undated},
        )
        return dated

    def _in_terms(self, fault: Fault, document: Row) -> Fault:
        """Points a fault at the row of the terms that it came from."""
        _, table, *rest = fault.pointer.split("/") if fault.pointer else ("", "")
        if not rest or not rest[0].isdecimal():
            return fault
        if (index := self._matched.index_of(table, int(rest[0]), document[table][int(rest[0])])) is None:
            raise ErpError(f"the ERP's data cannot be planned: {fault.detail}")
        return Fault("/".join(["", table, str(index), *rest[1:]]), fault.detail)

    def _warn(self, matter: str, names: Iterable[object]) -> None:
        self.warnings += warning(matter, sorted(map(repr, names)))

    def _lack(self, matter: str, names: Iterable[str]) -> None:
        self._gaps += warning(matter, sorted(names))


def _dated(flows: Iterable[Flow], kept: Iterable[tuple[str, str, datetime.date]] = ()) -> list[Row]:
    """A row for each day's flows of one sort, unless they come to 0. The `kept` days have a row in any case."""
    always = {(*day, False, "", "", "") for day in kept}
    groups: dict[tuple[Any, ...], list[Flow]] = defaultdict(list, {key: [] for key in always})
    for flow in flows:
        sender = (flow.origin or "", (flow.reference or "")[:200]) if flow.kind == "receipt" else ("", "")
        # A demand uses up its week's forecast, which only a sale should.
        groups[flow.site, flow.item, flow.date, flow.kind == "withdrawal", str(flow.expires or ""), *sender].append(
            flow
        )
    rows = []
    for key, own in sorted(groups.items()):
        site, item, date, *rest = key
        if (quantity := _rounded(sum(flow.quantity for flow in own))) or key in always:
            optional = dict(zip(("extra", "expires", "origin", "reference"), rest, strict=True), price=_mean_price(own))
            row = {"site": site, "item": item, "date": str(date), "quantity": quantity}
            rows.append(row | {name: value for name, value in optional.items() if value})
    return rows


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


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")
