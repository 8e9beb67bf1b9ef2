"""A lower bound on the makespan from vehicle time, machine time, bin packing and freshness."""

from math import ceil, inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.perishable.shop import Shop
from supplysync.model.pricing import TOLERANCE
from supplysync.search.budget import Budget
from supplysync.search.highs import BRANCH_ONLY, SCALE, Program

_ORDERED_UP_TO = 12  # manufacturers


def single_job_bound(shop: Shop) -> float:
    """Each job waits for its making and for a vehicle's drive out, and is then handled and driven back."""
    return float((np.maximum(shop.time, shop.travel) + shop.travel + shop.handling[:, None]).min(axis=1).max())


def workload_bound(shop: Shop) -> float:
    """Some manufacturer has at least an even share of the work, and its last job must still be delivered."""
    return float(shop.time.min(axis=1).sum() / len(shop.travel) + shop.travel.min() + shop.handling.min())


def resource_bound(shop: Shop, cutoff: float, budget: Budget) -> float:
    """`cutoff` is a makespan that some plan reaches. Every plan that is no worse solves the program.

    The plain linear program goes first, since a large shop may have time for no more.
    """
    model = _Resources(shop, cutoff)
    plain = model.program.solve(budget, relaxed=True, presolve="off").bound
    if not budget.interrupted():
        model.add_last_trips()
        if np.isfinite(shop.life).any():
            model.add_freshness()
    whole = model.program.solve(budget, nodes=200, **BRANCH_ONLY).bound
    # The program has a solution, so a verdict of infeasible is rounding and proves nothing.
    return min(cutoff, max(bound for bound in (0.0, plain, whole) if bound < inf) / model.scale)


class _Resources:
    """Jobs may be shared among manufacturers here, but each manufacturer's trips are whole."""

    def __init__(self, shop: Shop, cutoff: float) -> None:
        self.shop, self.cutoff, self.scale = shop, cutoff, SCALE / cutoff
        # A job that takes longer than the best plan is in no better one.
        possible = shop.time + shop.travel <= cutoff * (1 + 1e-9)
        job, plant = self.job, self.plant = np.nonzero(possible)
        self.travel = np.minimum(shop.travel, cutoff)
        program = self.program = Program()
        plants, scale = len(shop.travel), self.scale
        makespan = program.add_columns([1.0])
        self.share = program.add_columns(np.zeros(len(job)), 1)
        self.trips = program.add_columns(np.zeros(plants), integer=True)
        program.add_entries(program.add_rows(len(shop.size), 1, 1)[job], self.share, 1)
        for weights in _packing_weights(shop.size / (shop.capacity * (1 + TOLERANCE))):
            rows = program.add_rows(plants, upper=0)
            program.add_entries(rows[plant], self.share, weights[job])
            program.add_entries(rows, self.trips, -1)
        # After a manufacturer's work, its last job is still handled and driven back.
        self.machines = program.add_rows(plants, upper=-scale * (self.travel.min() + shop.handling.min()))
        program.add_entries(self.machines[plant], self.share, scale * shop.time[job, plant])
        program.add_entries(self.machines, makespan, -1)
        # All driving and handling fits in the vehicles' time. Each vehicle first waits for a job to be made; one that
        # stays at home idles for longer still.
        first_wait = float(np.maximum(0, np.where(possible, shop.time, inf).min(axis=0) - self.travel).min())
        driving = program.add_rows(1, upper=-scale * (shop.handling.sum() + shop.vehicles * first_wait))
        program.add_entries(driving, self.trips, 2 * scale * self.travel)
        program.add_entries(driving, makespan, -shop.vehicles)

    def add_last_trips(self) -> None:
        """A manufacturer must be done before its own last trip and, with one vehicle, before the later last trips."""
        program, travel = self.program, self.travel
        used = program.add_columns(np.zeros(len(travel)), 1, integer=True)
        program.add_at_most(self.share, used[self.plant])
        program.add_at_most(used, self.trips)
        program.add_entries(self.machines, used, self.scale * (travel - travel.min()))
        if self.shop.vehicles > 1 or len(travel) > _ORDERED_UP_TO:
            return
        one, other = np.triu_indices(len(travel), 1)
        pairs, trip = program.add_rows(len(one), lower=-1), self.scale * (2 * travel + self.shop.handling.min())
        for earlier, later in ((one, other), (other, one)):
            precedes = program.add_columns(np.zeros(len(one)), 1, integer=True)
            program.add_entries(pairs, precedes, 1)
            program.add_entries(pairs, used[later], -1)
            program.add_entries(self.machines[earlier], precedes, trip[later])

    def add_freshness(self) -> None:
        """Within the life of a trip's first job, its other jobs are made, and all are handled and driven."""
        program, shop, job, plant = self.program, self.shop, self.job, self.plant
        first = program.add_columns(np.zeros(len(job)))
        program.add_at_most(first, self.share)
        one_each, fresh = program.add_rows(len(self.trips), 0, 0), program.add_rows(len(self.trips), upper=0)
        program.add_entries(one_each[plant], first, 1)
        program.add_entries(one_each, self.trips, -1)
        time, life = shop.time[job, plant], np.minimum(shop.life[job], self.cutoff) * (1 + 10 * TOLERANCE)
        program.add_entries(fresh[plant], self.share, self.scale * (time + shop.handling[job]))
        program.add_entries(fresh[plant], first, -self.scale * (time + life - self.travel[plant]))


def _packing_weights(fill: Floats) -> list[Floats]:
    """Dual feasible functions (Fekete and Schepers 2001): whatever fits one vehicle weighs at most 1 in each."""
    return [fill, *(np.maximum(0, np.ceil((parts + 1) * fill - 1e-9) - 1) / parts for parts in (1, 2, 3, 4))]


def round_up(shop: Shop, bound: float) -> float:
    """If all times are multiples of one step, so is the best makespan: it is a longest path, which adds them up."""
    times = np.concatenate([shop.time.ravel(), shop.life, shop.handling, shop.travel])
    times = times[np.isfinite(times)]
    for steps in (1, 2, 3, 4, 5, 6, 10, 12, 60, 100):
        if bound > 0 and (np.abs(times * steps - (times * steps).round()) <= 1e-15 * times * steps).all():
            return max(bound, ceil(bound * steps * (1 - 1e-6)) / steps)
    return bound
