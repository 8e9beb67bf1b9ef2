"""Recognises the lines that have been ordered, though the supplier may have confirmed another day or amount."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import isclose

from supplysync.kinds.distribution.inputs import GivenLine, Receipt
from supplysync.model.dates import day_number

SURELY, PERHAPS = 3, 14  # days between a line and its receipt
_ALIKE = 0.2


def ordered_already(
    lines: Sequence[GivenLine], receipts: Iterable[Receipt], within: int, *, alike: bool = False
) -> list[int]:
    """Each receipt stands for the nearest line of its stock and sender, if that is at most so many days off.

    With `alike`, their quantities must be near each other too.
    """
    waiting: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, line in enumerate(lines):
        waiting[line.destination, line.item] += [index] * bool(line.quantity)
    found = []
    for receipt in receipts if waiting else ():
        own = waiting.get((receipt.site, receipt.item), []) if receipt.quantity else []
        sent = (index for index in own if receipt.origin in (None, lines[index].origin))
        sent = (n for n in sent if not alike or isclose(lines[n].quantity, receipt.quantity, rel_tol=_ALIKE))
        days, index = min(
            ((abs(day_number(lines[n].date) - day_number(receipt.date)), n) for n in sent), default=(0, -1)
        )
        if index >= 0 and days <= within:
            own.remove(index)
            found.append(index)
    return sorted(found)
