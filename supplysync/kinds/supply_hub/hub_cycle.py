"""Finds one manufacturer's best hub cycle U, with a proof.

For fixed multipliers its cost is a/U + bU, so U times the cost is a line in U squared. With the best
multipliers for each U it is the lowest of those lines, and therefore concave: between two values of U
it lies above its chord. The chord bounds the cost there, and halving the interval closes the gap.
"""

from math import ceil, sqrt
from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import inline, kernel, routine

LARGEST_MULTIPLIER = 1e9  # as in the plan's schema
STACK_DEPTH = 80


class HubData(NamedTuple):
    """Holding costs are per unit of cycle length: holding cost times rate, halved."""

    per_delivery: Floats  # by manufacturer
    per_reorder: Floats
    at_maker: Floats
    at_hub: Floats
    first_pair: Ints  # by manufacturer, and one past the last
    per_batch: Floats  # by pair
    at_supplier: Floats


class Policy(NamedTuple):
    hub_cycle: Floats  # by manufacturer
    hub_multiplier: Floats
    multiplier: Floats  # by pair


@inline
def _best_multiple(falling: float, rising: float) -> float:
    """The whole n that minimises falling / n + rising * n: the first with n(n + 1) >= falling / rising."""
    if falling <= 0:
        return 1.0
    return max(1.0, float(ceil(min(LARGEST_MULTIPLIER, sqrt(0.25 + falling / rising) - 0.5))))


@routine
def _line(data: HubData, maker: int, cycle: float, policy: Policy) -> tuple[float, float]:
    """Puts the best multipliers for this hub cycle into `policy`, and returns their a and b.

    With U fixed, no term of the cost has two multipliers in it, so each is chosen alone.
    """
    # Where the hub holds stock at least as dearly as the manufacturer, it should keep none.
    saved = data.at_maker[maker] - data.at_hub[maker]
    count = policy.hub_multiplier[maker] = _best_multiple(saved * cycle**2, data.per_delivery[maker])
    falling = data.per_delivery[maker] * count + data.per_reorder[maker]
    rising = (data.at_maker[maker] + data.at_hub[maker] * (count - 1)) / count
    for pair in range(data.first_pair[maker], data.first_pair[maker + 1]):
        count = policy.multiplier[pair] = _best_multiple(data.per_batch[pair], data.at_supplier[pair] * cycle**2)
        falling += data.per_batch[pair] / count
        rising += data.at_supplier[pair] * (count - 1)
    return falling, rising


@routine
def _chord_bound(low: float, at_low: float, high: float, at_high: float) -> float:
    """The chord is itself some a/U + bU, which is least at an end or at the root of a/b."""
    rising = max(0.0, (at_high - at_low) / (high**2 - low**2))
    falling = at_low - rising * low**2
    if falling <= 0 or rising <= 0 or not low < sqrt(falling / rising) < high:
        return min(at_low / low, at_high / high)
    return 2 * sqrt(falling * rising)


@kernel
def optimise(
    data: HubData, first: int, last: int, tolerance: float, policy: Policy, stack: Floats
) -> tuple[float, float]:
    """Solves some manufacturers to within `tolerance`; returns their total cost and its lower bound."""
    total = total_bound = 0.0
    for maker in range(first, last):
        # No multipliers make a or b smaller than these: b is at least a mean of `at_maker` and `at_hub`, in which
        # the first weighs 1 / hub_multiplier. A better plan has a/U and bU below `best`, which limits U on both sides.
        least_falling = data.per_delivery[maker] + data.per_reorder[maker]
        for pair in range(data.first_pair[maker], data.first_pair[maker + 1]):
            least_falling += data.per_batch[pair] / LARGEST_MULTIPLIER
        at_maker = data.at_maker[maker]
        least_rising = min(at_maker, max(data.at_hub[maker], at_maker / LARGEST_MULTIPLIER))
        best_at = sqrt(least_falling / at_maker)
        falling, rising = _line(data, maker, best_at, policy)
        best = bound = 2 * sqrt(falling * rising)
        for end, cycle in enumerate((least_falling / best, best / least_rising)):
            falling, rising = _line(data, maker, cycle, policy)
            stack[0, 2 * end], stack[0, 2 * end + 1] = cycle, falling + rising * cycle**2
        depth, visited = 1, 0
        while depth:
            depth, visited = depth - 1, visited + 1
            low, at_low, high, at_high = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
            floor = _chord_bound(low, at_low, high, at_high)
            # A cost that is flat over many steps is not worth resolving to the last digit. Whatever the reason
            # for dropping an interval, its floor goes into the bound.
            if floor >= best * (1 - tolerance * (1 + (visited / 300) ** 2)) or depth + 2 > STACK_DEPTH:
                bound = min(bound, floor)
                continue
            middle = sqrt(low * high)
            falling, rising = _line(data, maker, middle, policy)
            if 2 * sqrt(falling * rising) < best:
                best, best_at = 2 * sqrt(falling * rising), middle
            stack[depth, 2] = stack[depth + 1, 0] = middle
            stack[depth, 3] = stack[depth + 1, 1] = falling + rising * middle**2
            stack[depth + 1, 2], stack[depth + 1, 3] = high, at_high
            depth += 2
        falling, rising = _line(data, maker, best_at, policy)
        policy.hub_cycle[maker] = sqrt(falling / rising)
        total, total_bound = total + best, total_bound + min(bound, best)
    return total, total_bound
