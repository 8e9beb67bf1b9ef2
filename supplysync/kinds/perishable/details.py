"""What follows from a perishable plan."""

from supplysync.model.details import AboutRecord, Detail, KindDetails


class TripTiming(Detail):
    trip: int
    """Counted from 1."""
    vehicle: int
    manufacturer: str
    departure: float
    pickup: float
    delivery: float
    load: float


class JobTiming(AboutRecord):
    id: str
    manufacturer: str
    trip: int
    start: float
    finish: float
    delivery: float
    remaining_life: float | None
    """On delivery; null without a lifespan."""


class PerishableDetails(KindDetails):
    trips: list[TripTiming]
    jobs: list[JobTiming]
