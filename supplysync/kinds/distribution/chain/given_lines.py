"""The lines that a problem gives: those that are `fixed`, and those of the `previous` plan."""

from collections.abc import Iterator, Sequence
from math import fsum
from typing import NamedTuple

from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.terms import Link
from supplysync.kinds.distribution.inputs import GivenLine
from supplysync.model.dates import day_number

_CHANGE_SHARE = 0.01  # of a line's mean worth


class Line(NamedTuple):
    link: Link
    day: int
    leaves: int
    row: GivenLine

    @property
    def cell(self) -> tuple[int, int, int]:
        return self.link.lane, self.link.stock, self.day


def orderable(chain: Chain, rows: Sequence[GivenLine]) -> Iterator[Line]:
    """Those for which the calendars, the lead times and the offers leave room."""
    for row in rows:
        lane, day = chain.lane_numbers.get((row.origin, row.destination)), day_number(row.date) - chain.start
        if lane is not None and 0 <= day < chain.days and chain.delivery_days[lane, day]:
            link, leaves = chain.links[lane].get(row.item), day - chain.problem.lanes[lane].lead_days
            if link and link.can_leave(leaves):
                yield Line(link, day, leaves, row)


def fixed_lines(chain: Chain) -> list[Line]:
    return list(orderable(chain, chain.problem.fixed))


def previous_lines(chain: Chain) -> tuple[list[Line], float]:
    """Those that could still be ordered and are not `fixed`, each once; and what it costs to drop one."""
    problem = chain.problem
    found = {line.cell: line for line in orderable(chain, problem.previous) if line.row.quantity}
    lines = [line for line in found.values() if chain.reachable[line.link.stock, line.day]]
    cost = problem.change_cost
    if cost is None:
        cost = _CHANGE_SHARE * fsum(chain.value[e.link.stock] * e.row.quantity for e in lines) / max(1, len(lines))
    fixed = {line.cell for line in fixed_lines(chain)}
    return [line for line in lines if line.cell not in fixed], cost
