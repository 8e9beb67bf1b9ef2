"""A quick bound for each number of vans, from sums over the stops."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.last_mile.bound.outline import ROUNDING, Outline
from supplysync.kinds.last_mile.bound.walk_floors import WalkFloors


def summed_bounds(outline: Outline, floors: WalkFloors) -> Floats:
    """Infinite for a number of vans that cannot do the work."""
    problem, stops, counts = outline.problem, len(outline.sites), outline.counts
    vans = np.arange(1, outline.most_vans + 1)
    stays, spans = floors.stays.min(axis=0), _entries(outline.times, stops)
    lengths = _entries(outline.legs, stops)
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


def _entries(legs: Floats, stops: int) -> Floats:
    shortest: Floats = legs[:, :stops].min(axis=0)
    return shortest


def _least_sums(values: Floats, sizes: np.ndarray) -> Floats:
    sums: Floats = np.sort(values).cumsum()[sizes - 1]
    return sums


def _queued(spans: Floats, counts: np.ndarray, vans: np.ndarray) -> Floats:
    """The least sum of departures, each times its count, by the bound of Eastman, Even and Isaacs (1964)."""
    order = np.argsort(spans / counts, kind="stable")
    queued: Floats = (counts[order] @ spans[order].cumsum()) / vans + (vans - 1) / (2 * vans) * (counts @ spans)
    return queued
