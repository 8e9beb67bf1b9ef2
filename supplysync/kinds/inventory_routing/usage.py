"""Forecasts what each customer will use, and its safety stock, from its `history` or its `readings`."""

from typing import NamedTuple

import numpy as np
import scipy

from supplysync.forecast import inputs
from supplysync.forecast.distributions import Demand
from supplysync.forecast.model import fit
from supplysync.forecast.order_up_to import Cycle, level_for_share
from supplysync.forecast.periods import Calendar, first_day_of, infer_unit, slot_of
from supplysync.forecast.pooling import ratio
from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.inventory_routing.inputs import InventoryRoutingInputs, TankForecast, TankForecasts
from supplysync.model.dates import day_number
from supplysync.model.records import LARGEST

_DEFAULT_LEVEL = 0.95
_LONGEST_CYCLE, _OLDEST = 28, 1200  # days
_MISREAD = 0.1  # of a tank, by which a level may seem to rise
_MOST_SAFETY = 0.5  # of a tank


class _Intervals(NamedTuple):
    """Between two readings of a customer."""

    customer: Ints
    first: Ints
    days: Ints
    used: Floats
    ran_dry: Flags

    def where(self, chosen: Flags) -> "_Intervals":
        return _Intervals._make(column[chosen] for column in self)

    @property
    def spans(self) -> inputs.Spans:
        return inputs.Spans(self.customer, self.first, self.first + self.days - 1)


def forecasts_of(problem: InventoryRoutingInputs, basis: str) -> TankForecasts:
    numbers, start = {each.id: number for number, each in enumerate(problem.customers)}, day_number(problem.start_date)
    customer, day = _customers_and_days(problem, "history", numbers)
    past = (customer >= 0) & (day < start)
    unit = infer_unit(customer[past], day[past])
    past &= first_day_of(slot_of(day, unit) + 1, unit) <= start
    sold = customer[past], day[past], problem.history.column("quantity").by_row(dtype=float)[past]
    read = _intervals(problem, numbers)
    read = read.where(~np.isin(read.customer, sold[0]))
    is_sound = read.used >= -_MISREAD * floats(each.max_stock for each in problem.customers)[read.customer]
    unread = [problem.customers[number].id for number in np.unique(read.customer[~is_sound]).tolist()]
    read, rows = _mended(read.where(is_sound), len(numbers)), list[TankForecast]()
    if len(sold[0]):
        rows += _Past(problem, *sold, Calendar.spanning(sold[1], unit, len(numbers)), read.where(read.days < 0)).rows()
    if len(read.customer):
        at, day = inputs.expand(*read.spans[1:])
        used, calendar = (read.used / read.days)[at], Calendar.spanning(day, "day", len(numbers))
        rows += _Past(problem, read.customer[at], day, used, calendar, read).rows()
    return TankForecasts(basis=basis, customers=rows, unread=unread)


def _customers_and_days(problem: InventoryRoutingInputs, name: str, numbers: dict[str, int]) -> tuple[Ints, Ints]:
    table = getattr(problem, name)
    customers = table.column("customer").by_row(lambda id_: numbers.get(id_, -1), np.int64)
    return customers, table.column("date").by_row(day_number, np.int64)


def _intervals(problem: InventoryRoutingInputs, numbers: dict[str, int]) -> _Intervals:
    (customer, day), start = _customers_and_days(problem, "readings", numbers), day_number(problem.start_date)
    level, delivered = (problem.readings.column(name).by_row(dtype=float) for name in ("level", "delivered"))
    turn = np.lexsort((day, customer))
    turn = turn[((customer >= 0) & (day <= start) & (day >= start - _OLDEST))[turn]]
    one, two = turn[:-1], turn[1:]
    used = level[one] + delivered[one] - level[two]
    return _Intervals(customer[one], day[one], day[two] - day[one], used, level[two] == 0).where(
        customer[one] == customer[two]
    )


def _mended(read: _Intervals, count: int) -> _Intervals:
    """A gauge's rises are set against the falls around them, and a tank that ran dry wanted at least its usual."""
    used = read.used.copy()
    for number in np.unique(read.customer[used < 0]).tolist():
        own = slice(*np.searchsorted(read.customer, [number, number + 1]))
        used[own] = np.diff(scipy.optimize.isotonic_regression(np.append(0, np.cumsum(used[own]))).x)
    usual = ratio(*(np.bincount(read.customer, each * ~read.ran_dry, count) for each in (used, read.days)))
    return read._replace(used=np.maximum(used, usual[read.customer] * read.days * read.ran_dry))


class _Past:
    """Arrays are by series, which is a customer that has a past."""

    def __init__(
        self,
        problem: InventoryRoutingInputs,
        customer: Ints,
        day: Ints,
        units: Floats,
        calendar: Calendar,
        read: _Intervals,
    ) -> None:
        own, series = np.unique(customer, return_inverse=True)
        self._problem, self._tanks, count = problem, [problem.customers[n] for n in own.tolist()], len(own)
        read = read._replace(customer=np.searchsorted(own, read.customer))
        sales = inputs.Sales(series, day, units, np.full(len(day), np.nan), np.full(len(day), inputs.UNMARKED, np.int8))
        catalog = inputs.Catalog(np.arange(count), *np.zeros((2, count), np.int64), *np.zeros((2, count), bool))
        facts = inputs.Covariates(read.where(read.days < 0).spans, _unknown(read, calendar), [], ints(()), ints(()))
        self._model = fit(sales, calendar, catalog, facts, start := day_number(problem.start_date))
        rates = np.array([each.demand_rate for each in self._tanks], float)[:, None]
        self._mean = np.where(np.isnan(rates), self._model.by_day(start, max(problem.days, _LONGEST_CYCLE + 1)), rates)
        # Spread over its days, what was used between two readings looks steadier than it was.
        rate = ratio(np.bincount(read.customer, read.used, count), np.bincount(read.customer, read.days, count))
        misses = (read.used - rate[read.customer] * read.days) ** 2 / read.days
        self._least = ratio(
            np.bincount(read.customer, misses, count), np.bincount(read.customer, minlength=count) - 1.0
        )

    def _demand(self, days: Ints) -> Demand:
        """By series, over each of its row of first days."""
        rows = np.arange(len(days))[:, None]
        mean = np.cumsum(self._mean, axis=1)[rows, days - 1]
        variance = np.maximum(self._model.errors.variance(rows, mean, days), self._least[:, None] * days)
        return Demand(mean, variance, np.broadcast_to(self._model.whole[:, None], mean.shape))

    def _safety_stocks(self) -> Floats:
        """For a day's notice, and the days that a full tank lasts."""
        room, count = floats(each.max_stock for each in self._tanks), len(self._tanks)
        lasts = np.clip(ratio(room, self._mean.mean(axis=1), np.inf), 1, _LONGEST_CYCLE).astype(np.int64)
        spans = (self._demand(days[:, None]) for days in (1 + 0 * lasts, 1 + lasts))
        lead, total = (Demand._make(column[:, 0] for column in span) for span in spans)
        cycle = Cycle(lead, total, total, np.zeros(count), np.zeros(count, bool), np.ones(count))
        share = np.full(count, _DEFAULT_LEVEL if self._problem.service_level is None else self._problem.service_level)
        return level_for_share(cycle, share, total.mean, total.mean + _MOST_SAFETY * room) - total.mean

    def rows(self) -> list[TankForecast]:
        days = self._problem.days
        errors = np.sqrt(self._demand(np.tile(np.arange(1, days + 1), (len(self._tanks), 1))).variance)
        columns = (
            np.clip(each, 0, LARGEST).round(4).tolist()
            for each in (self._mean[:, :days], errors, self._safety_stocks())
        )
        return [
            TankForecast(id=tank.id, by_day=mean, error_by_day=error, min_stock=safety)
            for tank, mean, error, safety in zip(self._tanks, *columns, strict=True)
        ]


def _unknown(read: _Intervals, calendar: Calendar) -> inputs.Spans:
    """The days from each interval to the customer's next, or to the calendar's end, whose demand is not known."""
    is_last = np.diff(read.customer, append=-1) != 0
    ends = np.where(is_last, calendar.edges[-1], np.roll(read.first, -1))
    gaps = ends > read.first + read.days
    return inputs.Spans(read.customer[gaps], (read.first + read.days)[gaps], ends[gaps] - 1)
