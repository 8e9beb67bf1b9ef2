"""A vehicle routing problem in plain numbers, without its distances. An absent limit is infinite.

Customers, depots and vehicle types are known by their positions. Among places, the depots follow the customers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Floats, floats, ints


class Depot(NamedTuple):
    opens: float = 0.0
    closes: float = inf
    loading_time: float = 0.0


@dataclass(frozen=True)
class VehicleType:
    capacity: Sequence[float]  # by measure
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0
    cost_per_load_distance: float = 0.0
    cost_per_time: float = 0.0
    count: float = inf
    pace: float = 1.0  # multiplies the durations, or the distances if there are none
    depot: int | None = None  # by default, any
    end_depot: int | None = None  # by default, where it began
    returns: bool = True
    opens: float = 0.0  # its shift
    closes: float = inf
    max_duration: float = inf
    max_distance: float = inf
    max_stops: float = inf
    max_trips: int = 1
    breaks: Sequence[tuple[float, float, float]] = ()  # each one's duration, and its earliest and latest start


class Shipment(NamedTuple):
    origin: int
    destination: int
    load: Sequence[float]  # by measure
    skip_penalty: float = inf


class Profile(NamedTuple):
    """A vehicle type at one depot."""

    type: int
    depot: int
    end: int | None  # None if its routes end at their last customer


class Instance:
    def __init__(
        self,
        demand: ArrayLike,
        vehicle_types: Sequence[VehicleType],
        depots: Sequence[Depot] = (Depot(),),
        *,
        pickup: ArrayLike | None = None,
        service: ArrayLike = 0.0,
        ready: ArrayLike = 0.0,
        windows: list[list[tuple[float, float]]] | None = None,
        skip_penalty: ArrayLike = inf,
        may_serve: ArrayLike = True,
        shipments: Sequence[Shipment] = (),
        pinned: Sequence[tuple[int, list[int]]] = (),
        split_unit: float | None = None,
    ) -> None:
        """Arrays are by customer, or one value for all. Loads are then by measure, and `may_serve` is first by type.

        Each customer has at least one of the `windows`, in rising order. A `pinned` row is a type and its first visits.
        A `split_unit` of None forbids splits, and one of 0 allows any.
        """
        self.vehicle_types, self.depots, self.pinned, self.split_unit = vehicle_types, depots, pinned, split_unit
        self.capacity = np.array([each.capacity for each in vehicle_types], float)
        self.demand, self.shipment_load = self._loads(demand), self._loads([each.load for each in shipments])
        self.pickup = np.zeros(self.demand.shape) if pickup is None else self._loads(pickup)
        count = self.customers = len(self.demand)
        self.service, self.ready = np.full(count, service, float), np.full(count, ready, float)
        self.windows = windows or [[(0.0, inf)]] * count
        self.opens = floats(each[0][0] for each in self.windows)
        self.closes = floats(each[-1][1] for each in self.windows)
        self.may_serve = np.full((len(vehicle_types), count), may_serve, bool)
        self.origins = ints(each.origin for each in shipments)
        self.destinations = ints(each.destination for each in shipments)
        # A pin overrules a penalty, and a shipment's customers have none of their own.
        self.is_pinned = np.zeros(count, bool)
        self.is_pinned[ints(customer for _, stops in pinned for customer in stops)] = True
        self.skip_penalty = np.where(self.is_pinned, inf, skip_penalty)
        has_pin = self.is_pinned[self.origins] | self.is_pinned[self.destinations]
        self.shipment_penalty = np.where(has_pin, inf, floats(each.skip_penalty for each in shipments))
        self.required = np.isinf(self.skip_penalty)
        self.required[self.origins] = self.required[self.destinations] = np.isinf(self.shipment_penalty)
        self.profiles = [
            Profile(number, depot, None if not each.returns else depot if each.end_depot is None else each.end_depot)
            for number, each in enumerate(vehicle_types)
            for depot in range(len(depots))
            if each.depot in (None, depot) and each.count != 0
        ]

    def _loads(self, amounts: ArrayLike) -> Floats:
        return np.array(amounts, float).reshape(-1, self.capacity.shape[1])

    @cached_property
    def is_timed(self) -> bool:
        """Whether time can make a route infeasible or dearer."""
        types = self.vehicle_types
        limits = [*(each.closes for each in self.depots), *(min(each.closes, each.max_duration) for each in types)]
        return bool(self.closes.min(initial=min(limits)) < inf) or any(e.breaks or e.cost_per_time for e in types)

    @cached_property
    def last_instant(self) -> float:
        """No route gains by starting later."""
        instants = [time for windows in self.windows for time in windows[-1] if time < inf]
        instants += [each.opens for each in self.depots] + [each.opens for each in self.vehicle_types]
        instants += [earliest + duration for each in self.vehicle_types for duration, earliest, _ in each.breaks]
        return max([*instants, *self.ready.tolist()])


def default_split_unit(given: float | None, quantities: Floats) -> float:
    if given is None:
        return float((quantities % 1 == 0).all())
    return given if given > 1e-12 * quantities.max() else 0.0  # finer than a float can tell
