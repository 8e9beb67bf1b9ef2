"""What an ERP's moves say about a stock's past: when it was first held, and when its shelf was empty."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from app.erp.connector import Flow

DAY = datetime.timedelta(1)
_LONGEST_STOCKOUT = 56 * DAY  # an item that is gone for longer was out of season or out of the range
_NOISE = 1e-6

Span = tuple[datetime.date, datetime.date]  # a first and a last day


class StockHistory(NamedTuple):
    since: datetime.date
    """The first day on which it was held or moved."""
    stockouts: list[Span]


def stock_history(moves: Iterable[Flow], on_hand: float, first: datetime.date, today: datetime.date) -> StockHistory:
    """Counts back from `on_hand` through one stock's `moves`, which are all from `first` until now."""
    changes: dict[datetime.date, float] = defaultdict(float)
    for move in moves:
        changes[move.date] += move.quantity if move.kind == "receipt" else -move.quantity
    days, level = sorted(changes), on_hand - sum(changes.values())
    since, empty = first if level > _NOISE else days[0], list[Span]()
    for day, following in pairwise([*days, today]):
        level += changes[day]
        # Below 0, sales have gone on regardless, so the books are behind and the shelf is not empty.
        if abs(level) <= _NOISE and day < following:
            start = empty.pop()[0] if empty and empty[-1][1] + DAY == day else day
            empty.append((start, following - DAY))
    # What is mostly not there is bought to order, and loses no sale by that.
    if 2 * sum((last - start).days + 1 for start, last in empty) > (today - since).days:
        return StockHistory(since, [])
    return StockHistory(since, [(start, last) for start, last in empty if last - start < _LONGEST_STOCKOUT])
