"""What follows from a network routing plan."""

from typing import Literal

from supplysync.kinds.network.details import NetworkDetails
from supplysync.model.details import Detail

Direction = Literal["inbound", "outbound"]


class TruckStop(Detail):
    id: str
    quantity: float


class TruckRouteDetails(Detail):
    echelon: Direction
    """`inbound` leaves the manufacturer, and `outbound` a warehouse."""
    origin: str
    vehicle_type: str
    days: list[int]
    load: float
    utilisation: float
    """Load / capacity."""
    distance: float
    cost: float
    """Money each time that it is driven."""
    stops: list[TruckStop]


class FleetNeed(Detail):
    echelon: Direction
    vehicle_type: str
    vehicles: int
    """Enough for each origin's busiest day."""
    routes: int
    """Driven within the horizon."""


class NetworkRoutingDetails(NetworkDetails):
    routes: list[TruckRouteDetails]
    fleet: list[FleetNeed]
