"""Rounded capacity cuts: trips enter a set of customers at least as often as its load needs vehicles."""

from math import ceil
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.decorators import kernel

_SEEDS = 100
_LARGEST = 250  # customers in a set that is grown
_LEAST_VIOLATION = 0.03
_MOST_NEW = 40


class _Flows(NamedTuple):
    """How much the trips drive between customers, either way, as lists of neighbours."""

    starts: Ints
    to: Ints
    amount: Floats
    visits: Floats


def entries_needed(shares: Floats, required: Flags, sets: Flags) -> Floats:
    """`shares` are by [customer, sum], in largest vehicles, and 0 for the optional. `sets` are by [customer, set]."""
    needs = [max(required[inside].any(), np.ceil(shares[inside].sum(axis=0).max() - 1e-9)) for inside in sets.T]
    return np.array(needs, np.float64)


def unknown(found: Flags, known: Flags, most: int) -> Flags:
    """The sets that are new, as far as there is room for them among `most`."""
    seen = {each.tobytes() for each in known.T}
    new = [number for number, each in enumerate(found.T) if each.tobytes() not in seen]
    return found[:, new[: most - known.shape[1]]]


def violated_sets(
    here: Ints, there: Ints, driven: Floats, visits: Floats, shares: Floats, required: Flags, turn: int
) -> Flags:
    """By [customer, set], from how much each leg between customers is `driven`. Each `turn` has other seeds."""
    count = len(shares)
    legs, leg_of = np.unique(np.append(here * count + there, there * count + here), return_inverse=True)
    amount = np.bincount(leg_of, np.tile(driven, 2), len(legs)).astype(np.float64)
    flows = _Flows(np.searchsorted(legs, np.arange(count + 1) * count), legs % count, amount, visits)
    seeds = np.random.default_rng(turn).permutation(count)[:_SEEDS]
    sets, violations = np.zeros((len(seeds), count), bool), np.zeros(len(seeds))
    tightest = shares[:, shares.sum(axis=0).argmax()]
    load = np.where(required, np.maximum(tightest, 1e-8), 0.0)
    _grow(flows, load, seeds, sets, violations, np.zeros(count), np.zeros(count, np.int64))
    order = np.argsort(-violations, kind="stable")
    distinct = {sets[seed].tobytes(): seed for seed in order[violations[order] > _LEAST_VIOLATION].tolist()}
    return sets[list(distinct.values())[:_MOST_NEW]].T


@kernel
def _grow(flows: _Flows, load: Floats, seeds: Ints, sets: Flags, violations: Floats, pull: Floats, order: Ints) -> None:
    """Adds to each seed whoever is most tied to the set, and keeps the most violated set on the way.

    `order` holds the set's members, and then their neighbours.
    """
    for number in range(len(seeds)):
        order[0], known, size, best_size, entries, total = seeds[number], 1, 0, 0, 0.0, 0.0
        pull[seeds[number]] = 1e-12
        while size < min(known, _LARGEST):
            chosen, strongest = size, -1e300
            for place in range(size, known):
                tie = pull[order[place]] - flows.visits[order[place]] + 0.5 * load[order[place]]
                if tie > strongest:
                    chosen, strongest = place, tie
            new = order[chosen]
            order[chosen], order[size] = order[size], new
            size, entries, total = size + 1, entries + flows.visits[new] - pull[new], total + load[new]
            if size > 1 and ceil(total - 1e-9) - entries > violations[number] + 1e-3:
                violations[number], best_size = ceil(total - 1e-9) - entries, size
            for leg in range(flows.starts[new], flows.starts[new + 1]):
                if pull[flows.to[leg]] == 0:
                    order[known] = flows.to[leg]
                    known += 1
                pull[flows.to[leg]] += flows.amount[leg] + 1e-12
        for place in range(known):
            pull[order[place]], sets[number, order[place]] = 0.0, place < best_size


@kernel
def set_tolls(sets: Flags, rewards: Floats, prize: Floats, toll: Floats, members: Ints) -> None:
    """Adds each set's reward to the `prize` of its customers, and takes it back on the legs within the set."""
    for cut in range(len(rewards)):
        for customer in range(len(prize)):
            prize[customer] += rewards[cut] * sets[customer, cut]
    for here in range(len(prize)):
        for there in range(len(prize)):
            toll[here, there] = -prize[there]
    for cut in range(len(rewards)):
        size = 0
        for customer in range(len(prize)):
            if sets[customer, cut] and rewards[cut] > 0:
                members[size] = customer
                size += 1
        for one in range(size):
            for other in range(size):
                toll[members[one], members[other]] += rewards[cut]
