"""A problem with its defaults filled in and its dated rows laid out by day. Days count from 0."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, wraps
from math import inf
from typing import TypeVar, cast

import numpy as np

from supplysync.forecast.booked import less_booked
from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain.expiry import Supplies
from supplysync.kinds.distribution.chain.factory import Factory, WorkLane
from supplysync.kinds.distribution.chain.link_table import LinkTable
from supplysync.kinds.distribution.chain.stock_flow import DatedStocks, Flow, Transfer, follow
from supplysync.kinds.distribution.chain.terms import NEVER, Link, PriceLists, Terms, draws_of
from supplysync.kinds.distribution.inputs import DatedQuantity, DistributionInputs, ItemSupplier, Site, SupplyLane
from supplysync.kinds.distribution.inputs.factory import Resource
from supplysync.kinds.distribution.inputs.kept import Forecasts, means_by_day, stocks_of
from supplysync.kinds.distribution.inputs.obstacles import sites_upstream_first
from supplysync.kinds.distribution.inputs.pieces import item_packs
from supplysync.model.dates import WEEKDAYS, Weekday, date_of, day_number

Outcome = TypeVar("Outcome")

KEEPS = 10**9  # the shelf life of what does not spoil
OVERDUE = 14  # days; a receipt that is later than this is not counted on


class Chain:
    """Arrays are by stock, or by stock and day, unless they say otherwise."""

    def __init__(self, problem: DistributionInputs, days: int, forecasts: Forecasts | None = None) -> None:
        self.problem, self.days, self.start = problem, days, day_number(problem.start_date)
        self.dates = [date_of(self.start + day) for day in range(self.days)]
        self.weekdays = (self.start - 1 + np.arange(days)) % 7  # by day; 0 is Monday
        self.items = {item.id: item for item in problem.items}
        self.site_numbers = {site.id: number for number, site in enumerate(problem.sites)}
        self.stock_numbers = {(stock.site, stock.item): number for number, stock in enumerate(problem.stocks)}
        self.lane_numbers = {(lane.origin, lane.destination): number for number, lane in enumerate(problem.lanes)}
        self.factory = Factory(problem)
        self.lanes: list[SupplyLane] = [*problem.lanes, *self.factory.lanes]
        stocks = problem.stocks
        self.level = ints(self.factory.levels.get(stock.item, 0) for stock in stocks)  # above that of each component
        self.site = ints(self.site_numbers[stock.site] for stock in stocks)
        self.value = floats(self.items[stock.item].value for stock in stocks)
        self.size = floats(self.items[stock.item].size for stock in stocks)
        self.on_hand = floats(max(stock.on_hand, 0) for stock in stocks)
        self.shelf_life = ints(stock.shelf_life or KEEPS for stock in stocks)
        self.holding = _given((s.holding_cost for s in stocks), self.value * problem.holding_rate / 365)
        self.shortage_penalty = _given((s.shortage_penalty for s in stocks), 10 * self.value)
        self.min_stock_penalty = _given((s.min_stock_penalty for s in stocks), self.shortage_penalty / 20)
        self.late_penalty = _given((s.late_penalty for s in stocks), self.shortage_penalty / 10)
        self.max_stock = _given((stock.max_stock for stock in stocks), inf)
        self.storage_capacity = _given((site.storage_capacity for site in problem.sites), inf)  # by site
        self.receipts = self._by_day(*self.receipt_cells)
        self.waits = np.array([problem.backorders if s.backorders is None else s.backorders for s in stocks], bool)
        self.later_rate = floats(stock.demand_rate or 0 for stock in stocks)  # units a day after the plan
        self.min_stock = floats(stock.min_stock or 0 for stock in stocks)  # the usual level, for rules of thumb
        self.demand = np.repeat(self.later_rate[:, None], days, axis=1)
        self.min_stock_by_day = np.repeat(self.min_stock[:, None], days, axis=1)  # by which plans are priced
        # By forecast, its stock.
        self.forecast_stocks = ints(map(self.stock_numbers.__getitem__, stocks_of(forecasts) if forecasts else ()))
        if forecasts:
            self._take_forecasts(forecasts)
        is_forecast = np.zeros(len(stocks), bool)  # whether its demand is from a forecast, and not from a rate
        is_forecast[self.forecast_stocks] = [stocks[n].demand_rate is None for n in self.forecast_stocks.tolist()]
        self.is_forecast = is_forecast
        if problem.demands:
            self._add_demands(is_forecast)

    def _take_forecasts(self, forecasts: Forecasts) -> None:
        stocks, (rows, planned) = self.forecast_stocks, forecasts.table("planned_by_day", self.days)
        self.demand[stocks] = means_by_day(forecasts, self.weekdays)
        self.demand[stocks[rows]] = planned
        later, least = forecasts.numbers("later_rate"), forecasts.numbers("min_stock")
        self.later_rate[stocks] = np.where(np.isnan(later), forecasts.numbers("rate"), later)
        has, (rows, levels) = ~np.isnan(least), forecasts.table("min_stock_by_day", self.days)
        self.min_stock[stocks[has]], self.min_stock_by_day[stocks[has]] = least[has], least[has, None]
        self.min_stock_by_day[stocks[rows[has[rows]]]] = levels if has[rows].all() else levels[has[rows]]

    def _add_demands(self, is_forecast: Flags) -> None:
        booked, extra = (
            self._by_day(*self.cells([r for r in self.problem.demands if r.extra is each])) for each in (False, True)
        )
        if len(rows := np.flatnonzero(is_forecast & booked.any(axis=1))):
            self.demand[rows] = less_booked(self.demand[rows], booked[rows], self.weekdays[0])
        self.demand += booked + extra

    def cells(self, rows: Sequence[DatedQuantity]) -> tuple[Ints, Ints, Floats]:
        """Each row's stock or -1, its day or 0 if it is overdue, and its quantity."""
        stocks = ints(self.stock_numbers.get((row.site, row.item), -1) for row in rows)
        days = np.maximum(ints(day_number(row.date) for row in rows) - self.start, 0)
        return stocks, days, floats(row.quantity for row in rows)

    @cached_property
    def receipt_cells(self) -> tuple[Ints, Ints, Floats]:
        """As `cells`. One that is long overdue comes no sooner than a new order could."""
        stocks, days, quantities = self.cells(self.problem.receipts)
        limit = date_of(self.start - OVERDUE)
        for number, row in enumerate(self.problem.receipts):
            if row.date < limit and stocks[number] >= 0 and (links := self.links_into[stocks[number]]):
                named = [link for link in links if self.lanes[link.lane].origin == row.origin]
                link = min(named or links, key=lambda each: (each.origin >= 0, min(t.price for t in each.terms)))
                days[number] = next_days(self.arrival_days(link.lane, [link]))[0, 0]
        return stocks, days, quantities

    def _by_day(self, stocks: Ints, days: Ints, quantities: Floats) -> Floats:
        table, kept = np.zeros((len(self.site), self.days)), (stocks >= 0) & (days < self.days)
        np.add.at(table, (stocks[kept], days[kept]), quantities[kept])
        return table

    @cached_property
    def supplies(self) -> Supplies:
        return Supplies(
            self.problem, self.stock_numbers, self.days, self.on_hand, self.shelf_life, self.receipt_cells[1]
        )

    def follow(self, ordered: Floats, leaving: Floats, transfers: Sequence[Transfer] = ()) -> Flow:
        """`transfers` are the orders that make up `leaving`."""
        dated = DatedStocks(self.dated if transfers else self.supplies.irregular, self.supplies, ordered, transfers)
        return follow(self.supplies, dated, ordered, leaving, self.demand, self.waits)

    @cached_property
    def idle(self) -> Flow:
        """With no orders at all."""
        return self.follow(nothing := np.zeros(self.demand.shape), nothing)

    def volumes(self, closing: Floats) -> Floats:
        """By site and day, the room that these stocks take where it is limited."""
        volumes = np.zeros((len(self.site_numbers), self.days))
        for site in np.flatnonzero(np.isfinite(self.storage_capacity)).tolist():
            volumes[site] = self.size[self.site == site] @ closing[self.site == site]
        return volumes

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The most closing stock by stock and day, and the most room by site and day. Ordering nothing keeps both."""
        closing, rooms = self.idle.closing, self.storage_capacity
        most = np.broadcast_to(inf, closing.shape)
        if np.isfinite(self.max_stock).any():
            most = np.maximum(self.max_stock[:, None], closing)
        return most, np.maximum(rooms[:, None], self.volumes(closing))

    def on_weekdays(self, weekdays: Sequence[Weekday] | None) -> Flags:
        """By day."""
        return np.array([name in (weekdays or WEEKDAYS) for name in WEEKDAYS])[self.weekdays]

    @cached_property
    def open_days(self) -> dict[str, Flags]:
        """For each supplier, site and resource, by day."""
        problem = self.problem
        parties: list[ItemSupplier | Site | Resource] = [*problem.suppliers, *problem.sites, *problem.resources]
        is_open = {party.id: self.on_weekdays(party.weekdays) for party in parties}
        for closure in self.problem.closures:
            if closure.id in is_open:
                first, last = (day_number(date) - self.start for date in (closure.date, closure.until or closure.date))
                is_open[closure.id][max(first, 0) : max(last + 1, 0)] = False
        return is_open

    @cached_property
    def order_days(self) -> Ints:
        """By day, the last up to then on which the buyer works, or else the first."""
        return np.maximum.accumulate(np.where(self.on_weekdays(self.problem.order_weekdays), np.arange(self.days), 0))

    @cached_property
    def delivery_days(self) -> Flags:
        """By lane and day: whether the calendars let an order arrive, or a production be ready."""
        allowed, is_open = np.zeros((len(self.lanes), self.days), bool), self.open_days
        for row, lane in zip(allowed, self.lanes, strict=True):
            leaving = slice(max(0, self.days - lane.lead_days))
            if isinstance(lane, WorkLane):
                row[lane.lead_days :] = self.working_days(lane.destination, lane.resource)[leaving]
            else:
                row[lane.lead_days :] = is_open[lane.origin][leaving]
                row &= self.on_weekdays(lane.weekdays) & is_open[lane.destination]
        return allowed

    def working_days(self, site: str, resource: str | None) -> Flags:
        return self.open_days[site] & self.open_days[resource or site]

    @cached_property
    def packs(self) -> dict[str, float]:
        """By item; 0 is any amount."""
        return item_packs(self.problem)

    @cached_property
    def price_lists(self) -> PriceLists:
        return PriceLists(self.problem, self.open_days)

    @cached_property
    def offers(self) -> dict[str, dict[str, tuple[Terms, ...]]]:
        """By supplier and item."""
        return self.price_lists.terms(self.packs)

    def arrival_days(self, lane: int, links: Collection[Link]) -> Flags:
        """By link of this lane and day: whether the calendars and its terms let a line arrive."""
        leaves = np.arange(self.days) - self.lanes[lane].lead_days
        can = leaves >= ints(link.first_day for link in links)[:, None]
        for row, link in enumerate(links):
            if any(terms.end_day < NEVER for terms in link.terms):
                can[row] = np.any([(each.first_day <= leaves) & (leaves < each.end_day) for each in link.terms], axis=0)
        return np.asarray(can & self.delivery_days[lane])

    @cached_property
    def links(self) -> list[dict[str, Link]]:
        """By lane and item."""
        held: dict[str, dict[str, int]] = {site: {} for site in self.site_numbers}
        for (site, item), number in self.stock_numbers.items():
            held[site][item] = number
        moved = {id_: (Terms(item.value, 0.0, 0.0, self.packs[id_]),) for id_, item in self.items.items()}
        links = []
        for number, lane in enumerate(self.problem.lanes):
            here = held[lane.destination]
            if lane.origin in held:
                had = held[lane.origin].items()
                links.append({i: Link(number, here[i], origin, moved[i]) for i, origin in had if i in here})
            else:
                sold = self.offers[lane.origin].items()
                links.append({i: Link(number, here[i], -1, terms) for i, terms in sold if i in here})
        links += [{} for _ in self.factory.lanes]
        for index, (row, number) in enumerate(zip(self.problem.operations, self.factory.lane.tolist(), strict=True)):
            here, terms = held[row.site], self.price_lists.making_terms(row, self.packs)
            parts = tuple((here[part], each) for part, each in self.factory.bills.get(row.item, {}).items())
            links[number][row.item] = Link(number, here[row.item], -1, (terms,), parts, index)
        return links

    def why_not_carried(self, number: int, item: str) -> str:
        lane = self.lanes[number]
        if item not in self.items:
            return f"{item!r} is not among the items"
        if (lane.destination, item) not in self.stock_numbers:
            return f"{lane.destination!r} has no stock of {item!r}"
        return f"{lane.origin!r} has no {'offer' if lane.origin in self.offers else 'stock'} of {item!r}"

    @cached_property
    def links_into(self) -> list[list[Link]]:
        """By stock, in the order of the lanes."""
        into: list[list[Link]] = [[] for _ in self.problem.stocks]
        for links in self.links:
            for link in links.values():
                into[link.stock].append(link)
        return into

    @cached_property
    def link_table(self) -> LinkTable:
        items = {id_: number for number, id_ in enumerate(self.items)}
        return LinkTable(
            [link for own in self.links_into for link in own], ints(items[s.item] for s in self.problem.stocks), items
        )

    @cached_property
    def site_ranks(self) -> Ints:
        """By site. Every lane between sites leads to a higher rank."""
        return np.argsort(ints(self.site_numbers[id_] for id_ in sites_upstream_first(self.problem)))

    @cached_property
    def stock_ranks(self) -> Ints:
        """Every link leads to a higher rank than it draws on."""
        return np.asarray(self.site_ranks[self.site] * (self.level.max() + 1) + self.level)

    @cached_property
    def lanes_upstream_first(self) -> list[tuple[int, SupplyLane]]:
        """Each after its number. A site makes things once the day's orders are there, the lowest level first."""
        ranks = ints(self.site_ranks[self.site_numbers[lane.destination]] for lane in self.lanes)
        steps = ints(lane.level + 1 if isinstance(lane, WorkLane) else 0 for lane in self.lanes)
        return [(number, self.lanes[number]) for number in np.lexsort((steps, ranks)).tolist()]

    @cached_property
    def perishable(self) -> Flags:
        """Whether it can ever hold a unit whose last day is within the plan."""
        perishable: Flags = (self.supplies.first_expiry < self.days) | self.supplies.irregular
        for origins, stocks in self._transfer_links():
            perishable[stocks] |= perishable[origins]
        return perishable

    @cached_property
    def dated(self) -> Flags:
        """Whether its units must be told apart by their last days, and not only by the day they came."""
        dated = self.supplies.irregular.copy()
        for origins, stocks in self._transfer_links():
            dated[origins] |= self.perishable[origins]
            dated[stocks] |= self.perishable[origins]
        return dated

    def _transfer_links(self) -> Iterator[tuple[Ints, Ints]]:
        """For each lane between sites, upstream first, the stocks at its two ends."""
        for number, lane in self.lanes_upstream_first:
            if lane.origin in self.site_numbers:
                links = self.links[number].values()
                yield ints(link.origin for link in links), ints(link.stock for link in links)

    @cached_property
    def freshest(self) -> Ints:
        """The latest last day that an order could bring that day, at most `days`; or -1 if none could arrive.

        It goes by the calendars, the lead times and what the origin could have.
        """
        (freshest, supplied), days = (
            np.full((2, *self.demand.shape), -1, np.int16),
            np.arange(self.days, dtype=np.int16),
        )
        good = self.supplies.good
        np.maximum.at(supplied, (good.stock, good.day), good.last_day.astype(np.int16))
        for number, lane in self.lanes_upstream_first:
            links, lead = self.links[number].values(), lane.lead_days
            stocks = ints(link.stock for link in links)
            last = np.minimum(
                days + np.minimum(self.shelf_life[stocks, None] - 1, self.days).astype(np.int16), self.days
            )
            if lane.origin in self.offers:
                can = self.arrival_days(number, links)
            else:
                rows, drawn, _ = draws_of(links)
                leaves = np.maximum(days - min(lead, self.days), 0)
                held = np.maximum.accumulate(np.maximum(freshest[drawn], supplied[drawn]), axis=1)[:, leaves]
                if isinstance(lane, WorkLane):
                    np.logical_and.at(can := np.ones(last.shape, bool), rows, held >= leaves)
                else:
                    can = (last := np.minimum(last, held)) >= days
            freshest[stocks] = np.maximum(freshest[stocks], np.where(can & self.delivery_days[number], last, -1))
        return cast(Ints, freshest)

    @cached_property
    def reachable(self) -> Flags:
        """Whether any order could arrive that day."""
        return self.freshest >= 0

    @cached_property
    def reached(self) -> Flags:
        """Whether any order could have arrived by that day."""
        return np.logical_or.accumulate(self.reachable, axis=1)


def next_days(days: Flags) -> Ints:
    """By row and day, and for one day more: the first of `days` from then on, or else the plan's length."""
    count = days.shape[1]
    numbers = np.column_stack([np.where(days, np.arange(count), count), np.full(len(days), count)])
    return np.minimum.accumulate(numbers[:, ::-1], axis=1)[:, ::-1]


def _given(values: Iterable[float | None], defaults: Floats | float) -> Floats:
    array = floats(np.nan if value is None else value for value in values)
    return np.where(np.isnan(array), defaults, array)


def once_per_chain(work: Callable[[Chain], Outcome]) -> Callable[[Chain], Outcome]:
    @wraps(work)
    def cached(chain: Chain) -> Outcome:
        if work.__name__ not in chain.__dict__:
            chain.__dict__[work.__name__] = work(chain)
        return cast(Outcome, chain.__dict__[work.__name__])

    return cached
