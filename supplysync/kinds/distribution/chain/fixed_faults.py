"""The `fixed` lines that no plan could hold, as far as arithmetic shows it."""

from collections import defaultdict
from collections.abc import Iterator
from math import fsum
from typing import NamedTuple

import numpy as np

from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import fixed_lines
from supplysync.kinds.distribution.chain.terms import Link, Terms
from supplysync.kinds.distribution.inputs import GivenLine
from supplysync.model.dates import day_number
from supplysync.model.errors import Fault
from supplysync.model.pricing import exceeds
from supplysync.model.records import repeats

Finding = tuple[GivenLine, str, str]  # with a field, and what is wrong


class _Line(NamedTuple):
    link: Link
    day: int
    leaves: int
    row: GivenLine
    terms: Terms | None


def _lines(chain: Chain) -> Iterator[_Line]:
    lines, table = fixed_lines(chain), chain.link_table
    fitting = table.fitting_terms(lines.link, lines.quantity, lines.leaves)
    for row, link, day, leaves, terms in zip(*(each.tolist() for each in (*lines[:4], fitting)), strict=True):
        yield _Line(
            table.links[link], day, leaves, chain.problem.fixed[row], table.terms[terms] if terms >= 0 else None
        )


def fixed_faults(chain: Chain) -> Iterator[Fault]:
    rows = chain.problem.fixed
    numbers = {id(row): number for number, row in enumerate(rows)}
    findings = list(_alone(chain)) or [*_in_orders(chain), *_at_stocks(chain)]
    for row, field, detail in findings:
        number, what = numbers[id(row)], f"{row.item!r} from {row.origin!r} to {row.destination!r} on {row.date}"
        yield Fault(f"/fixed/{number}/{field}", f"fixed[{number}] ({what}): {detail}")


def _alone(chain: Chain) -> Iterator[Finding]:
    rows = chain.problem.fixed
    fitting = {id(line.row) for line in _lines(chain) if line.terms}
    for index, first in repeats((row.origin, row.destination, row.date, row.item) for row in rows):
        yield rows[index], "item", f"it repeats fixed[{first}]"
    for row in rows:
        number, day = chain.lane_numbers.get((row.origin, row.destination)), day_number(row.date) - chain.start
        if number is None:
            yield row, "origin", "there is no such lane"
            continue
        leaves, link = day - chain.problem.lanes[number].lead_days, chain.links[number].get(row.item)
        if link is None and (row.quantity or row.item not in chain.items):
            yield row, "item", chain.why_not_carried(number, row.item)
        elif link is None or not row.quantity:
            continue
        elif leaves < 0:
            yield row, "date", "it would have to leave before start_date. If it is ordered, list it in receipts"
        elif day >= chain.days:
            yield row, "date", f"the plan ends on {chain.dates[-1]}; give more days"
        elif not chain.delivery_days[number, day]:
            yield row, "date", "the lane does not deliver on that day, or one of its ends is closed"
        elif id(row) not in fitting:
            rule, detail = link.misfit(row.item, row.quantity, leaves)
            yield row, "quantity" if rule in ("pack", "min_quantity") else "date", detail


def _in_orders(chain: Chain) -> Iterator[Finding]:
    orders: dict[tuple[int, int], list[_Line]] = defaultdict(list)
    for line in _lines(chain):
        orders[line.link.lane, line.day].append(line)
    for (number, day), given in orders.items():
        if not (lines := [line for line in given if line.row.quantity]):
            continue
        lane, row = chain.problem.lanes[number], lines[-1].row
        size = fsum(chain.size[line.link.stock] * line.row.quantity for line in lines)
        worth = fsum(line.terms.price * line.row.quantity for line in lines if line.terms)
        if exceeds(size, lane.max_size):
            yield row, "quantity", f"its order's fixed lines have size {size:.10g}, above max_size {lane.max_size:.10g}"
        for name, amount, least in (("min_value", worth, lane.min_value), ("min_size", size, lane.min_size)):
            if exceeds(least, amount) and not _can_join(chain, number, day, {line.link.stock for line in given}):
                detail = f"its order comes to {amount:.10g}, below {name} {least:.10g}, and no other item can join it"
                yield row, "quantity", detail


def _can_join(chain: Chain, lane: int, day: int, taken: set[int]) -> bool:
    leaves = day - chain.problem.lanes[lane].lead_days
    return any(link.stock not in taken and link.can_leave(leaves) for link in chain.links[lane].values())


def _at_stocks(chain: Chain) -> Iterator[Finding]:
    """More orders can only add to a stock that sends nothing, and cannot help one before they reach it."""
    lines = [line for line in _lines(chain) if line.row.quantity]
    arriving, leaving = np.zeros_like(chain.demand), np.zeros_like(chain.demand)
    for link, day, leaves, row, _ in lines:
        arriving[link.stock, day] += row.quantity
        if link.origin >= 0:
            leaving[link.origin, leaves] += row.quantity * (not chain.dated[link.origin])
    flow, (most_stock, most_room) = chain.follow(arriving, leaving), chain.limits
    sending = {lane.origin for lane in chain.problem.lanes}
    is_certain = ~chain.dated & np.array([stock.site not in sending for stock in chain.problem.stocks])
    is_certain[chain.link_table.draws.stock] = False
    least = flow.closing * is_certain[:, None] * (1 - 1e-6)
    overfull = chain.volumes(least) > most_room
    for link, day, leaves, row, _ in lines:
        if link.origin >= 0 and not chain.reached[link.origin, leaves]:
            had = chain.supplies.on_hand[link.origin] + chain.supplies.receipts[link.origin, : leaves + 1].sum()
            if flow.uncovered[link.origin, leaves] or exceeds(row.quantity, had):
                yield row, "quantity", f"{row.origin!r} cannot have that much by {chain.dates[leaves]}"
        if (least[link.stock, day:] > most_stock[link.stock, day:]).any():
            yield row, "quantity", f"the stock would pass its max_stock, {chain.max_stock[link.stock]:.10g}"
        elif (overfull[chain.site[link.stock], day:] & (least[link.stock, day:] * chain.size[link.stock] > 0)).any():
            yield row, "quantity", f"{row.destination!r} would pass its storage_capacity"
