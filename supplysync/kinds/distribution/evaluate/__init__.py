"""Checks and prices a distribution plan."""

from collections.abc import Sequence
from math import fsum
from typing import Any

import numpy as np
import pyarrow as pa

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.cautions import free_lane_warnings
from supplysync.kinds.distribution.chain import Chain, once_per_chain
from supplysync.kinds.distribution.chain.given_lines import Lines
from supplysync.kinds.distribution.chain.leftovers import keepable
from supplysync.kinds.distribution.chain.shortages import find_shortages, shortage_warnings
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.details import Action, Shortage, StockDetail
from supplysync.kinds.distribution.evaluate.actions import find_actions
from supplysync.kinds.distribution.evaluate.due_lines import due_lines
from supplysync.kinds.distribution.evaluate.given_lines import hold_to_given_lines
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.kinds.distribution.evaluate.pegging import pegging
from supplysync.kinds.distribution.evaluate.production_book import ProductionBook
from supplysync.kinds.distribution.evaluate.service import expected_service
from supplysync.kinds.distribution.evaluate.stock_costs import charge_stocks, unavoidable_cost
from supplysync.kinds.distribution.inputs.kept import means_by_day
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.model.arrow_rows import ArrowRows, number_lists
from supplysync.model.blocks import Blocks
from supplysync.model.details import party_costs
from supplysync.model.pricing import TOLERANCE, Pricing
from supplysync.model.solution import UNAVOIDABLE

_MOST_OF_A_RULE = 100  # broken at the stocks, where a large plan could break one a million times
_MOST_LISTED = 3000  # rows of a table in the details; more are held as columns
_AT_ONCE = 256  # stocks, so that their days fit the cache
# The other costs are penalties, but for the premium, which is in what is paid for goods.
_PAID = ("ordering", "lines", "trucks", "holding", "waste", "setups", "overtime")


def evaluate_distribution(problem: DistributionProblem, plan: DistributionPlan, *, detailed: bool = True) -> Pricing:
    pricing, chain = Pricing(), problem.chain
    book, made = OrderBook(chain, pricing, plan), ProductionBook(chain, pricing, plan)
    if not (book.priced and made.priced):
        return pricing
    made.add_to(book)
    flow = chain.follow(book.arriving, book.leaving, book.transfers)
    _check_stocks(pricing, chain, flow, book.arriving)
    may_keep = keepable(chain)
    charge_stocks(book.ledger, chain, flow, may_keep)
    kept_lines = hold_to_given_lines(pricing, book)
    pricing.ledger = book.ledger
    if not detailed:
        return pricing
    horizon, kept = problem.future
    shortages = find_shortages(chain, flow, book.sizes, made.loads.total, may_keep)
    shares, served = expected_service(chain, flow, kept.forecasts)
    pricing.warnings = [
        *free_lane_warnings(chain, zip(book.origins, book.destinations, strict=True)),
        *book.early_prices(),
        *shortage_warnings(shortages),
    ]
    pricing.metrics = _metrics(book, flow, served) | kept_lines
    details = {
        "days": chain.days,
        "days_reason": horizon.reason,
        "dates": chain.dates,
        "orders": book.orders,
        "stocks": _stock_details(book, flow, made.used),
        "shortages": _compact(Shortage, shortages),
        "actions": _compact(Action, find_actions(problem, flow, book.arriving, book.leaving, may_keep)),
        "due_lines": due_lines(problem, book, flow),
        "forecasts": _forecast_details(problem, shares.round(6)),
        "history": kept.history.model_dump() if kept.history else None,
        "forecast_basis": problem.basis,
        "parties": party_costs(book.ledger),
    }
    pricing.details = details
    if problem.operations:
        _add_making(pricing, book, made, flow)
    return pricing


def _add_making(pricing: Pricing, book: OrderBook, made: ProductionBook, flow: Flow) -> None:
    given, metrics = book.given, pricing.metrics
    ordered = Lines(given.order, given.link, book.day, book.leaves[given.order], given.quantity)
    pegs = pegging(book.chain, ordered.joined(made.lines), flow)
    pricing.details |= {"productions": made.productions(), "resources": made.resources(), "pegging": pegs}
    metrics |= {"spend": metrics["spend"] + made.making_cost, "productions": len(made.stock)}


def _check_stocks(pricing: Pricing, chain: Chain, flow: Flow, ordered: Floats) -> None:
    stocks, (most_stock, most_room) = chain.problem.stocks, chain.limits
    for stock, day in (np.argwhere(flow.uncovered) if flow.uncovered.any() else np.zeros(0))[:_MOST_OF_A_RULE].tolist():
        where = f"{stocks[stock].site!r} on {chain.dates[day]}"
        who = "productions and orders at" if chain.problem.operations else "orders leaving"
        detail = f"{who} {where} take {flow.uncovered[stock, day]:.10g} more of {stocks[stock].item!r} than "
        detail += "it has in units that are still good on arrival" if chain.perishable[stock] else "it has"
        pricing.violate("stock", "/orders", detail)
    if np.isinf(chain.max_stock).all() and np.isinf(chain.storage_capacity).all():
        return
    # A closing stock is a difference of sums, whose rounding grows with all that came in.
    slack = TOLERANCE * (chain.on_hand[:, None] + np.cumsum(ordered + chain.receipts, axis=1))
    for stock, day in np.argwhere(flow.closing - slack > most_stock)[:_MOST_OF_A_RULE].tolist():
        where = f"{stocks[stock].item!r} at {stocks[stock].site!r} closes {chain.dates[day]}"
        detail = f"{where} with {flow.closing[stock, day]:.10g}, above max_stock {chain.max_stock[stock]:.10g}"
        pricing.violate("max_stock", "/orders", detail)
    volumes = chain.volumes(flow.closing)
    for number, day in np.argwhere(volumes - chain.volumes(slack) > most_room)[:_MOST_OF_A_RULE].tolist():
        site = chain.problem.sites[number]
        where = f"{site.id!r} closes {chain.dates[day]} with stock of size {volumes[number, day]:.10g}"
        pricing.violate("storage_capacity", "/orders", f"{where}, above storage_capacity {site.storage_capacity:.10g}")


def _metrics(book: OrderBook, flow: Flow, served: float) -> dict[str, float]:
    chain, ledger, demand = book.chain, book.ledger, float(book.chain.demand.sum())
    return {
        "spend": fsum(worth for origin, worth in zip(book.origins, book.worth, strict=True) if origin in chain.offers),
        "paid_beside_goods": fsum(ledger.costs.get(name, 0) for name in _PAID),
        "expected_share_served": served,
        "safety_stock_value": float(chain.value @ chain.min_stock),
        "safety_stock_yearly_cost": 365 * float(chain.holding @ chain.min_stock),
        "days": chain.days,
        UNAVOIDABLE: min(unavoidable_cost(chain), ledger.total),  # which it passes only by rounding
        "orders": len(book.origins),
        "share_served": max(0.0, 1 - float(flow.short.sum()) / demand) if demand else 1.0,
        "mean_stock_value": float(chain.value @ flow.closing.mean(axis=1)),
        "lines": len(book.terms),
        "units_lost": float(flow.lost.sum()),
        "units_scrapped": float(flow.scrapped.sum()),
    }


def _compact(detail: Any, rows: list[Any]) -> Sequence[Any]:
    return rows if len(rows) <= _MOST_LISTED else ArrowRows.of(detail, rows)


def _forecast_details(problem: DistributionProblem, shares: Floats) -> Sequence[Any]:
    chain, columns = problem.chain, dict[str, Any](problem.forecasts.columns)
    if not problem.forecasts.lengths("by_day").all():
        columns["by_day"] = number_lists(means_by_day(problem.forecasts, chain.weekdays))
    return ArrowRows(columns | {"expected_share": pa.array(shares[chain.forecast_stocks])}).compact()


def _stock_details(book: OrderBook, flow: Flow, used: Floats | None) -> Sequence[Any]:
    chain, scrapped = book.chain, flow.scrapped.sum(axis=1)
    return ArrowRows.of(
        StockDetail,
        site=[stock.site for stock in chain.problem.stocks],
        item=[stock.item for stock in chain.problem.stocks],
        on_hand=_tidy(chain.on_hand),
        min_stock=_tidy(chain.min_stock),
        arriving=number_lists(_tidy(book.arriving + chain.receipts)),
        demand=_demand_lists(chain),
        closing=number_lists(_tidy(flow.closing)),
        leaving=_tidy(book.leaving.sum(axis=1)),
        scrapped=_tidy(scrapped),
        scrapped_by_day=number_lists(_tidy(flow.scrapped) if scrapped.any() else flow.scrapped, scrapped > 0),
        **({} if used is None else {"used_by_day": number_lists(_tidy(used), used.max(axis=1) > 0)}),
    ).compact()


@once_per_chain
def _demand_lists(chain: Chain) -> Blocks:
    return Blocks.of(number_lists(_tidy(chain.demand)))


def _tidy(table: Floats) -> Floats:
    """Drops the digits that sums of decimals leave, as in 13.600000000000001."""
    tidy = np.empty(table.shape)
    for first in range(0, len(table), _AT_ONCE):
        amounts = table[first : first + _AT_ONCE]
        tidy[first : first + _AT_ONCE] = np.where((amounts > 1e-3) & (amounts < 1e6), amounts.round(9), amounts)
    return tidy
