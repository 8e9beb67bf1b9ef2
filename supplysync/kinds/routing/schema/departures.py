"""The departure that makes a route shortest.

A route is a row of gates. The vehicle is busy for a while before each, and passes it at the first moment that lies in
one of its windows. If it departs at `d`, the clock at any gate reads max(d, floor) + busy, where `busy` is all the work
so far: leaving before `floor` only adds waiting. With several windows the floor steps up as `d` grows, so the
departures are kept as spans that each have one floor.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from supplysync.kinds.routing.schema.records import DriverBreak, Window
from supplysync.model.pricing import clock_slack


class Gate(NamedTuple):
    busy: float
    windows: Sequence[Window]


class _Span(NamedTuple):
    first: float
    last: float
    floor: float


def is_late(time: float, limit: float | None) -> bool:
    return limit is not None and time > limit and time > limit + clock_slack(limit)


def window_for(time: float, windows: Sequence[Window]) -> Window:
    """The first that has not closed, or else the last."""
    for window in windows:
        if not is_late(time, window[1]):
            break
    return window


def shortest_run(earliest: float, gates: Iterable[Gate], untaken: Iterable[DriverBreak] = ()) -> tuple[float, float]:
    """The earliest departure that passes the gates in the least time and waives the untaken breaks, and that time.

    A gate that no departure passes in time is passed as little late as can be.
    """
    spans, busy = [_Span(earliest, inf, -inf)], 0.0
    for work, windows in gates:
        busy += work
        if windows[0][0] > 0 or windows[0][1] < inf:
            passing = [part for span in spans for part in _through(span, busy, windows)]
            spans = passing or [*_through(spans[0], busy, [(0, max(spans[0].first, spans[0].floor) + busy)])]
    for rest in untaken:
        spans = [part for span in spans for part in _waiving(span, busy, rest)] or spans
    # Within a span, leaving later helps until the waiting is gone.
    departures = [min(max(floor, first), last) for first, last, floor in spans]
    durations = [busy + max(0, span.floor - departure) for span, departure in zip(spans, departures, strict=True)]
    least = min(durations)
    tie = clock_slack(max(departures) + least) / 100
    return min(run for run in zip(departures, durations, strict=True) if run[1] <= least + tie)


def _through(span: _Span, busy: float, windows: Sequence[Window]) -> Iterator[_Span]:
    """Neighbours share an end. There the later one overstates the clock, and so never wins."""
    first, last, floor = span
    for opens, closes in windows:
        if not is_late(max(first, floor) + busy, closes):
            until = min(last, max(closes - busy, first, floor))
            yield _Span(first, until, max(floor, opens - busy))
            if until == last:
                return
            first = until


def _waiving(span: _Span, busy: float, rest: DriverBreak) -> list[_Span]:
    """The departures that end the route by the break's `latest`, or that come after it could be over."""
    over = rest.earliest + rest.duration
    early = list(_through(span, busy, [(0, rest.latest)]))
    if not is_late(over, early[0].last if early else span.first):
        return [span]
    return early if is_late(over, span.last) else [*early, span._replace(first=min(over, span.last))]
