"""What events and prices do to demand. Each effect is measured against the sales of the weeks around it."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.forecast.history import History
from supplysync.forecast.inputs import Event, expand
from supplysync.forecast.pooling import TINY, ratio, shrunk_column
from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints

_ROUNDS = 3
_STEEPEST = -5  # elasticity
_WIDEST = np.log(12)  # the most that a price may move demand, either way
_MOST_LIFT = 1000  # of one event, and of all together
_USUAL_FADING = 0.95  # a period
_STEADY_PERIODS = 4  # after which a price is taken to stay


class Cells(NamedTuple):
    """Where one kind of event holds, each cell once."""

    series: Ints
    slot: Ints
    share: Floats  # of the slot's days
    lift: Floats  # NaN if it is to be learned
    price: Floats


def cells_of(events: Sequence[Event], edges: Ints) -> Cells:
    """Lays events out by series and slot. `edges` are the slots' first days, and the day after the last.

    Where rows overlap, the one for the fewest series holds, then the shortest, and then the one with the most lift.
    """
    events = sorted(
        (event for event in events if event.last >= edges[0] and event.first < edges[-1]),
        key=lambda e: (len(e.series), e.last - e.first, -e.lift if e.lift >= 0 else 1, e.price if e.price > 0 else inf),
    )
    first, last = ints(max(e.first, edges[0]) for e in events), ints(min(e.last, edges[-1] - 1) for e in events)
    row = np.repeat(np.arange(len(events)), ints(len(event.series) for event in events))
    series = np.concatenate([ints(()), *(event.series for event in events)])
    pair, slot = expand(*(np.searchsorted(edges, days, "right")[row] - 1 for days in (first, last)))
    row, series = row[pair], series[pair]
    days = np.minimum(last[row] + 1, edges[slot + 1]) - np.maximum(first[row], edges[slot])
    _, kept, same = np.unique(series * len(edges) + slot, return_index=True, return_inverse=True)
    share = np.minimum(np.bincount(same, days, len(kept)) / np.diff(edges)[slot[kept]], 1)
    lift, price = floats(event.lift for event in events), floats(event.price for event in events)
    return Cells(series[kept], slot[kept], share, lift[row[kept]], price[row[kept]])


class Effects:
    def __init__(self, history: History, events: Sequence[Sequence[Event]]) -> None:
        self._history, self._events, count = history, events, len(history.sold)
        self.past = [cells_of(kind, history.edges) for kind in events]
        self._lifts, self._elasticity = np.ones((len(events), count)), np.zeros(count)
        self._evidence = np.zeros(len(events), bool)
        self._list_price, self._log_prices = self._read_prices()
        self.usual = np.ones(count)
        """By series, the factor of a day to come that has no event."""
        self.factors = self._event_factors()
        """By series and slot."""

    def _read_prices(self) -> tuple[Floats, np.ndarray | None]:
        """By series its mean price, and by slot the log of the price over that, if any price varies."""
        history, sales = self._history, self._history.sales
        rows = np.flatnonzero((sales.price > 0) & (sales.quantity >= 0))
        if not len(rows) and not any(np.isfinite(cells.price).any() for cells in self.past):
            return np.full(len(history.sold), np.nan), None
        cells, same = np.unique(history.cells[rows], return_inverse=True)
        logs, weight = np.full(history.sold.shape, np.nan, np.float32), sales.quantity[rows] + TINY
        for each in self.past:
            whole = np.isfinite(each.price) & (each.share > 0.5)
            logs[each.series[whole], each.slot[whole]] = np.log(each.price[whole])
        promoted = np.isfinite(logs)
        logs.ravel()[cells] = np.log(np.bincount(same, weight * sales.price[rows]) / np.bincount(same, weight))
        known = np.isfinite(logs)
        mean = ratio(np.nansum(logs, axis=1, dtype=float), known.sum(axis=1), np.nan)
        # A price lasts until the next, but an event's ends with it.
        latest = np.maximum.accumulate(np.where(known & ~promoted, np.arange(logs.shape[1], dtype=np.int16), 0), axis=1)
        logs = np.where(known, logs, np.take_along_axis(np.where(promoted, np.nan, logs), latest, axis=1))
        logs = np.nan_to_num(logs - mean[:, None].astype(np.float32), copy=False)
        return np.exp(mean), logs if np.abs(logs).max() > 1e-3 else None

    def _event_factors(self) -> np.ndarray:
        factors = np.ones(self._history.sold.shape, np.float32)
        for cells, lifts in zip(self.past, self._lifts, strict=True):
            _multiply(factors, cells, lifts)
        return factors

    def _price_factors(self, logs: np.ndarray, kinds: Sequence[Cells]) -> np.ndarray:
        exponents = logs * self._elasticity[:, None].astype(np.float32)
        factors = np.exp(np.clip(exponents, -_WIDEST, _WIDEST), dtype=logs.dtype)
        for cells in kinds:
            # A lift that is given is the whole effect, that of its price included.
            given = np.isfinite(cells.lift) & np.isfinite(cells.price)
            factors[cells.series[given], cells.slot[given]] = 1
        return np.asarray(factors)

    def learn(self, plain: np.ndarray, poolings: Sequence[Ints]) -> None:
        """`plain` is the exposure by series and slot, but for events and prices."""
        history, logs = self._history, self._log_prices
        if logs is None and not any(len(cells.slot) for cells in self.past):
            return
        for number in range(_ROUNDS):
            exposure = plain * self.factors
            rate = history.local_rate(history.sold, exposure)
            if not number:  # a long event would hide in the level around it
                calm = np.ones(plain.shape, bool)
                for cells in self.past:
                    calm[cells.series, cells.slot] = False
                without = history.local_rate(history.sold * calm, exposure * calm)
                mostly_calm = calm.mean(axis=1, keepdims=True) > 0.5
                rate = np.where(mostly_calm, np.maximum(without, rate / _MOST_LIFT**0.5), rate)
            expected = history.by_slot(rate) * exposure
            dispersion = history.dispersion(expected)
            if logs is not None:
                before = self._price_factors(logs, self.past)
                self._learn_elasticity(logs, expected, dispersion, poolings)
                expected *= self._price_factors(logs, self.past) / before
            for kind in range(len(self.past)):
                self._learn_lift(kind, expected, dispersion, poolings)
            self.factors = self._event_factors()
            if logs is not None:
                self.factors *= self._price_factors(logs, self.past)

    def _learn_elasticity(
        self, logs: np.ndarray, expected: np.ndarray, spread: Floats, poolings: Sequence[Ints]
    ) -> None:
        """A Newton step of a Poisson regression. Only a price's difference from those around it counts."""
        history = self._history
        apart = logs - history.by_slot(history.local_rate(logs * expected, expected))
        information = np.einsum("ij,ij,ij->i", apart, apart, expected, dtype=float)
        step = ratio(np.einsum("ij,ij->i", apart, (history.sold - expected) * (expected > 0), dtype=float), information)
        found = shrunk_column(self._elasticity + np.clip(step, -3, 3), ratio(information, spread), 0, poolings)
        self._elasticity = np.clip(found, _STEEPEST, 0)

    def _learn_lift(self, kind: int, expected: np.ndarray, dispersion: Floats, poolings: Sequence[Ints]) -> None:
        """Also brings `expected` up to date."""
        cells, count = self.past[kind], len(expected)
        if not len(cells.slot):
            return
        at = cells.series, cells.slot
        # What a lift of 0 has wiped out cannot be read back, so it is taken as it was given.
        without = ratio(expected[at], _factor(cells, self._lifts[kind]))
        gained = np.bincount(cells.series, cells.share * (self._history.sold[at] - without) * (without > 0), count)
        weight = np.bincount(cells.series, cells.share**2 * without, count)
        if weight.any():
            found = shrunk_column(1 + ratio(gained, weight), ratio(weight, dispersion), 1, poolings)
            self._lifts[kind], self._evidence[kind] = np.clip(found, 1e-3, _MOST_LIFT), True
        elif np.isfinite(cells.lift).any():
            self._lifts[kind], self._evidence[kind] = np.nanmean(cells.lift), True
        expected[at] = without * _factor(cells, self._lifts[kind])

    def foreseen(self) -> np.ndarray:
        """`factors` as they could be known beforehand: a price that no event announced is taken to be the usual one."""
        history, logs = self._history, self._log_prices
        if logs is None:
            return self.factors
        announced, by_price = np.zeros(logs.shape, bool), self._price_factors(logs, self.past)
        for cells in self.past:
            announced[cells.series, cells.slot] |= np.isfinite(cells.price)
        counted = np.where(announced, np.float32(1e-3), np.float32(1)) * (history.days > 0)
        sums, weights = history.by_period(by_price * counted).T, history.by_period(counted).T
        usual, total, weight, lasted = np.ones((len(sums) + 1, len(logs))), *np.zeros((3, len(logs)))
        latest = np.ones(len(logs))
        for period, (amount, size) in enumerate(zip(sums, weights, strict=True), 1):
            total, weight = _USUAL_FADING * total + amount, _USUAL_FADING * weight + size
            now = np.where(size > 0.5, ratio(amount, size), latest)
            lasted, latest = (lasted + (size > 0.5)) * (np.abs(now - latest) < 0.02 * latest), now
            usual[period] = np.where(lasted >= _STEADY_PERIODS - 1, latest, ratio(total, weight, 1.0))
        self.usual = usual[-1]
        return np.where(announced, self.factors, self.factors / by_price * history.by_slot(usual[:-1].T))

    def ahead(self, first: int, days: int) -> Floats:
        """The factors by series and day, after `foreseen`."""
        factors, logs = np.ones((len(self.usual), days)), np.full((len(self.usual), days), np.nan)
        kinds = [cells_of(kind, first + np.arange(days + 1)) for kind in self._events]
        for cells, lifts in zip(kinds, self._lifts, strict=True):
            at = cells.series, cells.slot
            _multiply(factors, cells, lifts)
            logs[at] = np.fmin(logs[at], np.log(cells.price / self._list_price[cells.series]))
        if np.isnan(logs).all():
            return np.asarray(factors * self.usual[:, None])
        return np.asarray(factors * np.where(np.isnan(logs), self.usual[:, None], self._price_factors(logs, kinds)))

    def unlearned(self, first: int, days: int) -> Flags:
        """By kind: whether it holds on one of these days for a series, and nothing tells what it does there."""
        priced = np.isfinite(self._list_price) & (self._elasticity < 0)

        def lacks_lift(event: Event) -> bool:
            holds = len(event.series) > 0 and event.last >= first and event.first < first + days
            return bool(holds and np.isnan(event.lift) and not (event.price > 0 and priced[event.series].all()))

        return np.logical_and(~self._evidence, [any(map(lacks_lift, kind)) for kind in self._events])


def _multiply(factors: np.ndarray, cells: Cells, learned: Floats) -> None:
    at = cells.series, cells.slot
    factors[at] = np.minimum(factors[at] * _factor(cells, learned), _MOST_LIFT)


def _factor(cells: Cells, learned: Floats) -> Floats:
    return np.asarray(1 + cells.share * (np.where(np.isnan(cells.lift), learned[cells.series], cells.lift) - 1))
