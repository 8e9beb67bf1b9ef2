"""Cuts a plan into regions: some routes that lie together, as a small problem of their own.

A region's model has its own numbers and matrices, so that its steps stay in the processor's cache. The regions share no
route and no vehicle, so each can be changed alone, on any thread, and their costs add up.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.search.neighbours import nearest_points, transposed
from supplysync.vrp.arrays import Model, Numbers
from supplysync.vrp.build import MATRIX_UP_TO
from supplysync.vrp.gaps import roads_out
from supplysync.vrp.legs import lengths, matrix_of
from supplysync.vrp.rule_arrays import DELIVERED, Rules
from supplysync.vrp.runs.measures import missing_demand, vehicles_used
from supplysync.vrp.tours import Tours

_ANCHORED = 0.2  # the share of cuts that place a route by one of its stops, not by all
_WEDGED = 0.6  # and that go through the depot, along which routes reach far
_FEWEST_VEHICLES = 4  # for a region
_NEARNESS = 4  # the power by which a nearer depot's vehicles are preferred
_UNASKED = 0.1  # of the mean need, which every region is taken to have


class Region(NamedTuple):
    routes: Ints  # of the whole plan
    lacking: Ints  # customers whose missing demand is this region's to serve
    vehicles: Ints


def cut_plan(model: Model, vehicles: Ints, tours: Tours, count: int, random: np.random.Generator) -> list[Region]:
    """Into at most `count` regions, with about as many customers in each. No two calls cut alike."""
    lacking = np.flatnonzero(missing_demand(model, tours) >= 0)
    origin = model.rules.calls["origin"][lacking] if model.ships else lacking
    # A shipment's destination goes with its origin, which may be pinned in a route.
    leaders = lacking[origin == lacking]
    none = np.zeros(len(leaders), np.int64)
    pieces = Tours.join([tours, Tours(none, none + 1, leaders, np.zeros(len(leaders)))])
    fleet = int(vehicles[np.unique(model.profiles["type"])].sum())
    groups = _halved(model, pieces, np.arange(len(pieces.size)), min(count, fleet // _FEWEST_VEHICLES), random)
    region_of = np.zeros(len(model.nodes), np.int64)
    for number, group in enumerate(groups):
        region_of[pieces.select(group).node] = number
    owner, spare = region_of[origin], vehicles - vehicles_used(model, vehicles, tours)
    spare = _shares(spare, _needs(model, origin, owner, len(groups), spare), random)
    regions = []
    for number, group in enumerate(groups):
        routes = group[group < len(tours.size)]
        own = np.bincount(model.profiles["type"][tours.profile[routes]], minlength=len(vehicles))
        regions.append(Region(routes, lacking[owner == number], own + spare[number]))
    return regions


def stranded(model: Model, lacking: Ints) -> Flags:
    """Which of them must be served, or are worth a trip of their own."""
    return np.asarray(model.nodes["skip"][lacking] > model.nodes["alone"][lacking])


def may_take(model: Model, profile: int, origins: Ints) -> Flags:
    """By its size and its rules. It may be too hopeful."""
    fits = model.splits | (model.nodes["demand"][origins] <= model.profiles["capacity"][profile])
    return np.asarray(fits & (model.rules.alone[origins, profile] < inf) if model.ruled else fits)


def _needs(model: Model, lacking: Ints, owner: Ints, regions: int, spare: Ints) -> Floats:
    """By region and type. A stranded customer asks for the types that can serve it, mostly the near and plentiful."""
    lacking, owner = lacking[wanted := stranded(model, lacking)], owner[wanted]
    asked = np.zeros((len(spare), len(lacking)), np.float32)
    shortest = model.nodes["remoteness"][lacking] + 1e-300
    for number, each in enumerate(model.profiles if len(lacking) else ()):
        able = may_take(model, number, lacking)
        way = lengths(model, each["depot"], lacking) + lengths(model, lacking, each["end"])
        weight = able * min(spare[each["type"]], len(lacking)) * (shortest / np.maximum(way, shortest)) ** _NEARNESS
        asked[each["type"]] = np.maximum(asked[each["type"]], weight)
    asked /= asked.sum(axis=0) + 1e-30
    needs = np.column_stack([np.bincount(owner, row, regions) for row in asked]).astype(np.float64)
    mean = needs.mean(axis=0)
    return np.asarray(needs + _UNASKED * np.where(mean > 0, mean, 1))


def _shares(spare: Ints, needs: Floats, random: np.random.Generator) -> Ints:
    """By region and type. What does not divide goes to whom chance decides, by need."""
    edges = np.cumsum(np.pad(needs, ((1, 0), (0, 0))), axis=0)
    upto: Ints = (edges / edges[-1] * spare + 0.999 * random.random(len(spare))).astype(np.int64)
    return upto[1:] - upto[:-1]


def _halved(model: Model, pieces: Tours, numbers: Ints, count: int, random: np.random.Generator) -> list[Ints]:
    """Orders the pieces from one random stop towards another, and cuts that row in two, again and again."""
    if min(count, len(numbers)) <= 1:
        return [numbers]
    starts, anchored = pieces.starts, random.random() < _ANCHORED
    stops = pieces.node[starts + random.integers(pieces.size)] if anchored else pieces.node
    poles = random.choice(len(numbers), 2, replace=False)
    one, two = pieces.node[starts[poles] + random.integers(pieces.size[poles])]
    depot, other = model.profiles["depot"][pieces.profile[poles]]
    if depot == other and random.random() < _WEDGED:
        leaning = _cosines(model, depot, two, stops) - _cosines(model, depot, one, stops)
    else:
        leaning = lengths(model, one, stops) - lengths(model, two, stops)
    order = np.argsort(leaning if anchored else np.add.reduceat(leaning, starts) / pieces.size, kind="stable")
    left = (count + int(random.integers(2))) // 2
    cut = np.clip(np.searchsorted(np.cumsum(pieces.size[order]), len(pieces.node) * left / count), 1, len(order) - 1)
    halves = (order[:cut], left), (order[cut:], count - left)
    return [group for half, n in halves for group in _halved(model, pieces.select(half), numbers[half], n, random)]


def _cosines(model: Model, depot: int, node: int, others: Ints) -> Floats:
    """Of the angles at the depot between a node and others."""
    side, sides = lengths(model, depot, node), lengths(model, depot, others)
    return np.asarray((side**2 + sides**2 - lengths(model, node, others) ** 2) / (2 * side * sides + 1e-300))


def own_problem(model: Model, tours: Tours, lacking: Ints, missing: Floats) -> tuple[Model, Tours, Ints]:
    """A region's model, its tours in that model's numbers, and the whole model's number for each of its nodes.

    `missing` is the demand of the `lacking` customers.
    """
    total = len(model.neighbours)
    customers = np.union1d(tours.node[tours.node < total], lacking)
    count, numbers = len(customers), np.append(customers, np.arange(total, len(model.nodes)))
    tours = tours._replace(node=np.searchsorted(numbers, tours.node))
    nodes, profiles = model.nodes[numbers], model.profiles.copy()
    for field in ("depot", "end"):
        profiles[field] += count - total
    if model.splits:
        here = np.bincount(tours.node, tours.quantity, len(numbers)).astype(np.float64)
        partial = here < nodes["demand"] * (1 - 1e-9)
        here[np.searchsorted(numbers, lacking)] += missing
        shared = here < nodes["demand"] * (1 - 1e-9)
        # An optional delivery is all or nothing, so a part of one must be made whole.
        nodes["skip"][partial & (shared | np.isin(np.arange(len(numbers)), tours.node))] = inf
        nodes["demand"][shared] = here[shared]
    rules = _own_rules(model.rules, numbers, count) if model.ruled else model.rules
    if model.ruled and model.splits:
        rules.amounts[shared, DELIVERED, 0] = here[shared]
    part = _with_legs(model._replace(nodes=nodes, profiles=profiles, rules=rules), numbers)
    return part._replace(neighbours=_neighbours(part, count)), tours, numbers


def _neighbours(model: Model, count: int) -> Numbers:
    if model.computed:
        return nearest_points(model.points[:count]).astype(np.uint32)
    closeness = np.minimum(model.legs[:count, :count], model.legs_into[:count, :count], dtype=np.float32)
    # Floats that are not negative sort as their bits do, and sorting bits is quickest. The last bits hold the column.
    keys, column = np.abs(closeness, out=closeness).view(np.int32), 2 ** count.bit_length() - 1
    keys |= column
    keys -= column - np.arange(count, dtype=np.int32)
    keys[np.diag_indices(count)] = np.arange(count) - column - 1
    width = min(count, model.neighbours.shape[1])
    keys.partition(width - 1)
    return np.array(np.sort(keys[:, :width]) & column, np.uint32)


def _own_rules(rules: Rules, numbers: Ints, count: int) -> Rules:
    calls = rules.calls[numbers]
    for field in ("origin", "destination", "pinned_after"):
        calls[field] = np.where(calls[field] < 0, -1, np.searchsorted(numbers, calls[field]))
    barred, alone = rules.barred[numbers[:count]], rules.alone[numbers[:count]]
    return rules._replace(
        calls=calls, amounts=rules.amounts[numbers], barred=barred, alone=alone, terms=rules.terms[numbers]
    )


def _with_legs(model: Model, numbers: Ints) -> Model:
    if model.computed:
        model = model._replace(points=model.points[numbers])
        if len(numbers) > MATRIX_UP_TO:
            return model
        legs = matrix_of(model.points, model.ruler)
        return model._replace(legs=legs, legs_into=legs, times=legs, times_into=legs, computed=False)
    legs = model.legs.take(numbers, axis=0).take(numbers, axis=1)
    times = legs if model.times is model.legs else model.times.take(numbers, axis=0).take(numbers, axis=1)
    legs_into = legs if model.legs_into is model.legs else np.ascontiguousarray(legs.T)
    times_into = legs_into if times is legs else transposed(times)
    roads = roads_out(legs) if model.gaps else model.roads
    return model._replace(legs=legs, legs_into=legs_into, times=times, times_into=times_into, roads=roads)
