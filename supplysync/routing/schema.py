"""A routing problem and its plan."""

from collections.abc import Iterator

from supplysync.common.errors import Fault
from supplysync.common.places import PlaceTables, located, travel_faults
from supplysync.common.records import Amount, Id, Record, duplicate_ids
from supplysync.routing.inputs import Customer as Customer
from supplysync.routing.inputs import Depot as Depot
from supplysync.routing.inputs import RoutingInputs
from supplysync.routing.inputs import Truck as Truck
from supplysync.routing.inputs import VehicleType as VehicleType
from supplysync.routing.obstacles import service_faults


class RoutingProblem(RoutingInputs):
    """Vehicles leave depots, deliver to customers and return."""

    def faults(self) -> Iterator[Fault]:
        places: PlaceTables = {"depots": self.depots, "customers": self.customers}
        yield from (
            list(self._record_faults(places))
            or list(travel_faults(places, self.travel))
            or list(self._speed_faults())
            or service_faults(self)
        )

    def _record_faults(self, places: PlaceTables) -> Iterator[Fault]:
        for table in ("depots", "customers", "vehicle_types"):
            yield from duplicate_ids(table, getattr(self, table))
        for pointer, label, place in located(places):
            if (
                isinstance(place, Depot | Customer)
                and place.latest is not None
                and (place.earliest or 0) > place.latest
            ):
                yield Fault(
                    f"{pointer}/latest", f"{label}: latest {place.latest:g} is before earliest {place.earliest:g}"
                )
        depots = {None, *(depot.id for depot in self.depots)}
        for index, vehicle in enumerate(self.vehicle_types):
            if vehicle.depot not in depots:
                detail = f"vehicle_types[{index}] (id {vehicle.id!r}): unknown depot {vehicle.depot!r}"
                yield Fault(f"/vehicle_types/{index}/depot", detail)

    def _speed_faults(self) -> Iterator[Fault]:
        has_rule = self.is_timed or any(customer.earliest for customer in self.customers)
        if has_rule and self.geography.on_globe and not self.geography.has_durations:
            for index, vehicle in enumerate(self.vehicle_types):
                if vehicle.speed is None:
                    detail = "speed (km per unit of time) is required, since lat and lon come with a time rule"
                    yield Fault(
                        f"/vehicle_types/{index}/speed", f"vehicle_types[{index}] (id {vehicle.id!r}): {detail}"
                    )


class Stop(Record):
    id: Id
    quantity: Amount
    """Units delivered here."""


class Route(Record):
    vehicle_type: Id
    depot: Id
    stops: list[Stop]


class RoutingPlan(Record):
    routes: list[Route]
