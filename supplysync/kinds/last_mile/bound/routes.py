"""Prices relaxed van routes for every crew and depot, and turns the result into bounds."""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.last_mile.bound.outline import CALL, ROUNDING, STEP, Outline
from supplysync.kinds.last_mile.bound.route_labels import (
    LABEL,
    Files,
    Network,
    Shift,
    price_heads,
    price_routes,
    spell_route,
)
from supplysync.kinds.last_mile.bound.walk_floors import WalkFloors

MOST_LABELS = 1_500_000
_REMEMBERED = 6
_QUICK_WIDTH, _QUICK_SLOTS, _MOST_QUICK_EFFORT = 14, 3, 4
_ROUTES_TAKEN = 40  # from one pricing, at least
_TOLLS = 0.5 ** np.arange(0, 8, 0.5)  # shares of the largest gain for each customer


class Prices(NamedTuple):
    stops: Floats
    van: float
    courier: float  # at least 0


class Route(NamedTuple):
    stops: Ints
    cost: float
    crew: int
    depots: int  # its group


class Priced(NamedTuple):
    routes: list[Route]  # that gain at these prices
    bounds: Floats  # by number of vans; proved only if the pricing was complete
    merged: bool  # whether one of the cheapest broke a rule, because labels were merged


def most_customers(outline: Outline, floors: WalkFloors) -> int:
    """On one van: no more than fill its capacity or its day, if parts of stops could be taken."""
    stops, most = len(outline.sites), float(outline.counts.sum())
    spans = floors.stays.min(axis=0) + np.minimum(outline.times[:, :stops].min(axis=0), 1e200)
    for sizes, room in ((outline.loads, outline.capacity), (spans, outline.longest)):
        order = np.argsort(sizes / outline.counts, kind="stable")
        whole = int(np.searchsorted(sizes[order].cumsum(), room * (1 + ROUNDING), side="right"))
        most = min(most, outline.counts[order[: whole + 1]].sum())
    return int(most)


class RoutePricer:
    def __init__(self, outline: Outline, floors: WalkFloors) -> None:
        self.outline, problem, stops = outline, outline.problem, len(outline.sites)
        self.levels = most_customers(outline, floors) + 1
        self.most_slots = MOST_LABELS // (self.levels * stops)
        self._waits, self._stays = problem.waiting_cost * floors.table(self.levels), floors.stays
        allowed = np.isfinite(outline.legs) & np.isfinite(outline.times)
        self._fares = np.where(allowed, problem.vehicle.cost_per_distance * np.where(allowed, outline.legs, 0), inf)
        self._times = np.where(allowed, outline.times, inf)
        times = self._times[:stops, :stops]
        closeness = np.minimum(times, times.T)
        np.fill_diagonal(closeness, -1)
        remembered = closeness.argsort(axis=1, kind="stable")[:, :_REMEMBERED].copy()
        bits = np.zeros((stops, stops), np.int64)
        np.put_along_axis(bits, remembered, 1 << np.arange(remembered.shape[1]), axis=1)
        self.network = Network(
            outline.counts,
            outline.loads * (outline.loads.sum() > outline.capacity),
            outline.earliest,
            self._fares[:stops, :stops].copy(),
            np.where(times < inf, times, 0),  # the fare forbids the leg
            times.argsort(axis=1, kind="stable"),
            remembered,
            bits,
            float(problem.waiting_cost),
            outline.capacity,
            outline.longest,
        )
        self._quick_effort = 1
        self._files: dict[bool, Files] = {}  # for quick and for complete pricing
        self.group_depots([np.arange(len(problem.depots))])

    def group_depots(self, groups: list[Ints]) -> None:
        """A relaxed route may end at any depot of the group that it starts from."""
        stops, problem = len(self.outline.sites), self.outline.problem
        self._shifts = []
        for number, group in enumerate(groups):
            out_fares, out_times = (legs[stops + group, :stops].min(axis=0) for legs in (self._fares, self._times))
            home = [legs[:stops, stops + group].min(axis=1) for legs in (self._fares, self._times)]
            for kind, (crew, _) in enumerate(self.outline.crews):
                hire = problem.vehicle.fixed_cost + problem.courier.cost * crew
                shift = Shift(self._waits[kind], self._stays[kind], hire + out_fares, out_times, *home)
                self._shifts.append((crew, number, shift))

    def price(self, prices: Prices, slots: int | None) -> Generator[int, None, Priced]:
        """Complete with so many `slots`; without, a quick search that proves nothing."""
        stops, routes = len(prices.stops), []
        files = self._files_with(slots or min(self.most_slots, _QUICK_SLOTS * self._quick_effort), complete=bool(slots))
        merged, gains, path = False, np.zeros(files.costs.shape), np.zeros(self.levels, np.int64)
        width = stops if slots else min(_QUICK_WIDTH * self._quick_effort, stops - 1)
        for crew, group, shift in self._shifts:
            toll = prices.courier * crew - prices.van
            yield from self._label(shift._replace(out_fares=shift.out_fares + toll), prices.stops, files, width)
            np.minimum(gains, files.costs, out=gains)
            levels, costs = files.costs.argmin(axis=0), files.costs.min(axis=0)
            for stop in costs.argsort(kind="stable")[: 1 + max(_ROUTES_TAKEN, stops) // len(self._shifts)].tolist():
                if costs[stop] >= 0:
                    break
                level = int(levels[stop])
                size, cost = spell_route(self.network, shift, files, level, stop, path)
                label = files.labels[level, stop, files.slots[level, stop]]
                if label["merged"] and not self._is_sound(shift, path[:size]):
                    merged = True
                else:
                    routes.append(Route(path[:size].copy(), cost, crew, group))
        yield CALL * (5 + len(routes) // 5) + len(_TOLLS) * gains.size
        return Priced(routes, self._bounds(prices, gains), merged)

    def look_harder(self) -> None:
        self._quick_effort = min(_MOST_QUICK_EFFORT, 2 * self._quick_effort)

    def _is_sound(self, shift: Shift, stops: Ints) -> bool:
        time = shift.out_times[stops[0]] + self.network.times[stops[:-1], stops[1:]].sum() + shift.home_times[stops[-1]]
        in_time = time + shift.stays[stops].sum() <= self.network.longest
        return in_time and self.network.loads[stops].sum() <= self.network.capacity and len({*stops}) == len(stops)

    def _label(self, shift: Shift, prices: Floats, files: Files, width: int) -> Generator[int, None, None]:
        level = self.levels - 1
        while level:
            before, level = level, price_heads(self.network, shift, prices, files.heads, level, 4 * STEP)
            yield CALL + (before - level) * len(prices) ** 2 // 4
        file, scratch = 0, np.zeros(1, LABEL)
        while file < files.sizes.size:
            file, work = price_routes(self.network, shift, prices, files, scratch, width, file, STEP)
            yield CALL + work

    def _files_with(self, slots: int, *, complete: bool) -> Files:
        """Each file has a spare slot, for the label that overflows."""
        if complete not in self._files or self._files[complete].labels.shape[2] != slots + 1:
            shape = self.levels, len(self.outline.sites)
            sizes, chosen = np.zeros((2, *shape), np.int64)
            labels = np.zeros((*shape, slots + 1), LABEL)
            self._files[complete] = Files(labels, sizes, np.zeros(shape), np.full(shape, inf), chosen)
        return self._files[complete]

    def _bounds(self, prices: Prices, gains: Floats) -> Floats:
        """A plan costs the prices of all that it uses, plus its routes' reduced costs, which are at least `gains`.

        Its routes start at different stops, and their levels add up to the number of customers. So a toll on each
        level may be charged to the routes and refunded to the plan.
        """
        outline, levels = self.outline, np.arange(self.levels)
        vans, steepest = np.arange(outline.most_vans + 1), -(gains[1:] / levels[1:, None]).min()
        least = np.full(len(vans), -inf)
        for toll in [0.0, *(steepest * _TOLLS)]:
            by_stop = np.sort((gains + toll * levels[:, None])[1:].min(axis=0))
            sums = np.append(0.0, by_stop.cumsum())[: len(vans)]
            least = np.maximum(least, sums - toll * outline.counts.sum() * (1 + ROUNDING))
        couriers = prices.courier * (outline.problem.courier.count or 0)
        sizes = np.abs(prices.stops).sum() + vans * abs(prices.van) + couriers + np.abs(least)
        bounds: Floats = prices.stops.sum() + vans * prices.van - couriers + least - ROUNDING * sizes
        return bounds
