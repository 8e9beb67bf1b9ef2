"""A plan's advice and its lines' reasons, in a buyer's words."""

from collections.abc import Sequence

from supplysync.kinds.distribution.details import Action, DueLine
from supplysync.kinds.distribution.output.phrases import MOST_LISTED, Phrases, left_out
from supplysync.report.sections import Row, Section, counted, money, without_blank_columns
from supplysync.report.wording import quantity

_ADVICE = {
    "expedite": "Chase it: due {date}, needed by {to}.",
    "postpone": "Postpone it: due {date}, not needed before {to}.",
    "cancel": "Cancel it: due {date}, not needed within a year.",
    "overdue": "Ask whether it will come: it was due {date}. The plan counts on it from {to}.",
    "dead": "Nothing needs this stock.",
    "excess": "This much will not be used within a year, or before it spoils.",
    "order_late": "Booked for {date}, too soon for any order. One placed now comes {to}. If the customer will "
    "wait, set the stock's backorders, and the plan orders it.",
}
_SIZES = {
    "demand": "demand",
    "pack": "one pack",
    "minimum": "the minimum quantity",
    "price_break": "a price break",
    "full_truck": "a full truck",
    "min_value": "the minimum order",
    "min_size": "the minimum load",
    "fixed": "you",
}
_DOUBTS = {
    "no_demand": "no demand in the four weeks after it comes",
    "long_cover": "over half a year's cover",
    "above_sales": "forecast over twice the recent sales",
}


class Advice(Phrases):
    def sentence(self, action: Action) -> str:
        dates = {
            name: self.day(date) for name, date in (("date", action.get("date")), ("to", action.get("to"))) if date
        }
        bought = (
            f" It comes with the order that arrives {dates['date']}." if action["action"] == "excess" and dates else ""
        )
        if action["action"] == "overdue" and "to" not in dates:
            return f"Ask whether it will come: it was due {dates['date']}."
        return _ADVICE[action["action"]].format(**dates) + bought

    def actions(self, actions: Sequence[Action]) -> Section:
        table: list[Row] = [
            self.stock_columns(each["site"], each["item"])
            | {"order": " ".join(filter(None, (self.party(each.get("origin", "")), each.get("reference"))))}
            | {"units": quantity(round(each["quantity"], 2)), "worth": money(each["worth"])}
            | {"advice": self.sentence(each)}
            for each in actions[:MOST_LISTED]
        ]
        note = "The plan and its costs do not assume that you follow this advice. If you do, plan again."
        urgent = any(each["action"] in ("expedite", "overdue", "order_late") for each in actions)
        return Section(
            "Open orders and stock to act on",
            [note],
            without_blank_columns(table),
            urgent=urgent,
            more=left_out(actions),
        )

    def reasons(self, lines: Sequence[DueLine]) -> Section:
        def figure(units: float | None) -> str:
            return "" if units is None else quantity(round(units, 1))

        table: list[Row] = [
            self.stock_columns(line["site"], line["item"])
            | {"order": quantity(line["quantity"]), "worth": money(line["worth"]), "arrives": self.day(line["date"])}
            | {"in stock": figure(line["on_hand"]), "on order": figure(line["on_order"] or None)}
            | {"sold a week": figure(line["sold_per_week"]), "needed a week": figure(line["demand_per_week"])}
            | {"safety stock": figure(line["min_stock"] or None)}
            | {"weeks of cover": " to ".join(filter(None, map(figure, (line["weeks_before"], line["weeks_after"]))))}
            | {"sized by": _SIZES[line["size_reason"]], "check": "; ".join(_DOUBTS[each] for each in line["doubts"])}
            for line in lines[:MOST_LISTED]
        ]
        sentence = "Each line to order before the next run. Cover is just before and after it arrives."
        if doubtful := sum(bool(line["doubts"]) for line in lines):
            sentence += f" Those to check come first: {counted(doubtful, 'line')}."
        return Section(
            "Why these lines",
            [sentence],
            without_blank_columns(table),
            background=not doubtful,
            urgent=bool(doubtful),
            more=left_out(lines),
        )
