"""What follows from a replenishment plan."""

from supplysync.common.details import Delivery, PartyCosts, ProductionDetails


class ReplenishmentDetails(ProductionDetails):
    horizon: int
    """The days after which the schedule repeats."""
    deliveries: list[Delivery]
    parties: list[PartyCosts]
