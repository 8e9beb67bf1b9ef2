"""Turns a problem's history, stock-outs and events into the forecast's arrays, and those into mean demand."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from math import nan

import numpy as np

from supplysync.forecast import inputs
from supplysync.forecast.model import fit
from supplysync.forecast.periods import Calendar, first_day_of, infer_unit, slot_of
from supplysync.jit.arrays import Floats, Ints, ints, numbered
from supplysync.kinds.distribution.inputs import Closure, DistributionInputs, Event, Stockout
from supplysync.kinds.distribution.inputs.kept import Forecast
from supplysync.kinds.distribution.inputs.limits import scopes_of
from supplysync.model.dates import day_number

Key = tuple[str, str]  # site and item


class Series:
    """Those to forecast: first the stocks, and then what only `history` knows but some item is `like`.

    A stock with a `demand_rate` and no sales is among them only if an event or its item's `until` bears on it.
    """

    def __init__(self, problem: DistributionInputs) -> None:
        self.problem, self.items, rows = problem, {item.id: item for item in problem.items}, problem.history
        (sellers, numbers), days = rows.keyed("site", "item"), rows.column("date").by_row(day_number, np.int64)
        start = day_number(problem.start_date)
        self.unit = problem.history_period or infer_unit(sellers[days < start].astype(np.int64), days[days < start])
        past = first_day_of(slot_of(days, self.unit) + 1, self.unit) <= start
        sold = {key for key, count in zip(numbers, np.bincount(sellers, past).tolist(), strict=True) if count}

        models = self._models(sold)
        changed = self._changed_rates()
        keys = [(stock.site, stock.item) for stock in problem.stocks]
        wanted = (n for n, key in enumerate(keys) if key in sold or key in models or key in changed)
        # Sorted, since the trees learn from a sample, which must not depend on the order of a sheet.
        self.stocks = ints(sorted(wanted, key=keys.__getitem__))
        self.records = [problem.stocks[number] for number in self.stocks.tolist()]
        others = sorted({model for own in models.values() for model in own})
        self.keys = list(dict.fromkeys([*(keys[n] for n in self.stocks), *others]))
        self.numbers = {key: number for number, key in enumerate(self.keys)}
        self.has_sales = np.array([keys[n] in sold or keys[n] in models for n in self.stocks], bool)
        self.event_names = list(dict.fromkeys(event.name for event in problem.events))
        self._heirs = [(self.numbers[heir], self.numbers[each]) for heir, own in models.items() for each in own]

        series = ints(self.numbers.get(key, -1) for key in numbers)[sellers]
        marks = rows.column("one_off").by_row(lambda mark: inputs.UNMARKED if mark is None else mark, np.int8)
        quantities, prices = (rows.column(name).by_row(dtype=float) for name in ("quantity", "price"))
        self.sales = inputs.Sales(series, days, quantities, prices, marks).take(past & (series >= 0))
        ended = first_day_of(slot_of(ints([start]), self.unit), self.unit) - 1
        self.calendar = Calendar.spanning(days[past] if past.any() else ended, self.unit, max(1, len(self.keys)))

    def _models(self, sold: set[Key]) -> dict[Key, list[Key]]:
        """For each stock whose item is `like` another, the series that stand in."""
        sites: dict[str, list[str]] = defaultdict(list)
        for site, item in sorted(sold) if any(item.like for item in self.problem.items) else ():
            sites[item].append(site)
        models = {}
        for stock in self.problem.stocks if sites else ():
            seen, like = {stock.item}, self.items[stock.item].like
            while like in self.items and like not in sites and like not in seen:
                seen.add(like)
                like = self.items[like].like
            if like in sites and like not in seen:
                own = (stock.site, like) in sold
                models[stock.site, stock.item] = [(site, like) for site in ([stock.site] if own else sites[like])]
        return models

    def _changed_rates(self) -> set[Key]:
        problem = self.problem
        scopes = {(e.site, e.item, e.group) for e in problem.events if (e.until or e.date) >= problem.start_date}
        return {
            (stock.site, stock.item)
            for stock in problem.stocks
            if stock.demand_rate
            and (self.items[stock.item].until or (scopes and scopes & self._scopes_of((stock.site, stock.item))))
        }

    def _scopes_of(self, key: Key) -> set[tuple[str | None, str | None, str | None]]:
        return scopes_of(*key, self._group(key[1]))

    def _group(self, item: str) -> str | None:
        return self.items[item].group if item in self.items else None

    def catalog(self) -> inputs.Catalog:
        # An heir learns events and weekdays as its model does.
        items = [item for _, item in self.keys]
        for heir, model in self._heirs:
            items[heir] = self.keys[model][1]
        empty = np.zeros(len(self.keys), bool)
        empty[: len(self.stocks)] = [stock.on_hand <= 0 for stock in self.records]
        sites, groups = (site for site, _ in self.keys), [self._group(item) for _, item in self.keys]
        has_group = np.array([*map(bool, groups)])
        return inputs.Catalog(numbered(items), numbered(sites), numbered(groups), has_group, empty)

    def facts(self) -> inputs.Covariates:
        problem, members = self.problem, defaultdict(list)
        for number, key in enumerate(self.keys if problem.events or problem.closures else ()):
            for scope in self._scopes_of(key):
                members[scope].append(number)

        @cache
        def within(site: str | None, item: str | None = None, group: str | None = None) -> Ints:
            return ints(members.get((site, item, group), ()))

        known = [row for row in problem.stockouts if (row.site, row.item) in self.numbers]
        stockouts = inputs.Spans(ints(self.numbers[row.site, row.item] for row in known), *_spans(known))
        # The days on which a site is closed every week are part of its weekday pattern.
        closed = [within(closure.id) for closure in problem.closures]
        firsts, lasts = (np.repeat(days, ints(map(len, closed))) for days in _spans(problem.closures))
        kinds: dict[str, list[inputs.Event]] = {name: [] for name in self.event_names}
        for row, first, last in zip(problem.events, *map(np.ndarray.tolist, _spans(problem.events)), strict=True):
            lift, series = nan if row.lift is None else row.lift, within(row.site, row.item, row.group)
            kinds[row.name].append(inputs.Event(series, first, last, lift, row.price or nan))
        heirs, models = np.array(self._heirs, np.int64).reshape(-1, 2).T
        closures = inputs.Spans(np.concatenate([ints(()), *closed]), firsts, lasts)
        return inputs.Covariates(stockouts, closures, list(kinds.values()), heirs, models)


class Means:
    """The mean demand of the stocks that are forecast. Days count from the plan's first."""

    def __init__(self, series: Series, kept: Sequence[Forecast]) -> None:
        self.series, self._start, stocks = series, day_number(series.problem.start_date), series.records
        self.model = fit(series.sales, series.calendar, series.catalog(), series.facts(), self._start)
        self._rates = np.array([stock.demand_rate for stock in stocks], float)
        self._kept = [(series.numbers[key], each) for each in kept if (key := (each.site, each.item)) in series.numbers]
        self.last_day = ints(day_number(series.items[stock.item].until or "9999-01-01") for stock in stocks)
        self.last_day -= self._start

    def by_day(self, days: int) -> Floats:
        count, rated = len(self._rates), np.flatnonzero(np.isfinite(self._rates))
        mean, effects = self.model.by_day(self._start, days)[:count], self.model.effects
        if len(rated):
            mean[rated] = effects.ahead(self._start, days)[rated] * (self._rates[rated] / effects.usual[rated])[:, None]
        for number, each in self._kept:
            mean[number] = each.steady[(self._start - 1 + np.arange(days)) % 7]
        mean[np.arange(days) > self.last_day[:, None]] = 0
        return mean

    def total(self, first: int, days: np.ndarray) -> Floats:
        days = np.clip(self.last_day + 1 - first, 0, days)
        forecast = self.model.total(self._start + first, days)
        return np.where(np.isnan(self._rates), forecast, self._rates * days)


def _spans(rows: Sequence[Event | Stockout | Closure]) -> tuple[Ints, Ints]:
    return ints(day_number(row.date) for row in rows), ints(day_number(row.until or row.date) for row in rows)
