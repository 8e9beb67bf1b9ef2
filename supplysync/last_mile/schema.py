"""A last-mile problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

from pydantic import Field

from supplysync.common.errors import Fault
from supplysync.common.geography import Geography
from supplysync.common.places import Place, PlaceTables, Travel, travel_faults
from supplysync.common.records import Amount, Id, Natural, Positive, Problem, Record, Whole, duplicate_ids


class Recipient(Place):
    demand: Amount
    """The size of its parcel, in the unit of the capacities."""
    parking_site: Id | None = None
    """The only site it may be served from. Without this, any."""
    service_time: Amount = 0
    """Time that the courier spends there after arriving."""


class Van(Record):
    capacity: Positive
    """Units."""
    speed: Positive | None = None
    """Distance per unit of time. Required unless `travel.durations` is given."""
    fixed_cost: Amount
    """Money per van used."""
    cost_per_distance: Amount
    """Money per unit of distance driven."""
    max_crew: Natural
    """Couriers that one van can take."""
    count: Natural | None = None
    """Vans over all depots."""


class Courier(Record):
    capacity: Positive
    """Units that one trip on foot can carry."""
    speed: Positive
    """Distance walked per unit of time."""
    cost: Amount
    """Money per courier in a crew."""
    count: Natural | None = None
    """Couriers over all vans."""


class LastMileProblem(Problem):
    """Vans park, and their couriers deliver on foot."""

    kind: Literal["last_mile"]
    depots: list[Place] = Field(min_length=1)
    parking_sites: list[Place] = Field(min_length=1)
    customers: list[Recipient]
    vehicle: Van
    courier: Courier
    waiting_cost: Amount
    """Money per customer per unit of time until the courier arrives."""
    max_duration: Amount | None = None
    """All vans leave at time 0 and are back by this time."""
    travel: Travel = Travel()
    """For vans only; walks are always direct."""

    @cached_property
    def roads(self) -> Geography:
        """The parking sites come first, then the depots."""
        return Geography([*self.parking_sites, *self.depots], self.travel)

    @cached_property
    def paths(self) -> Geography:
        """The parking sites come first, then the customers."""
        return Geography([*self.parking_sites, *self.customers], Travel())

    @property
    def largest_crew(self) -> int:
        return min(self.vehicle.max_crew, self.courier.count or self.vehicle.max_crew)

    def faults(self) -> Iterator[Fault]:
        from supplysync.last_mile.obstacles import service_faults

        driven: PlaceTables = {"depots": self.depots, "parking_sites": self.parking_sites}
        walked: PlaceTables = {"parking_sites": self.parking_sites, "customers": self.customers}
        yield from (
            list(self._record_faults()) or list(travel_faults(driven, self.travel, walked)) or service_faults(self)
        )

    def _record_faults(self) -> Iterator[Fault]:
        for table in ("depots", "parking_sites", "customers"):
            yield from duplicate_ids(table, getattr(self, table))
        if self.vehicle.speed is None and self.travel.durations is None:
            yield Fault("/vehicle/speed", "vehicle.speed is required unless travel.durations is given")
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
