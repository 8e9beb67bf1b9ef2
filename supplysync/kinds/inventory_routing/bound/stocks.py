"""The columns and rows that every program has for the stocks, by customer and day."""

from math import inf

import numpy as np

from supplysync.kinds.inventory_routing.tanks import BELOW_MIN, Tanks
from supplysync.search.highs import Program

_LONGEST_SPAN = 8  # days


class Stocks:
    def __init__(self, program: Program, tanks: Tanks, *, exact: bool) -> None:
        """Unless `exact`, visits and packs need not be whole, and a customer may lose demand while it has stock."""
        self._program, self._tanks, days, each = program, tanks, np.arange(tanks.days), np.ones(tanks.demand.shape)
        soft, penalty = ~tanks.is_hard[:, None], tanks.penalty[:, None]
        idle = np.maximum(tanks.on_hand[:, None] - np.cumsum(tanks.demand, axis=1), 0)
        self._floor = np.maximum(idle, tanks.min_stock * ~soft)
        self._opening = np.column_stack([tanks.on_hand, self._floor[:, :-1]])  # the least on each morning
        self.most = (
            tanks.packs_down(np.clip(tanks.max_stock[:, None] - self._opening, 0, tanks.largest)) * tanks.can_visit
        )
        self.visited = program.add_columns(
            0 * each, (self.most > 0) & (self.most >= tanks.least[:, None] * (1 - 1e-9)), integer=exact
        )
        self.quantity = program.add_columns(-tanks.depot_holding * (tanks.days - days) * each, self.most)
        highest = np.maximum(idle, tanks.max_stock[:, None] - tanks.demand)
        self.above = program.add_columns(
            tanks.holding[:, None] * each, np.maximum(highest - self._floor, 0)
        )  # its floor
        self._lost = program.add_columns(penalty * each, tanks.demand * soft)
        program.offset += tanks.holding @ self._floor.sum(axis=1) + (
            tanks.depot_holding and tanks.depot_holding * tanks.supply.sum()
        )
        self.wanted = self._floor + tanks.demand - self._opening  # what must come, or be there above the floor
        balance = program.add_rows(each.size, self.wanted.ravel(), self.wanted.ravel()).reshape(each.shape)
        for columns, sign in ((self.quantity, 1), (self._lost, 1), (self.above, -1)):
            program.add_entries(balance, columns, sign)
        program.add_entries(balance[:, 1:], self.above[:, :-1], 1)
        self._add_limits()
        self._add_covers()
        cells = np.nonzero(soft & (tanks.min_stock > self._floor))
        rows = program.add_rows(len(cells[0]), (tanks.min_stock - self._floor)[cells])
        program.add_entries(rows, self.above[cells], 1)
        program.add_entries(rows, program.add_columns(BELOW_MIN * tanks.penalty[cells[0]]), 1)
        if exact:
            self._make_exact(np.maximum(highest, 0))

    def _add_limits(self) -> None:
        program, tanks, visited = self._program, self._tanks, self.visited.ravel()
        for sign, limit in ((1, self.most), (-1, tanks.least[:, None] + 0 * self.most)):
            cells = np.flatnonzero(limit > 0) if sign < 0 else np.arange(limit.size)
            rows = program.add_rows(len(cells), upper=0)
            program.add_entries(rows, self.quantity.ravel()[cells], sign)
            program.add_entries(rows, visited[cells], -sign * limit.ravel()[cells])
        # A tank that may run dry closes no lower for being too full, so it needs a row of its own.
        soft = np.flatnonzero(~tanks.is_hard)
        room = np.maximum(tanks.max_stock[:, None] - self._opening, 0)[soft, 1:]
        rows = program.add_rows(room.size, upper=room.ravel()).reshape(room.shape)
        program.add_entries(rows, self.quantity[soft, 1:], 1)
        program.add_entries(rows, self.above[soft, :-1], 1)
        for day in np.flatnonzero(tanks.supply < np.cumsum(self.most.sum(axis=0))).tolist():
            program.add_entries(program.add_rows(1, upper=tanks.supply[day]), self.quantity[:, : day + 1], 1)

    def _add_covers(self) -> None:
        """Until its next visit a customer lives on what it has, and a span needs a visit for each tankful."""
        program, tanks = self._program, self._tanks
        total, largest = (
            np.pad(np.cumsum(self.wanted, axis=1), ((0, 0), (1, 0))),
            np.maximum(self.most.max(axis=1), 1e-300),
        )
        falls = (self.wanted < -tanks.noise[:, None]).any(axis=1)
        for first in range(tanks.days):
            held = np.maximum(tanks.max_stock - tanks.demand[:, first - 1] - self._floor[:, first - 1], 0) * bool(first)
            before = np.zeros(len(held))
            for end in range(first + 1, tanks.days + 1 if not first else min(first + _LONGEST_SPAN, tanks.days) + 1):
                needed = total[:, end] - total[:, first]
                visits = np.ceil((needed - held - tanks.noise) / largest - 1e-9) * tanks.is_hard
                more = np.flatnonzero(visits > before)
                program.add_entries(
                    program.add_rows(len(more), visits[more])[:, None], self.visited[more, first:end], 1
                )
                own, before = np.flatnonzero((needed > tanks.noise) & ~falls & (before < 1)), np.maximum(before, visits)
                rows = program.add_rows(len(own), needed[own])[:, None]
                program.add_entries(rows, self.visited[own, first:end], total[own, end, None] - total[own, first:end])
                program.add_entries(rows, self._lost[own, first:end], ~tanks.is_hard[own, None])
                program.add_entries(rows, self.above[own, first - 1, None], float(bool(first)))

    def _make_exact(self, highest: np.ndarray) -> None:
        program, tanks = self._program, self._tanks
        cells = np.nonzero(~tanks.is_hard[:, None] & (tanks.demand > 0))
        empty = program.add_columns(np.zeros(len(cells[0])), self._floor[cells] == 0, integer=True)
        for columns, factor, most in ((self._lost, -tanks.demand, 0 * highest), (self.above, highest, highest)):
            rows = program.add_rows(len(empty), upper=most[cells])
            program.add_entries(rows, columns[cells], 1)
            program.add_entries(rows, empty, factor[cells])
        capacities = [each.capacity for each in tanks.problem.vehicle_types]
        amounts = np.concatenate(
            [
                self.wanted,
                tanks.max_stock,
                tanks.min_stock,
                tanks.on_hand,
                capacities,
                tanks.supply[tanks.supply < inf],
            ],
            axis=None,
        )
        # Where all amounts are whole packs, so is some best flow.
        if tanks.pack and not (tanks.is_hard.all() and np.allclose(tanks.packs_down(amounts), amounts, 0, 1e-9)):
            rows = program.add_rows(self.quantity.size, 0, 0)
            program.add_entries(rows, self.quantity.ravel(), 1)
            program.add_entries(rows, program.add_columns(np.zeros(len(rows)), integer=True), -tanks.pack)
