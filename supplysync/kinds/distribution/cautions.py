"""Warns of an ERP's untidy rows, which are planned around and not refused."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from supplysync.forecast.periods import first_day_of, slot_of
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.future.horizon import STOPS_AT
from supplysync.kinds.distribution.inputs import DatedQuantity, Lot, Sale, Stockout
from supplysync.kinds.distribution.inputs.kept import Forecast
from supplysync.kinds.distribution.inputs.limits import scopes_of
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import date_of, day_number
from supplysync.model.pricing import exceeds

_MOST_NAMED = 3
_FAR_MORE = 3
_SHORT_HISTORY = 14  # days
_OLD_HISTORY = 14  # days before start_date

Finding = tuple[str, str, list[int]]  # what is the matter, the table, and its rows


def untidy_rows(problem: DistributionProblem) -> list[str]:
    """One warning for each kind of untidy row in each table."""
    findings = [
        *_stock_findings(problem.chain),
        *_row_findings(problem.chain),
        *_expiry_findings(problem.chain),
        *_history_findings(problem),
    ]
    warnings = [f"{matter}: {_listed(problem, table, rows)}." for matter, table, rows in findings if rows]
    return [*warnings, *_forecast_warnings(problem)]


def _stock_findings(chain: Chain) -> Iterator[Finding]:
    stocks = chain.problem.stocks
    yield "A negative on_hand counts as 0", "stocks", [n for n, stock in enumerate(stocks) if stock.on_hand < 0]
    supplied, smallest = set(), dict[int, float]()
    for links in chain.links:
        for link in links.values():
            supplied.add(link.stock)
            if stocks[link.stock].max_stock is not None:
                smallest[link.stock] = min(smallest.get(link.stock, inf), link.smallest_line)
    yield (
        "A stock cannot be ordered if no lane comes from a supplier that offers its item or a site that holds it",
        "stocks",
        [number for number in range(len(stocks)) if number not in supplied],
    )
    yield (
        "No pack or minimum quantity fits under max_stock, which is a physical limit and not a level to order up to",
        "stocks",
        sorted(number for number, least in smallest.items() if exceeds(least, stocks[number].max_stock)),
    )


def _row_findings(chain: Chain) -> Iterator[Finding]:
    problem, known = chain.problem, chain.stock_numbers
    dated: dict[str, Sequence[DatedQuantity]] = {"demands": problem.demands, "receipts": problem.receipts}
    for table, rows in dated.items():
        early = [n for n, row in enumerate(rows) if row.date < problem.start_date and (row.site, row.item) in known]
        yield f"{table.capitalize()} dated before start_date count on the first day", table, early
    others: dict[str, Sequence[DatedQuantity | Sale | Lot | Stockout]] = {"history": problem.history}
    others |= {"lots": problem.lots, "stockouts": problem.stockouts}
    for table, records in (dated | others).items():
        # What another item is like is of use without a stock.
        liked = {item.like for item in problem.items} if table in ("history", "stockouts") else set()
        unknown = [n for n, row in enumerate(records) if (row.site, row.item) not in known and row.item not in liked]
        yield f"Rows of {table} whose site and item are not among the stocks are passed over", table, unknown
    yield (
        "Offers whose supplier or item is not in the problem are passed over",
        "offers",
        [
            n
            for n, offer in enumerate(problem.offers)
            if offer.supplier not in chain.offers or offer.item not in chain.items
        ],
    )
    yield (
        "Closures whose id is no supplier and no site are passed over",
        "closures",
        [number for number, closure in enumerate(problem.closures) if closure.id not in chain.open_days],
    )


def _expiry_findings(chain: Chain) -> Iterator[Finding]:
    problem, known, in_lots = chain.problem, chain.stock_numbers, dict[int, float]()
    lots = [(number, lot) for number, lot in enumerate(problem.lots) if (lot.site, lot.item) in known and lot.quantity]
    for _, lot in lots:
        stock = known[lot.site, lot.item]
        in_lots[stock] = in_lots.get(stock, 0) + lot.quantity
    yield (
        "Where lots hold more than on_hand, on_hand counts, and the earliest lots are taken to be used up",
        "stocks",
        sorted(stock for stock, quantity in in_lots.items() if exceeds(quantity, chain.on_hand[stock])),
    )
    expired = [number for number, lot in lots if lot.expires < problem.start_date]
    yield "Lots that have expired are scrapped before the first day", "lots", expired
    yield (
        "Receipts that expire before they arrive are scrapped on arrival",
        "receipts",
        [
            number
            for number, row in enumerate(problem.receipts)
            if row.expires and row.expires < max(row.date, problem.start_date) and (row.site, row.item) in known
        ],
    )


def _history_findings(problem: DistributionProblem) -> Iterator[Finding]:
    chain, history = problem.chain, problem.future[1].history
    known, unit = chain.stock_numbers, history.period if history else problem.history_period or "day"
    ended = date_of(int(first_day_of(slot_of(np.array(chain.start), unit), unit)))
    late = [n for n, row in enumerate(problem.history) if row.date >= ended and (row.site, row.item) in known]
    when = (
        "dated start_date or later is not yet past" if unit == "day" else f"of a {unit} that has not ended is not whole"
    )
    yield f"History {when}, and is passed over", "history", late
    short = [
        known[each.site, each.item]
        for each in _from_sales(problem)
        if 0 < each.history_days < _SHORT_HISTORY and not chain.items[each.item].like
    ]
    yield f"A forecast from fewer than {_SHORT_HISTORY} days of history is rough", "stocks", short
    yield (
        "These sold far more at this time last year than is forecast. If that will come again, give it as an event",
        "stocks",
        [known[each.site, each.item] for each in _far_below_last_year(problem)],
    )
    liked = {item.like for item in problem.items} - {None}
    sold = {row.item for row in problem.history} if liked else set()
    sold |= {item.id for item in problem.items if item.like in sold}
    unlike = [
        n for n, item in enumerate(problem.items) if item.like and (item.like not in sold or item.like == item.id)
    ]
    yield "An item is like one that has no history, so nothing stands in for its sales", "items", unlike
    scopes = {
        scope
        for site, item in (known if problem.events else ())
        for scope in scopes_of(site, item, chain.items[item].group)
    }
    idle = [n for n, e in enumerate(problem.events) if (e.site, e.item, e.group) not in scopes and e.item not in liked]
    yield "Events whose site, item and group match no stock are passed over", "events", idle


def _from_sales(problem: DistributionProblem) -> list[Forecast]:
    """Those whose mean is not a given rate."""
    numbers = problem.chain.stock_numbers
    return [each for each in problem.forecasts if problem.stocks[numbers[each.site, each.item]].demand_rate is None]


def _far_below_last_year(problem: DistributionProblem) -> Iterator[Forecast]:
    """A season that has been seen only once is not forecast."""
    history, chain = problem.future[1].history, problem.chain
    firsts = [day_number(date) + 365 - chain.start for date in history.dates[:-1]] if history else []
    then = [period for period, first in enumerate(firsts) if 0 <= first < chain.days]
    for each in _from_sales(problem) if then else ():
        sold = sorted(each.past_sales[then[0] : then[-1] + 1])
        # Without the largest, which may be a one-off.
        if sum(sold[:-1]) > _FAR_MORE * sum(each.by_day or [inf]) + 20 and not chain.items[each.item].until:
            yield each


def _forecast_warnings(problem: DistributionProblem) -> Iterator[str]:
    horizon, kept = problem.future
    if STOPS_AT in (horizon.reason or ""):
        yield f"The plan is shorter than it should be. {horizon.reason}"
    if names := kept.unlearned_events:
        named = ", ".join(map(repr, names[:_MOST_NAMED])) + " and more" * (len(names) > _MOST_NAMED)
        yield f"Neither past events nor prices tell what these events do, so they count as 1; give a lift: {named}."
    if kept.history and _from_sales(problem):
        age = day_number(problem.start_date) - day_number(kept.history.dates[-1]) + 1
        if age > _OLD_HISTORY + 31 * (kept.history.period == "month"):
            last = date_of(day_number(kept.history.dates[-1]) - 1)
            yield f"The history ends on {last}, {age} days before start_date. The forecasts go on from the sales then."
    given = {
        "service_level": problem.service_level or any(stock.service_level for stock in problem.stocks),
        "safety": problem.safety != "each",
        "lead_days_spread": any(lane.lead_days_spread for lane in problem.lanes),
    }
    if not any(each.min_stock is not None for each in kept.forecasts):
        for setting in filter(given.get, given):
            yield f"{setting} has no effect: it is for stocks that have history and no min_stock."


def _listed(problem: DistributionProblem, table: str, rows: list[int]) -> str:
    pattern = {
        "offers": "{0.item!r} from {0.supplier!r}",
        "closures": "{0.id!r}",
        "items": "{0.id!r}",
        "events": "{0.name!r}",
    }.get(table, "{0.item!r} at {0.site!r}")
    named = ", ".join(f"{table}[{row}] ({pattern.format(getattr(problem, table)[row])})" for row in rows[:_MOST_NAMED])
    return named if len(rows) <= _MOST_NAMED else f"{named} and more, {len(rows):,} in all"
