"""A problem's operations as arrays. Those that start and end alike count as one lane, and each as a link on it."""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints, numbered
from supplysync.kinds.distribution.inputs import DistributionInputs, SupplyLane
from supplysync.kinds.distribution.inputs.factory import bills_of, levels_of

OperationKey = tuple[str, str, str | None]  # site, item and resource


class WorkLane(SupplyLane):
    """It has no origin, and its items are on one level."""

    resource: str | None
    level: int


class Loads(NamedTuple):
    """By resource and day. A last row is for the operations without one."""

    running: Floats
    setups: Floats

    @property
    def total(self) -> Floats:
        return self.running + self.setups


class Factory:
    """Arrays are by operation, or by resource with a last entry for none."""

    def __init__(self, problem: DistributionInputs) -> None:
        rows, resources = problem.operations, problem.resources
        self.bills = bills_of(problem.components) if rows else {}
        self.levels = levels_of(self.bills)
        self.numbers: dict[OperationKey, int] = {(r.site, r.item, r.resource): n for n, r in enumerate(rows)}
        ways = [(row.site, row.resource, row.lead_days, self.levels.get(row.item, 0)) for row in rows]
        self.lanes = [
            WorkLane.model_construct(origin="", destination=site, resource=resource, lead_days=lead, level=level)
            for site, resource, lead, level in dict.fromkeys(ways)
        ]
        self.lane = len(problem.lanes) + numbered(ways)
        numbers = {each.id: number for number, each in enumerate(resources)}
        self.resource = ints(numbers[row.resource] if row.resource else len(resources) for row in rows)
        self.family = numbered((r.site, r.resource, r.family) if r.family else n for n, r in enumerate(rows))
        self.lead_days = ints(row.lead_days for row in rows)
        self.unit_time, self.setup_time = floats(row.unit_time for row in rows), floats(row.setup_time for row in rows)
        self.setup_cost, self.unit_cost = floats(row.setup_cost for row in rows), floats(row.unit_cost for row in rows)
        self.capacity = floats([*(each.capacity for each in resources), inf])
        self.most_time = self.capacity + floats([*(each.overtime_capacity for each in resources), 0])
        self.overtime_cost = floats([*(each.overtime_cost for each in resources), 0])

    def setup_shares(self, operations: Ints, starts: Ints, amounts: Floats) -> Floats:
        """By production. Of a family's on one day, the first with the greatest of `amounts` bears it."""
        turn = np.lexsort((-amounts[operations], starts, self.family[operations]))
        is_first = (np.diff(self.family[operations][turn], prepend=-1) != 0) | (np.diff(starts[turn], prepend=-1) != 0)
        shares = np.zeros(len(operations))
        shares[turn[is_first]] = amounts[operations[turn[is_first]]]
        return shares

    def loads(self, operations: Ints, starts: Ints, quantities: Floats, days: int) -> Loads:
        loads, cells = Loads(*np.zeros((2, len(self.capacity), days))), (self.resource[operations], starts)
        np.add.at(loads.running, cells, self.unit_time[operations] * quantities)
        np.add.at(loads.setups, cells, self.setup_shares(operations, starts, self.setup_time))
        return loads
