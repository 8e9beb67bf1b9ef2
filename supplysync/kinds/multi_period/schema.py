"""A multi-period problem and its plan."""

from collections.abc import Iterator
from math import fsum
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from supplysync.model.errors import Fault
from supplysync.model.fields import (
    AS_CAPACITY,
    AS_DESTINATION,
    AS_ORIGIN,
    AS_QUANTITY,
    AS_RETAILERS,
    AS_SUPPLIERS,
    Dimension,
)
from supplysync.model.records import WHOLE, Amount, Id, Named, Natural, Problem, Record, Whole, duplicate_ids, repeats
from supplysync.model.solution import Solution


def _shape(value: Any) -> str:
    return "[list]" if isinstance(value, list) else "[number]"


# One number for all periods, or a list with one for each.
ByPeriod = Annotated[Annotated[Amount, Tag("[number]")] | Annotated[list[Amount], Tag("[list]")], Discriminator(_shape)]


def in_period(value: float | list[float], period: int) -> float:
    return value[period - 1] if isinstance(value, list) else value


class Scenario(Named):
    probability: Annotated[float, Dimension("share")] = Field(ge=0, le=1, strict=True)
    """All scenarios' probabilities sum to 1."""


class Supplier(Named):
    startup_cost: Annotated[ByPeriod, Dimension("money")]
    """Money for a period in which it ships."""
    unit_cost: Annotated[ByPeriod, Dimension("money/quantity")]
    """Money per unit."""
    capacity: Annotated[ByPeriod, Dimension("quantity/period"), AS_CAPACITY]
    """Units per period, before flexibility."""
    flexibility: Annotated[float, Dimension("share")] = Field(0, ge=0, le=1000, strict=True)
    """The share by which it can exceed its capacity."""


class Manufacturer(Named):
    capacity: Annotated[ByPeriod, Dimension("quantity/period"), AS_CAPACITY]
    """Units per period."""


class Distributor(Named):
    holding_cost: Annotated[ByPeriod, Dimension("money/quantity/period")]
    """Money per unit in stock at a period's end."""
    storage_capacity: Annotated[ByPeriod, Dimension("quantity")]
    """Units in stock at a period's end."""
    initial_stock: Annotated[Amount, Dimension("quantity")] = 0
    """Units at the start. The horizon must end with no more."""


class Store(Named):
    due_day: Annotated[Whole, Dimension("day")]
    """The day of each period by which its order should arrive."""
    delay_penalty: Annotated[Amount, Dimension("money/quantity")]
    """Money per unit that arrives late."""
    shortage_penalty: Annotated[Amount, Dimension("money/quantity")]
    """Money per unit of a lost order."""


class Lane(Record):
    origin: Annotated[Id, AS_ORIGIN]
    """A supplier, manufacturer or distributor."""
    destination: Annotated[Id, AS_DESTINATION]
    """One echelon on from the origin."""
    days: Annotated[Whole, Dimension("day")]
    """Days in transit."""
    unit_cost: Annotated[ByPeriod, Dimension("money/quantity")] = 0
    """Money per unit."""


class Order(Record):
    scenario: Id
    """A scenario's id."""
    period: Annotated[Natural, Dimension("count")]
    """Counted from 1."""
    retailer: Id
    """A retailer's id."""
    quantity: Annotated[Amount, Dimension("quantity"), AS_QUANTITY]
    """Units."""


ECHELONS = ("suppliers", "manufacturers", "distributors", "retailers")


class MultiPeriodProblem(Problem):
    """Suppliers, manufacturers, distributors and retailers, over periods and demand scenarios."""

    kind: Literal["multi_period"]
    periods: Annotated[int, Field(ge=1, le=3660), WHOLE, Dimension("count")]
    """How many periods the plan covers."""
    days_per_period: Annotated[int, Field(ge=1, le=366), WHOLE, Dimension("day/period")] = 7
    """Days from one period's start to the next's."""
    service_value: Annotated[Amount | None, Dimension("money/quantity")] = None
    """Money per unit that is not on time. Give this or `cost_weight`."""
    cost_weight: Annotated[float | None, Dimension("share")] = Field(None, ge=0, le=1, strict=True)
    """From 0 (only service counts) to 1 (only cost counts); `service_value` is derived from it."""
    commit_suppliers: bool = Field(False, strict=True)
    """Whether a period's start-ups must be the same in all scenarios."""
    scenarios: list[Scenario] = Field(min_length=1)
    suppliers: Annotated[list[Supplier], AS_SUPPLIERS] = Field(min_length=1)
    manufacturers: list[Manufacturer] = Field(min_length=1)
    distributors: list[Distributor] = Field(min_length=1)
    retailers: Annotated[list[Store], AS_RETAILERS] = Field(min_length=1)
    lanes: list[Lane]
    demands: list[Order]

    def valued_at(self, service_value: float) -> "MultiPeriodProblem":
        return self.model_copy(update={"service_value": service_value, "cost_weight": None})

    def as_solved(self, solution: Solution) -> "MultiPeriodProblem":
        return self.valued_at(solution.metrics["service_value"]) if solution.metrics else self

    def faults(self) -> Iterator[Fault]:
        if (self.service_value is None) == (self.cost_weight is None):
            yield Fault("/service_value", "give exactly one of service_value and cost_weight")
        if abs((total := fsum(scenario.probability for scenario in self.scenarios)) - 1) > 1e-6:
            yield Fault("/scenarios", f"scenarios: the probability values sum to {total:.10g}, not 1")
        yield from duplicate_ids("scenarios", self.scenarios)
        yield from self._length_faults()
        yield from list(self._id_faults()) or self._lane_faults()
        yield from self._demand_faults()

    def _length_faults(self) -> Iterator[Fault]:
        for table in (*ECHELONS, "lanes"):
            for index, record in enumerate(getattr(self, table)):
                for field, value in record:
                    if isinstance(value, list) and len(value) != self.periods:
                        key = (
                            f"id {record.id!r}" if table != "lanes" else f"{record.origin!r} to {record.destination!r}"
                        )
                        detail = f"{table}[{index}] ({key}): {field} has {len(value)} values for {self.periods} periods"
                        yield Fault(f"/{table}/{index}/{field}", detail)

    def _id_faults(self) -> Iterator[Fault]:
        rows = [(table, index, record.id) for table in ECHELONS for index, record in enumerate(getattr(self, table))]
        for again, first in repeats(id_ for _, _, id_ in rows):
            (table, index, id_), (other, position, _) = rows[again], rows[first]
            detail = f"{table}[{index}]: duplicate id {id_!r}, already used by {other}[{position}]; lanes name them all"
            yield Fault(f"/{table}/{index}/id", detail)

    def _lane_faults(self) -> Iterator[Fault]:
        level = {record.id: number for number, table in enumerate(ECHELONS) for record in getattr(self, table)}
        for index, lane in enumerate(self.lanes):
            label = f"lanes[{index}] ({lane.origin!r} to {lane.destination!r})"
            if unknown := [field for field in ("origin", "destination") if getattr(lane, field) not in level]:
                yield Fault(f"/lanes/{index}/{unknown[0]}", f"{label}: unknown {unknown[0]}")
            elif level[lane.destination] != level[lane.origin] + 1:
                route = f"{ECHELONS[level[lane.origin]]} to {ECHELONS[level[lane.destination]]}"
                yield Fault(f"/lanes/{index}/destination", f"{label} goes from {route}, not to the next echelon")
        for index, first in repeats((lane.origin, lane.destination) for lane in self.lanes):
            lane = self.lanes[index]
            yield Fault(
                f"/lanes/{index}", f"lanes[{index}] ({lane.origin!r} to {lane.destination!r}) repeats lanes[{first}]"
            )

    def _demand_faults(self) -> Iterator[Fault]:
        known = {"scenario": {s.id for s in self.scenarios}, "retailer": {r.id for r in self.retailers}}
        keys = [(order.scenario, order.period, order.retailer) for order in self.demands]
        for index, order in enumerate(self.demands):
            for field, ids in known.items():
                if (id_ := getattr(order, field)) not in ids:
                    yield Fault(f"/demands/{index}/{field}", f"demands[{index}]: unknown {field} {id_!r}")
            if order.period > self.periods:
                detail = f"demands[{index}] {keys[index]}: period {order.period} is beyond periods, {self.periods}"
                yield Fault(f"/demands/{index}/period", detail)
        for index, first in repeats(keys):
            yield Fault(f"/demands/{index}", f"demands[{index}] {keys[index]} repeats demands[{first}]")


class InPeriod(Record):
    scenario: Id
    period: Whole


class Startup(InPeriod):
    supplier: Id


class Flow(InPeriod):
    supplier: Id
    manufacturer: Id
    distributor: Id
    quantity: Amount
    """Units that leave the supplier on day 0."""


class Dispatch(InPeriod):
    retailer: Id
    distributor: Id
    day: Whole
    """From 0 to `days_per_period`."""


class MultiPeriodPlan(Record):
    startups: list[Startup]
    flows: list[Flow]
    dispatches: list[Dispatch]
