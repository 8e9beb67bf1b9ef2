"""A truck that delivers on round trips, and what a trip costs."""

from collections.abc import Sequence
from itertools import accumulate
from math import fsum, isclose
from typing import Annotated

from supplysync.model.fields import AS_CAPACITY, Dimension
from supplysync.model.pricing import TOLERANCE, Pricing, all_allowed, exceeds
from supplysync.model.records import Amount, Id, Named, Positive, Record


class Truck(Named):
    capacity: Annotated[Positive, Dimension("quantity"), AS_CAPACITY]
    """Units."""
    fixed_cost: Annotated[Amount, Dimension("money")] = 0
    """Money per route."""
    cost_per_distance: Annotated[Amount, Dimension("money/distance")] = 1
    """Money per unit of distance."""
    cost_per_load_distance: Annotated[Amount, Dimension("money/quantity/distance")] = 0
    """Money per unit on board per unit of distance."""


class Stop(Record):
    id: Id
    quantity: Amount
    """Units delivered here."""


def price_trip(
    pricing: Pricing, pointer: str, truck: Truck, origin: str, stops: Sequence[Stop], legs: Sequence[float]
) -> dict[str, float] | None:
    """The costs of one round trip that only delivers, or None if it uses a forbidden leg."""
    load = fsum(stop.quantity for stop in stops)
    if exceeds(load, truck.capacity):
        detail = f"{pointer[1:]} carries {load:.10g}, above the capacity of {truck.id!r}, {truck.capacity:.10g}"
        pricing.violate("capacity", pointer, detail)
    if not all_allowed(pricing, pointer, [origin, *(stop.id for stop in stops), origin], legs):
        return None
    hauled = fsum(stop.quantity * way for stop, way in zip(stops, accumulate(legs), strict=False))
    return {
        "fixed": truck.fixed_cost,
        "distance": truck.cost_per_distance * fsum(legs),
        "load": truck.cost_per_load_distance * hauled,
    }


def same_quantity(delivered: float, due: float) -> bool:
    return isclose(delivered, due, rel_tol=1000 * TOLERANCE)
