"""What a buyer needs first: what to order now, from whom, and what will run short."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from heapq import nlargest, nsmallest
from math import floor, fsum

from supplysync.kinds.distribution.cautions import NO_ORDER_COST
from supplysync.kinds.distribution.chain.shortages import shortage_warnings
from supplysync.kinds.distribution.details import LineDetail, OrderDetail, Shortage, StockDetail
from supplysync.kinds.distribution.evaluate.due_lines import next_run
from supplysync.kinds.distribution.output.advice import Advice
from supplysync.kinds.distribution.output.assumptions import Assumptions
from supplysync.kinds.distribution.output.backtest import backtest_section
from supplysync.kinds.distribution.output.making import Making
from supplysync.kinds.distribution.output.orders import details_of, in_turn
from supplysync.kinds.distribution.output.phrases import MOST_LISTED, Phrases, left_out
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import today
from supplysync.model.records import Named
from supplysync.model.solution import Solution
from supplysync.report.headlines import Headline
from supplysync.report.sections import Figure, Row, Section, counted, money, spoken_date, without_blank_columns
from supplysync.report.wording import about, called, notes, percent, quantity
from supplysync.sheets.tables import plain_name

# The money that is really paid, and the service that it buys.
HEADLINES = (
    Headline(metric="spend", title="paid for goods", form="money", note="at the prices paid"),
    Headline(
        metric="paid_beside_goods",
        title="paid beside goods",
        form="money",
        note="such as orders, trucks, holding and waste",
    ),
    Headline(
        metric="expected_share_served",
        title="expected to be served",
        form="share",
        note="of demand by value, on its day",
        replaces="share_served",
    ),
    Headline(metric="safety_stock_value", title="safety stock", form="money", note="its value at the usual level"),
    Headline(
        metric="safety_stock_yearly_cost", title="safety stock a year", form="money", note="what holding it costs"
    ),
    # Sums over plans of different lengths cannot be compared, and a changed input may change the length.
    Headline(metric="days", title="days planned", form="number", note="what is paid is for all of them"),
)

_FOR_SUPPLIERS = re.compile(
    "forsupplier.*|(supplier|vendor|manufacturer)s?(item|part|article)?(sku|code|ref|no|number)|ean|gtin|upc|barcode|mpn"
    "|unit|uom|(delivery)?address.*|street|city|town|postcode|zip|(tele)?phone|e?mail|contact|account(no|number)?"
)
# With more orders than this to place now, they are listed without their lines.
_MOST_SPELT_OUT = 8
_MOST_LINES = 12_000  # on the senders' pages, for the orders that are placed first
_IN_WORKBOOK = "Their lines are in the workbook's sheet order_lines, and in the file of orders."


def briefing(problem: DistributionProblem, solution: Solution) -> Iterator[Section]:
    writer, orders, details = _Writer(problem), in_turn(problem, solution), details_of(solution)
    limit = next_run(problem)
    now = [order for order in orders if order["order_by"] < limit]
    later = orders[len(now) :]
    if free := [text for text in solution.warnings if text.startswith(NO_ORDER_COST)]:
        yield Section("Missing order costs", free, restates=free, alert=True)
    if solution.backtest:
        yield backtest_section(writer, solution.backtest)
    making = Making(problem, solution) if problem.operations else None
    if problem.lanes or not making:
        yield writer.order_now(now, later, details["shortages"], solution.metrics)
    if making:
        yield making.make_now(limit)
    yield writer.shortages(details["shortages"], solution.metrics)
    if actions := details.get("actions"):
        yield Advice(problem).actions(actions)
    if lines := details.get("due_lines"):
        yield Advice(problem).reasons(lines)
    if making:
        yield from making.loads()
        bought = {(o["origin"], o["destination"], line["item"], o["date"]) for o in now for line in o["lines"]}
        yield from making.purposes(details["pegging"], bought)
    if spoiling := [stock for stock in details["stocks"] if stock["scrapped"]]:
        yield writer.waste(spoiling)
    if excess := solution.costs.get("excess"):
        yield writer.excess(excess)
    if later:
        advice = "Each day is the last on which that order can be placed."
        yield Section("Order later", [f"{writer.totals(later)} {advice}"], writer.listed(later))
    yield from Assumptions(problem, solution).sections()
    yield from making.pages() if making else ()
    yield from writer.pages(orders)


def _shared(record: Named) -> Named:
    """Without the notes that a supplier should not see, such as a retail price or a margin."""
    kept = {key: text for key, text in (record.metadata or {}).items() if _FOR_SUPPLIERS.fullmatch(plain_name(key))}
    return record.model_copy(update={"metadata": kept})


def _price(price: float) -> str:
    """Rounded to two decimals, it would not give the worth."""
    return f"{price:,.2f}" if round(price, 2) == price else f"{price:,.10g}"


def _as_offered(line: LineDetail) -> str:
    if not (offer := line.get("offer")):
        return ""
    unit = " ".join(filter(None, [offer["unit"], f"of {offer['unit_size']:,.10g}" * (offer["unit_size"] != 1)]))
    return " ".join(filter(None, [quantity(offer["quantity"]), unit, "at", _price(offer["price"]), offer["currency"]]))


class _Writer(Phrases):
    def __init__(self, problem: DistributionProblem) -> None:
        super().__init__(problem)
        self.suppliers = {supplier.id for supplier in problem.suppliers}
        self.records = {item.id: item for item in problem.items}

    def totals(self, orders: Sequence[OrderDetail]) -> str:
        bought = [order["worth"] for order in orders if order["origin"] in self.suppliers]
        parts = [f"{counted(len(bought), 'purchase')} worth {self.say.money(fsum(bought))}"] if bought else []
        if moved := len(orders) - len(bought):
            parts.append(f"{counted(moved, 'transfer')} between sites")
        return f"Place {' and '.join(parts)}."

    def order_now(
        self, now: list[OrderDetail], later: list[OrderDetail], shortages: list[Shortage], metrics: Mapping[str, float]
    ) -> Section:
        start, until = self.problem.start_date, f"before you plan again on {self.day(next_run(self.problem))}"
        when = f"today, {spoken_date(start)}" if start == today() else f"on {spoken_date(start)}"
        if now:
            due = sum(order["order_by"] == start for order in now)
            which = (
                "It is"
                if len(now) == due == 1
                else "All are"
                if due == len(now)
                else f"{due or 'None'} of them {'are' if due > 1 else 'is'}"
            )
            sentence = f"{self.totals(now)[:-1]} {until}. {which} due {when}."
        elif later:
            sentence = f"Nothing has to be ordered {until}. The first order is due on {self.day(later[0]['order_by'])}."
        else:
            sentence = f"The plan orders nothing, {when} or later."
        if short := {(each["site"], each["item"]) for each in shortages}:
            sentence += f" {counted(len(short), 'stock')} will run short; see below."
        if changed := metrics.get("lines_changed"):
            sentence += (
                f" Of the last plan's {changed + metrics['lines_kept']:,.0f} open lines, it changes {changed:,.0f}."
            )
        if is_past := start < today():
            sentence = (
                f"Its first day has passed, so plan again with the stock as it is now before you order. {sentence}"
            )
        if len(now) > _MOST_SPELT_OUT or sum(len(order["lines"]) for order in now) > MOST_LISTED:
            sentences = [sentence, "Each sender's page in the report has their lines."]
            return Section("Order now", sentences, self.listed(now), urgent=is_past)
        return Section("Order now", [sentence], subsections=[*map(self.spelt_out, now)], urgent=is_past)

    def pages(self, orders: Sequence[OrderDetail]) -> Iterator[Section]:
        """One for each supplier, and for each site that sends anything."""
        sent, sites = defaultdict(list), {site.id: site for site in self.problem.sites}
        lines = 0
        for order in orders:
            sent[order["origin"]].append((order, (lines := lines + len(order["lines"])) <= _MOST_LINES))
        for party in (*self.problem.suppliers, *self.problem.sites):
            if own := [order for order, _ in sent.get(party.id, ())]:
                show = _shared if party.id in self.suppliers else lambda record: record
                first = [order for order, has_room in sent[party.id] if has_room]
                parts = [
                    replace(part, sentences=[*part.sentences, *about(show(sites[order["destination"]]))])
                    for order, part in zip(first, map(self.spelt_out, first), strict=True)
                ]
                if rest := own[len(first) :]:
                    parts.append(Section("Later orders" if first else "Its orders", [_IN_WORKBOOK], self.listed(rest)))
                heading = f"{'Orders to' if party.id in self.suppliers else 'Transfers from'} {called(party)}"
                yield Section(heading, [self.totals(own), *about(show(party))], subsections=parts, handout=True)

    def spelt_out(self, order: OrderDetail) -> Section:
        bought, lines = order["origin"] in self.suppliers, order["lines"]
        any_packs = any(line["pack"] not in (None, 1) for line in lines)
        table: list[Row] = []
        for line in lines:
            amount, pack, price = line["quantity"], line["pack"], line["price"]
            row: Row = {"item": self.item(line["item"]), "quantity": quantity(amount)}
            row["unit"] = self.records[line["item"]].unit or ""
            table.append(row)
            if any_packs:
                row["packs"] = Figure(f"{round(amount / pack):,} of {pack:,.10g}" if pack and pack != 1 else "")
            if bought:
                row |= {"price": Figure(_price(price)), "worth": money(price * amount), "order as": _as_offered(line)}
            row["notes"] = notes(_shared(self.records[line["item"]]) if bought else self.records[line["item"]])
        origin, destination = self.party(order["origin"]), self.party(order["destination"])
        heading = f"Buy from {origin} for {destination}" if bought else f"Send from {origin} to {destination}"
        trucks = f", in {order['trucks']:,} trucks" if order["trucks"] > 1 else ""
        worth = f" worth {self.say.money(order['worth'])}" if bought else ""
        sentence = f"{counted(len(lines), 'item')}{worth}, arriving on {self.day(order['date'])}{trucks}."
        return Section(f"By {spoken_date(order['order_by'])}: {heading}", [sentence], without_blank_columns(table))

    def listed(self, orders: Sequence[OrderDetail]) -> list[Row]:
        return [
            {"order by": self.day(order["order_by"]), "from": self.party(order["origin"])}
            | self.site_column("to", order["destination"])
            | {"arrives": self.day(order["date"]), "items": len(order["lines"]), "worth": money(order["worth"])}
            for order in orders
        ]

    def shortages(self, shortages: list[Shortage], metrics: Mapping[str, float]) -> Section:
        # Forecasts miss, so a plan without a shortage must not read as a promise.
        expected = metrics.get("expected_share_served", 1) if self.problem.history else 1
        risk = [f"Demand is uncertain: expect to serve {percent(expected)} of its value on the day."] * (expected < 1)
        if not shortages:
            return Section("What will run short", ["Nothing, if demand is as planned.", *risk])
        # Rounded down, so that a shortage never reads as 100%.
        share = min(floor(metrics["share_served"] * 1000 + 1e-9), 999) / 10
        waiting = [each["lost"] < each["quantity"] for each in shortages]
        rest = "wait for stock" if all(waiting) else "are late or lost" if any(waiting) else "are lost"
        sentence = f"{share:.1f}% of the units asked for are served on their day. The rest {rest}."
        if too_late := sum(not each["avoidable"] for each in shortages):
            which = "this shortage" if len(shortages) == 1 else f"{too_late:,} of these {len(shortages):,} shortages"
            sentence += f" No order can prevent {which}: look for a faster source, or tell the customers."
        table = [
            self.stock_columns(each["site"], each["item"])
            | {"when": self.span(each["first_date"], each["last_date"])}
            | {"units short": each["quantity"]}
            | ({"never served": each["lost"]} if any(waiting) else {})
            | {"why": self.spoken(each["reason"])}
            for each in nsmallest(
                MOST_LISTED, shortages, lambda s: (s["first_date"], -s["quantity"] * self.values[s["item"]])
            )
        ]
        return Section(
            "What will run short",
            [sentence, *risk],
            table,
            restates=shortage_warnings(shortages),
            more=left_out(shortages),
            urgent=any(each["first_date"] < next_run(self.problem) or not each["avoidable"] for each in shortages),
        )

    def waste(self, stocks: list[StockDetail]) -> Section:
        def worth(stock: StockDetail) -> float:
            return stock["scrapped"] * self.values[stock["item"]]

        table: list[Row] = [
            self.stock_columns(stock["site"], stock["item"])
            | {"units": stock["scrapped"], "worth": money(worth(stock))}
            for stock in nlargest(MOST_LISTED, stocks, worth)
        ]
        total = self.say.money(fsum(map(worth, stocks)))
        return Section(
            "What will spoil", [f"Goods worth {total} pass their shelf life unsold."], table, more=left_out(stocks)
        )

    def excess(self, worth: float) -> Section:
        sentence = (
            f"Goods worth {self.say.money(worth)} are left on the last day beyond what will sell in a year, or before "
            "they spoil. The likely cause is a pack or a minimum quantity, so ask the supplier for less."
        )
        return Section("What will be left over", [sentence])
