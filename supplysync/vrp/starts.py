"""Vehicles that are under way, as the search sees them: each has its start as a pinned first stop.

So it always has a route, and no step needs to know more. The rules make the leg to that stop no way at all.
"""

from collections.abc import Iterator
from copy import copy
from math import inf

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.model.places.geography import Geography
from supplysync.vrp.instance import Instance


def pinned_rows(instance: Instance) -> list[tuple[int, list[int]]]:
    """Each type with the places that its route begins with."""
    own = dict(instance.pinned)
    rows = [(number, [start.place, *own.get(number, [])]) for number, start in instance.starts.items()]
    return [*(row for row in instance.pinned if row[0] not in instance.starts), *rows]


def with_starts(instance: Instance) -> tuple[Instance, Ints]:
    """An instance whose last customers are the starts, and the place of each of its customers and depots."""
    count, depots, more = instance.customers, len(instance.depots), len(instance.starts)
    places = np.r_[:count, count + depots : count + depots + more, count : count + depots]
    if not more:
        return instance, places
    longer = copy(instance)
    added = {"demand": 0, "pickup": 0, "service": 0, "ready": 0, "opens": 0, "closes": inf, "carrier": -1}
    added |= {"skip_penalty": inf, "is_pinned": True, "required": True, "needs_loading": False}
    for name, value in added.items():
        values = getattr(instance, name)
        setattr(longer, name, np.concatenate([values, np.full((more, *values.shape[1:]), value, values.dtype)]))
    longer.customers, longer.windows = count + more, instance.windows + [[(0.0, inf)]] * more
    longer.may_serve = np.pad(instance.may_serve, ((0, 0), (0, more)), constant_values=True)
    longer.terms = instance.terms[places]
    longer.pinned = [(number, places.argsort()[row].tolist()) for number, row in pinned_rows(instance)]
    return longer, places


def as_promised(instance: Instance, geography: Geography, vehicle_type: int) -> Iterator[list[int]]:
    """The further places that a vehicle under way is likely to drive to: all, its first trip's, and those it must."""
    terms, is_free = instance.terms[: instance.customers], ~instance.is_pinned
    aboard = (instance.carrier == vehicle_type) & is_free
    expected = (terms["usual_type"] == vehicle_type) & (terms["promised"] < inf) & is_free & (instance.carrier < 0)
    for chosen in (aboard | expected, aboard | (expected & ~instance.needs_loading), aboard):
        origins, destinations = instance.origins, instance.destinations
        chosen[origins] = chosen[destinations] = chosen[origins] & chosen[destinations]
        stops = sorted(np.flatnonzero(chosen).tolist(), key=terms["promised"].__getitem__)
        yield [*_with_reloads(instance, geography, vehicle_type, stops)]


def _with_reloads(instance: Instance, geography: Geography, vehicle_type: int, stops: list[int]) -> Iterator[int]:
    """One comes before the first goods from the depot, and wherever the promised times leave just the time for it."""
    vehicle, promised, is_loaded = instance.vehicle_types[vehicle_type], instance.terms["promised"], False
    home, loading = instance.customers + (vehicle.depot or 0), instance.depots[vehicle.depot or 0].loading_time
    for last, stop in zip([-1, *stops], stops, strict=False):
        if is_loaded and vehicle.max_trips > 2:
            way = float(geography.duration([last, home], [home, stop], 1).sum()) * vehicle.pace + loading
            spare = float(promised[stop]) - float(promised[last]) - float(instance.service[last]) - way
            if spare > -1e-6 and (promised[stop] > instance.opens[stop] or spare < loading):
                yield home
        elif instance.needs_loading[stop] and not is_loaded:
            is_loaded = True
            yield home
        yield stop
