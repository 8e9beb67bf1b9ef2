"""The lines to order before the next run, each with what a buyer needs to check it."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from supplysync.forecast.inputs import expand
from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.distribution.chain.given_lines import fixed_lines
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.details import DueLine
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.kept import past_sales_since
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.arrow_rows import ArrowRows, texts
from supplysync.model.dates import date_of, day_number

_RECENT = 28  # days of sales, and of the forecast beside them
_LONG_COVER = 26  # weeks
_NEARLY = 0.97  # of a truck's room, or of an order's worth


def next_run(problem: DistributionInputs) -> str:
    return date_of(day_number(problem.start_date) + problem.review_days)


def due_lines(problem: DistributionProblem, book: OrderBook, flow: Flow) -> Sequence[DueLine]:
    """Those that deserve a look come first, and then the most money."""
    chain, given = problem.chain, book.given
    lines = np.flatnonzero(book.placed[1][given.order] < problem.review_days)
    order, stock, day, quantity = given.order[lines], book.stock[lines], book.day[lines], given.quantity[lines]
    days = day[:, None] + np.arange(_RECENT)
    span, within = (stock[:, None], np.minimum(days, chain.days - 1)), days < chain.days
    own, sent = (7 * table[span].mean(axis=1, where=within) for table in (chain.demand, book.leaving))
    weekly, sold = np.where(own + sent > 0, own + sent, np.nan), _recent_sales(problem)[stock]
    before = np.where(day > 0, flow.closing[stock, day - 1], chain.on_hand[stock])
    with np.errstate(over="ignore"):
        weeks = [np.minimum(units / weekly, 1e15).round(1) for units in (before, before + quantity)]
    doubts = {"no_demand": np.isnan(weekly), "long_cover": weeks[1] > _LONG_COVER, "above_sales": own > 2 * sold + 1}
    found, worth = (
        np.column_stack(list(doubts.values())),
        (chain.link_table.price[book.terms[lines]] * quantity).round(6),
    )
    rows = ArrowRows.of(
        DueLine,
        site=texts(book.destinations, order),
        item=texts([each.item for each in problem.stocks], stock),
        origin=texts(book.origins, order),
        order_by=texts(chain.dates, book.placed[1][order]),
        date=texts(chain.dates, day),
        quantity=quantity,
        pack=np.where((packs := chain.link_table.pack[book.terms[lines]]) > 0, packs, np.nan),
        worth=worth,
        on_hand=chain.on_hand[stock],
        on_order=chain.receipts.sum(axis=1)[stock],
        sold_per_week=sold,
        demand_per_week=(own + sent).round(3),
        min_stock=chain.min_stock_by_day[stock, day].round(3),
        weeks_before=weeks[0],
        weeks_after=weeks[1],
        size_reason=_size_reasons(book, lines),
        doubts=[list(compress(doubts, row)) for row in found.tolist()],
    )
    return rows.take(np.lexsort((-worth, ~found.any(axis=1)))).compact()


def _recent_sales(problem: DistributionProblem) -> Floats:
    """By stock, a week's mean over the last whole periods that cover four weeks; or NaN."""
    sold, history = np.full(len(problem.stocks), np.nan), problem.future[1].history
    if history and len(edges := [*map(day_number, history.dates)]) > 1:
        first = max((at for at, edge in enumerate(edges) if edges[-1] - edge >= _RECENT), default=0)
        sold[problem.chain.forecast_stocks] = (
            7 * past_sales_since(problem.forecasts, first) / (edges[-1] - edges[first])
        )
    return sold.round(3)


def _size_reasons(book: OrderBook, lines: Ints) -> list[str]:
    chain, given, table, lanes = book.chain, book.given, book.chain.link_table, book.chain.problem.lanes
    order, link, quantity, own = given.order[lines], given.link[lines], given.quantity[lines], book.terms[lines]
    line, terms = expand(table.first_terms[link], table.first_terms[link + 1] - 1)
    least, smallest = floats(table.terms[each].least for each in terms.tolist()), np.full(len(lines), np.inf)
    np.minimum.at(smallest, line, least)
    is_met = (
        (table.min_quantity[terms] > 0)
        & (table.price[terms] == table.price[own[line]])
        & np.isclose(least, quantity[line], 1e-9, 0)
    )
    at_break, lane = np.bincount(line, is_met, len(lines)) > 0, given.lanes[order]
    size, worth = floats(book.size)[order], floats(book.worth)[order]
    reasons = {
        "fixed": np.isin(link * chain.days + book.day[lines], fixed_lines(chain).cells(chain.days)),
        "minimum": at_break & np.isclose(smallest, quantity, 1e-9, 0),
        "price_break": at_break,
        "pack": (table.pack[own] != 1) & np.isclose(table.pack[own], quantity, 1e-9, 0),
        "full_truck": size
        >= _NEARLY * floats(book.trucks)[order] * floats(e.truck_capacity or np.inf for e in lanes)[lane],
        "min_size": floats(each.min_size or -1 for each in lanes)[lane] >= _NEARLY * size,
        "min_value": floats(each.min_value or -1 for each in lanes)[lane] >= _NEARLY * worth,
    }
    return list(np.select(list(reasons.values()), list(reasons), "demand").tolist())
