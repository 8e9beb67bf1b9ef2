"""A plant as one integer program, written from the rules alone. It is for one site, without shelf lives or minimums."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

_COVERED = 4  # days


class _Model:
    def __init__(self) -> None:
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[dict[int, float], float, float]] = []

    def column(self, cost: float, most: float = inf, whole: bool = False) -> int:
        self.columns.append((cost, most, whole))
        return len(self.columns) - 1

    def arrays(self) -> tuple[Any, ...]:
        entries = [(value, row, column) for row, (own, _, _) in enumerate(self.rows) for column, value in own.items()]
        values, rows, columns = zip(*entries, strict=True)
        matrix = sparse.csr_array((values, (rows, columns)), (len(self.rows), len(self.columns)))
        (cost, most, whole), (_, lower, upper) = zip(*self.columns, strict=True), zip(*self.rows, strict=True)
        return np.array(cost), matrix, lower, upper, np.array(most), whole


def direct_program(problem: Any) -> tuple[Any, ...]:
    """The costs, the matrix, the rows' two limits, the columns' upper limits, and which columns are whole."""
    chain, model = problem.chain, _Model()
    days, need = range(chain.days), chain.demand.sum(axis=1) + chain.on_hand
    links = sorted(chain.link_table.links, key=lambda link: -chain.level[link.stock])
    for link in links:
        for part, each in link.draws:
            need[part] += each * need[link.stock]
    flows, loads = defaultdict[Any, dict[int, float]](dict), defaultdict[Any, dict[int, float]](dict)
    shared, placed = dict[Any, Any](), defaultdict(list)
    for link in links:
        lane, [terms] = chain.lanes[link.lane], link.terms
        row = problem.operations[link.operation] if link.operation >= 0 else None
        for day in np.flatnonzero(chain.arrival_days(link.lane, [link])[0]).tolist():
            unit, starts = terms.pack or 1, day - lane.lead_days
            most = (need[link.stock] + unit) * (1 + 20 * chain.on_hand.any())  # it may pay to use stock up
            amount = model.column(terms.premium * unit, whole=bool(terms.pack))
            line = model.column(0 if row else lane.line_cost + terms.line_cost, 1, True)
            flows[link.stock, day][amount] = unit
            placed[link.stock, day].append(line)
            for part, each in link.draws:
                flows[part, starts][amount] = -each * unit
            key = (row.resource, row.family or row.item, starts) if row else (link.lane, day)
            if key not in shared:
                shared[key] = model.column(1), model.column(0)
            model.rows.append(({shared[key][0]: 1, line: -(row.setup_cost if row else lane.order_cost)}, 0, inf))
            if row:
                model.rows.append(({shared[key][1]: 1, line: -row.setup_time}, 0, inf))
                loads[row.resource, starts] |= {amount: row.unit_time * unit, shared[key][1]: 1}
                time = chain.factory.most_time[chain.factory.resource[link.operation]] - row.setup_time
                most = min(most, time / row.unit_time if row.unit_time else inf)
            model.rows.append(({amount: unit, line: -most}, -inf, 0))
    for resource in problem.resources:
        for day in days:
            overtime = model.column(resource.overtime_cost, resource.overtime_capacity)
            model.rows.append((loads[resource.id, day] | {overtime: -1}, -inf, resource.capacity))
    held, short = _add_stocks(model, chain, flows)
    if not chain.on_hand.any():
        _add_covers(model, chain, links, held, short, placed)
    return model.arrays()


def _add_stocks(model: _Model, chain: Any, flows: dict[Any, dict[int, float]]) -> tuple[dict[Any, int], dict[Any, int]]:
    held, short = {}, {}
    for stock, day in np.ndindex(chain.demand.shape):
        waits, demand = chain.waits[stock], chain.demand[stock]
        rate = chain.late_penalty[stock] * waits + chain.shortage_penalty[stock] * (not waits or day == chain.days - 1)
        held[stock, day] = model.column(chain.holding[stock])
        short[stock, day] = model.column(rate, demand[: day + 1].sum() if waits else demand[day])
        before = {held[stock, day - 1]: 1.0, short[stock, day - 1]: -1.0 * waits} if day else {}
        wanted = demand[day] - chain.on_hand[stock] * (not day)
        model.rows.append((flows[stock, day] | before | {held[stock, day]: -1, short[stock, day]: 1}, wanted, wanted))
    return held, short


def _add_covers(model: _Model, chain: Any, links: list[Any], held: Any, short: Any, placed: Any) -> None:
    """Where each part goes one for one into one parent: until its next setup, demand is met from its echelon stock."""
    parents = {part: link.stock for link in links for part, _ in link.draws}
    for stock, first in np.ndindex(chain.demand.shape):
        echelon = [stock]
        while echelon[-1] in parents:
            echelon.append(parents[echelon[-1]])
        for end in range(first + 1, min(chain.days, first + _COVERED) + 1):
            demand = chain.demand[echelon[-1], :end]
            row = {held[each, first - 1]: 1.0 for each in echelon if first}
            for day in range(first, end):
                row |= {short[echelon[-1], day]: 1} | dict.fromkeys(placed[stock, day], demand[day:].sum())
            model.rows.append((row, demand[first:].sum(), inf))
