"""String removal (Christiaens and Vanden Berghe 2020), for any search over routes.

A step of such a search takes some stops out and puts each back where it costs least. Taking runs of consecutive stops
(strings) from a few routes that pass near each other frees room where the stops can use it, which scattered removals
seldom do. A string may spare some stops in its middle. These helpers only draw the numbers and order the removed
stops; the caller edits its routes. A span always lies within the route and covers the position asked for.
"""

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import inline
from supplysync.jit.streams import Stream, below, uniform

LONGEST_STRING = 10.0


@inline
def string_limits(stream: Stream, removals: float, mean_size: float) -> tuple[float, int]:
    """The longest string, and how many routes lose one, so that about `removals` stops go."""
    longest = min(LONGEST_STRING, mean_size)
    return longest, 1 + int(uniform(stream) * max(1.5, 4 * removals / (1 + longest) - 1))


@inline
def choose_string(stream: Stream, size: int, position: int, longest: float) -> tuple[int, int, int, int]:
    """A span around `position` in a route of stops 1 to `size`, as (first, head, kept, count).

    From `first` on, `head` stops go, `kept` stops stay, and then the rest of the `count` go.
    """
    count, kept = min(size, 1 + int(uniform(stream) * min(size, longest))), 0
    if 1 < count < size and uniform(stream) < 0.5:
        kept = size - count if uniform(stream) < 0.5 else 1 + below(stream, size - count)
    lowest, highest = max(1, position - count - kept + 1), min(position, size - count - kept + 1)
    return lowest + below(stream, highest - lowest + 1), 1 + below(stream, count - 1) if kept else count, kept, count


@inline
def insert_sorted(items: Ints, keys: Floats, slot: int, key: float) -> None:
    """One step of an insertion sort: moves `items[slot]` to its place among those before it."""
    item = items[slot]
    while slot > 0 and keys[slot - 1] > key:
        items[slot], keys[slot] = items[slot - 1], keys[slot - 1]
        slot -= 1
    items[slot], keys[slot] = item, key
