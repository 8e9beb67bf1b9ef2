"""A producer's runs and stock under a repeating schedule of shipments (Wei 2016, section 3.5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import fsum
from typing import Annotated

from pydantic import Field

from supplysync.model.details import Detail, KindDetails
from supplysync.model.errors import Fault
from supplysync.model.fields import Dimension
from supplysync.model.records import Amount, Named, Positive
from supplysync.timetable.cycles import economic_cycle


class Producer(Named):
    setup_cost: Annotated[Amount, Dimension("money")]
    """Money per production run."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/day")]
    """Money per unit in stock per day."""
    production_rate: Annotated[Positive, Dimension("quantity/day")]
    """Units per day while a run lasts. It must exceed total demand."""

    def rate_faults(self, field: str, demand: float) -> Iterator[Fault]:
        if self.production_rate <= demand:
            yield Fault(
                f"/{field}/production_rate",
                f"{field} (id {self.id!r}): production_rate {self.production_rate:.10g} must exceed "
                f"the total demand_rate, {demand:.10g}",
            )

    def own_cycle(self, demand: float, horizon: int) -> float:
        return economic_cycle(self.setup_cost, self._holding(demand), 1, horizon)

    def _holding(self, demand: float) -> float:
        return self.holding_cost * demand * (1 - demand / self.production_rate)

    def costs_alone(self, demand: float, horizon: int) -> tuple[float, float]:
        """Setup and holding cost per day at its own economic cycle."""
        cycle = self.own_cycle(demand, horizon)
        return self.setup_cost / cycle, self._holding(demand) * cycle / 2


class ProductionRun(Detail):
    start: float
    """A day; it may lie before day 0."""
    end: float
    quantity: float


class ProductionDetails(KindDetails):
    production_runs: list[ProductionRun]
    stock_curve: Annotated[list[list[float]], Field(description="Corners [day, stock], from day 0 to the horizon.")]


@dataclass(frozen=True)
class Production:
    """Each run makes what leaves in its cycle, as late as it can. Day 1 is `outflow[0]`."""

    outflow: Sequence[float]
    rate: float
    quantities: list[float]
    starts: list[float]

    @classmethod
    def schedule(cls, outflow: Sequence[float], cycle: int, rate: float) -> "Production":
        horizon = len(outflow)
        quantities, starts = [], []
        for first in range(0, horizon, cycle):
            left = list(accumulate(outflow[first : first + cycle]))
            quantities.append(left[-1])
            starts.append(min(day - gone / rate for day, gone in enumerate(left, first + 1)))
        # Runs may not overlap. All of them fit in the horizon, so a push dies out within two rounds.
        for run in [*reversed(range(len(starts)))] * 2:
            following = starts[run + 1] if run + 1 < len(starts) else starts[0] + horizon
            starts[run] = min(starts[run], following - quantities[run] / rate)
        return cls(outflow, rate, quantities, starts)

    @property
    def mean_stock(self) -> float:
        leaving = fsum(quantity * day for day, quantity in enumerate(self.outflow, 1))
        made = fsum(q * (start + q / (2 * self.rate)) for q, start in zip(self.quantities, self.starts, strict=True))
        return max(0.0, (leaving - made) / len(self.outflow))

    def details(self) -> ProductionDetails:
        runs = zip(self.quantities, self.starts, strict=True)
        return {
            "production_runs": [{"start": start, "end": start + q / self.rate, "quantity": q} for q, start in runs],
            "stock_curve": self._curve(),
        }

    def _curve(self) -> list[list[float]]:
        """The corners [day, stock] from day 0 to the horizon; a shipment gives two, before and after."""
        horizon = len(self.outflow)
        # A run may start before day 0, so the next repeat's runs may start before the horizon ends.
        runs = [
            (start + shift, quantity)
            for shift in (0, horizon, 2 * horizon)
            for start, quantity in zip(self.starts, self.quantities, strict=True)
            if quantity > 0 and start + shift < horizon
        ]
        shipped = {float(day): quantity for day, quantity in enumerate(self.outflow, 1) if quantity > 0}
        edges = {time for start, q in runs for time in (start, start + q / self.rate) if 0 < time < horizon}
        curve, balance, current = [], 0.0, 0
        for time in sorted({0.0, float(horizon), *edges, *shipped}):
            while current < len(runs) and runs[current][0] + runs[current][1] / self.rate <= time:
                balance += runs[current][1]
                current += 1
            in_progress = max(0.0, time - runs[current][0]) * self.rate if current < len(runs) else 0.0
            curve.append([time, max(0.0, balance + in_progress)])
            if time in shipped:
                balance -= shipped[time]
                curve.append([time, max(0.0, balance + in_progress)])
        return curve
