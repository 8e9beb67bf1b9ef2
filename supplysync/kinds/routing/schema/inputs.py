"""The fields of a routing problem, and what follows from them directly."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import inf
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from supplysync.jit.arrays import Flags, Floats, Records, floats, ints
from supplysync.kinds.routing.schema.loads import PLAIN, amount_in
from supplysync.kinds.routing.schema.records import (
    DAY_FIELDS,
    Customer,
    Depot,
    Pin,
    RoutingTravel,
    Shipment,
    StartPlace,
    VehicleType,
)
from supplysync.kinds.routing.schema.traffic import Driving
from supplysync.model.errors import Fault
from supplysync.model.fields import AS_CUSTOMERS, AS_DEPOTS, AS_FLEET, Dimension
from supplysync.model.places import Place, PlaceTables
from supplysync.model.places.geography import Geography
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.pricing import clock_slack
from supplysync.model.records import Amount, omissible
from supplysync.search.methods import fields_in_use
from supplysync.vrp import instance as vrp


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
    travel: RoutingTravel = RoutingTravel()
    longest_route_cost: Annotated[Amount | None, Dimension("money/hour")] = omissible(None)
    """Money per unit of the longest route's duration, or per hour with `units.time`. It evens out the drivers' days."""

    @property
    def driven_tables(self) -> PlaceTables:
        return {"customers": self.customers, "depots": self.depots, "starts": [*self.starts.values()]}

    @cached_property
    def starts(self) -> dict[str, StartPlace]:
        """By the id of each type that is under way. One that has only a `location` takes that place's coordinates."""
        starts, places = {}, dict[str | None, Place]()
        for number, vehicle in enumerate(self.vehicle_types):
            if start := vehicle.start:
                places = places or {each.matrix_id: each for each in [*self.customers, *self.depots]}
                same, given = places.get(start.location), start.model_dump()
                if same and given.keys() == {"location"}:
                    given |= {axis: getattr(same, axis) for axis in same.coordinates}
                starts[vehicle.id] = StartPlace.model_construct(
                    id=f"start of {vehicle.id}", type_number=number, **given
                )
        return starts

    @cached_property
    def start_numbers(self) -> dict[str, int]:
        """By type, its start's place in the geography."""
        return {id_: number for number, id_ in enumerate(self.starts, len(self.customers) + len(self.depots))}

    @cached_property
    def carriers(self) -> dict[str, str]:
        """By customer, the type that has its goods on board."""
        return {id_: vehicle.id for vehicle in self.vehicle_types for id_ in vehicle.on_board}

    @cached_property
    def driving(self) -> Driving:
        return Driving([(row.earliest, row.latest, row.pace) for row in self.travel.traffic])

    @cached_property
    def later_costs(self) -> list[str]:
        """Those of the costs `late`, `overtime`, `changes` and `longest` whose fields it has."""
        prices = {
            "late": [each.late_penalty for each in self.customers],
            "overtime": [each.overtime_cost for each in self.vehicle_types],
            "changes": [each.change_penalty for each in self.customers],
            "longest": [self.longest_route_cost],
        }
        return [name for name, given in prices.items() if given.count(None) < len(given)]

    @cached_property
    def geography(self) -> Geography:
        """The customers come first, then the depots, and then the starts."""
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
        if self.travel.traffic:
            yield Fault("/travel/traffic", "traffic")
        if self.longest_route_cost is not None:
            yield Fault("/longest_route_cost", "longest_route_cost")
        for table, fields in DAY_FIELDS.items():
            yield from fields_in_use(table, getattr(self, table), *fields)

    def end_of(self, vehicle: VehicleType, depot: int) -> int | None:
        """The depot at which a route from `depot` ends, or None if it ends at its last customer."""
        if not vehicle.returns:
            return None
        return depot if vehicle.end_depot is None else self.depot_numbers[vehicle.end_depot]


class Day(vrp.Instance):
    """The rules by position in their lists, for all but the evaluator."""

    def __init__(self, problem: RoutingInputs) -> None:
        customers, types = problem.customers, problem.vehicle_types
        numbers, per_hour = problem.customer_numbers, problem.units.per_hour
        self.measures = problem.measures  # plain numbers have one, named ""
        # [type]: multiplies the geography's durations, or its distances if it has none, in the lightest traffic.
        self.time_per_distance = problem.driving.fastest * floats(
            each.pace * (1 if problem.has_durations else per_hour / (each.speed or 1)) for each in types
        )
        super().__init__(
            self._amounts(each.demand for each in customers),
            [self._vehicle_type(problem, number) for number in range(len(types))],
            [vrp.Depot(each.earliest or 0, _limit(each.latest), each.loading_time) for each in problem.depots],
            pickup=self._amounts(each.pickup for each in customers),
            service=[each.service_time for each in customers],
            ready=[0 if each.id in problem.carriers else each.ready or 0 for each in customers],
            windows=[each.allowed_times for each in customers],
            skip_penalty=[_limit(each.skip_penalty) for each in customers],
            may_serve=_may_serve(problem),
            shipments=[
                vrp.Shipment(numbers[s.origin], numbers[s.destination], self._amounts([s.load]), _limit(s.skip_penalty))
                for s in problem.shipments
            ],
            pinned=[(problem.type_numbers[p.vehicle_type], [numbers[id_] for id_ in p.stops]) for p in problem.pinned],
            terms=_terms(problem) if problem.has_working_day else None,
            traffic=[(until, pace / problem.driving.fastest) for until, pace in problem.driving.periods],
            longest_route_cost=(problem.longest_route_cost or 0) / per_hour,
        )
        if problem.split_deliveries:
            self.split_unit = vrp.default_split_unit(problem.split_unit, np.append(self.demand, self.capacity))
        self.shipment_of = np.full(len(customers), -1)  # [customer]; -1 for none
        self.shipment_of[self.origins] = self.shipment_of[self.destinations] = np.arange(len(self.origins))

    @cached_property
    def place_times(self) -> tuple[Floats, Floats, Floats]:
        """By customer and then by depot: when it opens, when it closes allowing for rounding, and its service time."""
        opens, closes, _ = np.array(self.depots, float).T
        opens, closes = np.append(self.opens, opens), np.append(self.closes, closes)
        return opens, closes + floats(map(clock_slack, closes.tolist())), np.pad(self.service, (0, len(self.depots)))

    def _amounts(self, loads: Iterable[float | dict[str, float] | None]) -> list[float]:
        return [amount_in(load, measure) for load in loads for measure in self.measures]

    def _vehicle_type(self, problem: RoutingInputs, number: int) -> vrp.VehicleType:
        vehicle = problem.vehicle_types[number]
        return vrp.VehicleType(
            self._amounts([vehicle.capacity]),
            vehicle.fixed_cost,
            vehicle.cost_per_distance,
            vehicle.cost_per_load_distance,
            vehicle.cost_per_time / problem.units.per_hour,
            count=_limit(vehicle.vehicles),
            pace=self.time_per_distance[number],
            depot=problem.depot_numbers.get(vehicle.depot or "", 0 if vehicle.start else None),
            end_depot=problem.depot_numbers.get(vehicle.end_depot or ""),
            returns=vehicle.returns,
            opens=vehicle.earliest or 0,
            closes=_limit(vehicle.latest),
            max_duration=_limit(vehicle.max_duration),
            max_distance=_limit(vehicle.max_distance),
            max_stops=_limit(vehicle.max_stops),
            max_trips=vehicle.max_trips,
            breaks=[
                vrp.Break(rest.duration, rest.earliest, rest.latest, rest.from_departure) for rest in vehicle.breaks
            ],
            overtime_after=vehicle.overtime_after or 0,
            overtime_cost=(vehicle.overtime_cost or 0) / problem.units.per_hour,
            start=vrp.Start(
                problem.start_numbers[vehicle.id],
                [problem.customer_numbers[id_] for id_ in vehicle.on_board],
                self._amounts([vehicle.carrying]),
            )
            if vehicle.start
            else None,
        )


def _limit(value: float | None) -> float:
    return inf if value is None else value


def _terms(problem: RoutingInputs) -> Records:
    places, count, per_hour = problem.driven_places, len(problem.customers), problem.units.per_hour
    terms, spots = vrp.no_terms(len(places)), dict[object, int]()
    for name, keys in zip(
        ("row", "point"), zip(*(spot_of(problem, each) for each in places), strict=True), strict=True
    ):
        terms[name] = [spots.setdefault(key, len(spots)) for key in keys]
    own = {
        "due": [inf if each.late_penalty is None else each.open_times[-1][1] for each in problem.customers],
        "late_cost": [(each.late_penalty or 0) / per_hour for each in problem.customers],
        "parking": [each.parking_time for each in problem.customers],
        "usual_type": [problem.type_numbers.get(each.usual_vehicle or "", -1) for each in problem.customers],
        "change_cost": [each.change_penalty or 0 for each in problem.customers],
        "most_visits": [_limit(each.max_visits) if problem.split_deliveries else inf for each in problem.customers],
        "promised": [_limit(each.promised) for each in problem.customers],
    }
    for name, values in own.items():
        terms[name][:count] = values
    return terms


def spot_of(problem: RoutingInputs, place: Place) -> tuple[object, object]:
    """Two places are the same if they agree in either: their row of the matrices, or their coordinates."""
    point = (place.x, place.y, place.lat, place.lon) if place.coordinates else id(place)
    return place.matrix_id if problem.travel.ids else point, point


def _may_serve(problem: RoutingInputs) -> Flags:
    kinds: dict[frozenset[str], int] = {}
    kind_of = ints(kinds.setdefault(frozenset(each.needs), len(kinds)) for each in problem.customers)
    skills = [set(each.skills) for each in problem.vehicle_types]
    return np.array([[needs <= own for needs in kinds] for own in skills], bool)[:, kind_of]
