"""The records and fields of a last-mile problem."""

from functools import cached_property
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from supplysync.model.fields import (
    AS_CAPACITY,
    AS_COUNT,
    AS_CUSTOMERS,
    AS_DEMAND,
    AS_DEPOTS,
    AS_SERVICE_TIME,
    Dimension,
)
from supplysync.model.places import Place, PlaceTables, Travel
from supplysync.model.places.geography import Geography
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Amount, Clock, Id, Natural, Positive, Record


class Recipient(Place):
    demand: Annotated[Amount, Dimension("quantity"), AS_DEMAND]
    """The size of its parcel, in the unit of the capacities."""
    parking_site: Id | None = None
    """The only site it may be served from. Without this, any."""
    service_time: Annotated[Clock, Dimension("time", "stop"), AS_SERVICE_TIME] = 0
    """Time that the courier spends there after arriving."""


class Van(Record):
    capacity: Annotated[Positive, Dimension("quantity"), AS_CAPACITY]
    """Units."""
    speed: Annotated[Positive | None, Dimension("distance/hour")] = None
    """Distance per unit of time, or per hour with `units.time`. Required unless `travel` gives the times."""
    fixed_cost: Annotated[Amount, Dimension("money")]
    """Money per van used."""
    cost_per_distance: Annotated[Amount, Dimension("money/distance")]
    """Money per unit of distance driven."""
    max_crew: Annotated[Natural, Dimension("count")]
    """Couriers that one van can take."""
    count: Annotated[Natural | None, Dimension("count"), AS_COUNT] = None
    """Vans over all depots."""


class Courier(Record):
    capacity: Annotated[Positive, Dimension("quantity"), AS_CAPACITY]
    """Units that one trip on foot can carry."""
    speed: Annotated[Positive, Dimension("distance/hour")]
    """Distance walked per unit of time, or per hour with `units.time`."""
    cost: Annotated[Amount, Dimension("money")]
    """Money per courier in a crew."""
    count: Annotated[Natural | None, Dimension("count"), AS_COUNT] = None
    """Couriers over all vans."""


class LastMileInputs(RoadProblem):
    """The fields of a problem, each valid alone."""

    has_clock: ClassVar[bool] = True

    kind: Literal["last_mile"]
    depots: Annotated[list[Place], AS_DEPOTS] = Field(min_length=1)
    parking_sites: list[Place] = Field(min_length=1)
    customers: Annotated[list[Recipient], AS_CUSTOMERS]
    vehicle: Van
    courier: Courier
    waiting_cost: Annotated[Amount, Dimension("money/time")]
    """Money per customer per unit of time until the courier arrives."""
    max_duration: Annotated[Clock | None, Dimension("time", "shift")] = None
    """All vans leave at time 0 and are back by this time."""
    travel: Travel = Travel()
    """For vans only; walks are always direct."""

    @property
    def driven_tables(self) -> PlaceTables:
        return {"parking_sites": self.parking_sites, "depots": self.depots}

    @cached_property
    def roads(self) -> Geography:
        """The parking sites come first, then the depots."""
        return self.driven_geography()

    @cached_property
    def paths(self) -> Geography:
        """The parking sites come first, then the customers."""
        return Geography([*self.parking_sites, *self.customers], Travel(), self.units)

    @property
    def driving_speed(self) -> float:
        """Per unit of time."""
        return (self.vehicle.speed or 1) / self.units.per_hour

    @property
    def walking_speed(self) -> float:
        """Per unit of time."""
        return self.courier.speed / self.units.per_hour

    @property
    def largest_crew(self) -> int:
        return min(self.vehicle.max_crew, self.courier.count or self.vehicle.max_crew)
