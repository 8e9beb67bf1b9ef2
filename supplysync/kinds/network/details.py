"""What follows from a network plan."""

from supplysync.model.details import Delivery, PartyCosts
from supplysync.timetable.production import ProductionDetails


class WarehouseDelivery(Delivery):
    throughput: float
    """Units per day."""


class RetailerDelivery(Delivery):
    warehouse: str


class InventoryDetails(ProductionDetails):
    """A network's production and deliveries, however they are shipped."""

    horizon: int
    """The days after which the schedule repeats."""
    warehouses: list[WarehouseDelivery]
    deliveries: list[RetailerDelivery]


class NetworkDetails(InventoryDetails):
    parties: list[PartyCosts]
