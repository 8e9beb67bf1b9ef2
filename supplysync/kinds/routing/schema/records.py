"""The records of a routing problem."""

from math import inf
from typing import Annotated

from pydantic import Field

from supplysync.kinds.routing.schema.loads import Capacity, Load
from supplysync.model.fields import (
    AS_CAPACITY,
    AS_COUNT,
    AS_DEMAND,
    AS_DESTINATION,
    AS_EARLIEST,
    AS_LATEST,
    AS_ORIGIN,
    AS_SERVICE_TIME,
    Dimension,
)
from supplysync.model.places import Coordinate, Latitude, Longitude, Place, Travel
from supplysync.model.records import Amount, Clock, Id, Natural, Positive, Record, Whole, omissible
from supplysync.model.trucks import Truck

Window = tuple[float, float]


class Depot(Place):
    earliest: Annotated[Clock | None, Dimension("time", "instant"), AS_EARLIEST] = None
    """No route leaves before this time."""
    latest: Annotated[Clock | None, Dimension("time", "instant"), AS_LATEST] = None
    """Every route that reloads or ends here arrives by this time."""
    loading_time: Annotated[Clock, Dimension("time", "stop")] = omissible(0)
    """Time that loading takes before each trip."""


class Customer(Place):
    demand: Annotated[Load | None, Dimension("quantity"), AS_DEMAND] = None
    """Units to deliver, as a number or by measure. Required, unless it has a `pickup` or is in a shipment."""
    pickup: Annotated[Load | None, Dimension("quantity")] = omissible(None)
    """Units to take back to the depot, as a number or by measure."""
    service_time: Annotated[Clock, Dimension("time", "stop"), AS_SERVICE_TIME] = 0
    """Time that each visit takes."""
    earliest: Annotated[Clock | None, Dimension("time", "instant"), AS_EARLIEST] = None
    """Service starts no sooner; waiting is free."""
    latest: Annotated[Clock | None, Dimension("time", "instant"), AS_LATEST] = None
    """Service starts no later."""
    windows: Annotated[
        list[Annotated[list[Clock], Field(min_length=2, max_length=2)]], Dimension("time", "instant")
    ] = omissible([], max_length=100)
    """Times [from, to], in rising order. Service starts within one. They lie within `earliest` and `latest`."""
    ready: Annotated[Clock | None, Dimension("time", "instant")] = omissible(None)
    """The time at which its goods are at the depot. Its trip is loaded no sooner."""
    needs: list[Id] = omissible([], max_length=100)
    """The skills that its vehicle must have."""
    location: Id | None = omissible(None)
    """Its row in `travel.ids`, which others may share. Default: its id."""
    skip_penalty: Annotated[Amount | None, Dimension("money")] = None
    """Money for leaving it out. Without this it must be served."""
    late_penalty: Annotated[Amount | None, Dimension("money/hour")] = omissible(None)
    """With this, service may start after its last window, at this price per unit of time, or per hour with
    `units.time`."""
    max_late: Annotated[Clock | None, Dimension("time", "stop")] = omissible(None)
    """The most by which it may be late."""
    parking_time: Annotated[Clock, Dimension("time", "stop")] = omissible(0)
    """Time spent on arriving, unless the vehicle is at that place already."""
    usual_vehicle: Id | None = omissible(None)
    """The vehicle type that it expects."""
    change_penalty: Annotated[Amount | None, Dimension("money")] = omissible(None)
    """Money for being served by another type than its `usual_vehicle`."""
    max_visits: Annotated[Natural | None, Dimension("count")] = omissible(None)
    """The most visits that may share its demand."""
    promised: Annotated[Clock | None, Dimension("time", "instant")] = omissible(None)
    """The time that it was last told. This is no rule: a plan only lists who must be told anew."""
    collected: bool = omissible(False, strict=True)
    """If true, its goods came on board at another customer, so they are fetched from a vehicle that is lost."""

    @property
    def matrix_id(self) -> str:
        return self.location or self.id

    @property
    def open_times(self) -> list[Window]:
        """Its windows, in whichever way they were given. Without any there is one, from 0 to infinity."""
        if self.windows:
            return [(opens, closes) for opens, closes in self.windows]
        return [(self.earliest or 0.0, inf if self.latest is None else self.latest)]

    @property
    def allowed_times(self) -> list[Window]:
        """Its windows, with the last as long as lateness allows."""
        *earlier, (opens, closes) = self.open_times
        late = 0.0 if self.late_penalty is None else inf if self.max_late is None else self.max_late
        return [*earlier, (opens, closes + late)]


class DriverBreak(Record):
    duration: Annotated[Clock, Dimension("time", "stop")]
    """Time that the break takes."""
    earliest: Annotated[Clock, Dimension("time", "instant")]
    """The break starts no sooner."""
    latest: Annotated[Clock, Dimension("time", "instant")]
    """The break starts no later."""
    from_departure: bool = omissible(False, strict=True)
    """If true, `earliest` and `latest` count from the route's departure."""

    def on_the_clock(self, departure: float) -> "DriverBreak":
        if not self.from_departure:
            return self
        return DriverBreak.model_construct(
            duration=self.duration, earliest=departure + self.earliest, latest=departure + self.latest
        )


class Start(Record):
    x: Annotated[Coordinate | None, Dimension("distance", "coordinate")] = omissible(None)
    """With `start.y`: where a vehicle that is under way is at its `earliest`."""
    y: Annotated[Coordinate | None, Dimension("distance", "coordinate")] = omissible(None)
    """See `start.x`."""
    lat: Annotated[Latitude | None, Dimension("degree", "coordinate")] = omissible(None)
    """With `start.lon`: the same in degrees north."""
    lon: Annotated[Longitude | None, Dimension("degree", "coordinate")] = omissible(None)
    """Degrees east."""
    location: Id | None = omissible(None)
    """The same as a row in `travel.ids`."""


class StartPlace(Place):
    """A start among the problem's other places."""

    location: Id | None = None
    type_number: int

    @property
    def matrix_id(self) -> str:
        return self.location or self.id

    def origin(self, table: str, index: int) -> tuple[str, str]:
        return f"/vehicle_types/{self.type_number}/start", f"the {self.id}"


class Traffic(Record):
    earliest: Annotated[Clock, Dimension("time", "instant"), AS_EARLIEST]
    """The traffic begins."""
    latest: Annotated[Clock, Dimension("time", "instant"), AS_LATEST]
    """It ends."""
    pace: Annotated[float, Field(ge=0.001, le=1000, strict=True), Dimension("share")]
    """Meanwhile all driving takes this many times as long."""


class RoutingTravel(Travel):
    traffic: list[Traffic] = omissible([], max_length=200)
    """Times of day at which driving is slower or faster. They do not overlap."""


class VehicleType(Truck):
    capacity: Annotated[Capacity, Dimension("quantity"), AS_CAPACITY]  # type: ignore[assignment]
    """Units, as a number or by measure."""
    count: Annotated[Whole | None, Dimension("count"), AS_COUNT] = None
    """Vehicles of this type over all depots; each drives one route."""
    depot: Id | None = None
    """The only depot that this type may start from."""
    speed: Annotated[Positive | None, Dimension("distance/hour")] = None
    """Distance per unit of time, or per hour with `units.time`. It defaults to 1, but a time rule requires it beside
    `lat` and `lon`, `units`, or another type's speed."""
    max_duration: Annotated[Clock | None, Dimension("time", "shift")] = None
    """Time from departure to the route's end, with waiting and breaks."""
    earliest: Annotated[Clock | None, Dimension("time", "instant"), AS_EARLIEST] = omissible(None)
    """The shift starts at this time."""
    latest: Annotated[Clock | None, Dimension("time", "instant"), AS_LATEST] = omissible(None)
    """The route ends by this time."""
    end_depot: Id | None = omissible(None)
    """The depot at which the route ends. Default: where it began."""
    returns: bool = omissible(True, strict=True)
    """If false, the route ends at its last customer."""
    cost_per_time: Annotated[Amount, Dimension("money/hour")] = omissible(0)
    """Money per unit of time, or per hour with `units.time`, from departure to the route's end."""
    pace: Annotated[Positive, Field(le=1000), Dimension("share")] = omissible(1)
    """Driving takes this many times as long as usual."""
    max_distance: Annotated[Amount | None, Dimension("distance")] = omissible(None)
    """Distance over all of a route's trips."""
    max_stops: Annotated[Whole | None, Dimension("count")] = omissible(None)
    """Visits over all of a route's trips."""
    max_trips: Annotated[Natural, Dimension("count")] = omissible(1)
    """Trips in one route. Between two, the vehicle reloads at the depot where it began."""
    skills: list[Id] = omissible([], max_length=1000)
    """What it has that customers may need."""
    breaks: list[DriverBreak] = omissible([], max_length=20)
    """The driver's breaks, in order."""
    overtime_after: Annotated[Clock | None, Dimension("time", "shift")] = omissible(None)
    """A route's time beyond this is overtime."""
    overtime_cost: Annotated[Amount | None, Dimension("money/hour")] = omissible(None)
    """Money per unit of overtime, or per hour with `units.time`, on top of `cost_per_time`."""
    start: Start | None = omissible(None)
    """With this, the type is one vehicle that is under way, and is here at its `earliest`."""
    on_board: list[Id] = omissible([])
    """The customers whose demand it has on board at its `start`."""
    carrying: Annotated[Load | None, Dimension("quantity")] = omissible(None)
    """What else it has on board there, to bring back."""

    @property
    def vehicles(self) -> int | None:
        return 1 if self.start else self.count


class Shipment(Record):
    origin: Annotated[Id, AS_ORIGIN]
    """The customer at which the load comes on."""
    destination: Annotated[Id, AS_DESTINATION]
    """The customer at which it comes off, later on the same trip."""
    load: Annotated[Load, Dimension("quantity")]
    """Units, as a number or by measure."""
    skip_penalty: Annotated[Amount | None, Dimension("money")] = None
    """Money for leaving both customers out. Without this it must be carried."""


class Pin(Record):
    vehicle_type: Id
    """The row takes one vehicle of this type."""
    stops: list[Id] = Field(min_length=1)
    """The customers that this vehicle visits first, in order."""


# The fields that make a problem a working day once they leave their defaults, by table.
DAY_FIELDS = {
    "depots": ("loading_time",),
    "customers": (
        *("pickup", "windows", "ready", "needs", "location"),
        *("late_penalty", "parking_time", "change_penalty", "max_visits"),
    ),
    "vehicle_types": (
        *("earliest", "latest", "end_depot", "returns", "cost_per_time", "pace"),
        *("max_distance", "max_stops", "max_trips", "skills", "breaks", "overtime_cost", "start"),
    ),
}
