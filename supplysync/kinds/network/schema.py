"""A network problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from math import fsum, inf
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from supplysync.jit.arrays import Flags, Floats, floats
from supplysync.model.errors import Fault
from supplysync.model.fields import AS_RETAILERS, Dimension
from supplysync.model.places import Place, PlaceTables, Travel, travel_faults
from supplysync.model.places.cautions import listed
from supplysync.model.places.geography import Geography
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.pricing import TOLERANCE, exceeds
from supplysync.model.records import Amount, Id, Natural, Record, Whole, duplicate_ids
from supplysync.timetable.cycles import Horizon, Stockist, clashing_cycle_ranges, empty_cycle_ranges, free_holding
from supplysync.timetable.production import Producer


class Factory(Producer, Place):
    """The manufacturer."""


class Warehouse(Place):
    operating_cost: Annotated[Amount, Dimension("money/day")]
    """Money per day while it is open."""
    order_cost: Annotated[Amount, Dimension("money")]
    """Money per order."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/day")]
    """Money per unit in stock per day."""
    max_throughput: Annotated[Amount | None, Dimension("quantity/day")] = None
    """Units per day: a limit on the sum of its retailers' demand rates."""
    must_open: bool = Field(False, strict=True)
    """It is open in every plan. If it serves nobody, it pays `operating_cost` only."""


class Retailer(Stockist, Place):
    pass


class Echelons(RoadProblem):
    """A manufacturer, possible warehouses and retailers, however shipping is priced."""

    manufacturer: Factory
    warehouses: list[Warehouse] = Field(min_length=1)
    retailers: Annotated[list[Retailer], AS_RETAILERS] = Field(min_length=1)
    max_warehouses: Annotated[Natural | None, Dimension("count")] = None
    """The most that may be open, counting those that must."""
    dwell_days: Annotated[Whole, Dimension("day")] = 1
    """Days that goods spend in a warehouse before they can leave."""
    max_horizon: Annotated[Horizon, Dimension("day")] = 365
    """The longest production cycle, in days."""
    travel: Travel = Travel()

    @property
    def demand(self) -> float:
        return fsum(retailer.demand_rate for retailer in self.retailers)

    @property
    def capacities(self) -> Floats:
        return floats(inf if site.max_throughput is None else site.max_throughput for site in self.warehouses)

    @property
    def optional(self) -> Flags:
        """By warehouse: whether a plan may leave it closed."""
        return np.array([not site.must_open for site in self.warehouses])

    @property
    def most_optional(self) -> int:
        """How many warehouses may open beside those that must."""
        sites = len(self.warehouses)
        return min(sites, self.max_warehouses or sites) - sum(site.must_open for site in self.warehouses)

    @property
    def usable(self) -> Flags:
        """By warehouse and retailer: False where no plan can have the one serve the other.

        That is so without a way there, and for an optional warehouse that falls short of the demand even beside the
        largest others that `max_warehouses` allows. A relaxation would open a part of it, so this tightens the bounds.
        """
        capacities, optional, most = self.capacities, self.optional, self.most_optional
        largest = np.sort(capacities[optional])[::-1][:most]
        may_open = ~optional
        if most > 0:
            # One of the `largest` has the others beside it; any other takes the place of the last.
            total = capacities[~optional].sum() + largest[:-1].sum() + np.minimum(capacities, largest[-1])
            may_open |= total * (1 + 2 * TOLERANCE) >= self.demand
        return np.asarray(self._reaches & may_open[:, None])

    @property
    def _reaches(self) -> Flags:
        return np.asarray(np.isfinite(self.legs[0][:, None] + self.legs[1]))

    @property
    def driven_tables(self) -> PlaceTables:
        return {"manufacturer": self.manufacturer, "warehouses": self.warehouses, "retailers": self.retailers}

    @cached_property
    def geography(self) -> Geography:
        """Place 0 is the manufacturer; then come the warehouses, then the retailers."""
        return self.driven_geography()

    @cached_property
    def legs(self) -> tuple[Floats, Floats]:
        """Distances to each warehouse, and from each warehouse to each retailer."""
        sites = 1 + np.arange(len(self.warehouses))
        retailers = 1 + len(sites) + np.arange(len(self.retailers))
        return self.geography.distance(0, sites), self.geography.distance(sites[:, None], retailers)

    def cautions(self) -> Iterator[str]:
        yield from super().cautions()
        yield from free_holding(self.retailers)

    def faults(self) -> Iterator[Fault]:
        yield from self.manufacturer.rate_faults("manufacturer", self.demand)
        yield from list(empty_cycle_ranges("retailers", self.retailers, self.max_horizon)) or clashing_cycle_ranges(
            "retailers", self.retailers, self.max_horizon
        )
        ids = [*duplicate_ids("warehouses", self.warehouses), *duplicate_ids("retailers", self.retailers)]
        yield from (
            ids
            or list(travel_faults(self.driven_tables, self.travel))
            or ([] if self.awaits_roads else list(self._service_faults()) or self._count_faults())
        )

    def _service_faults(self) -> Iterator[Fault]:
        usable = self._reaches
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

    def _count_faults(self) -> Iterator[Fault]:
        """What `max_warehouses` rules out in a network that is otherwise sound."""
        if self.max_warehouses is None:
            return
        limit, forced = f"max_warehouses is {self.max_warehouses}", [s for s in self.warehouses if s.must_open]
        if self.most_optional < 0:
            yield Fault("/max_warehouses", f"{limit}, but {len(forced)} warehouses have must_open: {listed(forced)}")
            return
        capacities, optional = self.capacities, self.optional
        usable = self._reaches & (~optional | (self.most_optional > 0))[:, None]
        largest = np.where(usable, capacities[:, None], -1).max(axis=0)
        for index, retailer in enumerate(self.retailers):
            if largest[index] < 0 or exceeds(retailer.demand_rate, largest[index]):
                lack = "reaches it" if largest[index] < 0 else "reaches it with max_throughput for its demand_rate"
                yield Fault(
                    f"/retailers/{index}",
                    f"retailers[{index}] (id {retailer.id!r}): {limit}, which leaves only the warehouses with "
                    f"must_open ({listed(forced)}), and none of them {lack}",
                )
        capacities[~usable.any(axis=1)] = 0
        total = fsum([*capacities[~optional], *np.sort(capacities[optional])[::-1][: self.most_optional]])
        if exceeds(self.demand, total):
            yield Fault(
                "/max_warehouses",
                f"{limit}{', counting those with must_open' if forced else ''}, so max_throughput totals at most "
                f"{total:.10g}, short of the demand_rate of {self.demand:.10g}",
            )


class NetworkProblem(Echelons):
    """A manufacturer serves retailers through warehouses, each delivery priced by its distance."""

    kind: Literal["network"]
    cost_per_distance: Annotated[Amount, Dimension("money/distance")]
    """Money per delivery per unit of one-way distance."""
    cost_per_unit_distance: Annotated[Amount, Dimension("money/quantity/distance")] = 0
    """Money per unit shipped per unit of one-way distance, on top of `cost_per_distance`."""

    @property
    def unit_freight(self) -> Floats:
        """By warehouse and retailer: what a unit pays over both legs. A forbidden way has 0."""
        return self.cost_per_unit_distance * np.nan_to_num(self.legs[0][:, None] + self.legs[1], posinf=0)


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
    """The open ones, with all that have `must_open`."""
    retailers: list[RetailerSchedule]
