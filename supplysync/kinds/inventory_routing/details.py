"""What follows from an inventory routing plan."""

from typing import NotRequired

from supplysync.model.details import AboutRecord, Detail, KindDetails, PartyCosts


class FillDetail(AboutRecord):
    id: str
    quantity: float
    level_before: float
    level_after: float
    arrival: NotRequired[float]
    """The times are there if the vehicles have a speed, or time has a rule."""
    start: NotRequired[float]
    departure: NotRequired[float]


class FillRouteDetail(Detail):
    date: str
    vehicle_type: str
    load: float
    utilisation: float
    distance: float
    cost: float
    departure: NotRequired[float]
    """When loading begins."""
    end: NotRequired[float]
    stops: list[FillDetail]


class TankDetail(AboutRecord):
    """Each list has a number for each of `dates`."""

    id: str
    visits: int
    first_visit: str | None
    delivered: float
    lost: float
    risk: float | None
    """The chance that it runs dry before its first visit, or within the plan if it has none. Null without a past."""
    demand: list[float]
    min_stock: list[float]
    closing: list[float]
    risk_by_day: NotRequired[list[float]]
    """The chance that it has run dry by each day's close, if the plan is never made anew."""
    error_by_day: NotRequired[list[float]]
    """The standard deviation of all its demand up to each day's close."""


class InventoryRoutingDetails(KindDetails):
    dates: list[str]
    routes: list[FillRouteDetail]
    customers: list[TankDetail]
    depot_closing: list[float] | None
    """Null if the depot never runs out."""
    parties: list[PartyCosts]
