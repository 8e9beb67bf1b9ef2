"""A network problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from math import fsum, inf
from typing import Literal

import numpy as np
from pydantic import Field

from supplysync.common.arrays import Floats, floats
from supplysync.common.cautions import PlacedProblem
from supplysync.common.cycles import Horizon, Stockist, clashing_cycle_ranges, empty_cycle_ranges
from supplysync.common.errors import Fault
from supplysync.common.geography import Geography
from supplysync.common.places import Place, PlaceTables, Travel, travel_faults
from supplysync.common.pricing import TOLERANCE, exceeds
from supplysync.common.production import Producer
from supplysync.common.records import Amount, Id, Natural, Record, Whole, duplicate_ids


class Factory(Producer, Place):
    """The manufacturer."""


class Warehouse(Place):
    operating_cost: Amount
    """Money per day while it is open."""
    order_cost: Amount
    """Money per order."""
    holding_cost: Amount
    """Money per unit in stock per day."""
    max_throughput: Amount | None = None
    """Units per day: a limit on the sum of its retailers' demand rates."""


class Retailer(Stockist, Place):
    pass


class Echelons(PlacedProblem):
    """A manufacturer, possible warehouses and retailers, however shipping is priced."""

    manufacturer: Factory
    warehouses: list[Warehouse] = Field(min_length=1)
    retailers: list[Retailer] = Field(min_length=1)
    dwell_days: Whole = 1
    """Days that goods spend in a warehouse before they can leave."""
    max_horizon: Horizon = 365
    """The longest production cycle, in days."""
    travel: Travel = Travel()

    @property
    def demand(self) -> float:
        return fsum(retailer.demand_rate for retailer in self.retailers)

    @property
    def capacities(self) -> Floats:
        return floats(inf if site.max_throughput is None else site.max_throughput for site in self.warehouses)

    @cached_property
    def geography(self) -> Geography:
        """Place 0 is the manufacturer; then come the warehouses, then the retailers."""
        return Geography([self.manufacturer, *self.warehouses, *self.retailers], self.travel)

    @cached_property
    def legs(self) -> tuple[Floats, Floats]:
        """Distances to each warehouse, and from each warehouse to each retailer."""
        sites = 1 + np.arange(len(self.warehouses))
        retailers = 1 + len(sites) + np.arange(len(self.retailers))
        return self.geography.distance(0, sites), self.geography.distance(sites[:, None], retailers)

    def faults(self) -> Iterator[Fault]:
        yield from self.manufacturer.rate_faults("manufacturer", self.demand)
        yield from list(empty_cycle_ranges("retailers", self.retailers, self.max_horizon)) or clashing_cycle_ranges(
            "retailers", self.retailers, self.max_horizon
        )
        ids = [*duplicate_ids("warehouses", self.warehouses), *duplicate_ids("retailers", self.retailers)]
        places: PlaceTables = {
            "manufacturer": self.manufacturer,
            "warehouses": self.warehouses,
            "retailers": self.retailers,
        }
        yield from ids or list(travel_faults(places, self.travel)) or self._service_faults()

    def _service_faults(self) -> Iterator[Fault]:
        inbound, outbound = self.legs
        usable = np.isfinite(inbound[:, None] + outbound)
        largest = np.where(usable, self.capacities[:, None], -1).max(axis=0)
        for index, retailer in enumerate(self.retailers):
            label = f"retailers[{index}] (id {retailer.id!r})"
            if largest[index] < 0:
                detail = f"{label} cannot be reached: travel forbids the way through every warehouse"
                yield Fault(f"/retailers/{index}", detail)
            elif retailer.demand_rate > largest[index] * (1 + TOLERANCE):
                yield Fault(
                    f"/retailers/{index}/demand_rate",
                    f"{label}: demand_rate {retailer.demand_rate:.10g} is above the max_throughput of every "
                    f"warehouse that reaches it (at most {largest[index]:.10g})",
                )
        total = float(self.capacities[usable.any(axis=1)].sum())
        if usable.any() and exceeds(self.demand, total):
            detail = f"warehouses: max_throughput totals {total:.10g}, short of the demand_rate of {self.demand:.10g}"
            yield Fault("/warehouses", detail)


class NetworkProblem(Echelons):
    """A manufacturer serves retailers through warehouses, each delivery priced by its distance."""

    kind: Literal["network"]
    cost_per_distance: Amount
    """Money per delivery per unit of one-way distance."""


class WarehouseSchedule(Record):
    id: Id
    cycle: Natural
    """Days between its deliveries; it divides the production cycle."""
    first_delivery: Whole
    """A day from 1 to `cycle`."""


class RetailerSchedule(Record):
    id: Id
    warehouse: Id
    cycle: Natural
    """Days between its deliveries; it divides its warehouse's cycle."""
    delay: Whole = 0
    """Days that its deliveries wait beyond the dwell; less than `cycle`."""


class NetworkPlan(Record):
    production_cycle: Natural
    """Days between production runs."""
    warehouses: list[WarehouseSchedule]
    """The open ones."""
    retailers: list[RetailerSchedule]
