"""One production run on the grid of whole days, as part of an integer program.

A run that starts `lead` days before day 0 makes its mean unit at DT/2P - lead, and demand d with cycle c leaves on
average on day first + (T - c)/2. So the mean stock is D lead - D^2 T/2P + sum d (first + (T - c)/2). The rows say that
nothing leaves before it is made, and the least lead that they allow is the start that `Production.schedule` finds.
"""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.search.highs import Program


class DeliveryColumns(NamedTuple):
    """A column for each cycle and first day (from 0) that some demand could be delivered on."""

    columns: Ints
    cycle: Ints
    first: Ints


class RunGrid:
    """Adds the producer's setup and holding cost, given choices that deliver all of `demand`."""

    def __init__(self, program: Program, period: int, setup: float, holding: float, rate: float, demand: float) -> None:
        self._program, self._period, self._holding, self._rate = program, period, holding, rate
        program.offset += setup / period - holding * demand**2 * period / (2 * rate)
        self.lead = program.add_columns([holding * demand])  # days that the run starts before day 0
        # A row a day, in days of production: what is left over = yesterday's + 1 - what leaves.
        made = np.minimum(np.arange(period), 1)
        self._days = program.add_rows(period, made, made)
        left_over = program.add_columns(np.zeros(period))
        program.add_entries(self._days, left_over, 1)
        program.add_entries(self._days, np.concatenate([self.lead, left_over[:-1]]), -1)

    def add_choices(self, cycles: Ints, costs: Floats, demand: float, *, integer: bool) -> DeliveryColumns:
        """Each column is the share of `demand` that takes that choice."""
        first = np.concatenate([np.arange(cycle) for cycle in cycles])
        cycle = np.repeat(cycles, cycles)
        waiting = self._holding * demand * (first + (self._period - cycle) / 2)
        columns = self._program.add_columns(np.repeat(costs, cycles) + waiting, 1.0, integer=integer)
        choice, day = np.nonzero(np.arange(self._period) % cycle[:, None] == first[:, None])
        self._program.add_entries(self._days[day], columns[choice], demand * cycle[choice] / self._rate)
        return DeliveryColumns(columns, cycle, first)
