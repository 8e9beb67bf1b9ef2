"""What follows from a multi-period plan."""

from typing import Literal

from supplysync.model.details import AboutRecord, Detail, KindDetails


class ServiceSummary(Detail):
    cost: float
    """Without `missed_service`."""
    cost_per_unit: float
    service_level: float
    """The share of units that are on time."""
    on_time: float
    """Units, as are `late` and `short`."""
    late: float
    short: float


class ScenarioSummary(ServiceSummary, AboutRecord):
    id: str
    probability: float
    costs: dict[str, float]


class ClosingStock(Detail):
    scenario: str
    period: int
    distributor: str
    stock: float
    """Units at the period's end."""


class OrderOutcome(Detail):
    scenario: str
    period: int
    retailer: str
    quantity: float
    status: Literal["on_time", "late", "short"]
    distributor: str | None
    """Null if it is short, as are `day` and `arrival`."""
    day: int | None
    """The day of the period on which it leaves."""
    arrival: int | None


class MultiPeriodDetails(KindDetails):
    overall: ServiceSummary
    """Weighted by the scenarios' probabilities."""
    scenarios: list[ScenarioSummary]
    stock: list[ClosingStock]
    orders: list[OrderOutcome]
