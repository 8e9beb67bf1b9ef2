"""Warns of an ERP's untidy rows and missing costs, which are planned around and not refused."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from supplysync.forecast.periods import first_day_of, slot_of
from supplysync.kinds.distribution.chain import OVERDUE, Chain
from supplysync.kinds.distribution.chain.terms import has_ended
from supplysync.kinds.distribution.future.horizon import STOPS_AT
from supplysync.kinds.distribution.inputs.limits import stocks_by_event
from supplysync.kinds.distribution.inputs.obstacles import stocks_in
from supplysync.kinds.distribution.inputs.placed import PERHAPS, ordered_already
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import date_of, day_number
from supplysync.model.long_tables import Coded
from supplysync.model.pricing import exceeds
from supplysync.report.wording import joined

NO_ORDER_COST = "No order_cost is given for "

_MOST_NAMED = 3
_FAR_MORE = 3
_SHORT_HISTORY = 14  # days
_OLD_HISTORY = 14  # days before start_date

Finding = tuple[str, str, list[int]]  # what is the matter, the table, and its rows


def untidy_rows(problem: DistributionProblem) -> list[str]:
    """One warning for each kind of untidy row in each table."""
    checks = _row_findings, _stock_findings, _expiry_findings, _history_findings
    findings = [finding for check in checks for finding in check(problem)]
    findings.sort(key=lambda finding: not re.search("passed over|cannot be ordered", finding[0]))
    warnings = [f"{matter}: {_listed(problem, table, rows)}." for matter, table, rows in findings if rows]
    return [*warnings, *_forecast_warnings(problem)]


def _stock_findings(problem: DistributionProblem) -> Iterator[Finding]:
    stocks, links = problem.stocks, problem.chain.links_into
    yield "A negative on_hand counts as 0", "stocks", [n for n, stock in enumerate(stocks) if stock.on_hand < 0]
    matter = "A stock cannot be ordered if no lane comes from a supplier that offers its item or a site that holds it"
    matter += ", and no operation makes it" * bool(problem.operations)
    yield matter, "stocks", [n for n, own in enumerate(links) if not own]
    passing = {drawn for own in links for link in own for drawn, _ in link.draws}  # may leave on the day they come
    limited = (n for n, stock in enumerate(stocks) if stock.max_stock is not None and links[n] and n not in passing)
    yield (
        "No pack or minimum quantity fits under max_stock, which is a physical limit and not a level to order up to",
        "stocks",
        [n for n in limited if all(exceeds(link.smallest_line, stocks[n].max_stock) for link in links[n])],
    )


def _row_findings(problem: DistributionProblem) -> Iterator[Finding]:
    chain, known = problem.chain, problem.chain.stock_numbers
    limit = date_of(chain.start - OVERDUE)
    for table, since in (("demands", ""), ("receipts", limit)):
        rows = enumerate(getattr(problem, table))
        early = [n for n, row in rows if since <= row.date < problem.start_date and (row.site, row.item) in known]
        yield f"{table.capitalize()} dated before start_date count on the first day", table, early
    overdue = [n for n, row in enumerate(problem.receipts) if row.date < limit and (row.site, row.item) in known]
    yield f"Receipts that are over {OVERDUE} days late count only from when a new order could come", "receipts", overdue
    matter = "Fixed lines are ordered beside the receipts, though one near their day may be the same order"
    yield matter, "fixed", ordered_already(problem.fixed, problem.receipts, PERHAPS)
    current = {(offer.supplier, offer.item) for offer in problem.offers if not has_ended(problem, offer)}
    ended = [n for n, offer in enumerate(problem.offers) if (offer.supplier, offer.item) not in current]
    yield "Offers that have ended, with none to follow them, are passed over", "offers", ended
    unsized = [n for n, o in enumerate(problem.offers) if o.unit and not o.unit_size and o.item in chain.items]
    matter = "An offer's unit without a unit_size is taken to be the item's own"
    yield matter, "offers", [n for n in unsized if not chain.items[problem.offers[n].item].unit]
    for table in ("demands", "receipts", "history", "lots", "stockouts"):
        # What another item is like is of use without a stock.
        liked = {item.like for item in problem.items} if table in ("history", "stockouts") else set()
        stocks = stocks_in(getattr(problem, table))
        unknown = _rows([key not in known and key[1] not in liked for key in stocks.values], stocks)
        yield f"Rows of {table} whose site and item are not among the stocks are passed over", table, unknown
    unknown = [n for n, o in enumerate(problem.offers) if o.supplier not in chain.offers or o.item not in chain.items]
    yield "Offers whose supplier or item is not in the problem are passed over", "offers", unknown
    made = {row.item for row in problem.operations}
    unmade = [n for n, row in enumerate(problem.components) if row.item not in made]
    yield "Components of an item that has no operation are passed over", "components", unmade
    timed = [n for n, row in enumerate(problem.operations) if not row.resource and (row.unit_time or row.setup_time)]
    yield "The times of an operation without a resource are passed over", "operations", timed
    grouped = {item.group for item in problem.items}
    yield (
        "Groups that no item has are passed over",
        "groups",
        [n for n, g in enumerate(problem.groups) if g.id not in grouped],
    )
    unknown = [n for n, closure in enumerate(problem.closures) if closure.id not in chain.open_days]
    yield "Closures whose id is no supplier and no site are passed over", "closures", unknown


def _rows(is_found: list[bool], column: Coded) -> list[int]:
    return list(np.flatnonzero(np.array(is_found, bool)[column.codes]).tolist())


def _expiry_findings(problem: DistributionProblem) -> Iterator[Finding]:
    known, start, in_lots = problem.chain.stock_numbers, problem.start_date, defaultdict[int, float](float)
    lots = [(number, lot) for number, lot in enumerate(problem.lots) if (lot.site, lot.item) in known and lot.quantity]
    for _, lot in lots:
        in_lots[known[lot.site, lot.item]] += lot.quantity
    matter = "Where lots hold more than on_hand, on_hand counts, and the earliest lots are taken to be used up"
    yield matter, "stocks", sorted(n for n, quantity in in_lots.items() if exceeds(quantity, problem.chain.on_hand[n]))
    expired = [number for number, lot in lots if lot.expires < start]
    yield "Lots that have expired are scrapped before the first day", "lots", expired
    receipts = ((number, row) for number, row in enumerate(problem.receipts) if (row.site, row.item) in known)
    expired = [number for number, row in receipts if row.expires and row.expires < max(row.date, start)]
    yield "Receipts that expire before they arrive are scrapped on arrival", "receipts", expired


def _history_findings(problem: DistributionProblem) -> Iterator[Finding]:
    chain, history = problem.chain, problem.future[1].history
    known, unit = chain.stock_numbers, history.period if history else problem.history_period or "day"
    ended = date_of(int(first_day_of(slot_of(np.array(chain.start), unit), unit)))
    stocks = stocks_in(problem.history)
    is_late = problem.history.column("date").by_row(lambda date: date >= ended, bool)
    late = np.flatnonzero(is_late & stocks.by_row(known.__contains__, bool)).tolist()
    when = (
        "dated start_date or later is not yet past" if unit == "day" else f"of a {unit} that has not ended is not whole"
    )
    yield f"History {when}, and is passed over", "history", late
    days, forecast = problem.forecasts.numbers("history_days"), chain.forecast_stocks
    short = forecast[(days > 0) & (days < _SHORT_HISTORY) & chain.is_forecast[forecast]].tolist()
    short = [n for n in short if not chain.items[problem.stocks[n].item].like]
    yield f"A forecast from fewer than {_SHORT_HISTORY} days of history is rough", "stocks", short
    matter = "These sold far more at this time last year than is forecast. If that will come again, give it as an event"
    yield matter, "stocks", list(_far_below_last_year(problem))
    liked = {item.like for item in problem.items} - {None}
    sold = {item for _, item in stocks.values}
    sold |= {item.id for item in problem.items if item.like in sold}
    unlike = [
        n for n, item in enumerate(problem.items) if item.like and (item.like not in sold or item.like == item.id)
    ]
    yield "An item is like one that has no history, so nothing stands in for its sales", "items", unlike
    idle = [n for n, count in enumerate(stocks_by_event(problem)) if not count and problem.events[n].item not in liked]
    yield "Events whose site, item and group match no stock are passed over", "events", idle


def _far_below_last_year(problem: DistributionProblem) -> Iterator[int]:
    """A season that has been seen only once is not forecast."""
    history, chain = problem.future[1].history, problem.chain
    firsts = [day_number(date) + 365 - chain.start for date in history.dates[:-1]] if history else []
    then = [period for period, first in enumerate(firsts) if 0 <= first < chain.days]
    if not history or not then or not np.isin(problem.forecasts.lengths("past_sales"), (0, len(firsts))).all():
        return
    rows, sales = problem.forecasts.table("past_sales", len(firsts))
    sold, (daily, means) = sales[:, then[0] : then[-1] + 1], problem.forecasts.table("by_day", chain.days)
    forecast = np.full(len(problem.forecasts), inf)
    forecast[daily] = means.sum(axis=1)
    # Without the largest, which may be a one-off.
    for stock in chain.forecast_stocks[
        rows[sold.sum(axis=1) - sold.max(axis=1) > _FAR_MORE * forecast[rows] + 20]
    ].tolist():
        if chain.is_forecast[stock] and not chain.items[problem.stocks[stock].item].until:
            yield stock


def _forecast_warnings(problem: DistributionProblem) -> Iterator[str]:
    horizon, kept = problem.future
    if STOPS_AT in (horizon.reason or ""):
        yield f"The plan is shorter than it should be. {horizon.reason}"
    if names := kept.unlearned_events:
        named = ", ".join(map(repr, names[:_MOST_NAMED])) + " and more" * (len(names) > _MOST_NAMED)
        yield f"Neither past events nor prices tell what these events do, so they count as 1; give a lift: {named}."
    if kept.history and problem.chain.is_forecast.any():
        age = day_number(problem.start_date) - day_number(kept.history.dates[-1]) + 1
        if age > _OLD_HISTORY + 31 * (kept.history.period == "month"):
            last = date_of(day_number(kept.history.dates[-1]) - 1)
            yield f"The history ends on {last}, {age} days before start_date. The forecasts go on from the sales then."
    given = {
        "service_level": problem.service_level or any(stock.service_level for stock in problem.stocks),
        "groups": problem.groups,
        "abc_levels": problem.abc_levels,
        "safety": problem.safety != "each",
        "lead_days_spread": any(lane.lead_days_spread for lane in problem.lanes),
    }
    if np.isnan(kept.forecasts.numbers("min_stock")).all():
        for setting in filter(given.get, given):
            yield f"{setting} has no effect: it is for stocks that have history and no min_stock."


def _listed(problem: DistributionProblem, table: str, rows: list[int]) -> str:
    pattern = {
        "offers": "{0.item!r} from {0.supplier!r}",
        "fixed": "{0.item!r} on {0.date}",
        "closures": "{0.id!r}",
        "items": "{0.id!r}",
        "components": "{0.component!r} in {0.item!r}",
        "groups": "{0.id!r}",
        "events": "{0.name!r}",
    }.get(table, "{0.item!r} at {0.site!r}")
    named = ", ".join(f"{table}[{row}] ({pattern.format(getattr(problem, table)[row])})" for row in rows[:_MOST_NAMED])
    return named if len(rows) <= _MOST_NAMED else f"{named} and more, {len(rows):,} in all"


def free_lane_warnings(chain: Chain, ways: Iterable[tuple[str, str]]) -> list[str]:
    """Where ordering costs nothing, the plan orders as often as it can."""
    counts = Counter(ways)
    free = [(way, count) for way, count in counts.most_common() if count > 1 and _is_free(chain, way)]
    if not free:
        return []
    named = [f"{origin!r} to {destination!r}" for (origin, destination), _ in free[:_MOST_NAMED]]
    named += [f"{len(free) - _MOST_NAMED:,} more"] * (len(free) > _MOST_NAMED)
    return [
        f"{NO_ORDER_COST}the lane{'s' * (len(free) > 1)} from {joined(named)}, so ordering looks free, and the plan "
        f"places {sum(count for _, count in free):,} orders there. Give what it costs to place and receive one order."
    ]


def _is_free(chain: Chain, way: tuple[str, str]) -> bool:
    """Whether nothing holds its orders apart: no cost, no minimum value, and no weekly delivery day."""
    number = chain.lane_numbers[way]
    lane = chain.problem.lanes[number]
    if (
        lane.order_cost
        or lane.line_cost
        or lane.truck_cost
        or lane.min_value
        or lane.min_size
        or len(lane.weekdays or ()) == 1
    ):
        return False
    return not any(terms.line_cost for link in chain.links[number].values() for terms in link.terms)
