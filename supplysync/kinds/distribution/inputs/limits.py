"""How large a distribution problem may be."""

from collections import Counter
from collections.abc import Iterator

from supplysync.kinds.distribution.inputs import MOST_DAYS, Closure, DistributionInputs, Event, Stockout
from supplysync.model.dates import day_number
from supplysync.model.errors import Fault

MOST_STOCK_DAYS = 10_000_000
MOST_LINK_DAYS = 15_000_000
MOST_EVENT_DAYS = 30_000_000
MOST_EVENT_NAMES = 1000

_LONGEST_SPAN = 2000  # days; no more of one can bear on a history and a plan


def most_days(problem: DistributionInputs) -> int:
    return min(MOST_DAYS, MOST_STOCK_DAYS // len(problem.stocks), MOST_LINK_DAYS // max(1, _links(problem)))


def _links(problem: DistributionInputs) -> int:
    held = Counter(stock.site for stock in problem.stocks)
    had = held + Counter(supplier for supplier, _ in {(offer.supplier, offer.item) for offer in problem.offers})
    parts = Counter(row.item for row in problem.components)
    made = sum(max(1, parts[row.item]) for row in problem.operations)
    return made + sum(max(1, min(had[lane.origin], held[lane.destination])) for lane in problem.lanes)


def size_faults(problem: DistributionInputs) -> Iterator[Fault]:
    days = problem.days or 1
    if (size := len(problem.stocks) * days) > MOST_STOCK_DAYS:
        detail = f"{len(problem.stocks):,} stocks over {days} days make {size:,} stock days"
        yield Fault("/days", f"days: {detail}, above the limit of {MOST_STOCK_DAYS:,}; plan fewer days or fewer items")
    elif (links := _links(problem)) * days > MOST_LINK_DAYS:
        what = "the lanes, with the operations' components," if problem.operations else "the lanes"
        detail = f"{what} can carry up to {links:,} lines on each of {days} days"
        advice = "plan fewer days or lanes"
        yield Fault("/lanes", f"lanes: {detail}, above the limit of {MOST_LINK_DAYS:,} in all; {advice}")
    if (names := len({event.name for event in problem.events})) > MOST_EVENT_NAMES:
        advice = "give one name to all events of a kind, so that it can be learned"
        yield Fault("/events", f"events: {names:,} names are above the limit of {MOST_EVENT_NAMES:,}; {advice}")
    for table, size in _spanned(problem).items():
        if size > MOST_EVENT_DAYS:
            detail = f"their days times their stocks make {size:,}, above the limit of {MOST_EVENT_DAYS:,}"
            yield Fault(f"/{table}", f"{table}: {detail}; leave out the oldest")


def _spanned(problem: DistributionInputs) -> dict[str, int]:
    def days(row: Event | Stockout | Closure) -> int:
        return max(0, min(day_number(row.until or row.date) - day_number(row.date) + 1, _LONGEST_SPAN))

    events = sum(count * days(event) for event, count in zip(problem.events, stocks_by_event(problem), strict=True))
    held = Counter(stock.site for stock in problem.stocks) if problem.history else Counter()
    closures = sum(held[row.id] * days(row) for row in problem.closures if row.until)
    return {"closures": closures, "events": events, "stockouts": sum(map(days, problem.stockouts))}


def stocks_by_event(problem: DistributionInputs) -> list[int]:
    """For how many each holds."""
    groups, stocks = {item.id: item.group for item in problem.items}, problem.stocks if problem.events else ()
    counts = Counter(scope for stock in stocks for scope in scopes_of(stock.site, stock.item, groups.get(stock.item)))
    return [counts[event.site, event.item, event.group] for event in problem.events]


def scopes_of(site: str, item: str, group: str | None) -> set[tuple[str | None, str | None, str | None]]:
    """The site, item and group of every event that would hold for a stock."""
    return {(s, i, g) for s in (None, site) for i in (None, item) for g in (None, group)}
