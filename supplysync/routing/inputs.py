"""The records and fields of a routing problem."""

from functools import cached_property
from typing import Literal

from pydantic import Field

from supplysync.common.cautions import PlacedProblem
from supplysync.common.geography import Geography
from supplysync.common.places import Place, Travel
from supplysync.common.records import Amount, Id, Named, Positive, Whole


class Depot(Place):
    earliest: Amount | None = None
    """No route leaves before this time."""
    latest: Amount | None = None
    """Every route is back by this time."""


class Customer(Place):
    demand: Amount
    """Units to deliver."""
    service_time: Amount = 0
    """Time that each visit takes."""
    earliest: Amount | None = None
    """Service starts no sooner; waiting is free."""
    latest: Amount | None = None
    """Service starts no later."""
    skip_penalty: Amount | None = None
    """Money for leaving it out. Without this it must be served."""


class Truck(Named):
    capacity: Positive
    """Units."""
    fixed_cost: Amount = 0
    """Money per route."""
    cost_per_distance: Amount = 1
    """Money per unit of distance."""
    cost_per_load_distance: Amount = 0
    """Money per unit on board per unit of distance."""


class VehicleType(Truck):
    count: Whole | None = None
    """Vehicles of this type over all depots; each drives one route."""
    depot: Id | None = None
    """The only depot that this type may use."""
    speed: Positive | None = None
    """Distance per unit of time. It defaults to 1, except that `lat` and `lon` with a time rule require it."""
    max_duration: Amount | None = None
    """Time from departure to return."""


class RoutingInputs(PlacedProblem):
    """The fields of a problem, each valid alone."""

    kind: Literal["routing"]
    depots: list[Depot] = Field(min_length=1)
    customers: list[Customer]
    vehicle_types: list[VehicleType] = Field(min_length=1)
    split_deliveries: bool = Field(False, strict=True)
    """Whether several visits may share a customer's demand."""
    split_unit: Amount | None = None
    """Splits are multiples of this; 0 is any amount. Default: 1 if all demands and capacities are whole, else 0."""
    travel: Travel = Travel()

    @cached_property
    def geography(self) -> Geography:
        """The customers come first, then the depots."""
        return Geography([*self.customers, *self.depots], self.travel)

    @property
    def is_timed(self) -> bool:
        """Whether time can make a route infeasible."""
        places: list[Depot | Customer] = [*self.depots, *self.customers]
        closing = any(place.latest is not None for place in places)
        return closing or any(vehicle.max_duration is not None for vehicle in self.vehicle_types)

    def fleet(self) -> list[tuple[int, int]]:
        """Each vehicle type and depot that go together, by position in their lists."""
        return [
            (type_index, depot_index)
            for type_index, vehicle in enumerate(self.vehicle_types)
            for depot_index, depot in enumerate(self.depots)
            if vehicle.depot in (None, depot.id) and vehicle.count != 0
        ]
