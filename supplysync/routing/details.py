"""What follows from a routing plan."""

from typing import NotRequired

from typing_extensions import TypedDict

from supplysync.common.details import Detail

# A class cannot have a field of this name.
_Return = TypedDict("_Return", {"return": float})


class StopDetails(Detail):
    id: str
    quantity: float
    arrival: float
    start: float
    """When service starts, after any wait."""
    departure: float
    load: float
    """Units still on board on leaving."""


class RouteDetails(Detail, _Return):
    vehicle_type: str
    depot: str
    load: float
    utilisation: float
    """Load / capacity."""
    distance: float
    departure: float
    duration: float
    """From `departure` to `return`."""
    stops: list[StopDetails]
    cost: float


class VehicleUse(Detail):
    id: str
    used: int
    count: int | None
    """Null if there is no limit."""


class SkipReason(Detail):
    id: str
    reason: str


class RoutingDetails(Detail):
    routes: list[RouteDetails]
    vehicle_types: list[VehicleUse]
    skipped: list[str]
    """The customers that are left out at their `skip_penalty`."""
    skip_reasons: NotRequired[list[SkipReason]]
    """Absent if a route breaks a rule."""
