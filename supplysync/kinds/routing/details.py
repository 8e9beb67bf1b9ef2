"""What follows from a routing plan."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from supplysync.model.details import AboutRecord, Detail, KindDetails

# A class cannot have a field of this name.
_Return = TypedDict("_Return", {"return": float})
_Break = TypedDict("_Break", {"break": int})


class StopDetails(AboutRecord):
    id: str
    quantity: float | dict[str, float]
    """Delivered from the depot. Like every load here, it is a map if the problem's loads are."""
    arrival: float
    start: float
    """When service starts, after any wait."""
    departure: float
    load: float | dict[str, float]
    """Units on board on leaving."""
    trip: NotRequired[int]
    """Counted from 1 within the route."""
    waiting: NotRequired[float]
    """Time spent idle since the last stop, breaks aside."""
    window: NotRequired[list[float | None]]
    """The window [from, to] in which service starts, if it has one. Null is no end."""
    late: NotRequired[float]
    """How long after that window service starts, if it does so at a price."""


class TripDetails(Detail, _Return):
    loading: float
    """When loading starts, after any wait for goods."""
    departure: float
    """When the vehicle drives off."""
    visits: int
    distance: float
    load: float | dict[str, float]
    """Units on board on driving off."""


class BreakDetails(Detail, _Break):
    start: float
    end: float
    stops_before: int
    """How many of the route's `stops` are done when it starts."""


class RouteDetails(Detail, _Return):
    vehicle_type: str
    depot: str
    load: float | dict[str, float]
    """Units taken from the depot, over all trips."""
    utilisation: float
    """Load / capacity, at the point and in the measure where that is highest."""
    distance: float
    departure: float
    duration: float
    """From `departure` to `return`, which is the route's end, wherever that is."""
    stops: list[StopDetails]
    """The visits to customers."""
    cost: float
    end_depot: NotRequired[str | None]
    """Null if the route ends at its last customer."""
    trips: NotRequired[list[TripDetails]]
    breaks: NotRequired[list[BreakDetails]]


class VehicleUse(AboutRecord):
    id: str
    used: int
    count: int | None
    """Null if there is no limit."""


class SkipReason(AboutRecord):
    id: str
    reason: str


class Notice(Detail):
    to: Literal["driver", "customer"]
    id: str
    """Of the driver's vehicle type, or of the customer."""
    text: str


class RoutingDetails(KindDetails):
    routes: list[RouteDetails]
    vehicle_types: list[VehicleUse]
    skipped: list[str]
    """The customers that are left out at their `skip_penalty`, or at their shipment's."""
    skip_reasons: NotRequired[list[SkipReason]]
    """Absent if a route breaks a rule."""
    notices: NotRequired[list[Notice]]
    """Who must be told what, if any customer has a `promised` time."""
