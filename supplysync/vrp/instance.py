"""A vehicle routing problem in plain numbers, without its distances. An absent limit is infinite.

Customers, depots and vehicle types are known by their positions. Among places, the depots follow the customers, and
the starts of vehicles that are under way come last.

Windows reach as far as lateness is allowed, and paces are those of the lightest traffic. So a proof that knows nothing
of `terms` and `traffic` still holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from supplysync.jit.arrays import Flags, Floats, Records, floats, ints, record_type

TERMS = record_type(
    due=np.float64,  # service that starts later pays `late_cost` for each unit of time
    late_cost=np.float64,
    parking=np.float64,  # spent on coming from a place that has another `row` and another `point`
    row=np.int64,
    point=np.int64,
    usual_type=np.int64,  # any other pays `change_cost`
    change_cost=np.float64,
    most_visits=np.float64,
    promised=np.float64,  # it only orders the first plan
)


def no_terms(places: int) -> Records:
    terms = np.zeros(places, TERMS)
    terms["due"] = terms["most_visits"] = terms["promised"] = inf
    return terms


class Break(NamedTuple):
    duration: float
    earliest: float
    latest: float
    from_departure: bool = False


class Start(NamedTuple):
    """Of a vehicle that is under way, and always has a route."""

    place: int
    on_board: Sequence[int]  # customers
    carrying: Sequence[float]  # by measure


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
    breaks: Sequence[Break] = ()
    overtime_after: float = 0.0
    overtime_cost: float = 0.0
    start: Start | None = None  # it then has a `depot` and a `count` of 1, and leaves as it `opens`

    @property
    def overtaken(self) -> list[bool]:
        """By break: whether a later one may be due sooner, and so be taken by a route that ends before this one is."""
        return [
            any(each.latest < rest.latest or each.from_departure > rest.from_departure for each in self.breaks[at:])
            for at, rest in enumerate(self.breaks, 1)
        ]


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
        terms: Records | None = None,
        traffic: Sequence[tuple[float, float]] = (),
        longest_route_cost: float = 0.0,
    ) -> None:
        """Arrays are by customer, or one value for all. Loads are then by measure, and `may_serve` is first by type.

        Each customer has at least one of the `windows`, in rising order. A `pinned` row is a type and its first visits.
        A `split_unit` of None forbids splits, and one of 0 allows any. `terms` are by place. `traffic` has the end
        and the pace of each period, and the last never ends.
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
        self.starts = {number: each.start for number, each in enumerate(vehicle_types) if each.start}
        self.terms = no_terms(count + len(depots) + len(self.starts)) if terms is None else terms
        self.traffic, self.longest_route_cost = traffic, longest_route_cost
        self.carrier = np.full(count, -1)  # the type that has a customer's goods on board
        for number, start in self.starts.items():
            self.carrier[ints(start.on_board)] = number
        self.needs_loading: Flags = self.demand.any(axis=1) & (self.carrier < 0)
        for number, each in enumerate(vehicle_types if self.starts else ()):
            self.may_serve[number] &= np.isin(self.carrier, (-1, number)) & (each.max_stops > 0)
            if each.start and each.max_trips == 1:
                self.may_serve[number] &= ~self.needs_loading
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

    @property
    def penalties(self) -> Floats:
        """What leaving each customer out costs; infinite if it must be served. A shipment's two ends share theirs."""
        penalties: Floats = self.skip_penalty.copy()
        penalties[self.origins] = penalties[self.destinations] = self.shipment_penalty / 2
        return penalties

    @cached_property
    def outsets(self) -> list[Profile]:
        """The profiles of single trips, for proofs. A start counts as a further depot."""
        loaded = [
            Profile(n, self.starts[n].place - self.customers, end) for n, _, end in self.profiles if n in self.starts
        ]
        types = self.vehicle_types
        return [each for each in self.profiles if not types[each.type].start or types[each.type].max_trips > 1] + loaded

    def outset_depot(self, vehicle_type: int, depot: int) -> Depot:
        return self.depots[depot] if depot < len(self.depots) else Depot(self.vehicle_types[vehicle_type].opens)

    def may_serve_from(self, vehicle_type: int, depot: int) -> Flags:
        barred = self.carrier >= 0 if depot < len(self.depots) else self.needs_loading
        return np.asarray(self.may_serve[vehicle_type] & ~barred)

    def _loads(self, amounts: ArrayLike) -> Floats:
        return np.array(amounts, float).reshape(-1, self.capacity.shape[1])

    @cached_property
    def is_timed(self) -> bool:
        """Whether time can make a route infeasible or dearer."""
        types = self.vehicle_types
        limits = [*(each.closes for each in self.depots), *(min(each.closes, each.max_duration) for each in types)]
        is_limited = bool(self.closes.min(initial=min(limits)) < inf)
        return is_limited or any(each.breaks or each.cost_per_time for each in types) or self._prices_time

    @property
    def _prices_time(self) -> bool:
        lateness = (self.terms["due"] < inf).any()
        return bool(lateness or self.longest_route_cost or any(each.overtime_cost for each in self.vehicle_types))

    @cached_property
    def needs_timetable(self) -> bool:
        """Whether a route must be driven stop by stop to know its times and their price."""
        shifting = self.traffic or any(rest.from_departure for each in self.vehicle_types for rest in each.breaks)
        # `calendars` tries neither each choice among the windows for a short day, nor ending before an overtaken break.
        shifting = shifting or any(True in each.overtaken for each in self.vehicle_types)
        shifting = shifting or (
            any(each.max_duration < inf for each in self.vehicle_types) and max(map(len, self.windows), default=1) > 1
        )
        return bool(self.starts or self._prices_time or (self.is_timed and (shifting or self.terms["parking"].any())))

    @cached_property
    def last_instant(self) -> float:
        """No route gains by starting later."""
        instants = [time for windows in self.windows for time in windows[-1] if time < inf]
        instants += [each.opens for each in self.depots] + [each.opens for each in self.vehicle_types]
        instants += [earliest + duration for each in self.vehicle_types for duration, earliest, *_ in each.breaks]
        instants += [until for until, _ in self.traffic[:-1]]
        return max([*instants, *self.ready.tolist()])


def default_split_unit(given: float | None, quantities: Floats) -> float:
    if given is None:
        return float((quantities % 1 == 0).all())
    return given if given > 1e-12 * quantities.max() else 0.0  # finer than a float can tell
