"""The stages of the bound, from the cheapest to the strongest."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.last_mile.bound.columns import ColumnGeneration, Start
from supplysync.kinds.last_mile.bound.core import CALL, ROUNDING, CoreProblem, Steps, core_of
from supplysync.kinds.last_mile.bound.routes import MOST_LABELS, Duals, RoutePricer, most_customers
from supplysync.kinds.last_mile.bound.walk_bounds import WalkBounds
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.tours import Tour
from supplysync.search.incumbent import Search
from supplysync.search.prover import Pace, Prover

_MOST_PLACES, _MOST_PRICED_STOPS = 2000, 600
_FEWEST_SLOTS = 4
_PACE = Pace(work_per_iteration=2000, informative=2 / 3)


def prover_of(problem: LastMileProblem, search: Search[LastMilePlan], tours: Callable[[], list[Tour]]) -> Prover:
    lower_bound = LowerBound(problem, tours, lambda: search.cutoff)
    return Prover(search, lower_bound.steps(), lambda: lower_bound.bound, _PACE)


class LowerBound:
    def __init__(self, problem: LastMileProblem, tours: Callable[[], list[Tour]], ceiling: Callable[[], float]) -> None:
        """A plan's `tours` give the first prices, and work ends at the `ceiling`. The bound holds whatever they are."""
        self.problem, self._tours, self._ceiling = problem, tours, ceiling
        self._bounds = np.zeros(1)  # by the number of vans that serve the core's stops

    @property
    def bound(self) -> float:
        """Valid after any step."""
        return float(self._bounds.min())

    def steps(self) -> Steps:
        problem = self.problem
        if problem.roads.count > _MOST_PLACES:
            return
        core = yield from core_of(problem)
        stops, extras = len(core.sites), _extras(core)
        if not stops:
            self._bounds = extras
            return
        walk_bounds = WalkBounds(core)
        yield from walk_bounds.start()
        self._bounds = _summed_bounds(core, walk_bounds) + extras
        yield 5 * CALL + core.legs.size
        yield from walk_bounds.tighten()
        self._bounds = np.maximum(self._bounds, _summed_bounds(core, walk_bounds) + extras)
        yield 5 * CALL + core.legs.size
        buckets = stops * (most_customers(core, walk_bounds) + 1)
        if stops <= _MOST_PRICED_STOPS and buckets * max(_FEWEST_SLOTS, len(core.crews)) <= MOST_LABELS:
            pricer = RoutePricer(core, walk_bounds)
            yield 5 * CALL * stops + 30 * core.legs.size
            yield from ColumnGeneration(pricer, self._bounds, extras, self._ceiling).run(self._start(core))

    def _start(self, core: CoreProblem) -> Start:
        """Each stop pays its part of its van: its own wait, the delay that it causes, and a share of the rest."""
        problem, tours = self.problem, self._tours()
        shares, roads, van = np.zeros(len(problem.parking_sites)), problem.roads, problem.vehicle
        for tour in tours:
            path = np.array([tour.depot, *(walk.cluster.site for walk in tour.stops), tour.depot])
            legs = roads.distance(path[:-1], path[1:])
            times = roads.duration(path[:-1], path[1:], problem.driving_speed)
            counts, waits, stays = np.array([(len(w.cluster.members), w.wait, w.stay) for w in tour.stops]).T
            spans = stays + (times[:-1] + times[1:]) / 2
            waits += counts * ((times[:-1] + stays).cumsum() - stays).dot(counts) / counts.sum()
            parts = spans / spans.sum() if spans.sum() > 0 else 1 / len(spans)
            hire = van.fixed_cost + problem.courier.cost * tour.crew + van.cost_per_distance * legs.sum()
            shares[path[1:-1]] = problem.waiting_cost * waits + hire * parts
        possible = np.flatnonzero(self._bounds < inf)
        vans = int(possible[np.abs(possible - len(tours)).argmin()]) if len(possible) else 1
        return Start(vans, Duals(0.9 * shares[core.sites], 0.0, 0.0))


def _extras(core: CoreProblem) -> Floats:
    """What the customers who were taken out add: their wait, and any more vans that their parcels need."""
    problem = core.problem
    more_vans = np.maximum(0, core.fewest_vans - np.arange(core.most_vans + 1))
    hire = problem.vehicle.fixed_cost + problem.courier.cost
    extras: Floats = (hire * more_vans + problem.waiting_cost * core.others_wait) * (1 - ROUNDING)
    return extras


def _summed_bounds(core: CoreProblem, walk_bounds: WalkBounds) -> Floats:
    """A quick bound for each number of vans, from sums over the stops; infinite where they cannot do the work."""
    problem, stops, counts = core.problem, len(core.sites), core.counts
    vans = np.arange(1, core.most_vans + 1)
    stays, spans = walk_bounds.stays.min(axis=0), core.times[:, :stops].min(axis=0)
    lengths = core.legs[:, :stops].min(axis=0)
    if not np.isfinite(spans + lengths).all():
        return np.full(len(vans) + 1, inf)
    # Each van's first and last legs are at stops of its own.
    driven = lengths.sum() + _least_sums(core.legs[stops:, :stops].min(axis=0) - lengths, vans)
    driven += _least_sums(core.legs[:stops, stops:].min(axis=1), vans)
    outward = _least_sums(core.times[stops:, :stops].min(axis=0) - spans, vans)
    busy = (spans + stays).sum() + outward + _least_sums(core.times[:stops, stops:].min(axis=1), vans)
    possible = (busy <= vans * core.longest * (1 + ROUNDING)) & (driven < inf)
    possible &= core.loads.sum() <= vans * core.capacity * (1 + ROUNDING)
    departures = _queued(spans + stays, counts, vans) * (1 - ROUNDING)  # which long stays all but cancel
    arrivals = np.maximum(counts @ core.earliest, departures - counts @ stays)
    costs = (problem.vehicle.fixed_cost + problem.courier.cost) * vans
    costs = costs + problem.vehicle.cost_per_distance * np.where(possible, driven, 0)
    costs += problem.waiting_cost * (arrivals + walk_bounds.waits.min(axis=0).sum())
    return np.append(inf, np.where(possible, costs * (1 - ROUNDING), inf))


def _least_sums(values: Floats, sizes: Ints) -> Floats:
    sums: Floats = np.sort(values).cumsum()[sizes - 1]
    return sums


def _queued(spans: Floats, counts: Ints, vans: Ints) -> Floats:
    """The least sum of departures, each times its count, by the bound of Eastman, Even and Isaacs (1964)."""
    order = np.argsort(spans / counts, kind="stable")
    queued: Floats = (counts[order] @ spans[order].cumsum()) / vans + (vans - 1) / (2 * vans) * (counts @ spans)
    return queued
