"""Uses the room that is left on the vehicles, where that costs nothing. A fuller tank is safer, and lasts longer."""

from collections.abc import Sequence
from math import fsum

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.inventory_routing.plans import Trip, delivered_by
from supplysync.kinds.inventory_routing.tanks import Tanks


def topped_up(tanks: Tanks, trips: Sequence[Trip]) -> list[Trip]:
    """Later visits stay, and bring less where they must. The cost stays too."""
    delivered = delivered_by(tanks, trips)
    levels = tanks.follow(delivered)
    is_free = (tanks.holding == 0) & (levels.closing - levels.lost >= tanks.min_stock - tanks.noise[:, None]).all(
        axis=1
    )
    if tanks.depot_holding or not is_free.any():
        return list(trips)
    room, spare = tanks.max_stock[:, None] - levels.filled, tanks.supply - np.cumsum(delivered.sum(axis=0))
    # A visit keeps a tenth of what it was to bring, so that it does not become a token.
    least = np.maximum(tanks.least[:, None], tanks.packs_up(delivered / 10))
    for day, type_, customers, _ in sorted(trips, key=lambda trip: trip.day):
        capacity = tanks.problem.vehicle_types[type_].capacity
        for number in sorted((n for n in customers if is_free[n]), key=lambda n: -room[n, day] / tanks.max_stock[n]):
            most = min(capacity - fsum(delivered[customers, day]), spare[day:].min())
            if most > tanks.noise[number]:
                spare[day:] -= _add(tanks, delivered[number, day:], room[number, day:], least[number, day:], most)
    return [trip._replace(quantities=delivered[trip.customers, trip.day].tolist()) for trip in trips]


def _add(tanks: Tanks, amounts: Floats, room: Floats, least: Floats, most: float) -> float:
    """Adds to a customer's first amount in place, and returns how much."""
    visits = np.flatnonzero(amounts)
    yielding = np.cumsum(np.append(0, (amounts - least)[visits[1:]]))
    # By visit, the most by which the level may be higher after it, if the later ones yield all that they can.
    allowed = tanks.packs_down(np.minimum.accumulate((room[visits] + yielding)[::-1])[::-1] - yielding)
    extra = np.maximum(np.minimum.accumulate(np.minimum(allowed, tanks.packs_down(np.array(most)))), 0)
    amounts[visits] += np.diff(extra, prepend=0)
    room[visits] -= extra
    return float(extra[0])
