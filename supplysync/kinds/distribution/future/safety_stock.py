"""Turns forecasts into the demand and the safety stock of each day, by the problem's `safety`."""

import numpy as np

from supplysync.forecast.distributions import Demand
from supplysync.forecast.order_up_to import CandidateLevels, Cycle, level_for_share, lost_until
from supplysync.forecast.pooling import ratio
from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain import Chain, next_days
from supplysync.kinds.distribution.chain.leftovers import YEAR
from supplysync.kinds.distribution.future.history import Means
from supplysync.kinds.distribution.future.lead_times import Timing
from supplysync.kinds.distribution.future.service_levels import own_levels

DEFAULT_LEVEL = 0.95

_STEADY = 1.2  # the most that demand may vary, as a factor, under one safety stock
_MARGIN = 0.02  # of a piece, so that a stock that is exactly at its level orders nothing
_ROUNDING = 1e-4  # of the amounts as they are kept
_FALL = 2  # the most that a lead time's demand counts, as a multiple of the cycle's rate
_MOST_STRETCHES = 6
_USUAL_LOSS = 0.7  # of a fixed level's lost sales: orders that heed the stock on hand lose less


class Policy:
    """Arrays are by stock that is forecast, which is also the number of its series in the model."""

    def __init__(self, chain: Chain, timing: Timing, means: Means, days: int) -> None:
        problem, model, stocks, records = chain.problem, means.model, means.series.stocks, means.series.records
        self.chain, self.model, self.stocks, self.records, self.days = chain, model, stocks, records, days
        self.timing, self.rows = Timing._make(column[stocks] for column in timing), np.arange(len(stocks))
        self.given = np.array([stock.min_stock for stock in records], float)
        self.own_level = own_levels(problem, records)
        self.service_level = DEFAULT_LEVEL if problem.service_level is None else problem.service_level
        self.whole, self.waits, self.life = model.whole[self.rows], chain.waits[stocks], chain.shelf_life[stocks]
        self.lead, self.cycle = self._spans()
        mean = means.by_day(max(days, int((self.lead + self.cycle).max())))
        self.mean, self.sums = mean[:, :days], np.pad(np.cumsum(mean, axis=1), ((0, 0), (1, 0)))
        self.year = means.total(0, np.full(len(stocks), YEAR))  # the demand of the year from now
        self.uncertain = means.series.has_sales  # whether it has sales to measure its errors by
        self.value, self.penalty = chain.value[stocks], chain.shortage_penalty[stocks]
        level = self.service_level if problem.safety != "least_cost" else 1
        wants_safety = np.where(np.isnan(self.own_level), level, self.own_level) > 0
        self.free = self.uncertain & (self.timing.lane >= 0) & np.isnan(self.given) & wants_safety
        """Whether its safety stock is to be chosen."""
        # Both are set by the demand of the first cycle, and then hold for later ones.
        self._gain: float | None = None
        self._miss: float | None = None

        self.first = self._cycle(self.rows, 0 * self.rows)
        self.level = self._levels(self.rows, self.first)
        usual = _parts(self.level, self.first)
        self.planned, safety = self._by_day(usual, means.last_day)
        self.short_before = self._first_order(self.planned, safety)
        self._stiffen(self.planned, safety)
        most = np.where(self.life == 1, 0, chain.max_stock[stocks])  # with one day of life, nothing lasts the night
        self.min_stock, self.min_stock_by_day = np.minimum(usual[0], most), np.minimum(safety, most[:, None])

    def _spans(self) -> tuple[Ints, Ints]:
        """The days of the lead time and of the cycle that a safety stock covers."""
        timing, life, review = self.timing, self.life, self.chain.problem.review_days
        cycle = np.maximum(np.minimum(timing.economic_cycle, self.days), np.maximum(timing.gap, review))
        # What is older than its shelf life is gone, whatever was sold meanwhile.
        cycle = np.round(np.minimum(cycle, np.maximum(life, timing.gap))).astype(np.int64)
        return np.round(np.minimum(timing.lead, np.clip(life - cycle, 0, self.days))).astype(np.int64), cycle

    def _demand(self, rows: Ints, start: Ints, days: Ints, late: bool = True) -> Demand:
        """With `late`, an order may come later or sooner than planned."""
        known = np.minimum(days, self.sums.shape[1] - 1 - start)
        mean = (self.sums[rows, start + known] - self.sums[rows, start]) * ratio(days, known)
        variance = self.model.errors.variance(rows, mean, days) * self.uncertain[rows]
        variance += late * self.timing.lead_variance[rows] * ratio(mean, days) ** 2
        return Demand(mean, variance, self.whole[rows])

    def _cycle(self, rows: Ints, start: Ints) -> Cycle:
        lead, life = self.lead[rows], np.minimum(self.life[rows], 10 * YEAR)
        first, total, lasting = (self._demand(rows, start, lead + days) for days in (0, self.cycle[rows], life))
        # However much sells before a delivery, the stock is at worst empty then. So a quiet cycle needs little.
        kept = self._lead_share(rows, first.mean, total.mean - first.mean)
        less, calmer = (1 - kept) * first.mean, (1 - kept**2) * first.variance
        own = self._demand(rows, start + lead, self.cycle[rows]).variance
        variance = kept**2 * total.variance + (1 - kept**2) * own
        first = first._replace(mean=first.mean - less, variance=first.variance - calmer)
        total = total._replace(mean=total.mean - less, variance=variance)
        lasting = lasting._replace(mean=lasting.mean - less)
        lot = np.maximum(self.timing.lot[rows], self.whole[rows])
        often = np.maximum(self.timing.economic_cycle, self.timing.gap)
        return Cycle(first, total, lasting, lot, self.waits[rows], np.maximum(self.cycle[rows] / often[rows], 1))

    def _lead_share(self, rows: Ints, lead: Floats, cycle: Floats) -> Floats:
        """How much of the demand in the lead time counts, given that in the cycle."""
        return np.minimum(ratio(_FALL * cycle * self.lead[rows] / self.cycle[rows], lead, 1.0), 1)

    def _highest(self, rows: Ints, cycle: Cycle) -> Floats:
        """No level is out of proportion to what the stock has sold, will sell, or can keep."""
        year, mean, stocks = self.year[rows], cycle.total.mean, self.stocks[rows]
        keeps = ratio(mean, self.lead[rows] + self.cycle[rows]) * np.minimum(self.life[rows] - 1, YEAR)
        most = np.minimum(np.minimum(self.model.proven[rows], np.maximum(year, mean)), keeps)
        high = cycle.rounded(mean + most)
        # A lot that would mostly be left over is not bought for safety's sake.
        used = np.minimum(year, keeps + cycle.wanted)
        pays = self.penalty[rows] * used >= self.value[rows] * (cycle.lot - used - 1)
        return np.where(pays, np.minimum(high, mean + self.chain.max_stock[stocks]), mean)

    def _levels(self, rows: Ints, cycle: Cycle) -> Floats:
        safety, mean, free = self.chain.problem.safety, cycle.total.mean, self.free[rows]
        high = np.where(free, self._highest(rows, cycle), mean + np.nan_to_num(self.given[rows]))
        # What is not expected to sell a single piece in a year is not worth stocking.
        high[free & cycle.total.whole & (self.year[rows] < 0.5)] = 0
        shares = self.own_level[rows]
        weighed = free & (safety != "each") & ((self.value[rows] > 0) | (safety == "least_cost"))
        shares = np.where(np.isnan(shares) & ~weighed, self.service_level, shares)
        low, floored = np.where(free, 0, high), np.flatnonzero(free & np.isfinite(shares))
        part = cycle.take(floored)
        least = np.maximum(part.rounded(part.total.mean * (1 - 1e-6)), part.total.whole & (part.total.mean > 0))
        low[floored] = level_for_share(part, shares[floored], least, high[floored])
        if safety == "each":
            movable = np.isnan(self.own_level[rows[floored]]) & part.total.whole & (low[floored] > least)
            low[floored] -= self._near_misses(rows[floored], part, low[floored], movable)
        return self._weigh(rows, cycle, low, np.where(weighed, high, low)) if weighed.any() else low

    def _near_misses(self, rows: Ints, cycle: Cycle, level: Floats, movable: Flags) -> Flags:
        """Whole pieces take slow sellers far past the service level. So those that are nearer to it with a piece
        less go without that piece, for as long as all stocks together still reach it."""
        share, less = cycle.share(level), cycle.share(level - 1)
        miss = np.where(movable & (share >= self.service_level), ratio(self.service_level - less, share - less, 1), 1)
        if self._miss is None:
            weight, order = self.value[rows] * cycle.wanted / self.cycle[rows], np.argsort(miss, kind="stable")
            affordable = np.cumsum((weight * (share - less))[order]) <= weight @ (share - self.service_level)
            self._miss = float(miss[order][~affordable].min(initial=0.5))
        return np.asarray(miss < self._miss)

    def _weigh(self, rows: Ints, cycle: Cycle, low: Floats, high: Floats) -> Floats:
        days, value, stocks = self.cycle[rows], self.value[rows], self.stocks[rows]
        # Where holding is free, less stock is still better.
        holding = self.chain.holding[stocks].clip(1e-6 * value) * days.astype(float)
        waste = value * np.minimum(days / self.life[rows], 1) * (self.life[rows] <= 10 * YEAR)
        choices = CandidateLevels(cycle, low, high, holding, waste)
        if self.chain.problem.safety == "least_cost":
            waiting = np.minimum(self.chain.late_penalty[stocks] * (days + 1) / 2, self.penalty[rows])
            return choices.best(np.where(cycle.waits, waiting, self.penalty[rows]))[0]
        if self._gain is None:
            weight = value / days * (self.timing.lane[rows] >= 0) * self.uncertain[rows]
            self._gain = choices.gain_for_share(value, weight, self.service_level * float(weight @ cycle.wanted))
        return choices.best(self._gain * value)[0]

    def _by_day(self, usual: tuple[Floats, Floats], last_day: Ints) -> tuple[Floats, Floats]:
        """The demand to plan for, and the safety stock. `usual` are the `_parts` of the first cycle's level."""
        rows, day = self.rows, np.arange(self.days)
        starts = np.maximum(day + 1 - (self.lead + self.cycle)[:, None], 0)
        marks = (starts + days[:, None] for days in (0 * rows, self.lead, self.lead + self.cycle))
        ordered, arrives, ends = (np.take_along_axis(self.sums, mark, axis=1) for mark in marks)
        in_lead, in_cycle = arrives - ordered, ends - arrives
        windows = in_cycle + in_lead * self._lead_share(rows[:, None], in_lead, in_cycle)
        safety, share = (np.repeat(column[:, None], self.days, axis=1) for column in usual)
        # Where demand moves, both follow it to what they would be at its lowest and at its highest.
        for sign in (-1, 1):
            at = (sign * windows).argmax(axis=1)
            far, near = windows[rows, at], self.first.total.mean
            moving = np.flatnonzero(self.free & (np.maximum(far, near) > _STEADY * np.minimum(far, near)))
            cycle = self._cycle(moving, starts[moving, at[moving]])
            along = np.clip((windows[moving] - near[moving, None]) / (far - near)[moving, None], 0, 1)
            extreme = _parts(self._levels(moving, cycle), cycle)
            for table, here, there in zip((safety, share), usual, extreme, strict=True):
                table[moving] += along * (there - here[moving])[:, None]
        ending = np.flatnonzero(last_day < self.sums.shape[1] - 1)
        safety[ending] = np.minimum(safety[ending], self.sums[ending, -1:] - self.sums[ending, 1 : self.days + 1])
        return self.mean * np.where(self.free[:, None], share, 1), safety

    def _first_order(self, planned: Floats, safety: Floats) -> Floats:
        """Suits both tables to the stock as it is today. Returns what is expected to run short before an order comes.

        One future overstates what is sold from a low stock meanwhile, since a day above the mean sells only what is
        there. So the first order would be too large.
        """
        stocks, first, level, day = self.stocks, self.first, self.level, np.arange(self.days)
        arrival = np.minimum(self.timing.first_day, self.days)
        before = day < arrival[:, None]
        receipts = self.chain.receipts[stocks, : self.days] * before
        supply = self.chain.on_hand[stocks, None] + np.cumsum(receipts, axis=1)
        # Stretches end before each receipt; beyond the first few, the receipts count as there already.
        number = np.minimum(np.cumsum((receipts > 0) & (day > 0), axis=1), _MOST_STRETCHES - 1)
        ends = np.column_stack([((number <= n) & before).sum(axis=1) for n in range(int(number.max()) + 1)])
        each = np.repeat(self.rows, ends.shape[1])
        demand = self._demand(each, 0 * each, ends.ravel(), late=False)
        supplied = np.take_along_axis(supply, np.maximum(ends - 1, 0), axis=1)
        lost = lost_until(supplied, demand.mean.reshape(ends.shape), demand.variance.reshape(ends.shape), self.whole)

        balance = supply - np.cumsum(planned * before, axis=1)
        planned_lost = np.maximum.accumulate(np.maximum(-balance, 0), axis=1) * ~self.waits[:, None]
        # No order can lift the stock before then, so a dip there is no fault of the plan's.
        np.minimum(safety, np.maximum(balance + planned_lost - _ROUNDING * supply, 0), out=safety, where=before)

        in_full = (arrival == self.lead) & np.isclose(first.lead.mean, self.sums[self.rows, self.lead])
        rows = np.flatnonzero(self.free & ~self.waits & in_full & (level > 0) & self._is_plain())
        cycle, within = first.take(rows), ~before[rows] & (day < (arrival + self.cycle)[rows, None])
        target = level[rows] + _USUAL_LOSS * (1 - cycle.share(level[rows])) * cycle.lead.mean - lost[rows]
        target = np.where(cycle.total.whole, np.round(target) - _MARGIN, target)
        needed = target - (supply[rows, -1] - balance[rows, -1] - planned_lost[rows, -1])
        wanted = (planned[rows] * within).sum(axis=1)
        fits = (within.sum(axis=1) == self.cycle[rows])[:, None] & within
        safety[rows] = np.where(fits, np.maximum(needed - wanted, 0)[:, None], safety[rows])
        lowered = (needed < wanted - 2 * _MARGIN) & (self.chain.problem.safety != "each")
        planned[rows] *= np.where(fits & lowered[:, None], np.clip(ratio(needed, wanted, 1.0), 0, 1)[:, None], 1)
        return lost

    def _is_plain(self) -> Flags:
        """Whether nothing but the forecast draws on it, or spoils, before its first order."""
        chain = self.chain
        drawn = {(row.site, row.item) for row in chain.problem.demands}
        drawn |= {
            (row.site, part) for row in chain.problem.operations for part in chain.factory.bills.get(row.item, ())
        }
        sending = {lane.origin for lane in chain.problem.lanes}
        plain = [s.site not in sending and (s.site, s.item) not in drawn and not s.shelf_life for s in self.records]
        return np.array(plain, bool)

    def _stiffen(self, planned: Floats, safety: Floats) -> None:
        """Where holding is dear, a plan would rather dip under its safety stock for a cycle's last days.

        So there each day's also holds what sells until the next delivery day, which makes a dip cost on every day.
        """
        chain, stocks = self.chain, self.stocks
        rows = np.flatnonzero(self.free & (chain.min_stock_penalty[stocks] < chain.holding[stocks] * self.cycle))
        until = np.minimum(next_days(chain.delivery_days)[self.timing.lane[rows], 1 : self.days + 1], self.days) - 1
        sold = np.cumsum(planned[rows], axis=1)
        stiff = np.take_along_axis(safety[rows] + sold, until, axis=1) - sold
        safety[rows] = np.where(np.arange(self.days) >= self.timing.first_day[rows, None], stiff, safety[rows])


def _parts(level: Floats, cycle: Cycle) -> tuple[Floats, Floats]:
    """A level as a safety stock, and the share of the forecast to plan for."""
    mean = cycle.total.mean
    safety, share = level - mean - _MARGIN * cycle.total.whole, ratio(level - _MARGIN * cycle.total.whole, mean, 1.0)
    return np.maximum(safety, 0), np.where(level >= mean * (1 - 1e-6), 1, np.maximum(share, 0))
