"""Builds, improves and deals out a large site's trips, in time and memory that grow with its customers alone."""

from heapq import heapreplace
from itertools import chain
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.jit.streams import Stream
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.kinds.last_mile.walks.anneal import Couriers, Trip, WalkMatrix, anneal_walk
from supplysync.model.places.geography import Geography
from supplysync.search.neighbours import nearest_points

_NEIGHBOURS = 12
_ALL_PAIRS_UP_TO = 200  # customers; beyond, a spatial index finds the neighbours
_PIECE, _LARGEST_PIECE = 16, 300  # customers; the largest is for a trip that is too long by itself
_MOVES = 12  # for each customer and unit of effort
_MOST_WORK = 20_000_000  # visits priced in one call, which cannot be interrupted
_PIECE_WORK = 30_000  # what it costs to set a piece up
_HOT = 0.3  # of what one step costs


class WalkData(NamedTuple):
    """The customers of one site, numbered from 0, and then the van."""

    paths: Geography
    places: Ints
    speed: float
    demand: Floats
    service: Floats
    capacity: float

    @classmethod
    def at(cls, problem: LastMileProblem, site: int, members: Ints, capacity: float) -> "WalkData":
        customers = [problem.customers[member] for member in members.tolist()]
        demand, service = floats(each.demand for each in customers), floats(each.service_time for each in customers)
        places = np.append(len(problem.parking_sites) + members, site)
        return cls(problem.paths, places, problem.walking_speed, demand, service, capacity)

    def steps(self, origins: Ints | int, destinations: Ints) -> Floats:
        return self.paths.duration(self.places[origins], self.places[destinations], self.speed)

    def matrix(self, some: Ints | None = None) -> WalkMatrix:
        """For all the customers, or for `some`, numbered anew."""
        customers = np.arange(len(self.demand)) if some is None else some
        points = np.append(customers, len(self.demand))
        steps = self.steps(points[:, None], points)
        return WalkMatrix(steps, self.demand[customers], self.service[customers], self.capacity)

    def couriers(self, order: Ints, fresh: Flags) -> Couriers:
        return couriers_in(order, fresh, self.demand, self.capacity)


def couriers_in(order: Ints, fresh: Flags, demand: Floats, capacity: float) -> Couriers:
    """Each walking courier's trips, from an order of visits as the kernels take it."""
    couriers: Couriers = [[]]
    load, sizes, starts = 0.0, demand.tolist(), fresh.tolist()
    for number in order.tolist():
        if number == len(sizes):
            couriers.append([])
            continue
        if not couriers[-1] or starts[number] or load + sizes[number] > capacity:
            couriers[-1].append([])
            load = 0.0
        couriers[-1][-1].append(number)
        load += sizes[number]
    return [trips for trips in couriers if trips]


def first_walks(data: WalkData, crews: list[int]) -> list[Couriers]:
    """No trip has more than one courier's share of the customers. `crews` must rise."""
    pairs, walks = _joinable_pairs(data) if crews else [], []
    while crews:
        trips = _joined_trips(data, pairs, len(data.demand) // crews[0])
        suited = [crew for crew in crews if crew * max(map(len, trips)) <= len(data.demand)]
        walks += dealt(data, trips, suited)
        crews = crews[len(suited) :]
    return walks


def _joinable_pairs(data: WalkData) -> list[list[int]]:
    """Pairs of neighbours, first those who save most by sharing a trip (Clarke and Wright 1964)."""
    van = len(data.demand)
    customers = np.arange(van)
    if van <= _ALL_PAIRS_UP_TO:
        near = data.steps(customers[:, None], customers).argsort(axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    else:
        near = nearest_points(data.paths.points(data.places[:van]), _NEIGHBOURS + 1)
    lower, higher = np.minimum(customers[:, None], near), np.maximum(customers[:, None], near)
    one, two = np.divmod(np.unique(lower * van + higher), van)
    ways = data.steps(van, customers)
    order = (data.steps(one, two) - ways[one] - ways[two]).argsort(kind="stable")
    pairs: list[list[int]] = np.column_stack([one, two])[order[one[order] != two[order]]].tolist()
    return pairs


def _joined_trips(data: WalkData, pairs: list[list[int]], longest: int) -> list[Trip]:
    """Joins trips end to end wherever one courier can carry them, up to `longest` customers."""
    trip_at: list[Trip | None] = [[customer] for customer in range(len(data.demand))]  # only for a trip's two ends
    loads = data.demand.tolist()
    for one, two in pairs:
        first, second = trip_at[one], trip_at[two]
        if not first or not second or first is second:
            continue
        if (load := loads[one] + loads[two]) <= data.capacity and len(first) + len(second) <= longest:
            trip = (first if first[-1] == one else first[::-1]) + (second if second[0] == two else second[::-1])
            trip_at[one] = trip_at[two] = None
            trip_at[trip[0]] = trip_at[trip[-1]] = trip
            loads[trip[0]] = loads[trip[-1]] = load
    return [trip for customer, trip in enumerate(trip_at) if trip and trip[0] == customer]


def _timed(data: WalkData, trips: list[Trip]) -> tuple[Floats, Floats]:
    """Each trip's duration, and its customers' total wait from its start."""
    van, sizes, order = len(data.demand), ints(map(len, trips)), ints(chain.from_iterable(trips))
    starts, before = sizes.cumsum() - sizes, np.append(van, order[:-1])
    before[starts] = van
    steps, service = data.steps(before, order), data.service[order]
    behind = np.repeat(starts + sizes, sizes) - np.arange(len(order)) - 1
    durations = np.add.reduceat(steps + service, starts) + data.steps(van, order[starts + sizes - 1])
    return durations, np.add.reduceat(steps + behind * (steps + service), starts)


def dealt(data: WalkData, trips: list[Trip], crews: list[int]) -> list[Couriers]:
    """Each trip runs the way round that waits least. The quickest for each customer go first, to whoever is free."""
    durations, waits = (figures.reshape(2, -1) for figures in _timed(data, trips + [trip[::-1] for trip in trips]))
    turned, spans = (waits[1] < waits[0]).tolist(), durations[0].tolist()
    order, walks = (durations[0] / ints(map(len, trips))).argsort(kind="stable").tolist(), []
    for crew in crews:
        couriers: Couriers = [[] for _ in range(crew)]
        free = [(0.0, courier) for courier in range(crew)]
        for index in order:
            time, courier = free[0]
            couriers[courier].append(trips[index][::-1] if turned[index] else trips[index])
            heapreplace(free, (time + spans[index], courier))
        walks.append(couriers)
    return walks


def measured(data: WalkData, couriers: Couriers) -> tuple[float, float]:
    """The customers' total wait, and the van's stay."""
    wait = stay = 0.0
    for trips in couriers:
        durations, waits = _timed(data, trips)
        wait += float(waits.sum() + durations[:-1].cumsum() @ ints(map(len, trips[1:])))
        stay = max(stay, float(durations.sum()))
    return wait, stay


def repacked(data: WalkData, trips: list[Trip], weight: float, effort: int, stream: Stream) -> list[Trip]:
    """Anneals a few neighbouring trips at a time. `weight` is how many wait for a moment more of walking."""
    random, van = np.random.default_rng(stream), len(data.demand)
    points = data.paths.points(data.places[:van])
    sizes, order = ints(map(len, trips)), ints(chain.from_iterable(trips))
    centres = np.add.reduceat(points[order], sizes.cumsum() - sizes) / sizes[:, None]
    done, result, work = sizes > _LARGEST_PIECE, [trip for trip in trips if len(trip) > _LARGEST_PIECE], 0
    for seed in random.permutation(len(trips)).tolist():
        if done[seed]:
            continue
        if work >= _MOST_WORK:
            result.append(trips[seed])
            continue
        left = np.flatnonzero(~done)
        gaps = np.where(left == seed, -1, ((centres[left] - centres[seed]) ** 2).sum(axis=1))
        near = left[gaps.argsort(kind="stable")[:_PIECE]]
        near = near[: max(1, int((sizes[near].cumsum() <= _PIECE + sizes[seed]).sum()))]
        done[near], count = True, int(sizes[near].sum())
        moves = min(_MOVES * effort * count, _MOST_WORK // count)
        result += _annealed(data, [trips[index] for index in near.tolist()], weight, moves, stream)
        work += _PIECE_WORK + moves * count
    return result


def _annealed(data: WalkData, trips: list[Trip], weight: float, moves: int, stream: Stream) -> list[Trip]:
    """As if one courier walked them all."""
    customers = ints(chain.from_iterable(trips))
    matrix, count = data.matrix(customers), len(customers)
    orders, flags = np.tile(np.arange(count), (2, 1)), np.zeros((2, count + 1), np.bool_)
    flags[:, np.cumsum([0, *map(len, trips[:-1])])] = True
    step = float(np.sort(matrix.steps[:count], axis=1)[:, : 1 + _PIECE // 2].mean())
    anneal_walk(matrix, orders, flags, weight, moves, _HOT * step * weight, stream)
    (walked,) = couriers_in(orders[1], flags[1], matrix.demand, matrix.capacity)
    return [customers[trip].tolist() for trip in walked]
