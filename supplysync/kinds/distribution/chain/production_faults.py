"""What is wrong with productions by their operations alone, whether they are fixed or planned."""

from collections.abc import Iterator

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import Lines, fixed_productions, given_productions
from supplysync.kinds.distribution.inputs.factory import Production
from supplysync.model.errors import Fault
from supplysync.model.pricing import TOLERANCE
from supplysync.model.records import repeats


def label_of(row: Production) -> str:
    return f"{row.item!r} at {row.site!r}{f' on {row.resource!r}' if row.resource else ''}, ready on {row.date}"


def misfits(chain: Chain, lines: Lines) -> Iterator[tuple[int, str, str, str]]:
    """The row, the rule that it breaks, its field and a detail."""
    table, known = chain.link_table, lines.link >= 0
    timely = known & (lines.leaves >= 0) & (lines.day < chain.days)
    fits, is_open, own = timely.copy(), timely.copy(), lines.where(timely)
    fits[timely] = (table.fitting_terms(own.link, own.quantity, own.leaves) >= 0) & (own.quantity > 0)
    is_open[timely] = chain.delivery_days[table.lane[own.link], own.day]
    for row, link, day, starts, quantity in zip(*(e.tolist() for e in lines.where(~(fits & is_open))), strict=True):
        if link < 0:
            yield row, "unknown_id", "resource", "there is no operation with this site, item and resource"
        elif not 0 <= day < chain.days:
            yield row, "horizon", "date", f"it is outside {chain.dates[0]} to {chain.dates[-1]}"
        elif starts < 0:
            yield row, "lead_time", "date", f"it would have to start before {chain.dates[0]}"
        elif not quantity:
            yield row, "empty", "quantity", "its quantity is 0"
        elif not fits[row]:
            rule, detail = table.links[link].misfit(chain.problem.stocks[table.stock[link]].item, quantity, starts)
            yield row, rule, "quantity", detail
        else:
            yield row, "closed", "date", f"its site or its resource is closed on {chain.dates[starts]}, when it starts"
    own = lines.where(timely)
    for index, first in repeats(own.cells(chain.days).tolist()):
        yield int(own.row[index]), "duplicate", "date", f"it repeats number {own.row[first]}"


def overloads(chain: Chain, loads: Floats) -> Iterator[tuple[int, int, str]]:
    """The resource, the day and a detail."""
    most = chain.factory.most_time
    for number, day in np.argwhere(loads > most[:, None] * (1 + TOLERANCE)).tolist():
        needed = f"{chain.problem.resources[number].id!r} needs {loads[number, day]:.10g} on {chain.dates[day]}"
        yield number, day, f"{needed}, above the {most[number]:.10g} that it has with any overtime"


def fixed_production_faults(chain: Chain) -> Iterator[Fault]:
    rows, factory, lines = chain.problem.fixed_productions, chain.factory, fixed_productions(chain)
    found = [
        (row, field, detail + ". If it has begun, list it in receipts" * (rule == "lead_time"))
        for row, rule, field, detail in misfits(chain, given_productions(chain))
        if rows[row].quantity or rule in ("unknown_id", "duplicate")
    ]
    lines = lines.where(lines.quantity > 0)
    operations = chain.link_table.operation[lines.link]
    loads = factory.loads(operations, lines.leaves, lines.quantity, chain.days).total
    for number, day, detail in overloads(chain, loads) if not found else ():
        found.append(
            (lines.row[(factory.resource[operations] == number) & (lines.leaves == day)][-1], "quantity", detail)
        )
    for line, stock, units in (
        zip(*chain.link_table.drawn(lines.link, lines.quantity), strict=True) if not found else ()
    ):
        starts = lines.leaves[line]
        had = chain.supplies.on_hand[stock] + chain.supplies.receipts[stock, : starts + 1].sum()
        if not chain.reached[stock, starts] and units > had * (1 + TOLERANCE):
            detail = f"there cannot be {units:.10g} of {chain.problem.stocks[stock].item!r} by {chain.dates[starts]}"
            found.append((lines.row[line], "quantity", detail))
    for row, field, detail in found:
        yield Fault(f"/fixed_productions/{row}/{field}", f"fixed_productions[{row}] ({label_of(rows[row])}): {detail}")
