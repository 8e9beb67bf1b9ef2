"""The fields of a routing problem, and what follows from them directly."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, Literal

from pydantic import Field

from supplysync.common.errors import Fault
from supplysync.common.geography import Geography
from supplysync.common.methods import fields_in_use
from supplysync.common.places import PlaceTables, Travel
from supplysync.common.records import Amount, omissible
from supplysync.common.road_problem import RoadProblem
from supplysync.routing.day import Day
from supplysync.routing.loads import PLAIN
from supplysync.routing.records import DAY_FIELDS, Pin, Shipment
from supplysync.routing.records import Customer as Customer
from supplysync.routing.records import Depot as Depot
from supplysync.routing.records import Truck as Truck
from supplysync.routing.records import VehicleType as VehicleType


class RoutingInputs(RoadProblem):
    """The fields of a problem, each valid alone."""

    has_clock: ClassVar[bool] = True

    kind: Literal["routing"]
    depots: list[Depot] = Field(min_length=1)
    customers: list[Customer]
    vehicle_types: list[VehicleType] = Field(min_length=1)
    shipments: list[Shipment] = omissible([])
    """Loads that go from one customer to another."""
    pinned: list[Pin] = omissible([])
    """Routes whose first visits are settled."""
    split_deliveries: bool = Field(False, strict=True)
    """Whether several visits may share a customer's demand."""
    split_unit: Amount | None = None
    """Splits are multiples of this; 0 is any amount. Default: 1 if all demands and capacities are whole, else 0."""
    travel: Travel = Travel()

    @property
    def driven_tables(self) -> PlaceTables:
        return {"customers": self.customers, "depots": self.depots}

    @cached_property
    def geography(self) -> Geography:
        """The customers come first, then the depots."""
        return self.driven_geography()

    @cached_property
    def day(self) -> Day:
        return Day(self)

    @cached_property
    def customer_numbers(self) -> dict[str, int]:
        return {customer.id: number for number, customer in enumerate(self.customers)}

    @cached_property
    def depot_numbers(self) -> dict[str, int]:
        """Positions in `depots`. In the geography they follow the customers."""
        return {depot.id: number for number, depot in enumerate(self.depots)}

    @cached_property
    def type_numbers(self) -> dict[str, int]:
        return {vehicle.id: number for number, vehicle in enumerate(self.vehicle_types)}

    @cached_property
    def shipment_at(self) -> dict[str, Shipment]:
        """By the id of either of its customers."""
        return {id_: each for each in self.shipments for id_ in (each.origin, each.destination)}

    @property
    def measures(self) -> tuple[str, ...]:
        capacity = self.vehicle_types[0].capacity
        return tuple(capacity) if isinstance(capacity, dict) else PLAIN

    @cached_property
    def has_working_day(self) -> bool:
        """Whether it has any rule beyond deliveries of one measure on single round trips."""
        return any(self.working_day_rules())

    def working_day_rules(self) -> Iterator[Fault]:
        """Each that is in use, at its first use."""
        if self.measures != PLAIN:
            yield Fault("/vehicle_types/0/capacity", "loads by measure")
        yield from (Fault(f"/{table}", table) for table in ("shipments", "pinned") if getattr(self, table))
        for table, fields in DAY_FIELDS.items():
            yield from fields_in_use(table, getattr(self, table), *fields)

    @cached_property
    def is_timed(self) -> bool:
        """Whether time can make a route infeasible or dearer."""
        return (
            any(depot.latest is not None for depot in self.depots)
            or any(customer.latest is not None or customer.windows for customer in self.customers)
            or any(
                each.max_duration is not None or each.latest is not None or each.breaks or each.cost_per_time
                for each in self.vehicle_types
            )
        )

    def fleet(self) -> list[tuple[int, int]]:
        """Each vehicle type and depot that go together, by position in their lists."""
        return [
            (type_index, depot_index)
            for type_index, vehicle in enumerate(self.vehicle_types)
            for depot_index, depot in enumerate(self.depots)
            if vehicle.depot in (None, depot.id) and vehicle.count != 0
        ]

    def end_of(self, vehicle: VehicleType, depot: int) -> int | None:
        """The depot at which a route from `depot` ends, or None if it ends at its last customer."""
        if not vehicle.returns:
            return None
        return depot if vehicle.end_depot is None else self.depot_numbers[vehicle.end_depot]
