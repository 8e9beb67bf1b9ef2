"""A lower bound on the makespan from vehicle time, machine time, bin packing and freshness."""

from math import ceil, inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.perishable.arrays import PerishableData
from supplysync.model.pricing import TOLERANCE
from supplysync.search.budget import Budget
from supplysync.search.highs import BRANCH_ONLY, SCALE, Program

_ORDERED_UP_TO = 12  # manufacturers


def single_job_bound(data: PerishableData) -> float:
    """Each job waits for its making and for a vehicle's drive out, and is then handled and driven back."""
    return float((np.maximum(data.time, data.travel) + data.travel + data.handling[:, None]).min(axis=1).max())


def workload_bound(data: PerishableData) -> float:
    """Some manufacturer has at least an even share of the work, and its last job must still be delivered."""
    return float(data.time.min(axis=1).sum() / len(data.travel) + data.travel.min() + data.handling.min())


def resource_bound(data: PerishableData, cutoff: float, budget: Budget) -> float:
    """`cutoff` is a makespan that some plan reaches. Every plan that is no worse solves the program.

    The plain linear program goes first, since a large problem may have time for no more.
    """
    model = _Resources(data, cutoff)
    plain = model.program.solve(budget, relaxed=True, presolve="off").bound
    if not budget.interrupted():
        model.add_last_trips()
        if np.isfinite(data.life).any():
            model.add_freshness()
    whole = model.program.solve(budget, nodes=200, **BRANCH_ONLY).bound
    # The program has a solution, so a verdict of infeasible is rounding and proves nothing.
    return min(cutoff, max(bound for bound in (0.0, plain, whole) if bound < inf) / model.scale)


class _Resources:
    """Jobs may be shared among manufacturers here, but each manufacturer's trips are whole."""

    def __init__(self, data: PerishableData, cutoff: float) -> None:
        self.data, self.cutoff, self.scale = data, cutoff, SCALE / cutoff
        # A job that takes longer than the best plan is in no better one.
        possible = data.time + data.travel <= cutoff * (1 + 1e-9)
        job, plant = self.job, self.plant = np.nonzero(possible)
        self.travel = np.minimum(data.travel, cutoff)
        program = self.program = Program()
        plants, scale = len(data.travel), self.scale
        makespan = program.add_columns([1.0])
        self.share = program.add_columns(np.zeros(len(job)), 1)
        self.trips = program.add_columns(np.zeros(plants), integer=True)
        program.add_entries(program.add_rows(len(data.size), 1, 1)[job], self.share, 1)
        for weights in _packing_weights(data.size / (data.capacity * (1 + TOLERANCE))):
            rows = program.add_rows(plants, upper=0)
            program.add_entries(rows[plant], self.share, weights[job])
            program.add_entries(rows, self.trips, -1)
        # After a manufacturer's work, its last job is still handled and driven back.
        self.machines = program.add_rows(plants, upper=-scale * (self.travel.min() + data.handling.min()))
        program.add_entries(self.machines[plant], self.share, scale * data.time[job, plant])
        program.add_entries(self.machines, makespan, -1)
        # All driving and handling fits in the vehicles' time. Each vehicle first waits for a job to be made; one that
        # stays at home idles for longer still.
        first_wait = float(np.maximum(0, np.where(possible, data.time, inf).min(axis=0) - self.travel).min())
        driving = program.add_rows(1, upper=-scale * (data.handling.sum() + data.vehicles * first_wait))
        program.add_entries(driving, self.trips, 2 * scale * self.travel)
        program.add_entries(driving, makespan, -data.vehicles)

    def add_last_trips(self) -> None:
        """A manufacturer must be done before its own last trip and, with one vehicle, before the later last trips."""
        program, travel = self.program, self.travel
        used = program.add_columns(np.zeros(len(travel)), 1, integer=True)
        program.add_at_most(self.share, used[self.plant])
        program.add_at_most(used, self.trips)
        program.add_entries(self.machines, used, self.scale * (travel - travel.min()))
        if self.data.vehicles > 1 or len(travel) > _ORDERED_UP_TO:
            return
        one, other = np.triu_indices(len(travel), 1)
        pairs, trip = program.add_rows(len(one), lower=-1), self.scale * (2 * travel + self.data.handling.min())
        for earlier, later in ((one, other), (other, one)):
            precedes = program.add_columns(np.zeros(len(one)), 1, integer=True)
            program.add_entries(pairs, precedes, 1)
            program.add_entries(pairs, used[later], -1)
            program.add_entries(self.machines[earlier], precedes, trip[later])

    def add_freshness(self) -> None:
        """Within the life of a trip's first job, its other jobs are made, and all are handled and driven."""
        program, data, job, plant = self.program, self.data, self.job, self.plant
        first = program.add_columns(np.zeros(len(job)))
        program.add_at_most(first, self.share)
        one_each, fresh = program.add_rows(len(self.trips), 0, 0), program.add_rows(len(self.trips), upper=0)
        program.add_entries(one_each[plant], first, 1)
        program.add_entries(one_each, self.trips, -1)
        time, life = data.time[job, plant], np.minimum(data.life[job], self.cutoff) * (1 + 10 * TOLERANCE)
        program.add_entries(fresh[plant], self.share, self.scale * (time + data.handling[job]))
        program.add_entries(fresh[plant], first, -self.scale * (time + life - self.travel[plant]))


def _packing_weights(fill: Floats) -> list[Floats]:
    """Dual feasible functions (Fekete and Schepers 2001): whatever fits one vehicle weighs at most 1 in each."""
    return [fill, *(np.maximum(0, np.ceil((parts + 1) * fill - 1e-9) - 1) / parts for parts in (1, 2, 3, 4))]


def round_up(data: PerishableData, bound: float) -> float:
    """If all times are multiples of one step, so is the best makespan: it is a longest path, which adds them up."""
    times = np.concatenate([data.time.ravel(), data.life, data.handling, data.travel])
    times = times[np.isfinite(times)]
    for steps in (1, 2, 3, 4, 5, 6, 10, 12, 60, 100):
        if bound > 0 and (np.abs(times * steps - (times * steps).round()) <= 1e-15 * times * steps).all():
            return max(bound, ceil(bound * steps * (1 - 1e-6)) / steps)
    return bound
