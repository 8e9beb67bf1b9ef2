"""The problem without the customers who have a choice of sites.

Walks are direct, so taking a customer out of a plan delays nobody. What is left has a known set of stops, each with
known customers. Those taken out are charged the least wait that they could have.
"""

from collections.abc import Generator
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.schema.limits import load_for_proofs, time_for_proofs
from supplysync.kinds.last_mile.schema.obstacles import given_sites
from supplysync.model.places.geography import shortest_from

# The bound is computed by generators that yield their work. A unit is one pass of an inner loop.
Steps = Generator[int, None, None]
STEP = 2_000_000  # the work at which a kernel returns to Python
CALL = 10_000  # the work of a few lines of numpy


ROUNDING = 1e-9  # relative; granted wherever a proof adds up in another order than the evaluator
_BLOCK_CELLS = 200_000
_EVERY_CREW_UP_TO, _CREW_GROWTH = 4, 1.4


@dataclass(frozen=True)
class CoreProblem:
    problem: LastMileProblem
    sites: Ints  # the stops
    members: list[Ints]  # by stop
    counts: Ints
    loads: Floats
    legs: Floats  # among the stops, then the depots; infinite where forbidden
    times: Floats
    earliest: Floats  # by stop, the quickest way there
    way_home: Floats  # and from there to any depot
    capacity: float
    longest: float
    crews: list[tuple[int, int]]  # ranges of sizes; a van pays for the smallest and walks like the largest
    fewest_vans: int  # for all customers
    others_wait: float  # of those taken out

    @property
    def most_vans(self) -> int:
        stops = len(self.sites)
        return min(stops, self.problem.vehicle.count or stops, self.problem.courier.count or stops)


def core_of(problem: LastMileProblem) -> Generator[int, None, CoreProblem]:
    roads, count = problem.roads, len(problem.parking_sites)
    legs = roads.matrix()
    times = roads.matrix(durations=True) if roads.has_durations else legs / problem.driving_speed
    yield 5 * legs.size
    earliest = yield from _from_depots(times, count, roads.is_metric)
    way_home = yield from _from_depots(times.T, count, roads.is_metric)
    longest, capacity = time_for_proofs(problem) * (1 + ROUNDING), load_for_proofs(problem.vehicle.capacity)
    site_of, others_wait = yield from _only_sites(problem, earliest, way_home, longest)
    sites, counts = np.unique(site_of[site_of >= 0], return_counts=True)
    if (site_of < 0).any() and not roads.is_metric:
        # A van may have passed through any site whose customers were all taken out.
        for site in np.setdiff1d(np.arange(count), sites).tolist():
            for matrix in (legs, times):
                np.minimum(matrix, matrix[:, site, None] + matrix[site], out=matrix)
            yield CALL + legs.size
    demand = floats(customer.demand for customer in problem.customers)
    members = np.split(site_of.argsort(kind="stable")[(site_of < 0).sum() :], counts.cumsum())[:-1]
    places = np.append(sites, np.arange(count, roads.count))
    legs, times = (matrix[np.ix_(places, places)] for matrix in (legs, times))
    for matrix in (legs, times):
        np.fill_diagonal(matrix, inf)
    return CoreProblem(
        problem=problem,
        sites=sites,
        members=members,
        counts=counts,
        loads=floats(demand[group].sum() for group in members),
        legs=legs,
        times=times,
        earliest=earliest[sites],
        way_home=way_home[sites],
        capacity=capacity,
        longest=longest,
        crews=_crew_ranges(min(problem.largest_crew, int(counts.max(initial=1)))),
        fewest_vans=max(1, ceil(demand.sum() / capacity * (1 - ROUNDING))),
        others_wait=others_wait,
    )


def _from_depots(times: Floats, sites: int, is_metric: bool) -> Generator[int, None, Floats]:
    """The quickest way to each site from any depot."""
    direct: Floats = times[sites:, :sites].min(axis=0)
    if is_metric:
        return direct
    merged = times[: sites + 1, : sites + 1].copy()
    merged[sites, :sites] = direct
    reach = shortest_from(merged, sites)[:sites]
    yield sites * (CALL // 4 + sites)
    return reach


def _only_sites(
    problem: LastMileProblem, earliest: Floats, way_home: Floats, longest: float
) -> Generator[int, None, tuple[Ints, float]]:
    """Each customer's only possible site or -1, and the least total wait of those with several."""
    site_of, sites, wait = given_sites(problem), np.arange(len(earliest)), 0.0
    free, service = np.flatnonzero(site_of < 0), floats(customer.service_time for customer in problem.customers)
    rows = max(1, _BLOCK_CELLS // len(sites))
    for first in range(0, len(free), rows):
        block = free[first : first + rows]
        ways = problem.paths.duration(sites, len(sites) + block[:, None], problem.walking_speed)
        back = earliest + 2 * ways + service[block, None] + way_home
        usable = (back <= longest) & (back < inf)
        several = usable.sum(axis=1) > 1
        site_of[block] = np.where(several, -1, usable.argmax(axis=1))
        wait += float(np.where(usable, earliest + ways, inf)[several].min(axis=1).sum())
        yield CALL + 10 * ways.size
    return site_of, wait


def _crew_ranges(largest: int) -> list[tuple[int, int]]:
    ranges, low = [], 1
    while low <= largest:
        high = low if low <= _EVERY_CREW_UP_TO else min(largest, int(low * _CREW_GROWTH))
        ranges.append((low, high))
        low = high + 1
    return ranges
