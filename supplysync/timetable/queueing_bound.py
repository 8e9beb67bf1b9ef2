"""A quick bound on a branch, which treats first deliveries as jobs queueing for one machine.

With c' = min(c, T), the vendor's mean stock is at least
    DT(1 - D/P)/2 - sum d c'/2 + sum d^2 c/2P + sum_i sum_j d_i d_j min(c'_i, c'_j)/2P.
In each run, no delivery leaves before it and all earlier ones are made. Take each buyer's first delivery as a job,
weighted by all that the buyer gets in that run. Smith's rule gives the least weighted wait: short cycles first, and
those above T last. The square of the latter's load cancels against the run's own length, so the runs can be averaged.

The double sum is the integral over u of W(u)^2, where W(u) is the demand of buyers with c' > u.
Any tangent of the square separates the buyers and gives a bound; Frank-Wolfe steps seek the best.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.jit.decorators import kernel
from supplysync.timetable.arrays import Branch, LineData, own_costs


def tighten_by_queueing(line: LineData, branch: Branch, steps: int) -> None:
    scratch = np.zeros((4, len(branch.cycles)))
    bound = _best_tangent(line, branch.period, branch.cycles, steps, scratch)
    if bound > branch.queueing_bound:
        branch.queueing_bound, branch.prices = bound, scratch[0]
        branch.bound = max(branch.bound, bound)


def regrets(line: LineData, branch: Branch) -> Floats:
    """Buyer by cycle: how far that choice lifts the branch's queueing bound, which is a sum of each buyer's least."""
    rate = line.rate[:, None]
    waiting = line.holding / (2 * line.production_rate) * rate**2 * branch.cycles
    costs = own_costs(line, branch.cycles) + waiting + rate * branch.prices
    return np.asarray(costs - costs.min(axis=1, keepdims=True))


@kernel
def _best_tangent(line: LineData, period: int, cycles: Ints, steps: int, scratch: Floats) -> float:
    best_prices, prices, tangent, chosen = scratch[0], scratch[1], scratch[2], scratch[3]
    crowding = line.holding / (2 * line.production_rate)
    idle_share = 1 - line.demand / line.production_rate
    best = -inf
    for step in range(steps):
        bound = line.setup / period + line.holding * line.demand * period * idle_share / 2
        size = bound
        price, previous = 0.0, 0
        for option in range(len(cycles)):
            capped = min(cycles[option], period)
            price += 2 * crowding * (capped - previous) * tangent[option]
            bound -= crowding * (capped - previous) * tangent[option] ** 2
            prices[option] = price - line.holding * capped / 2
            chosen[option], previous = 0.0, capped
        for buyer in range(len(line.rate)):
            rate = line.rate[buyer]
            slope = line.per_cycle_day[buyer] + crowding * rate * rate
            cheapest, pick, last_long = inf, 0, inf
            for option in range(len(cycles)):
                cycle = cycles[option]
                if line.shortest[buyer] <= cycle <= line.longest[buyer]:
                    cost = line.per_delivery[buyer] / cycle + slope * cycle + rate * prices[option]
                    if cost < cheapest:
                        cheapest, pick = cost, option
                    # From T on the price is fixed and the cost convex, so once it rises there it keeps rising.
                    # A cheaper cycle below T says nothing about that.
                    if cycle >= period:
                        if cost >= last_long:
                            break
                        last_long = cost
            bound += cheapest
            chosen[pick] += rate
        bound -= 1e-13 * size  # large terms cancel, so allow for rounding
        if bound > best:
            best = bound
            for option in range(len(cycles)):
                best_prices[option] = prices[option]
        demand_above = 0.0
        for option in range(len(cycles) - 1, -1, -1):
            demand_above += chosen[option]
            tangent[option] += (demand_above - tangent[option]) * 2 / (step + 2)
    return best
