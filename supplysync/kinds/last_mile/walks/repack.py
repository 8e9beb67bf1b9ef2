"""Improves a large site's trips by annealing a few neighbouring ones at a time."""

from itertools import chain

import numpy as np

from supplysync.jit.arrays import ints
from supplysync.jit.streams import Stream
from supplysync.kinds.last_mile.walks.kernels import anneal_walk
from supplysync.kinds.last_mile.walks.trips import Block, Trip, couriers_in

_PIECE, _LARGEST_PIECE = 16, 300  # customers; the largest is for a trip that is too long by itself
_MOVES = 12  # for each customer and unit of effort
_MOST_WORK = 20_000_000  # visits priced in one call, which cannot be interrupted
_PIECE_WORK = 30_000  # what it costs to set a piece up
_HEAT = 0.3  # of what one step costs


def repacked(block: Block, trips: list[Trip], weight: float, effort: int, stream: Stream) -> list[Trip]:
    """`weight` is the number of customers who wait for a moment more of walking."""
    random, van = np.random.default_rng(stream), len(block.demand)
    points = block.paths.points(block.places[:van])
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
        result += _annealed(block, [trips[index] for index in near.tolist()], weight, moves, stream)
        work += _PIECE_WORK + moves * count
    return result


def _annealed(block: Block, trips: list[Trip], weight: float, moves: int, stream: Stream) -> list[Trip]:
    """As if one courier walked them all."""
    customers = ints(chain.from_iterable(trips))
    ground, count = block.ground(customers), len(customers)
    orders, flags = np.tile(np.arange(count), (2, 1)), np.zeros((2, count + 1), np.bool_)
    flags[:, np.cumsum([0, *map(len, trips[:-1])])] = True
    step = float(np.sort(ground.steps[:count], axis=1)[:, : 1 + _PIECE // 2].mean())
    anneal_walk(ground, orders, flags, count, weight, moves, _HEAT * step * weight, stream)
    (walked,) = couriers_in(orders[1], flags[1], ground.demand, ground.capacity)
    return [customers[trip].tolist() for trip in walked]
