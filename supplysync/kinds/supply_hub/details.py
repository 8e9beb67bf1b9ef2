"""What follows from a supply hub plan."""

from supplysync.model.details import AboutRecord, Detail, KindDetails, PartyCosts


class ManufacturerTiming(AboutRecord):
    id: str
    cycle: float
    """Time between its deliveries."""
    hub_cycle: float
    """Time between the hub's reorders for it."""


class SupplyQuantities(Detail):
    supplier: str
    manufacturer: str
    delivery_quantity: float
    """Units from the hub to the manufacturer."""
    shipment_quantity: float
    """Units from the supplier to the hub."""
    batch_quantity: float
    """Units that the supplier makes or buys at once."""
    batch_cycle: float


class SupplyHubDetails(KindDetails):
    manufacturers: list[ManufacturerTiming]
    supplies: list[SupplyQuantities]
    parties: list[PartyCosts]
