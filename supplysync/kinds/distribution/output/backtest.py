"""Whether planning would have paid, in words and as a table."""

from typing import Any

from supplysync.kinds.distribution.output.phrases import Phrases
from supplysync.model.backtest import Backtest, Replayed
from supplysync.report.sections import Figure, Row, Section, money, spoken_date
from supplysync.report.wording import percent

OURS, RULE = "SupplySync", "reorder rule"


def replays(backtest: Backtest) -> list[tuple[str, Replayed]]:
    ours = [(OURS, each) for each in backtest.planned_curve]
    return ours + [(RULE, each) for each in backtest.rule_curve]


def backtest_rows(backtest: Backtest) -> list[list[Any]]:
    fields = ["service_level", "share_served", "mean_stock_value", "orders", "cost"]
    rows = ([who, *(getattr(each, name) for name in fields), *each.costs.values()] for who, each in replays(backtest))
    return [["planner", *fields, *(f"cost_of_{name}" for name in backtest.planned.costs)], *rows]


def backtest_section(phrases: Phrases, backtest: Backtest) -> Section:
    say, ours, rule, needed = phrases.say, backtest.planned, backtest.rule, backtest.rule_stock_for_same_service
    days = f"from {spoken_date(backtest.first_date)} to {spoken_date(backtest.last_date)}"
    sentences = [
        f"{who} would have served {percent(each.share_served)} of demand with a mean stock of "
        f"{say.money(each.mean_stock_value)}, at a cost of {say.money(each.cost)}."
        for who, each in ((f"On your sales {days}, {OURS}", ours), (f"An ERP's {RULE}", rule))
    ]
    if needed:
        less = 1 - ours.mean_stock_value / needed
        gain = f"{abs(less):.0%} {'less' if less >= 0 else 'more'}"
        sentences.append(
            f"To serve as much, the rule needs about {say.money(needed)} of stock, so {OURS} needs {gain}."
        )
    sentences.append(
        "Each plan knew only the sales before it. The cost has the penalties for what ran short, but not the goods."
    )
    return Section("Would it have paid?", sentences, [_row(who, each) for who, each in replays(backtest)])


def _row(who: str, replayed: Replayed) -> Row:
    return {
        "planner": who,
        "aims for": "your settings" if replayed.service_level is None else f"{100 * replayed.service_level:g}%",
        "served": Figure(percent(replayed.share_served)),
        "mean stock": money(replayed.mean_stock_value),
        "orders": replayed.orders,
        "paid": money(replayed.cost - replayed.costs["late"] - replayed.costs["shortage"]),
        "cost": money(replayed.cost),
    }
