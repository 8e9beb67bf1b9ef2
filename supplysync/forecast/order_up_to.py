"""The level to order up to, for a share of demand to serve or for the least cost.

A level counts what is on hand and on order. It has to last for the lead time and one cycle more, and since orders are
whole lots, the stock is taken to be anywhere from the level up to a lot more.
"""

from typing import NamedTuple

import numpy as np

from supplysync.forecast.distributions import Demand
from supplysync.forecast.pooling import TINY, ratio
from supplysync.jit.arrays import Flags, Floats, Ints

_LEVELS = 40
_HALVINGS = 14
_JUST_IN_TIME = 0.6  # the shortage that it adds, by simulation
_REACH = 12  # standard deviations


class Cycle(NamedTuple):
    """By stock."""

    lead: Demand
    total: Demand  # over the lead time and the cycle
    life: Demand  # over the lead time and the shelf life
    lot: Floats
    waits: Flags  # whether demand that is not served does
    deliveries: Floats  # over which a cycle's orders are spread, at least 1

    def take(self, rows: Ints | Flags) -> "Cycle":
        lead, total, life = (each.take(rows) for each in (self.lead, self.total, self.life))
        return Cycle(lead, total, life, self.lot[rows], self.waits[rows], self.deliveries[rows])

    @property
    def wanted(self) -> Floats:
        return np.maximum(self.total.mean - self.lead.mean, 0)

    def outcome(self, level: Floats) -> tuple[Floats, Floats]:
        """The units that a cycle serves from stock, and those left at its end.

        A lost sale leaves more for later customers, which is allowed for as by Bijvank and Johansen (2012).
        """
        level = np.maximum(level, 0)
        position = level + np.maximum(self.lot - self.total.whole, 0) / 2
        at_start, at_end = (position - each.mean + each.short(level, self.lot) for each in (self.lead, self.total))
        served, left = np.clip(at_start - at_end, 0, self.wanted), np.maximum(at_end, 0)
        gain = ratio(position, ratio(self.total.mean, self.wanted, 1.0) * served + left, 1.0)
        gain, stocked = np.where(self.waits, 1, gain), level > 0
        # What comes just in time is not there for a rush early in the cycle.
        spread_out = (1 - 1 / self.deliveries) * ratio(self.wanted, self.wanted + 2 * self.lot)
        share = np.minimum(ratio(gain * served, self.wanted), 1) ** (1 + _JUST_IN_TIME * spread_out)
        return share * self.wanted * stocked, gain * left * stocked

    def share(self, level: Floats) -> Floats:
        return ratio(self.outcome(level)[0], self.wanted, 1.0)

    def rounded(self, level: Floats) -> Floats:
        return np.where(self.total.whole, np.ceil(level - 1e-6), level)


def level_for_share(cycle: Cycle, share: Floats, low: Floats, high: Floats) -> Floats:
    """The least from `low` to `high` that serves this share, or else `high`."""
    high = np.minimum(high, cycle.rounded(_top(cycle.total, _REACH)))
    low, rows = np.minimum(low, high), np.arange(len(low))
    enough = cycle.share(low) >= share
    high, rows = np.where(enough, low, high), rows[~enough]
    for _ in range(_HALVINGS):
        rows = rows[high[rows] - low[rows] > cycle.total.whole[rows] + 1e-9]
        part = cycle.take(rows)
        # The answer is mostly near the low end.
        middle = np.minimum(part.rounded(0.65 * low[rows] + 0.35 * high[rows]), high[rows] - part.total.whole)
        enough = part.share(middle) >= share[rows]
        high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
    return high


def _top(demand: Demand, reach: float) -> Floats:
    """Lumpy demand has a long tail."""
    return np.asarray(demand.mean + reach * (np.sqrt(demand.variance) + ratio(demand.variance, demand.mean) / 3))


class CandidateLevels:
    """Some levels for each stock, with what each serves and costs in a cycle."""

    def __init__(self, cycle: Cycle, low: Floats, high: Floats, holding: Floats, waste: Floats) -> None:
        """A `low` of 0 allows not stocking it. `holding` is for a unit and a cycle, and `waste` for a unit that the
        shelf life would not use up."""
        total, steps = cycle.total, np.linspace(0, 1, _LEVELS - 1)
        first = np.clip(total.mean - 3 * np.sqrt(total.variance) - cycle.lot, np.maximum(low, TINY), high)
        last = np.clip(_top(total, 5), first, high)
        levels = np.column_stack([low, first[:, None] + (last - first)[:, None] * steps**1.3])
        self.levels = np.where(total.whole[:, None] & (levels > low[:, None]), np.ceil(levels), levels)
        self.levels = np.minimum(self.levels, high[:, None])
        rows, columns = np.nonzero(np.diff(self.levels, axis=1, prepend=-1) != 0)
        part, level = cycle.take(rows), self.levels[rows, columns]
        served, left = part.outcome(level)
        cost, spoils = holding[rows] * (left + served / 2), np.flatnonzero((waste[rows] > 0) & (level > 0))
        life, lot = part.life.take(spoils), part.lot[spoils]
        position = level[spoils] + np.maximum(lot - life.whole, 0) / 2
        cost[spoils] += waste[rows[spoils]] * np.maximum(position - life.mean + life.short(level[spoils], lot), 0)
        self.served, self.cost = np.zeros(levels.shape), np.full(levels.shape, np.inf)
        self.served[rows, columns], self.cost[rows, columns] = served, cost

    def best(self, gain: Floats) -> tuple[Floats, Floats]:
        """By stock, the level that pays most if each unit served earns its `gain`, and what that serves."""
        chosen = np.arange(len(gain)), (gain[:, None] * self.served - self.cost).argmax(axis=1)
        return self.levels[chosen], self.served[chosen]

    def gain_for_share(self, value: Floats, weight: Floats, wanted: float) -> float:
        """The least gain, as a multiple of `value`, at which the units served times `weight` add up to `wanted`."""
        low, high = -30.0, 15.0
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (low, middle) if weight @ self.best(np.exp(middle) * value)[1] >= wanted else (middle, high)
        return float(np.exp(high))


def lost_until(supply: Floats, mean: Floats, variance: Floats, whole: Flags) -> Floats:
    """The units expected to be lost while waiting for an order.

    The tables are by stock and stretch between receipts, and add up from the start. What has been sold by the end of
    each stretch is carried on by its mean and variance.
    """
    sold, spread, before, lost = np.zeros((4, len(whole)))
    for stretch in range(supply.shape[1]):
        added = np.maximum(variance[:, stretch] - before, 0)
        rows = np.flatnonzero(mean[:, stretch] > sold + lost + 1e-9)
        wanted = Demand(mean[:, stretch] - lost, spread + added, whole).take(rows)
        first, second = wanted.beyond(supply[rows, stretch])
        lost[rows] += first
        sold[rows], before = wanted.mean - first, variance[:, stretch]
        spread[rows] = wanted.variance - second - 2 * (supply[rows, stretch] - wanted.mean) * first - first**2
        spread = np.maximum(spread, 0)
    return lost
