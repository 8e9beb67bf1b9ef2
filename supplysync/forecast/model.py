"""Fits every series' forecast, and reads it out for any days to come."""

from typing import NamedTuple

import numpy as np

from supplysync.forecast.analogues import among_analogues, backfill, note_borrowed, trim_to_launch
from supplysync.forecast.boosting import STEPS, boosted_rates
from supplysync.forecast.effects import Effects
from supplysync.forecast.history import History
from supplysync.forecast.inputs import Catalog, Covariates, Sales, distinct
from supplysync.forecast.levels import Backtest, follow_levels
from supplysync.forecast.outliers import capped, drop_one_offs
from supplysync.forecast.periods import Calendar, Unit
from supplysync.forecast.pooling import ratio
from supplysync.forecast.seasons import fit_season, weekday_factors
from supplysync.forecast.stockouts import find_stockouts
from supplysync.forecast.variance import ErrorModel, fit_errors
from supplysync.jit.arrays import Flags, Floats, Ints

# One sale cannot tell a new item from one that seldom sells, so it is spread over so many days.
_FIRST_SALE_DAYS: dict[Unit, float] = {"day": 182, "week": 42, "month": 61}
_ESTABLISHED: dict[Unit, float] = {"day": 7, "week": 3, "month": 3}  # sales in a row, which count in full
_RECORD = 1.5  # times the best period so far: the cap on a period in the levels, and half of that in the backtest
_WEEKEND = 3  # days without a sale, which mean nothing
_PROOF_HALF_LIFE = 182  # days


class Model(NamedTuple):
    """Arrays are by series."""

    history: History
    effects: Effects
    past: Backtest
    near_rates: Floats  # for each of the next `STEPS` periods
    weekdays: Floats  # from Monday to Sunday
    errors: ErrorModel
    whole: Flags  # whether it sells in whole units
    proven: Floats  # the units that it has shown it can sell: old sales count less, and so do a few
    most_rate: Floats  # a few sales cannot prove a rate far above their mean
    alive: Floats  # the chance that it still sells

    def by_day(self, first: int, days: int) -> Floats:
        """The mean demand by series and day."""
        dates = first + np.arange(days)
        periods, at = np.unique(self.history.calendar.period(dates), return_inverse=True)
        shape = self.weekdays[:, (dates - 1) % 7] * self.effects.ahead(first, days)
        return np.asarray(self._rates(periods)[:, at] * shape)

    def total(self, first: int, days: Ints) -> Floats:
        """The mean demand of the first series, each over its own number of days, without events."""
        periods, counts = np.unique(self.history.calendar.period(first + np.arange(days.max() + 1)), return_counts=True)
        inside = np.clip(days[:, None] - (np.cumsum(counts) - counts), 0, counts)
        return np.asarray((self._rates(periods)[: len(days)] * inside).sum(axis=1) * self.effects.usual[: len(days)])

    def _rates(self, periods: Ints) -> Floats:
        past, known = self.past, self.history.calendar.periods
        series, steps = np.arange(len(self.whole))[:, None], np.maximum(periods - known + 1, 1)
        # Beyond the trees' reach, their last corrections hold.
        last = np.arange(STEPS - 2, STEPS + 1)
        factor = ratio(self.near_rates[:, -3:].sum(axis=1), past.levels.ahead(series, known - 1, last).sum(axis=1))
        far = past.levels.ahead(series, known - 1, steps) * np.minimum(factor, 2)[:, None]
        rates = np.where(steps <= STEPS, self.near_rates[:, np.minimum(steps, STEPS) - 1], far)
        rates = np.minimum(rates, self.most_rate[:, None]) * self.alive[:, None]
        years = np.floor((steps - 1) / past.year)
        return np.asarray(rates * past.season[:, known - 1 + steps - np.round(years * past.year).astype(np.int64)])


def fit(sales: Sales, calendar: Calendar, catalog: Catalog, covariates: Covariates, today: int) -> Model:
    """The history of every series ends with the calendar."""
    history = History(sales, calendar, len(catalog.item))
    history.censor({"stockout": covariates.stockouts, "closed": covariates.closed})
    trim_to_launch(history, covariates, catalog.empty)
    effects = Effects(history, covariates.events)
    drop_one_offs(history, effects.past, catalog.group)
    history.count_floors(effects.factors)
    weekdays = weekday_factors(history, effects.factors, catalog.near)
    pattern = np.tile(weekdays.astype(np.float32), calendar.periods) if calendar.unit == "day" else np.float32(1)
    plain = history.days * pattern
    effects.learn(plain, catalog.near)
    by_slot = plain * effects.factors

    def periods() -> tuple[Floats, Floats]:
        # What sold where none was expected, as on a day that is usually closed, is no guide.
        return history.by_period(history.sold * (by_slot > 0)), history.by_period(by_slot)

    sold, exposure = periods()
    season, tested = fit_season(*backfill(sold, exposure, covariates)[:2], calendar, catalog)
    if find_stockouts(history, by_slot, season, catalog.empty):
        by_slot *= history.days > 0
        sold, exposure = periods()
    dispersion = history.dispersion(history.by_slot(history.local_rate(history.sold, by_slot)) * by_slot)
    foreseen, unforeseen = effects.foreseen(), np.ones(1)
    if foreseen is not effects.factors:
        unforeseen = ratio(history.by_period(plain * foreseen), history.by_period(plain * effects.factors), 1.0)
    hits, slots = np.count_nonzero(history.sold, axis=1), np.count_nonzero(history.days, axis=1)
    size = ratio(sold.sum(axis=1), hits)
    # Where one sale dwarfs the others, they count as hardly more than one.
    squares = np.einsum("ij,ij->i", history.sold, history.sold, dtype=float)
    equal_sales = ratio(history.sold.sum(axis=1, dtype=float) ** 2, squares)
    whole = np.bincount(sales.series, sales.quantity % 1 != 0, len(hits)) == 0

    sold, exposure, borrowed = backfill(sold, exposure, covariates)
    note_borrowed(history, sold * borrowed, borrowed)
    new = np.flatnonzero(borrowed.any(axis=1))
    for column in (hits, slots, size, equal_sales, dispersion):
        column[new] = np.maximum(column, among_analogues(covariates, column))[new]
    whole[new] &= among_analogues(covariates, ~whole)[new] == 0
    gaps, exposure = 1 - ratio(hits, slots), exposure * season[:, : calendar.periods]
    unseen = _unseen(calendar, gaps, equal_sales, today - int(history.edges[-1]), slots)
    levels = follow_levels(capped(history, sold, exposure, _RECORD), exposure, calendar.length, unseen)
    actuals = capped(history, sold, exposure, 2 * _RECORD)
    past = Backtest(actuals, exposure, exposure * unforeseen, season, tested, levels, calendar.year, calendar.length)
    alive = _alive(history, by_slot, season, unseen)
    alive[new] = 1
    ages = np.arange(calendar.periods)[::-1] * calendar.length
    return Model(
        history,
        effects,
        past,
        boosted_rates(past, distinct([catalog.group, catalog.item, catalog.site])),
        np.roll(weekdays, (history.edges[0] - 1) % 7, axis=1),
        fit_errors(past, dispersion, size, gaps, whole),
        whole,
        alive * (sold @ 0.5 ** (ages / _PROOF_HALF_LIFE)) * equal_sales / (equal_sales + 1),
        levels.averages[-1][:, -1] * (1 + equal_sales / 2),
        alive,
    )


def _alive(history: History, exposure: np.ndarray, season: Floats, unseen: Floats) -> Floats:
    """A series has probably ended once it has been quiet for longer than it ever sold."""
    slots, alive = history.calendar.slots, np.ones(len(unseen))
    end = slots - (history.sold[:, ::-1] > 0).argmax(axis=1)
    rows = np.flatnonzero(slots - end > (end - history.first) / 8)
    chances = exposure[rows] * history.by_slot(season[rows, : history.calendar.periods])
    quiet = (chances * (np.arange(slots) >= end[rows, None])).sum(axis=1)
    selling = chances.sum(axis=1) - quiet + unseen[rows] + _WEEKEND
    alive[rows] = 1 / (1 + (np.maximum(quiet - _WEEKEND, 0) / selling) ** 3)
    return alive


def _unseen(calendar: Calendar, gaps: Floats, equal_sales: Floats, stale: int, slots: Ints) -> Floats:
    """By series, the days before its first sale that count as days without one.

    A history begins with a sale, which would flatter a slow seller. So it gets its usual gap, and more if it has few.
    A short history that ended many `stale` days ago says little of today.
    """
    days, enough = calendar.length / calendar.each, _ESTABLISHED[calendar.unit] - 0.5
    gap = np.minimum(ratio(gaps, 1 - gaps) * days, 365) + np.maximum(stale - 2 * days * slots, 0)
    doubt = np.maximum(gaps, np.clip((enough - equal_sales) / (enough - 1), 0, 1)) / np.maximum(equal_sales, 1) ** 2
    return np.asarray(gap + _FIRST_SALE_DAYS[calendar.unit] * doubt)
