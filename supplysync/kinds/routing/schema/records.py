"""The records of a routing problem."""

from math import inf
from typing import Annotated

from pydantic import Field

from supplysync.kinds.routing.schema.loads import Capacity, Load
from supplysync.model.places import Place
from supplysync.model.records import Amount, Clock, Id, Natural, Positive, Record, Whole, omissible
from supplysync.model.trucks import Truck

Window = tuple[float, float]


class Depot(Place):
    earliest: Clock | None = None
    """No route leaves before this time."""
    latest: Clock | None = None
    """Every route that reloads or ends here arrives by this time."""
    loading_time: Clock = omissible(0)
    """Time that loading takes before each trip."""


class Customer(Place):
    demand: Load | None = None
    """Units to deliver, as a number or by measure. Required, unless it has a `pickup` or is in a shipment."""
    pickup: Load | None = omissible(None)
    """Units to take back to the depot, as a number or by measure."""
    service_time: Clock = 0
    """Time that each visit takes."""
    earliest: Clock | None = None
    """Service starts no sooner; waiting is free."""
    latest: Clock | None = None
    """Service starts no later."""
    windows: list[Annotated[list[Clock], Field(min_length=2, max_length=2)]] = omissible([], max_length=100)
    """Times [from, to], in rising order. Service starts within one. They replace `earliest` and `latest`."""
    ready: Clock | None = omissible(None)
    """The time at which its goods are at the depot. Its trip is loaded no sooner."""
    needs: list[Id] = omissible([], max_length=100)
    """The skills that its vehicle must have."""
    location: Id | None = omissible(None)
    """Its row in `travel.ids`, which others may share. Default: its id."""
    skip_penalty: Amount | None = None
    """Money for leaving it out. Without this it must be served."""

    @property
    def matrix_id(self) -> str:
        return self.location or self.id

    @property
    def open_times(self) -> list[Window]:
        """Its windows, in whichever way they were given. Without any there is one, from 0 to infinity."""
        if self.windows:
            return [(opens, closes) for opens, closes in self.windows]
        return [(self.earliest or 0.0, inf if self.latest is None else self.latest)]


class DriverBreak(Record):
    duration: Clock
    """Time that the break takes."""
    earliest: Clock
    """The break starts no sooner."""
    latest: Clock
    """The break starts no later."""


class VehicleType(Truck):
    capacity: Capacity  # type: ignore[assignment]
    """Units, as a number or by measure."""
    count: Whole | None = None
    """Vehicles of this type over all depots; each drives one route."""
    depot: Id | None = None
    """The only depot that this type may start from."""
    speed: Positive | None = None
    """Distance per unit of time, or per hour with `units.time`. It defaults to 1, except that `lat` and `lon` with a
    time rule require it."""
    max_duration: Clock | None = None
    """Time from departure to the route's end, with waiting and breaks."""
    earliest: Clock | None = omissible(None)
    """The shift starts at this time."""
    latest: Clock | None = omissible(None)
    """The route ends by this time."""
    end_depot: Id | None = omissible(None)
    """The depot at which the route ends. Default: where it began."""
    returns: bool = omissible(True, strict=True)
    """If false, the route ends at its last customer."""
    cost_per_time: Amount = omissible(0)
    """Money per unit of time, or per hour with `units.time`, from departure to the route's end."""
    pace: Annotated[Positive, Field(le=1000)] = omissible(1)
    """Driving takes this many times as long as usual."""
    max_distance: Amount | None = omissible(None)
    """Distance over all of a route's trips."""
    max_stops: Natural | None = omissible(None)
    """Visits over all of a route's trips."""
    max_trips: Natural = omissible(1)
    """Trips in one route. Between two, the vehicle reloads at the depot where it began."""
    skills: list[Id] = omissible([], max_length=1000)
    """What it has that customers may need."""
    breaks: list[DriverBreak] = omissible([], max_length=20)
    """The driver's breaks, in order."""


class Shipment(Record):
    origin: Id
    """The customer at which the load comes on."""
    destination: Id
    """The customer at which it comes off, later on the same trip."""
    load: Load
    """Units, as a number or by measure."""
    skip_penalty: Amount | None = None
    """Money for leaving both customers out. Without this it must be carried."""


class Pin(Record):
    vehicle_type: Id
    """The row takes one vehicle of this type."""
    stops: list[Id] = Field(min_length=1)
    """The customers that this vehicle visits first, in order."""


# The fields that make a problem a working day once they leave their defaults, by table.
DAY_FIELDS = {
    "depots": ("loading_time",),
    "customers": ("pickup", "windows", "ready", "needs", "location"),
    "vehicle_types": (
        *("earliest", "latest", "end_depot", "returns", "cost_per_time", "pace"),
        *("max_distance", "max_stops", "max_trips", "skills", "breaks"),
    ),
}
