"""The fields of a routing problem, and what follows from them directly."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import inf
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from supplysync.jit.arrays import Flags, Floats, floats, ints
from supplysync.kinds.routing.schema.loads import PLAIN, amount_in
from supplysync.kinds.routing.schema.records import DAY_FIELDS, Customer, Depot, Pin, Shipment, VehicleType
from supplysync.model.errors import Fault
from supplysync.model.fields import AS_CUSTOMERS, AS_DEPOTS, AS_FLEET, Dimension
from supplysync.model.places import PlaceTables, Travel
from supplysync.model.places.geography import Geography
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Amount, omissible
from supplysync.search.methods import fields_in_use


class RoutingInputs(RoadProblem):
    """The fields of a problem, each valid alone."""

    has_clock: ClassVar[bool] = True

    kind: Literal["routing"]
    depots: Annotated[list[Depot], AS_DEPOTS] = Field(min_length=1)
    customers: Annotated[list[Customer], AS_CUSTOMERS]
    vehicle_types: Annotated[list[VehicleType], AS_FLEET] = Field(min_length=1)
    shipments: list[Shipment] = omissible([])
    """Loads that go from one customer to another."""
    pinned: list[Pin] = omissible([])
    """Routes whose first visits are settled."""
    split_deliveries: bool = Field(False, strict=True)
    """Whether several visits may share a customer's demand."""
    split_unit: Annotated[Amount | None, Dimension("quantity")] = None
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
    def day(self) -> "Day":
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


class Day:
    """The rules by position in their lists, for all but the evaluator. An absent limit is infinite."""

    def __init__(self, problem: RoutingInputs) -> None:
        customers, types, shipments = problem.customers, problem.vehicle_types, problem.shipments
        numbers, per_hour = problem.customer_numbers, problem.units.per_hour

        self.measures = problem.measures  # plain numbers have one, named ""
        self.demand = self._by_measure(each.demand for each in customers)  # [customer, measure]
        self.pickup = self._by_measure(each.pickup for each in customers)
        self.capacity = self._by_measure(each.capacity for each in types)  # [type, measure]

        self.shipment_load = self._by_measure(each.load for each in shipments)  # [shipment, measure]
        self.origins = ints(numbers[each.origin] for each in shipments)
        self.destinations = ints(numbers[each.destination] for each in shipments)
        self.shipment_of = np.full(len(customers), -1)  # [customer]; -1 for none
        self.shipment_of[self.origins] = self.shipment_of[self.destinations] = np.arange(len(shipments))

        self.pinned = [
            (problem.type_numbers[pin.vehicle_type], [numbers[id_] for id_ in pin.stops]) for pin in problem.pinned
        ]
        is_pinned = np.zeros(len(customers), bool)
        is_pinned[[customer for _, stops in self.pinned for customer in stops]] = True
        # A penalty is infinite where there is none, or where a pin overrules it. A shipment's customers have none.
        self.skip_penalty = np.where(is_pinned, inf, limits(each.skip_penalty for each in customers))
        has_pin = is_pinned[self.origins] | is_pinned[self.destinations]
        self.shipment_penalty = np.where(has_pin, inf, limits(each.skip_penalty for each in shipments))
        self.required = np.isinf(self.skip_penalty)  # [customer]: no plan may leave it out
        self.required[self.origins] = self.required[self.destinations] = np.isinf(self.shipment_penalty)

        self.windows = [each.open_times for each in customers]  # rising, and never empty
        self.service = floats(each.service_time for each in customers)
        self.ready = floats(each.ready or 0 for each in customers)
        instants = [time for windows in self.windows for time in windows[-1] if time < inf]
        instants += [each.earliest or 0 for each in problem.depots] + [each.earliest or 0 for each in types]
        instants += [rest.earliest + rest.duration for each in types for rest in each.breaks]
        self.last_instant = max([*instants, *self.ready.tolist()])  # no route gains by starting later
        self.may_serve = _may_serve(problem)  # [type, customer]

        # [type]: multiplies the geography's durations, or its distances if it has none.
        self.time_per_distance = floats(
            each.pace * (1 if problem.has_durations else per_hour / (each.speed or 1)) for each in types
        )
        self.time_cost = floats(each.cost_per_time / per_hour for each in types)  # money per unit of time

    def _by_measure(self, loads: Iterable[float | dict[str, float] | None]) -> Floats:
        amounts = floats(amount_in(load, measure) for load in loads for measure in self.measures)
        return amounts.reshape(-1, len(self.measures))


def limits(values: Iterable[float | None]) -> Floats:
    return floats(inf if value is None else value for value in values)


def _may_serve(problem: RoutingInputs) -> Flags:
    kinds: dict[frozenset[str], int] = {}
    kind_of = ints(kinds.setdefault(frozenset(each.needs), len(kinds)) for each in problem.customers)
    skills = [set(each.skills) for each in problem.vehicle_types]
    return np.array([[needs <= own for needs in kinds] for own in skills], bool)[:, kind_of]
