"""Random changes to a choice of setups. A `deep` one takes the setups of the components along."""

from typing import NamedTuple

from supplysync.jit.arrays import Flags, Ints, Records
from supplysync.jit.decorators import inline, routine
from supplysync.jit.groups import Groups, members
from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import Stream, below, uniform

_DEEP, _ONE_MORE = 0.75, 0.3
_FLIP, _SHIFT, _TRADE, _SWAP_DAYS = 0.25, 0.25, 0.3, 0.08  # the rest slide a span of days
_LONGEST_SLIDE = 6  # days, of one setup


class Moves(NamedTuple):
    possible: Flags  # by setup and day
    forced: Flags
    resource: Ints  # by setup; one without a resource has a number of its own
    rivals: Groups  # the setups of each resource
    feeds: Records  # pairs of a setup and one upstream of it, and the days between them
    upstream: Groups  # of `feeds`, by the first of these
    downstream: Groups
    tops: Ints  # the setups that feed no other


@routine
def change_setups(moves: Moves, chosen: Flags, stream: Stream) -> None:
    count, days = chosen.shape
    deep, day = uniform(stream) < _DEEP, below(stream, days)
    setup = moves.tops[below(stream, len(moves.tops))] if deep and uniform(stream) < 0.8 else below(stream, count)
    for _ in range(3):
        draw, step = uniform(stream), (2 * below(stream, 2) - 1) * (1 + (uniform(stream) < 0.25))
        other = _next_possible(moves, setup, day, step)
        rivals = members(moves.rivals, moves.resource[setup])
        rival, here = rivals[below(stream, len(rivals))], chosen[setup, day]
        if draw < _FLIP:
            _put(moves, chosen, setup, day, not here, deep)
        elif draw < _FLIP + _SHIFT:
            _swap(moves, chosen, setup, day, other, deep)
        elif draw < _FLIP + _SHIFT + _TRADE:
            if here != chosen[rival, day]:
                _put(moves, chosen, setup, day, not here, deep)
                _put(moves, chosen, rival, day, here, deep)
                if uniform(stream) < 0.7 and chosen[setup, other] != here:
                    _put(moves, chosen, setup, other, here, deep)
                    _put(moves, chosen, rival, other, not here, deep)
        else:
            swaps = draw < _FLIP + _SHIFT + _TRADE + _SWAP_DAYS
            _slide(
                moves, chosen, setup, day, other if swaps else below(stream, days), deep, swaps or uniform(stream) < 0.5
            )
        if uniform(stream) > _ONE_MORE:
            break
        setup, day = rival if uniform(stream) < 0.5 else setup, min(days - 1, max(0, day + below(stream, 5) - 2))


@inline
def _next_possible(moves: Moves, setup: int, day: int, step: int) -> int:
    other = day + step
    while 0 <= other < moves.possible.shape[1] and not moves.possible[setup, other]:
        other += 1 if step > 0 else -1
    return other if 0 <= other < moves.possible.shape[1] else day


@inline
def _swap(moves: Moves, chosen: Flags, setup: int, day: int, other: int, deep: bool) -> None:
    here = chosen[setup, day]
    if here != chosen[setup, other]:
        _put(moves, chosen, setup, day, not here, deep)
        _put(moves, chosen, setup, other, here, deep)


@inline
def _slide(moves: Moves, chosen: Flags, setup: int, day: int, last: int, deep: bool, together: bool) -> None:
    """Moves a day's setups on to `last`, and those between a day back: of the setup, its resource, or all."""
    way = 1 if last > day else -1
    for each in range(len(chosen)):
        if each == setup or (together and (deep or moves.resource[each] == moves.resource[setup])):
            for at in range(abs(last - day) if together else min(abs(last - day), _LONGEST_SLIDE)):
                _swap(moves, chosen, each, day + way * at, day + way * (at + 1), deep and not together)


@inline
def _set(moves: Moves, chosen: Flags, setup: int, day: int, wanted: bool) -> None:
    chosen[setup, day] = (wanted and moves.possible[setup, day]) or moves.forced[setup, day]


@subroutine
def _put(moves: Moves, chosen: Flags, setup: int, day: int, wanted: bool, deep: bool) -> None:
    _set(moves, chosen, setup, day, wanted)
    for pair in members(moves.upstream, setup if deep else len(chosen)):
        feed, needed = moves.feeds[pair], False
        if day >= feed.days:
            for other in members(moves.downstream, feed.upper):
                ready = day - feed.days + moves.feeds[other].days
                needed |= (
                    moves.feeds[other].is_next and ready < chosen.shape[1] and chosen[moves.feeds[other].lower, ready]
                )
            _set(moves, chosen, feed.upper, day - feed.days, wanted or (needed and chosen[feed.upper, day - feed.days]))
