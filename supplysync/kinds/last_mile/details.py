"""What follows from a last-mile plan."""

from typing_extensions import TypedDict

from supplysync.model.details import AboutRecord, Detail, KindDetails

# A class cannot have a field of this name.
_Return = TypedDict("_Return", {"return": float})


class ParkingDetails(AboutRecord):
    id: str
    arrival: float
    departure: float
    """When the last courier is back."""
    quantity: float


class VanDetails(Detail, _Return):
    depot: str
    crew: int
    load: float
    distance: float
    stops: list[ParkingDetails]


class CourierTrip(Detail):
    van: int
    parking_site: str
    courier: int
    trip: int


class CustomerArrival(CourierTrip, AboutRecord):
    """`van`, `courier` and `trip` count from 1."""

    id: str
    arrival: float


class LastMileDetails(KindDetails):
    routes: list[VanDetails]
    customers: list[CustomerArrival]
