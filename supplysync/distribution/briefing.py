"""What a buyer needs first: what to order today, from whom, and what will run short."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import floor, fsum

from supplysync.common.briefing import Figure, Row, Section, counted, money, spoken_date, without_blank_columns
from supplysync.common.dates import WEEKDAYS
from supplysync.common.solution import Solution
from supplysync.common.wording import Wording, about, called, notes, quantity
from supplysync.distribution.details import ForecastDetail, OrderDetail, Shortage, StockDetail
from supplysync.distribution.names import Names
from supplysync.distribution.orders import in_turn
from supplysync.distribution.schema import DistributionProblem
from supplysync.distribution.shortages import shortage_warnings

# With more orders than this today, they are listed without their lines.
_MOST_SPELT_OUT = 8


def briefing(problem: DistributionProblem, solution: Solution) -> Iterator[Section]:
    writer, orders, details = _Writer(problem), in_turn(problem, solution), solution.details
    now = [order for order in orders if order["order_by"] == problem.start_date]
    later = orders[len(now) :]
    yield writer.today(now, later, details["shortages"])
    yield writer.shortages(details["shortages"], solution.metrics["share_served"])
    if spoiling := [stock for stock in details["stocks"] if stock["scrapped"]]:
        yield writer.waste(spoiling)
    if later:
        advice = "Each day is the last on which that order can be placed. If nobody works then, place it before."
        yield Section("Order later", [f"{writer.totals(later)} {advice}"], writer.listed(later))
    yield from writer.pages(orders)
    if forecasts := details["forecasts"]:
        yield writer.forecasts(forecasts)


class _Writer:
    def __init__(self, problem: DistributionProblem) -> None:
        self.problem, self.names = problem, Names(problem)
        self.suppliers = {supplier.id for supplier in problem.suppliers}
        self.say, self.notes = Wording(problem.units), {item.id: notes(item) for item in problem.items}
        self.values = {item.id: item.value for item in problem.items}

    def day(self, date: str) -> str:
        return spoken_date(date, self.problem.start_date)

    def site_column(self, heading: str, site: str) -> Row:
        return {heading: self.names.party(site)} if len(self.problem.sites) > 1 else {}

    def stock_columns(self, site: str, item: str) -> Row:
        return {"item": self.names.item(item), **self.site_column("at", site)}

    def totals(self, orders: Sequence[OrderDetail]) -> str:
        bought = [order["worth"] for order in orders if order["origin"] in self.suppliers]
        parts = [f"{counted(len(bought), 'purchase')} worth {self.say.money(fsum(bought))}"] if bought else []
        if moved := len(orders) - len(bought):
            parts.append(f"{counted(moved, 'transfer')} between sites")
        return f"Place {' and '.join(parts)}."

    def today(self, now: list[OrderDetail], later: list[OrderDetail], shortages: list[Shortage]) -> Section:
        if now:
            sentence = self.totals(now)
        elif later:
            sentence = f"Nothing has to be ordered today. The first order is due on {self.day(later[0]['order_by'])}."
        else:
            sentence = "The plan orders nothing, today or later."
        if short := {(each["site"], each["item"]) for each in shortages}:
            sentence += f" {counted(len(short), 'stock')} will run short; see below."
        heading = f"Order today, {spoken_date(self.problem.start_date)}"
        if len(now) > _MOST_SPELT_OUT:
            return Section(heading, [sentence, "Each sender's page in the report has their lines."], self.listed(now))
        return Section(heading, [sentence], subsections=[*map(self.spelt_out, now)])

    def pages(self, orders: Sequence[OrderDetail]) -> Iterator[Section]:
        """One for each supplier, and for each site that sends anything."""
        sent, sites = defaultdict(list), {site.id: site for site in self.problem.sites}
        for order in orders:
            sent[order["origin"]].append(order)
        for party in (*self.problem.suppliers, *self.problem.sites):
            if own := sent.get(party.id):
                parts = [
                    replace(
                        part,
                        heading=f"By {spoken_date(order['order_by'])}: {part.heading}",
                        sentences=[*part.sentences, *about(sites[order["destination"]])],
                    )
                    for order, part in zip(own, map(self.spelt_out, own), strict=True)
                ]
                heading = f"{'Orders to' if party.id in self.suppliers else 'Transfers from'} {called(party)}"
                yield Section(heading, [self.totals(own), *about(party)], subsections=parts, handout=True)

    def spelt_out(self, order: OrderDetail) -> Section:
        bought, lines = order["origin"] in self.suppliers, order["lines"]
        any_packs = any(line["pack"] not in (None, 1) for line in lines)
        table: list[Row] = []
        for line in lines:
            amount, pack = line["quantity"], line["pack"]
            row: Row = {"item": self.names.item(line["item"]), "quantity": quantity(amount)}
            table.append(row)
            if any_packs:
                row["packs"] = Figure(f"{round(amount / pack):,} of {pack:,.10g}" if pack and pack != 1 else "")
            if bought:
                # A price rounded to two decimals would not give the worth.
                price = (
                    f"{line['price']:,.2f}" if round(line["price"], 2) == line["price"] else f"{line['price']:,.10g}"
                )
                row |= {"price": Figure(price), "worth": money(line["price"] * amount)}
            row["notes"] = self.notes[line["item"]]
        origin, destination = self.names.party(order["origin"]), self.names.party(order["destination"])
        heading = f"Buy from {origin} for {destination}" if bought else f"Send from {origin} to {destination}"
        trucks = f", in {order['trucks']:,} trucks" if order["trucks"] > 1 else ""
        worth = f" worth {self.say.money(order['worth'])}" if bought else ""
        sentence = f"{counted(len(lines), 'item')}{worth}, arriving on {self.day(order['date'])}{trucks}."
        return Section(heading, [sentence], without_blank_columns(table))

    def listed(self, orders: Sequence[OrderDetail]) -> list[Row]:
        return [
            {"order by": self.day(order["order_by"]), "from": self.names.party(order["origin"])}
            | self.site_column("to", order["destination"])
            | {"arrives": self.day(order["date"]), "items": len(order["lines"]), "worth": money(order["worth"])}
            for order in orders
        ]

    def shortages(self, shortages: list[Shortage], share_served: float) -> Section:
        if not shortages:
            return Section("What will run short", ["Nothing, if demand is as planned."])
        # Rounded down, so that a shortage never reads as 100%.
        sentence = (
            f"{min(floor(share_served * 1000 + 1e-9), 999) / 10:.1f}% of the units asked for are served on their day."
        )
        sentence += " The rest wait for stock." if self.problem.backorders else " The rest are lost."
        if too_late := sum(not each["avoidable"] for each in shortages):
            which = "this shortage" if len(shortages) == 1 else f"{too_late:,} of these {len(shortages):,} shortages"
            sentence += f" No order can prevent {which}: look for a faster source, or tell the customers."
        table = [
            self.stock_columns(each["site"], each["item"])
            | {"when": " to ".join(map(self.day, dict.fromkeys([each["first_date"], each["last_date"]])))}
            | {"units short": each["quantity"]}
            | ({"never served": each["lost"]} if self.problem.backorders else {})
            | {"why": re.sub(r"\d{4}-\d\d-\d\d", lambda date: self.day(date[0]), each["reason"])}
            for each in sorted(shortages, key=lambda s: (s["first_date"], -s["quantity"] * self.values[s["item"]]))
        ]
        return Section("What will run short", [sentence], table, restates=shortage_warnings(shortages))

    def waste(self, stocks: list[StockDetail]) -> Section:
        def worth(stock: StockDetail) -> float:
            return stock["scrapped"] * self.values[stock["item"]]

        table: list[Row] = [
            self.stock_columns(stock["site"], stock["item"])
            | {"units": stock["scrapped"], "worth": money(worth(stock))}
            for stock in sorted(stocks, key=worth, reverse=True)
        ]
        total = self.say.money(fsum(map(worth, stocks)))
        return Section("What will spoil", [f"Goods worth {total} pass their shelf life unsold."], table)

    def forecasts(self, forecasts: Sequence[ForecastDetail]) -> Section:
        table: list[Row] = []
        for each in sorted(forecasts, key=lambda each: -each["rate"] * self.values[each["item"]]):
            factors, safety = each["weekday_factors"], each["min_stock"]
            table.append(
                self.stock_columns(each["site"], each["item"])
                | {"busiest day": WEEKDAYS[factors.index(max(factors))].title() if factors else "none"}
                | {"units a day": each["rate"], "usual error": each["daily_error"]}
                | {"safety stock": Figure("") if safety is None else safety, "days of sales": each["history_days"]}
            )
        sentence = "These come from past sales. A safety stock is shown where the service level set it."
        return Section("Forecasts", [sentence], table, background=True)
