"""Makes one error of a column's like errors."""

import re
from collections.abc import Iterable, Iterator

from supplysync.model.errors import Fault

_PLACE = re.compile(r"(sheet .*?), row (\d+)(, column [A-Z]+)(.*)", re.DOTALL)
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.:e+-]*""")
_MOST_ROWS = 10


def grouped(faults: Iterable[Fault]) -> Iterator[Fault]:
    """The first of each group stands for it, and lists the other rows."""
    groups: dict[object, tuple[Fault, list[str]]] = {}
    for fault in faults:
        found = _PLACE.fullmatch(fault.detail)
        in_table = found and re.match(r"/\w+/\d+", fault.pointer)
        likeness = (found[1], found[3], _PARTICULARS.sub("", found[4])) if found and in_table else fault
        groups.setdefault(likeness, (fault, []))[1].append(found[2] if found else "")
    for fault, (_, *rows) in groups.values():
        more = f" and at least {len(rows) - _MOST_ROWS} more" * (len(rows) > _MOST_ROWS)
        likewise = f"; likewise in row{'s' * (len(rows) > 1)} {', '.join(rows[:_MOST_ROWS])}{more}"
        yield Fault(fault.pointer, fault.detail + likewise * any(rows))
