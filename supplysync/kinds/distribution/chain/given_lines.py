"""The lines that a problem gives: those that are `fixed`, and those of the `previous` plan."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import Chain, once_per_chain
from supplysync.kinds.distribution.chain.factory import OperationKey
from supplysync.kinds.distribution.inputs import GivenLine
from supplysync.model.dates import day_number
from supplysync.model.long_tables import LongTable

_OF_ORDERING, _OF_WORTH = 0.25, 0.0002  # the shares that make up the default `change_cost`


class Lines(NamedTuple):
    """By line. Links are numbered as in the chain's `link_table`."""

    row: Ints
    link: Ints
    day: Ints
    leaves: Ints
    quantity: Floats

    def where(self, chosen: Flags | Ints) -> "Lines":
        return Lines(self.row[chosen], self.link[chosen], self.day[chosen], self.leaves[chosen], self.quantity[chosen])

    def joined(self, others: "Lines") -> "Lines":
        return Lines._make(map(np.concatenate, zip(self, others, strict=True)))

    def cells(self, days: int) -> Ints:
        return self.link * days + self.day


def orderable(chain: Chain, rows: Sequence[GivenLine]) -> Lines:
    """Those for which the calendars, the lead times and the offers leave room."""
    if not rows:
        return Lines(none := np.zeros(0, np.int64), none, none, none, np.zeros(0))
    table = rows if isinstance(rows, LongTable) else LongTable(GivenLine, rows)
    lanes = table.keyed("origin", "destination").by_row(lambda way: chain.lane_numbers.get(way, -1), np.int64)
    days, items = table.column("date").by_row(day_number, np.int64) - chain.start, table.column("item")
    links = chain.link_table.find(lanes, items.values, items.codes.astype(np.int64))
    leads = np.array([*(lane.lead_days for lane in chain.lanes), 0])
    lines = Lines(np.arange(len(table)), links, days, days - leads[lanes], table.column("quantity").by_row(dtype=float))
    lines = lines.where((links >= 0) & (days >= 0) & (days < chain.days))
    delivers = chain.delivery_days[lanes[lines.row], lines.day]
    return lines.where(delivers & chain.link_table.can_leave(lines.link, lines.leaves))


@once_per_chain
def fixed_lines(chain: Chain) -> Lines:
    return orderable(chain, chain.problem.fixed)


def production_lines(chain: Chain, keys: Iterable[OperationKey], dates: Iterable[str], quantities: Floats) -> Lines:
    """The link of an operation that the problem lacks is -1."""
    operations, table = ints(chain.factory.numbers.get(key, -1) for key in keys), chain.link_table
    links, days = np.full(len(chain.problem.operations) + 1, -1), ints(map(day_number, dates)) - chain.start
    links[table.operation[table.operation >= 0]] = np.flatnonzero(table.operation >= 0)
    starts = days - np.append(chain.factory.lead_days, 0)[operations]
    return Lines(np.arange(len(days)), links[operations], days, starts, quantities)


def given_productions(chain: Chain) -> Lines:
    rows = chain.problem.fixed_productions
    keys, quantities = ((r.site, r.item, r.resource) for r in rows), floats(row.quantity for row in rows)
    return production_lines(chain, keys, (row.date for row in rows), quantities)


@once_per_chain
def fixed_productions(chain: Chain) -> Lines:
    """Those that could be made."""
    lines = given_productions(chain)
    lines = lines.where((lines.link >= 0) & (lines.leaves >= 0) & (lines.day < chain.days))
    return lines.where(chain.delivery_days[chain.link_table.lane[lines.link], lines.day])


def all_fixed(chain: Chain) -> Lines:
    return fixed_lines(chain).joined(fixed_productions(chain))


@once_per_chain
def previous_lines(chain: Chain) -> tuple[Lines, float]:
    """Those that could still be ordered and are not `fixed`, each once; and what it costs to drop one."""
    lines, stocks = orderable(chain, chain.problem.previous), chain.link_table.stock
    lines = lines.where((lines.quantity > 0) & chain.reachable[stocks[lines.link], lines.day])
    lines = lines.where(np.unique(lines.cells(chain.days), return_index=True)[1])
    if (cost := chain.problem.change_cost) is None:
        cost = _usual_change_cost(chain, lines)
    return lines.where(~np.isin(lines.cells(chain.days), fixed_lines(chain).cells(chain.days))), cost


def _usual_change_cost(chain: Chain, lines: Lines) -> float:
    """So little that no order is kept only to save its changes."""
    table, lanes = chain.link_table, chain.lanes
    orders = np.unique(table.lane[lines.link] * chain.days + lines.day) // chain.days
    ordering = floats(lane.order_cost + lane.truck_cost for lane in lanes)[orders].sum()
    ordering += (floats(e.line_cost for e in lanes)[table.lane] + table.line_cost[table.first_terms[:-1]])[
        lines.link
    ].sum()
    worth = (chain.value[table.stock[lines.link]] * lines.quantity).sum()
    return float(f"{(_OF_ORDERING * ordering + _OF_WORTH * worth) / max(1, len(lines.row)):.6g}")


def fixed_cells(chain: Chain) -> set[tuple[int, int, int]]:
    """The lane, stock and day of each."""
    lines, links = all_fixed(chain), chain.link_table
    return set(zip(links.lane[lines.link].tolist(), links.stock[lines.link].tolist(), lines.day.tolist(), strict=True))
