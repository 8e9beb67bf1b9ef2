"""What follows from a replenishment plan."""

from supplysync.model.details import Delivery, PartyCosts
from supplysync.timetable.production import ProductionDetails


class ReplenishmentDetails(ProductionDetails):
    horizon: int
    """The days after which the schedule repeats."""
    deliveries: list[Delivery]
    parties: list[PartyCosts]
