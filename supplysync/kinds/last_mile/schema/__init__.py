"""A last-mile problem and its plan."""

from collections.abc import Iterator

from supplysync.kinds.last_mile.schema.inputs import LastMileInputs
from supplysync.kinds.last_mile.schema.obstacles import service_faults
from supplysync.model.errors import Fault
from supplysync.model.places import PlaceTables, travel_faults
from supplysync.model.records import Id, Record, Whole, duplicate_ids


class LastMileProblem(LastMileInputs):
    """Vans park, and their couriers deliver on foot."""

    def faults(self) -> Iterator[Fault]:
        driven: PlaceTables = {"depots": self.depots, "parking_sites": self.parking_sites}
        walked: PlaceTables = {"parking_sites": self.parking_sites, "customers": self.customers}
        yield from (
            list(self._record_faults())
            or list(travel_faults(driven, self.travel, walked))
            or ([] if self.awaits_roads else service_faults(self))
        )

    def _record_faults(self) -> Iterator[Fault]:
        for table in ("depots", "parking_sites", "customers"):
            yield from duplicate_ids(table, getattr(self, table))
        if self.vehicle.speed is None and not self.has_durations:
            detail = "vehicle.speed is required unless travel.durations is given, or travel.roads with units.time"
            yield Fault("/vehicle/speed", detail)
        sites = {None, *(site.id for site in self.parking_sites)}
        for index, customer in enumerate(self.customers):
            if customer.parking_site not in sites:
                detail = f"customers[{index}] (id {customer.id!r}): unknown parking_site {customer.parking_site!r}"
                yield Fault(f"/customers/{index}/parking_site", detail)


class ParkingStop(Record):
    id: Id
    """A parking site."""
    couriers: list[list[list[Id]]]
    """For each courier who walks, the trips in order, each a list of customers."""


class VanRoute(Record):
    depot: Id
    crew: Whole
    """Couriers on board."""
    stops: list[ParkingStop]


class LastMilePlan(Record):
    routes: list[VanRoute]
