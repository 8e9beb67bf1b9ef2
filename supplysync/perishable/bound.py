"""A lower bound on the makespan from vehicle time, machine time and bin packing."""

from math import ceil, inf

import numpy as np

from supplysync.common.arrays import Floats
from supplysync.common.budget import Budget
from supplysync.common.highs import BRANCH_ONLY, SCALE, Program
from supplysync.perishable.shop import Shop


def single_job_bound(shop: Shop) -> float:
    return float((np.maximum(shop.time, shop.travel) + shop.travel + shop.handling[:, None]).min(axis=1).max())


def workload_bound(shop: Shop) -> float:
    """Some manufacturer has at least an even share of the work, and its last job must still be delivered."""
    return float(shop.time.min(axis=1).sum() / len(shop.travel) + shop.travel.min() + shop.handling.min())


def resource_bound(shop: Shop, cutoff: float, budget: Budget) -> float:
    """Jobs may be shared among manufacturers here, but each manufacturer's trips are whole."""
    plants, scale = len(shop.travel), SCALE / cutoff
    # A job that takes longer than the best plan is in no better one.
    possible = shop.time + shop.travel <= cutoff * (1 + 1e-9)
    job, plant = np.nonzero(possible)
    shortest = np.where(possible, shop.time, inf).min(axis=0)
    travel = np.minimum(shop.travel, cutoff)
    program = Program()
    makespan = program.add_columns([1.0])
    share = program.add_columns(np.zeros(len(job)), 1)
    trips = program.add_columns(np.zeros(plants), integer=True)
    used = program.add_columns(np.zeros(plants), 1, integer=True)
    program.add_entries(program.add_rows(len(shop.size), 1, 1)[job], share, 1)
    for needs, gives in ((share, used[plant]), (used, trips)):
        rows = program.add_rows(len(needs), upper=0)
        program.add_entries(rows, needs, 1)
        program.add_entries(rows, gives, -1)
    for weights in _packing_weights(shop.size / shop.capacity):
        rows = program.add_rows(plants, upper=0)
        program.add_entries(rows[plant], share, weights[job])
        program.add_entries(rows, trips, -1)
    machines = program.add_rows(plants, upper=0)
    program.add_entries(machines[plant], share, scale * shop.time[job, plant])
    program.add_entries(machines, used, scale * (travel + shop.handling.min()))
    program.add_entries(machines, makespan, -1)
    # Each vehicle first waits for a job to be made; one that stays at home idles for longer still.
    first_wait = float(np.maximum(0, shortest - travel).min())
    driving = program.add_rows(1, upper=-scale * (shop.handling.sum() + shop.vehicles * first_wait))
    program.add_entries(driving, trips, 2 * scale * travel)
    program.add_entries(driving, makespan, -shop.vehicles)
    return program.solve(budget, nodes=200, **BRANCH_ONLY).bound / scale


def _packing_weights(fill: Floats) -> list[Floats]:
    """Dual feasible functions (Fekete and Schepers 2001): whatever fits one vehicle weighs at most 1 in each."""
    return [fill, *(np.maximum(0, np.ceil((parts + 1) * fill - 1e-9) - 1) / parts for parts in (1, 2, 3, 4))]


def round_up(shop: Shop, bound: float) -> float:
    """If all times are multiples of one step, so is the best makespan."""
    times = np.concatenate([shop.time.ravel(), shop.life, shop.handling, shop.travel])
    times = times[np.isfinite(times)]
    for steps in (1, 2, 3, 4, 5, 6, 10, 12, 60, 100):
        if bound > 0 and (np.abs(times * steps - (times * steps).round()) <= 1e-15 * times * steps).all():
            return max(bound, ceil(bound * steps * (1 - 1e-6)) / steps)
    return bound
