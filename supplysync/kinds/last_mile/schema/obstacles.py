"""Proofs that a last-mile problem has no plan, with the numbers."""

from collections.abc import Iterator
from math import fsum, inf

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats, Ints, floats, ints
from supplysync.kinds.last_mile.schema.inputs import LastMileInputs
from supplysync.kinds.last_mile.schema.limits import load_for_proofs, time_for_proofs
from supplysync.model.errors import Fault
from supplysync.model.places.geography import shortest_from
from supplysync.model.pricing import TOLERANCE, exceeds

_BLOCK_CELLS = 50_000


def given_sites(problem: LastMileInputs) -> Ints:
    """Each customer's site by position, or -1 where it is free."""
    numbers = {site.id: number for number, site in enumerate(problem.parking_sites)}
    return ints(numbers.get(customer.parking_site or "", -1) for customer in problem.customers)


def round_trips(problem: LastMileInputs) -> Floats:
    """No van that stops at a site drives for less time than this.

    Its route holds a way from its depot to the site and a way back. Neither beats the direct leg on metric roads,
    or otherwise the quickest path through any places.
    """
    roads, count = problem.roads, len(problem.parking_sites)
    sites, depots = np.arange(count), range(count, roads.count)
    if roads.is_metric:
        trips = np.array([2 * roads.duration(depot, sites, 1) for depot in depots])
    else:
        times = roads.matrix(durations=True)
        trips = np.array([(shortest_from(times, depot) + shortest_from(times.T, depot))[:count] for depot in depots])
    return np.asarray(trips.min(axis=0) / (1 if roads.has_durations else problem.driving_speed))


def lone_walks(problem: LastMileInputs, customers: ArrayLike, sites: ArrayLike) -> Floats:
    """The time to walk from a site to a customer, serve it and return. The arguments are broadcast.

    Walks are direct, so no trip that includes the customer is quicker, and the van stays at least this long.
    """
    numbers = np.asarray(customers)
    service = floats(problem.customers[number].service_time for number in numbers.flat).reshape(numbers.shape)
    return 2 * problem.paths.distance(sites, len(problem.parking_sites) + numbers) / problem.walking_speed + service


def lone_walks_in_blocks(problem: LastMileInputs, customers: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Some of the customers at a time, with a row of `lone_walks` from all sites for each."""
    rows = max(1, _BLOCK_CELLS // len(problem.parking_sites))
    for first in range(0, len(customers), rows):
        block = customers[first : first + rows]
        yield block, lone_walks(problem, block[:, None], np.arange(len(problem.parking_sites)))


def usable_sites(problem: LastMileInputs, customer: int, drives: Floats) -> Ints:
    """The sites that `drives`, the round trips, do not rule out for a free customer; nearest first."""
    walks = lone_walks(problem, customer, np.arange(len(drives)))
    usable = np.flatnonzero((drives < inf) & (drives + walks <= time_for_proofs(problem)))
    return usable[walks[usable].argsort(kind="stable")]


def _quickest_sites(problem: LastMileInputs, site_of: Ints, drives: Floats) -> tuple[list[int], list[float]]:
    """For each customer, the site where a van for it alone is back soonest, and the lone walk from there."""
    sites = site_of.copy()
    for block, walks in lone_walks_in_blocks(problem, np.flatnonzero(site_of < 0)):
        sites[block] = (drives + walks).argmin(axis=1)
    return sites.tolist(), lone_walks(problem, np.arange(len(sites)), sites).tolist()


def service_faults(problem: LastMileInputs) -> Iterator[Fault]:
    van, site_of, drives = problem.vehicle, given_sites(problem), round_trips(problem)
    limit = time_for_proofs(problem)
    sites, walks = _quickest_sites(problem, site_of, drives)
    for index, customer in enumerate(problem.customers):
        label = f"customers[{index}] (id {customer.id!r})"
        # A parcel is never split, so one courier and one van carry all of it.
        for carrier, capacity in (("courier", problem.courier.capacity), ("vehicle", van.capacity)):
            if exceeds(customer.demand, capacity):
                detail = f"{label}: demand {customer.demand:.10g} is above {carrier}.capacity {capacity:.10g}"
                yield Fault(f"/customers/{index}/demand", detail)
        # Its van drives at least the round trip and stays at least the lone walk, at whichever site serves it.
        site, drive = sites[index], drives.item(sites[index])
        pointer = f"/customers/{index}" if site_of[index] < 0 else f"/parking_sites/{site}"
        name = f"parking_sites[{site}] (id {problem.parking_sites[site].id!r})"
        if drive == inf:
            yield Fault(pointer, f"{name} cannot be reached to serve {label}: travel forbids every way there or back")
        elif drive + walks[index] > limit:
            yield Fault(
                pointer,
                f"{name}{', the quickest for it,' * int(site_of[index] < 0)} is too far to serve {label}: "
                f"driving there and back takes {drive:.6g} and walking {walks[index]:.6g}, "
                f"above max_duration {problem.max_duration:.15g}",
            )
    demand = floats(customer.demand for customer in problem.customers)
    # A site has one visit, so one van carries all that is bound to it.
    for site, load in enumerate(np.bincount(site_of[site_of >= 0], demand[site_of >= 0]).tolist()):
        if load > load_for_proofs(van.capacity):
            detail = f"its customers' demand totals {load:.10g}, above vehicle.capacity {van.capacity:.10g}"
            name = f"parking_sites[{site}] (id {problem.parking_sites[site].id!r})"
            yield Fault(f"/parking_sites/{site}", f"{name}: {detail}")
    # Each van that delivers needs a courier and a site of its own.
    limits = {"/vehicle/count": van.count, "/courier/count": problem.courier.count, "/parking_sites": len(drives)}
    for pointer, vans in limits.items():
        if vans is not None and fsum(demand) > vans * load_for_proofs(van.capacity):
            detail = f"allows {vans} vans, which carry {vans * van.capacity:.10g}; demand is {fsum(demand):.10g}"
            yield Fault(pointer, f"{pointer[1:].replace('/', '.')} {detail}")


def proved_shortage(problem: LastMileInputs, parking: dict[int, float]) -> str | None:
    """`parking` is the least possible stay at some sites, where that is known exactly.

    Only customers with a given site count. Walks are direct, so a free one who joins them shortens no walk; and the
    round trips already allow for any site that a van might pass on its way.
    """
    site_of, drives, courier = given_sites(problem), round_trips(problem), problem.courier
    limit = time_for_proofs(problem)
    sites = np.unique(site_of[site_of >= 0])
    load, work, stay = np.zeros((3, len(sites)))
    for index, site in enumerate(sites.tolist()):
        members = np.flatnonzero(site_of == site)
        demand = floats(problem.customers[member].demand for member in members)
        service = floats(problem.customers[member].service_time for member in members)
        walks = 2 * problem.paths.distance(site, len(drives) + members) / problem.walking_speed
        # A trip is at least as long as the round trip to each of its customers, so each owes its share of a full one.
        walking = max(walks.max(), walks @ demand / load_for_proofs(courier.capacity))
        load[index], work[index] = demand.sum(), walking + service.sum()
        # The van waits for its longest trip, and for its busiest courier, who does at least an even share of the work.
        stay[index] = max((walks + service).max(), work[index] / problem.largest_crew, parking.get(site, 0.0))
        if drives[site] + stay[index] > limit:
            return (
                f"Time is short at {problem.parking_sites[site].id!r}: a full crew needs at least {stay[index]:.6g} "
                f"there and the drive takes {drives[site]:.6g}, above max_duration {problem.max_duration:.15g}."
            )
    # A van is parked for at most the limit less the round trip to any of its sites, and each of its crew works only
    # then. So its sites' terms add up to at most its crew, and all terms to at most all couriers.
    needed = float(np.sum(work / np.maximum(limit - drives[sites], 1e-300)))
    if courier.count is not None and needed > courier.count * (1 + TOLERANCE):
        return (
            f"Couriers are short: the walks need at least {needed:.6g} within max_duration; there are {courier.count}."
        )
    # Two sites cannot share a van if their loads, or their stays and the drive, are too much. The drive is at least
    # either round trip; on metric roads, also the leg between them and half of each. Sites that pairwise cannot share
    # need a van each, and so a courier each. The order only decides how many such sites are found.
    apart, eligible = [], np.ones(len(sites), bool)
    burden = (drives[sites] + stay) / np.clip(limit, 1e-300, 1e300) + load / problem.vehicle.capacity
    for one in np.argsort(-burden).tolist():
        if eligible[one]:
            apart.append(problem.parking_sites[sites[one]].id)
            drive = np.maximum(drives[sites], drives[sites[one]])
            if problem.roads.is_metric:
                between = problem.roads.duration(sites[one], sites, problem.driving_speed)
                drive = np.maximum(drive, between + (drives[sites] + drives[sites[one]]) / 2)
            heavy = load + load[one] > load_for_proofs(problem.vehicle.capacity)
            eligible &= heavy | (drive + stay + stay[one] > limit)
    for who, count in (("Vans", problem.vehicle.count), ("Couriers", courier.count)):
        if count is not None and len(apart) > count:
            names = ", ".join(map(repr, apart[:30]))
            return (
                f"{who} are short: there are {count}, but no two of these {len(apart)} sites can share a van: {names}."
            )
    return None
