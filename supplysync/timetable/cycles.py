"""Ordering cycles: their limits, and the economic cycle of a party that plans alone."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import isqrt, sqrt
from typing import Annotated

from pydantic import Field

from supplysync.model.errors import Fault
from supplysync.model.fields import AS_DEMAND_RATE, Dimension
from supplysync.model.places.cautions import listed
from supplysync.model.pricing import Ledger, PartyKey, Pricing
from supplysync.model.records import WHOLE, Amount, Named, Natural

LONGEST_HORIZON = 3660
Horizon = Annotated[int, Field(ge=1, le=LONGEST_HORIZON), WHOLE]


class Stockist(Named):
    """A party that meets a steady demand from stock, which it orders in a fixed cycle."""

    demand_rate: Annotated[Amount, Dimension("quantity/day"), AS_DEMAND_RATE]
    """Units per day."""
    order_cost: Annotated[Amount, Dimension("money")]
    """Money per order."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/day")]
    """Money per unit in stock per day."""
    min_cycle: Annotated[Natural | None, Dimension("day")] = None
    """Fewest days between deliveries."""
    max_cycle: Annotated[Natural | None, Dimension("day")] = None
    """Most days between deliveries."""

    def cycle_range(self, horizon: int) -> tuple[int, int]:
        return self.min_cycle or 1, min(self.max_cycle or horizon, horizon)

    def own_cycle(self, horizon: int) -> float:
        return economic_cycle(self.order_cost, self.holding_cost * self.demand_rate, *self.cycle_range(horizon))

    def charge(self, ledger: Ledger, role: str, cycle: float) -> None:
        party: PartyKey = (role, self.id)
        ledger.charge(f"{role}_ordering", self.order_cost / cycle, party)
        ledger.charge(f"{role}_holding", self.holding_cost * self.demand_rate * cycle / 2, party)

    def check_cycle(self, pricing: Pricing, pointer: str, cycle: int) -> None:
        if self.min_cycle is not None and cycle < self.min_cycle:
            pricing.violate("min_cycle", pointer, f"{self.id!r}: cycle {cycle} is below min_cycle {self.min_cycle}")
        if self.max_cycle is not None and cycle > self.max_cycle:
            pricing.violate("max_cycle", pointer, f"{self.id!r}: cycle {cycle} is above max_cycle {self.max_cycle}")


def check_first_delivery(pricing: Pricing, pointer: str, id_: str, first: int, cycle: int) -> None:
    if not 1 <= first <= cycle:
        detail = f"{id_!r}: first_delivery {first} is not within 1 to its cycle, {cycle}"
        pricing.violate("first_delivery", f"{pointer}/first_delivery", detail)


def delivery_days(first: int, cycle: int, horizon: int) -> list[int]:
    return list(range((first - 1) % cycle + 1, horizon + 1, cycle))


def economic_cycle(ordering: float, holding: float, shortest: float, longest: float) -> float:
    """The t within the limits that minimises ordering / t + holding * t / 2."""
    if holding <= 0:
        return longest
    return min(max(sqrt(2 * ordering / holding), shortest), longest)


@cache
def divisors(number: int) -> tuple[int, ...]:
    small = [divisor for divisor in range(1, isqrt(number) + 1) if number % divisor == 0]
    return tuple(sorted({*small, *(number // divisor for divisor in small)}))


def nearest(cycles: Sequence[int], wish: int) -> int:
    """By ratio, which is what a cycle's cost depends on."""
    return min(cycles, key=lambda cycle: max(cycle / wish, wish / cycle))


def empty_cycle_ranges(table: str, records: Sequence[Stockist], horizon: int) -> Iterator[Fault]:
    for index, record in enumerate(records):
        shortest, longest = record.cycle_range(horizon)
        if shortest > longest:
            limit = "max_cycle" if longest == record.max_cycle else "max_horizon"
            detail = f"{table}[{index}] (id {record.id!r}): min_cycle {shortest} is above {limit} {longest}"
            yield Fault(f"/{table}/{index}/min_cycle", detail)


def clashing_cycle_ranges(
    table: str, records: Sequence[Stockist], horizon: int, *, equal: bool = False
) -> Iterator[Fault]:
    """Names the first record whose limits leave no period that all cycles divide (or are `equal` to).

    Any plan has such a period within the horizon: the length of its whole schedule, or its common cycle.
    """
    periods = list(range(1, horizon + 1))
    seen: set[tuple[int, int]] = set()
    narrowing: list[str] = []
    for index, record in enumerate(records):
        shortest, longest = limits = record.cycle_range(horizon)
        if limits in seen or (shortest == 1 and (longest == horizon or not equal)):
            continue
        seen.add(limits)
        left = [p for p in periods if any(shortest <= c <= longest for c in ((p,) if equal else divisors(p)))]
        if not left:
            need = "common cycle" if equal else f"schedule that repeats within max_horizon {horizon}"
            yield Fault(
                f"/{table}/{index}/{'min_cycle' if record.min_cycle else 'max_cycle'}",
                f"{table}[{index}] (id {record.id!r}): min_cycle and max_cycle ({shortest} to {longest} days) "
                f"leave no {need}, given the limits of {', '.join(narrowing[-8:])}",
            )
            return
        if len(left) < len(periods):
            narrowing.append(f"{record.id!r} ({shortest} to {longest})")
        periods = left


def free_holding(stockists: Sequence[Stockist]) -> Iterator[str]:
    if free := [each for each in stockists if each.demand_rate and not each.holding_cost and not each.max_cycle]:
        yield (
            f"holding_cost is 0 and there is no max_cycle for {listed(free)}. In the baseline each orders only once in "
            "max_horizon days and its supplier stocks that order, which inflates the saving."
        )
