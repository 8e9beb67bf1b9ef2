"""Prices relaxed van routes for every crew and depot, and turns the result into bounds."""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.last_mile.bound.core import CALL, ROUNDING, STEP, CoreProblem
from supplysync.kinds.last_mile.bound.route_labels import (
    LABEL,
    Buckets,
    Graph,
    VanType,
    price_heads,
    price_routes,
    trace_route,
)
from supplysync.kinds.last_mile.bound.walk_bounds import WalkBounds

MOST_LABELS = 1_500_000
_REMEMBERED = 6
_QUICK_WIDTH, _QUICK_SLOTS, _MOST_QUICK_EFFORT = 14, 3, 4
_ROUTES_TAKEN = 40  # from one pricing, at least
_TOLLS = 0.5 ** np.arange(0, 8, 0.5)  # shares of the largest gain for each customer


class Duals(NamedTuple):
    stops: Floats
    van: float
    courier: float  # at least 0


class RelaxedRoute(NamedTuple):
    stops: Ints
    cost: float
    crew: int
    depots: int  # its group


class PricingResult(NamedTuple):
    routes: list[RelaxedRoute]  # that gain at these prices
    bounds: Floats  # by number of vans; proved only if the pricing was complete
    merged: bool  # whether one of the cheapest broke a rule, because labels were merged


def most_customers(core: CoreProblem, walk_bounds: WalkBounds) -> int:
    """On one van: no more than fill its capacity or its day, if parts of stops could be taken."""
    stops, most = len(core.sites), float(core.counts.sum())
    spans = walk_bounds.stays.min(axis=0) + np.minimum(core.times[:, :stops].min(axis=0), 1e200)
    for sizes, room in ((core.loads, core.capacity), (spans, core.longest)):
        order = np.argsort(sizes / core.counts, kind="stable")
        whole = int(np.searchsorted(sizes[order].cumsum(), room * (1 + ROUNDING), side="right"))
        most = min(most, core.counts[order[: whole + 1]].sum())
    return int(most)


class RoutePricer:
    def __init__(self, core: CoreProblem, walk_bounds: WalkBounds) -> None:
        self.core, problem, stops = core, core.problem, len(core.sites)
        self.levels = most_customers(core, walk_bounds) + 1
        self.most_slots = MOST_LABELS // (self.levels * stops)
        self._waits, self._stays = problem.waiting_cost * walk_bounds.table(self.levels), walk_bounds.stays
        allowed = np.isfinite(core.legs) & np.isfinite(core.times)
        self._costs = np.where(allowed, problem.vehicle.cost_per_distance * np.where(allowed, core.legs, 0), inf)
        self._times = np.where(allowed, core.times, inf)
        times = self._times[:stops, :stops]
        closeness = np.minimum(times, times.T)
        np.fill_diagonal(closeness, -1)
        remembered = closeness.argsort(axis=1, kind="stable")[:, :_REMEMBERED].copy()
        bits = np.zeros((stops, stops), np.int64)
        np.put_along_axis(bits, remembered, 1 << np.arange(remembered.shape[1]), axis=1)
        self.graph = Graph(
            core.counts,
            core.loads * (core.loads.sum() > core.capacity),
            core.earliest,
            self._costs[:stops, :stops].copy(),
            np.where(times < inf, times, 0),  # its cost forbids the leg
            times.argsort(axis=1, kind="stable"),
            remembered,
            bits,
            float(problem.waiting_cost),
            core.capacity,
            core.longest,
        )
        self._quick_effort = 1
        self._buckets: dict[bool, Buckets] = {}  # for quick and for complete pricing
        self.group_depots([np.arange(len(problem.depots))])

    def group_depots(self, groups: list[Ints]) -> None:
        """A relaxed route may end at any depot of the group that it starts from."""
        stops, problem = len(self.core.sites), self.core.problem
        self._van_types = []
        for number, group in enumerate(groups):
            out_costs, out_times = (legs[stops + group, :stops].min(axis=0) for legs in (self._costs, self._times))
            home = [legs[:stops, stops + group].min(axis=1) for legs in (self._costs, self._times)]
            for kind, (crew, _) in enumerate(self.core.crews):
                hire = problem.vehicle.fixed_cost + problem.courier.cost * crew
                van = VanType(self._waits[kind], self._stays[kind], hire + out_costs, out_times, *home)
                self._van_types.append((crew, number, van))

    def price(self, prices: Duals, slots: int | None) -> Generator[int, None, PricingResult]:
        """Complete with so many `slots`; without, a quick search that proves nothing."""
        stops, routes = len(prices.stops), []
        quick_slots = min(self.most_slots, _QUICK_SLOTS * self._quick_effort)
        buckets = self._buckets_with(slots or quick_slots, complete=bool(slots))
        merged, gains, path = False, np.zeros(buckets.costs.shape), np.zeros(self.levels, np.int64)
        width = stops if slots else min(_QUICK_WIDTH * self._quick_effort, stops - 1)
        for crew, group, van in self._van_types:
            toll = prices.courier * crew - prices.van
            yield from self._label(van._replace(out_costs=van.out_costs + toll), prices.stops, buckets, width)
            np.minimum(gains, buckets.costs, out=gains)
            levels, costs = buckets.costs.argmin(axis=0), buckets.costs.min(axis=0)
            for stop in costs.argsort(kind="stable")[: 1 + max(_ROUTES_TAKEN, stops) // len(self._van_types)].tolist():
                if costs[stop] >= 0:
                    break
                level = int(levels[stop])
                size, cost = trace_route(self.graph, van, buckets, level, stop, path)
                label = buckets.labels[level, stop, buckets.slots[level, stop]]
                if label["merged"] and not self._is_feasible(van, path[:size]):
                    merged = True
                else:
                    routes.append(RelaxedRoute(path[:size].copy(), cost, crew, group))
        yield CALL * (5 + len(routes) // 5) + len(_TOLLS) * gains.size
        return PricingResult(routes, self._bounds(prices, gains), merged)

    def look_harder(self) -> None:
        self._quick_effort = min(_MOST_QUICK_EFFORT, 2 * self._quick_effort)

    def _is_feasible(self, van: VanType, stops: Ints) -> bool:
        time = van.out_times[stops[0]] + self.graph.times[stops[:-1], stops[1:]].sum() + van.home_times[stops[-1]]
        in_time = time + van.stays[stops].sum() <= self.graph.longest
        return in_time and self.graph.loads[stops].sum() <= self.graph.capacity and len({*stops}) == len(stops)

    def _label(self, van: VanType, prices: Floats, buckets: Buckets, width: int) -> Generator[int, None, None]:
        level = self.levels - 1
        while level:
            before, level = level, price_heads(self.graph, van, prices, buckets.heads, level, 4 * STEP)
            yield CALL + (before - level) * len(prices) ** 2 // 4
        bucket, scratch = 0, np.zeros(1, LABEL)
        while bucket < buckets.sizes.size:
            bucket, work = price_routes(self.graph, van, prices, buckets, scratch, width, bucket, STEP)
            yield CALL + work

    def _buckets_with(self, slots: int, *, complete: bool) -> Buckets:
        """Each bucket has a spare slot, for the label that overflows."""
        if complete not in self._buckets or self._buckets[complete].labels.shape[2] != slots + 1:
            shape = self.levels, len(self.core.sites)
            sizes, chosen = np.zeros((2, *shape), np.int64)
            labels = np.zeros((*shape, slots + 1), LABEL)
            self._buckets[complete] = Buckets(labels, sizes, np.zeros(shape), np.full(shape, inf), chosen)
        return self._buckets[complete]

    def _bounds(self, prices: Duals, gains: Floats) -> Floats:
        """A plan costs the prices of all that it uses, plus its routes' reduced costs, which are at least `gains`.

        Its routes start at different stops, and their levels add up to the number of customers. So a toll on each
        level may be charged to the routes and refunded to the plan.
        """
        core, levels = self.core, np.arange(self.levels)
        vans, steepest = np.arange(core.most_vans + 1), -(gains[1:] / levels[1:, None]).min()
        least = np.full(len(vans), -inf)
        for toll in [0.0, *(steepest * _TOLLS)]:
            by_stop = np.sort((gains + toll * levels[:, None])[1:].min(axis=0))
            sums = np.append(0.0, by_stop.cumsum())[: len(vans)]
            least = np.maximum(least, sums - toll * core.counts.sum() * (1 + ROUNDING))
        couriers = prices.courier * (core.problem.courier.count or 0)
        sizes = np.abs(prices.stops).sum() + vans * abs(prices.van) + couriers + np.abs(least)
        bounds: Floats = prices.stops.sum() + vans * prices.van - couriers + least - ROUNDING * sizes
        return bounds
