"""A production line's part of a plan's `details`."""

from typing import Annotated, cast

from pydantic import Field

from supplysync.model.details import Detail, KindDetails
from supplysync.timetable.production import Production


class ProductionRun(Detail):
    start: float
    """A day; it may lie before day 0."""
    end: float
    quantity: float


class ProductionDetails(KindDetails):
    production_runs: list[ProductionRun]
    stock_curve: Annotated[list[list[float]], Field(description="Corners [day, stock], from day 0 to the horizon.")]


def production_details(production: Production) -> ProductionDetails:
    return cast(ProductionDetails, production.details())
