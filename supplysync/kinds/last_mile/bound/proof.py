"""The stages of the bound, from the cheapest to the strongest."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.last_mile.bound.columns import Columns, Start
from supplysync.kinds.last_mile.bound.outline import CALL, ROUNDING, Outline, Steps, outline_of
from supplysync.kinds.last_mile.bound.routes import MOST_LABELS, Prices, RoutePricer, most_customers
from supplysync.kinds.last_mile.bound.walk_floors import WalkFloors
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.tours import Tour
from supplysync.search.incumbent import Search
from supplysync.search.prover import Pace, Prover

_MOST_PLACES, _MOST_PRICED_STOPS = 2000, 600
_FEWEST_SLOTS = 4
_PACE = Pace(work_per_iteration=2000, informative=2 / 3)


def prover_of(problem: LastMileProblem, search: Search[LastMilePlan], tours: Callable[[], list[Tour]]) -> Prover:
    proof = Proof(problem, tours, lambda: search.cutoff)
    return Prover(search, proof.steps(), lambda: proof.bound, _PACE)


class Proof:
    def __init__(self, problem: LastMileProblem, tours: Callable[[], list[Tour]], ceiling: Callable[[], float]) -> None:
        """A plan's `tours` give the first prices, and work ends at the `ceiling`. The bound holds whatever they are."""
        self.problem, self._tours, self._ceiling = problem, tours, ceiling
        self._bounds = np.zeros(1)  # by the number of vans that serve the outline's stops

    @property
    def bound(self) -> float:
        """Valid after any step."""
        return float(self._bounds.min())

    def steps(self) -> Steps:
        problem = self.problem
        if problem.roads.count > _MOST_PLACES:
            return
        outline = yield from outline_of(problem)
        stops, extras = len(outline.sites), _extras(outline)
        if not stops:
            self._bounds = extras
            return
        floors = WalkFloors(outline)
        yield from floors.start()
        self._bounds = _summed_bounds(outline, floors) + extras
        yield 5 * CALL + outline.legs.size
        yield from floors.tighten()
        self._bounds = np.maximum(self._bounds, _summed_bounds(outline, floors) + extras)
        yield 5 * CALL + outline.legs.size
        files = stops * (most_customers(outline, floors) + 1)
        if stops <= _MOST_PRICED_STOPS and files * max(_FEWEST_SLOTS, len(outline.crews)) <= MOST_LABELS:
            pricer = RoutePricer(outline, floors)
            yield 5 * CALL * stops + 30 * outline.legs.size
            yield from Columns(pricer, self._bounds, extras, self._ceiling).run(self._start(outline))

    def _start(self, outline: Outline) -> Start:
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
        return Start(vans, Prices(0.9 * shares[outline.sites], 0.0, 0.0))


def _extras(outline: Outline) -> Floats:
    """What the customers who were taken out add: their wait, and any more vans that their parcels need."""
    problem = outline.problem
    more_vans = np.maximum(0, outline.fewest_vans - np.arange(outline.most_vans + 1))
    hire = problem.vehicle.fixed_cost + problem.courier.cost
    extras: Floats = (hire * more_vans + problem.waiting_cost * outline.others_wait) * (1 - ROUNDING)
    return extras


def _summed_bounds(outline: Outline, floors: WalkFloors) -> Floats:
    """A quick bound for each number of vans, from sums over the stops; infinite where they cannot do the work."""
    problem, stops, counts = outline.problem, len(outline.sites), outline.counts
    vans = np.arange(1, outline.most_vans + 1)
    stays, spans = floors.stays.min(axis=0), outline.times[:, :stops].min(axis=0)
    lengths = outline.legs[:, :stops].min(axis=0)
    if not np.isfinite(spans + lengths).all():
        return np.full(len(vans) + 1, inf)
    # Each van's first and last legs are at stops of its own.
    driven = lengths.sum() + _least_sums(outline.legs[stops:, :stops].min(axis=0) - lengths, vans)
    driven += _least_sums(outline.legs[:stops, stops:].min(axis=1), vans)
    outward = _least_sums(outline.times[stops:, :stops].min(axis=0) - spans, vans)
    busy = (spans + stays).sum() + outward + _least_sums(outline.times[:stops, stops:].min(axis=1), vans)
    possible = (busy <= vans * outline.longest * (1 + ROUNDING)) & (driven < inf)
    possible &= outline.loads.sum() <= vans * outline.capacity * (1 + ROUNDING)
    departures = _queued(spans + stays, counts, vans) * (1 - ROUNDING)  # which long stays all but cancel
    arrivals = np.maximum(counts @ outline.earliest, departures - counts @ stays)
    costs = (problem.vehicle.fixed_cost + problem.courier.cost) * vans
    costs = costs + problem.vehicle.cost_per_distance * np.where(possible, driven, 0)
    costs += problem.waiting_cost * (arrivals + floors.waits.min(axis=0).sum())
    return np.append(inf, np.where(possible, costs * (1 - ROUNDING), inf))


def _least_sums(values: Floats, sizes: Ints) -> Floats:
    sums: Floats = np.sort(values).cumsum()[sizes - 1]
    return sums


def _queued(spans: Floats, counts: Ints, vans: Ints) -> Floats:
    """The least sum of departures, each times its count, by the bound of Eastman, Even and Isaacs (1964)."""
    order = np.argsort(spans / counts, kind="stable")
    queued: Floats = (counts[order] @ spans[order].cumsum()) / vans + (vans - 1) / (2 * vans) * (counts @ spans)
    return queued
