"""Serves first the few customers whom only a few vehicles can take. Later those would be full, and far away."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Ints
from supplysync.vrp.arrays import Model, Tours
from supplysync.vrp.runs.annealer import Walker
from supplysync.vrp.runs.regions import may_take

_SCARCE = 0.1  # of the fleet's capacity
_MOST_SERVED = 2000  # inserting them takes time that grows with their square


def with_choosy(model: Model, vehicles: Ints, tours: Tours, random: np.random.Generator) -> Tours:
    """These tours, and such customers as far as they fit."""
    if not 0 < (choosy := _choosy(model, vehicles, tours)).sum() <= _MOST_SERVED:
        return tours
    walker = Walker(model, vehicles, tours, random, own=choosy)
    walker.complete()
    return walker.current()


def _choosy(model: Model, vehicles: Ints, tours: Tours) -> Flags:
    customers = np.arange(len(model.neighbours))
    origins = model.rules.calls["origin"][customers] if model.ships else customers
    able, room = np.zeros((len(vehicles), len(customers)), bool), np.zeros(len(vehicles))
    for number, each in enumerate(model.profiles):
        able[each["type"]] |= may_take(model, number, origins)
        room[each["type"]] = min(vehicles[each["type"]], len(customers)) * each["capacity"]
    offered = sum(row * held for row, held in zip(able, room, strict=True))
    is_due = (model.nodes["skip"][customers] == inf) & ~np.isin(customers, tours.node)
    return np.asarray(is_due & (offered < _SCARCE * room.sum()))
