"""Warns of an ERP's untidy rows, which are planned around and not refused."""

from collections.abc import Iterator, Sequence
from math import inf

from supplysync.common.dates import day_number
from supplysync.common.pricing import exceeds
from supplysync.distribution.chain import Chain
from supplysync.distribution.inputs import DatedQuantity, Lot, Sale
from supplysync.distribution.schema import DistributionProblem
from supplysync.distribution.shortages import smallest_line

_MOST_NAMED = 3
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
    if problem.forecasts:
        last = max(row.date for row in problem.history if row.date < problem.start_date)
        if (age := day_number(problem.start_date) - day_number(last)) > _OLD_HISTORY:
            warnings.append(
                f"The history ends on {last}, {age} days before start_date. "
                "The forecasts take sales to be as they were then."
            )
    elif problem.service_level is not None:
        warnings.append("service_level has no effect: it is for stocks that have history and no demand_rate.")
    return warnings


def _stock_findings(chain: Chain) -> Iterator[Finding]:
    stocks = chain.problem.stocks
    yield "A negative on_hand counts as 0", "stocks", [n for n, stock in enumerate(stocks) if stock.on_hand < 0]
    supplied, smallest = set(), dict[int, float]()
    for links in chain.links:
        for link in links.values():
            supplied.add(link.stock)
            if stocks[link.stock].max_stock is not None:
                smallest[link.stock] = min(smallest.get(link.stock, inf), smallest_line(link))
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
    others: dict[str, Sequence[DatedQuantity | Sale | Lot]] = {"history": problem.history, "lots": problem.lots}
    for table, records in (dated | others).items():
        unknown = [number for number, row in enumerate(records) if (row.site, row.item) not in known]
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
    known, rows = problem.chain.stock_numbers, problem.history
    late = [n for n, row in enumerate(rows) if row.date >= problem.start_date and (row.site, row.item) in known]
    yield "History dated start_date or later is not yet past, and is passed over", "history", late
    short = [each for each in problem.forecasts if each.history_days < _SHORT_HISTORY]
    numbers = [known[each.site, each.item] for each in short]
    yield f"A forecast from fewer than {_SHORT_HISTORY} days of history is rough", "stocks", numbers


def _listed(problem: DistributionProblem, table: str, rows: list[int]) -> str:
    pattern = {"offers": "{0.item!r} from {0.supplier!r}", "closures": "{0.id!r}"}.get(
        table, "{0.item!r} at {0.site!r}"
    )
    named = ", ".join(f"{table}[{row}] ({pattern.format(getattr(problem, table)[row])})" for row in rows[:_MOST_NAMED])
    return named if len(rows) <= _MOST_NAMED else f"{named} and more, {len(rows):,} in all"
