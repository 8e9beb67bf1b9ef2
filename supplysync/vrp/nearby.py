"""Which routes an insertion looks at. No branch asks if a route is listed, as that cannot be predicted."""

from numba import config
from numba.cpython.unsafe.numbers import trailing_zeros

from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model, State, signed, unsigned

# The chance of overlooking a position, which makes repeated rebuilds differ.
BLINK = 0.01
_NO_ROUTE_BIT = 63

_lowest_bit = (lambda bits: int(bits & -bits).bit_length() - 1) if config.DISABLE_JIT else trailing_zeros


@inline
def _list(state: State, count: int, index: int, stamp: int) -> int:
    route = unsigned(index)
    state.candidates[unsigned(count)] = route
    count += int(state.listed[route] != stamp)
    state.listed[route] = stamp
    return count


@inline
def _bit(state: State, customer: int) -> int:
    return 1 << min(signed(state.route_of[customer]), _NO_ROUTE_BIT)


@inline
def list_candidates(model: Model, state: State, one: int, two: int, nearest: int) -> int:
    """Fills `candidates`, and returns how many there are. Some may be empty.

    First come the routes of this step. Then come those of the `nearest` customers, taken in turn from the neighbours of
    `one` and of `two`, or else all routes if `nearest` is 0.
    """
    totals, count, near_one, near_two = state.totals[0], 0, model.neighbours[one], model.neighbours[two]
    if totals.top < _NO_ROUTE_BIT:  # a set of bits is quicker than stamps
        bits = 0 if nearest else -1
        for pair in range(nearest // 2):
            bits |= _bit(state, near_one[unsigned(2 * pair)]) | _bit(state, near_two[unsigned(2 * pair + 1)])
        bits &= (1 << int(totals.top)) - 1
        for count in range(totals.touched):
            state.candidates[unsigned(count)] = state.touched[unsigned(count)]
            bits &= ~(1 << int(state.touched[unsigned(count)]))
        count = totals.touched
        while bits:
            state.candidates[unsigned(count)] = _lowest_bit(bits)
            bits, count = bits & (bits - 1), count + 1
        return int(count)
    stamp = state.listed[len(state.routes)] = totals.stamp = totals.stamp + 1
    for slot in range(totals.touched):
        count = _list(state, count, state.touched[slot], stamp)
    for index in range(0 if nearest else totals.top):
        count = _list(state, count, index, stamp)
    for pair in range(nearest // 2):
        count = _list(state, count, state.route_of[near_one[unsigned(2 * pair)]], stamp)
        count = _list(state, count, state.route_of[near_two[unsigned(2 * pair + 1)]], stamp)
    return count
