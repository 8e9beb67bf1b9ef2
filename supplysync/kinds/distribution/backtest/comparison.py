"""Replays the last weeks of a problem's own history, by SupplySync and by an ERP's reorder rule."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from supplysync.kinds.distribution.backtest.planners import Optimiser, Planner, ReorderRule
from supplysync.kinds.distribution.backtest.replay import PastDemand, morning_of, replay
from supplysync.kinds.distribution.backtest.settings import LEARNING_DAYS, BacktestSettings
from supplysync.kinds.distribution.chain.terms import has_ended
from supplysync.kinds.distribution.future.safety_stock import DEFAULT_LEVEL
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.backtest import Backtest, Replayed
from supplysync.model.dates import date_of, day_number
from supplysync.model.errors import refuse
from supplysync.search.budget import Budget

_RULE_LEVELS = (0.5, 0.8, 0.99, 0.99999)


def backtest(problem: DistributionProblem, settings: BacktestSettings, budget: Budget) -> Backtest | None:
    """None if time ran out before any day that counts."""
    terms, own = _on_todays_terms(problem), DEFAULT_LEVEL if problem.service_level is None else problem.service_level
    past, review, today = PastDemand(terms), problem.review_days, day_number(problem.start_date)
    end = min(past.end, today)
    spare = end - past.first - LEARNING_DAYS
    # Until a planner's own orders have come, it lives on the opening stock.
    warming = min(float(np.quantile(morning_of(terms, past, end).cover, 0.9)) - review, spare / 2)
    warming = review * max(1, ceil(warming / review) - (warming + review > spare / 2))
    first = today - review * min(
        ceil((today - end + warming + 7 * settings.weeks) / review), (today - end + spare) // review
    )
    if end - first <= warming:
        raise refuse("/history", "history: too little of it is past and whole to be replayed")
    levels = morning_of(terms, past, first).reorder_levels(own).tolist()
    stocks = [s.model_copy(update={"on_hand": units}) for s, units in zip(terms.stocks, levels, strict=True)]
    opening = terms.model_copy(update={"start_date": date_of(first), "stocks": stocks})

    ours, theirs = [None, *sorted(set(settings.service_levels) - {own})], [own, *sorted(set(_RULE_LEVELS) - {own})]
    plain: dict[str, object] = {
        "groups": [],
        "abc_levels": None,
        "safety": problem.safety.replace("least_cost", "each"),
    }
    planners: list[Planner] = [Optimiser(None if each is None else plain | {"service_level": each}) for each in ours]
    runs, days = replay(opening, past, end - first, [*planners, *map(ReorderRule, theirs)], budget)
    if days < end - first:
        weeks = f"{max(days - warming, 0) // 7} of {(end - first - warming) // 7} weeks"
        budget.warn(f"There was time to replay only {weeks}. Give the backtest a longer time limit.")
    if days <= warming:
        return None
    counted, demand = slice(warming, days), past.between(first, end)
    found = [run.outcome(counted, demand, level) for run, level in zip(runs, [*ours, *theirs], strict=True)]
    planned, ruled = found[: len(ours)], found[len(ours) :]
    return Backtest(
        first_date=date_of(first + warming),
        last_date=date_of(first + days - 1),
        planned=planned[0],
        rule=ruled[0],
        rule_stock_for_same_service=stock_for(planned[0].share_served, ruled),
        planned_curve=sorted(planned, key=lambda each: each.mean_stock_value),
        rule_curve=sorted(ruled, key=lambda each: each.mean_stock_value),
    )


def stock_for(share: float, curve: Sequence[Replayed]) -> float | None:
    """Between two points, each halving of what is not served is taken to need as much more stock."""
    points = sorted((each.mean_stock_value, -np.log(1 - each.share_served + 1e-6)) for each in curve)
    stocks, services = np.array(points).T
    wanted, services = -np.log(1 - share + 1e-6), np.maximum.accumulate(services)
    if not services[0] <= wanted <= services[-1]:
        return None
    end = int(np.searchsorted(services, wanted)) + 1
    return float(np.interp(wanted, services[:end], stocks[:end]))


def _on_todays_terms(problem: DistributionProblem) -> DistributionInputs:
    """Without what holds only for today, or tells of the sales to come."""
    chain, history, today = problem.chain, problem.future[1].history, problem.start_date
    offers, firsts = [o for o in problem.offers if not has_ended(problem, o)], dict[tuple[str, str], str]()
    for offer in sorted(offers, key=lambda offer: offer.valid_from or ""):
        firsts.setdefault((offer.supplier, offer.item), max(offer.valid_from or today, today))
    current = (offer for offer in offers if (offer.valid_from or today) <= firsts[offer.supplier, offer.item])
    packs = {id_: {"pack": pack or None, "divisible": not pack} for id_, pack in chain.packs.items()}
    return problem.model_copy(
        update={name: [] for name in ("demands", "receipts", "lots", "fixed", "previous")}
        | {
            "items": [item.model_copy(update=packs[item.id]) for item in problem.items],
            "stocks": [stock.model_copy(update={"demand_rate": None, "age": 0}) for stock in problem.stocks],
            "offers": [offer.model_copy(update={"valid_from": None, "valid_to": None}) for offer in current],
            "history_period": history.period if history else "day",
            "days": chain.days,
            "derived": None,
        }
    )
