"""What follows from a perishable plan."""

from supplysync.common.details import Detail


class TripTiming(Detail):
    trip: int
    """Counted from 1."""
    vehicle: int
    manufacturer: str
    departure: float
    pickup: float
    delivery: float
    load: float


class JobTiming(Detail):
    id: str
    manufacturer: str
    trip: int
    start: float
    finish: float
    delivery: float
    remaining_life: float | None
    """On delivery; null without a lifespan."""


class PerishableDetails(Detail):
    trips: list[TripTiming]
    jobs: list[JobTiming]
