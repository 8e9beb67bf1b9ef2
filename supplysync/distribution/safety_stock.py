"""The safety stock that serves a share of demand. docs/forecasts.md has the formulas."""

from functools import cache
from math import lgamma

import numpy as np

from supplysync.common.arrays import Floats, Ints, floats
from supplysync.common.records import SMALLEST
from supplysync.distribution.chain import Chain
from supplysync.distribution.shortages import smallest_line
from supplysync.distribution.smoothing import Fit
from supplysync.distribution.sourcing import cheapest_sources, lane_cycles

_SHAPES = np.geomspace(1e-4, 1e6, 400)
_CELLS = 1024
_HALVINGS = 20


def safety_stocks(chain: Chain, stocks: Ints, fit: Fit, service_level: float) -> Floats:
    """For these stocks of a chain whose demand is already forecast. One that cannot be ordered gets none."""
    lead, cycle, lot = (column[stocks] for column in _timing(chain))
    rows = np.flatnonzero((cycle > 0) & (fit.rate > SMALLEST))
    selling, lead, cycle = Fit._make(column[rows] for column in fit), lead[rows], cycle[rows]
    # An order placed today must last until the next one arrives; what runs short before it comes is not its fault.
    until_next, until_this = _Demand(selling, lead + cycle), _Demand(selling, np.maximum(lead, 1e-9))
    allowed, lot = (1 - service_level) * selling.rate * cycle, np.maximum(lot[rows], until_next.cell)
    if not chain.problem.backorders:
        # A lost sale is never made up, so it leaves more of the orders on their way for later customers.
        allowed *= np.sqrt(1 + lead / cycle) / max(service_level, SMALLEST)
    low, high = np.zeros(len(rows)), until_next.cell * _CELLS
    for _ in range(_HALVINGS):
        level = until_next.mean + (middle := (low + high) / 2)
        enough = until_next.short(level, lot) - until_this.short(level, lot) <= allowed
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    safety = np.zeros(len(stocks))
    safety[rows] = low
    # More than sells within the shelf life would only be scrapped.
    return np.minimum(safety, np.minimum(chain.max_stock[stocks], fit.rate * (chain.shelf_life[stocks] - 1)))


def _timing(chain: Chain) -> tuple[Floats, Floats, Floats]:
    """By stock: the days from ordering to arriving, the days between deliveries, and the smallest line."""
    sources, lanes = cheapest_sources(chain, chain.demand.mean(axis=1)), chain.problem.lanes
    gaps = [_days_between(chain, number) for number in range(len(lanes))]
    cycles = np.maximum(lane_cycles(chain, sources), gaps).tolist()
    lead, cycle, lot = ([0.0] * len(chain.site) for _ in range(3))
    for link in reversed(sources.links):
        stock, origin = link.stock, link.origin
        lead[stock] = lanes[link.lane].lead_days + min(terms.lead_days for terms in link.terms)
        cycle[stock], lot[stock] = cycles[link.lane], smallest_line(link)
        # A site with no safety stock of its own holds only what was planned, so it must order before it can send more.
        if origin >= 0 and cycle[origin] and not chain.min_stock[origin]:
            lead[stock] += lead[origin] + max(0, cycle[origin] - cycle[stock]) / 2
    return floats(lead), floats(cycle), floats(lot)


def _days_between(chain: Chain, number: int) -> float:
    """The length of the gap between a lane's delivery days in which an average day lies."""
    lane = chain.problem.lanes[number]
    days = np.flatnonzero(chain.delivery_days[number])
    if len(days) < 2:
        return 7 / len(set(lane.weekdays)) if lane.weekdays else 1
    return float((np.diff(days) ** 2).sum() / (days[-1] - days[0]))


class _Demand:
    """Over some days: a gamma distribution, shifted to have the mean, variance and skew of the sales."""

    def __init__(self, fit: Fit, days: Floats) -> None:
        self.mean = fit.rate * days
        variance = np.maximum(fit.noise * days + fit.drift * days**2, (1e-6 * self.mean) ** 2)
        scale = np.maximum(fit.tail + days * fit.drift / fit.rate, 1e-100)
        self.row = np.searchsorted(np.sqrt(_SHAPES[1:] * _SHAPES[:-1]), variance / scale**2)
        self.scale = np.sqrt(variance / _SHAPES[self.row])
        self.cell = self.scale * _reach(_SHAPES[self.row]) / _CELLS

    def short(self, level: Floats, lot: Floats) -> Floats:
        """The units expected beyond a stock between `level`, which is at least the mean, and a lot more."""
        return (self._second_loss(level) - self._second_loss(level + lot)) / lot

    def _second_loss(self, level: Floats) -> Floats:
        place = np.clip((level - self.mean) / self.cell, 0, _CELLS - 1)
        cell, table = place.astype(np.int64), _second_losses()
        left, right = table[self.row, cell], table[self.row, cell + 1]
        loss: Floats = (left + (place - cell) * (right - left)) * self.scale**2
        return loss


def _reach(shapes: Floats) -> Floats:
    """How far above its mean a gamma distribution of scale 1 has any weight to speak of."""
    reach: Floats = 8 * np.sqrt(shapes) + 16
    return reach


@cache
def _second_losses() -> Floats:
    """By shape and by cell above the mean, half the expected square of the excess, at scale 1."""
    shapes, cell = _SHAPES[:, None], _reach(_SHAPES)[:, None] / _CELLS
    middles = shapes + cell * (np.arange(_CELLS + 1) + 0.5)
    density = np.exp((shapes - 1) * np.log(middles) - middles - floats(map(lgamma, _SHAPES))[:, None])
    beyond = np.cumsum(density[:, ::-1] * cell, axis=1)
    for _ in range(2):
        beyond = (np.cumsum(beyond, axis=1) - beyond / 2) * cell
    return beyond[:, ::-1].copy()
