"""A replenishment problem and its plan."""

from collections.abc import Iterator
from math import fsum
from typing import Annotated, Literal

from pydantic import Field

from supplysync.model.errors import Fault
from supplysync.model.fields import AS_RETAILERS, Dimension
from supplysync.model.records import Amount, Id, Natural, Problem, Record, Whole, duplicate_ids
from supplysync.timetable.cycles import Horizon, Stockist, clashing_cycle_ranges, empty_cycle_ranges, free_holding
from supplysync.timetable.production import Producer


class Vendor(Producer):
    id: Id = "vendor"
    """Names the vendor in `parties`."""


class Buyer(Stockist):
    shipment_cost: Annotated[Amount, Dimension("money")]
    """Money per delivery, paid by the vendor."""


class ReplenishmentProblem(Problem):
    """One vendor makes one item for many buyers."""

    kind: Literal["replenishment"]
    vendor: Vendor
    buyers: Annotated[list[Buyer], AS_RETAILERS] = Field(min_length=1)
    policy: Literal["clustered", "synchronized", "common_cycle"] = "clustered"
    """A buyer's cycle divides the production cycle (`synchronized`), may also be a multiple of it
    (`clustered`), or divides it and is the same for all (`common_cycle`)."""
    max_horizon: Annotated[Horizon, Dimension("day")] = 365
    """The schedule repeats within this many days."""

    @property
    def demand(self) -> float:
        return fsum(buyer.demand_rate for buyer in self.buyers)

    def cautions(self) -> Iterator[str]:
        return free_holding(self.buyers)

    def faults(self) -> Iterator[Fault]:
        yield from duplicate_ids("buyers", self.buyers)
        yield from self.vendor.rate_faults("vendor", self.demand)
        # A schedule of several runs is also valid as one long run, so one test serves both policies.
        yield from list(empty_cycle_ranges("buyers", self.buyers, self.max_horizon)) or clashing_cycle_ranges(
            "buyers", self.buyers, self.max_horizon, equal=self.policy == "common_cycle"
        )


class BuyerSchedule(Record):
    id: Id
    cycle: Natural
    """Days between deliveries."""
    first_delivery: Whole
    """A day from 1 to `cycle`."""


class ReplenishmentPlan(Record):
    production_cycle: Natural
    """Days between production runs."""
    buyers: list[BuyerSchedule]
