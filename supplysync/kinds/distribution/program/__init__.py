"""The problem as an integer program, for proofs and for sharing out a tight limit exactly.

An option is a line on certain terms on a certain day. The plain program lets a stock withhold units from demand and
scrap them early, which no plan can. So it is a relaxation: its bound holds, and its plan must be priced again. `exact`
forbids both, at the price of more binaries. `lots` has the rows for dated stocks.
"""

from math import inf

import numpy as np

from supplysync.forecast.inputs import expand
from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.program.cuts import StockColumns, add_first_lines, add_refills
from supplysync.kinds.distribution.program.lots import LotFlows
from supplysync.search.highs import Program

_LONGEST_COVER = 10  # days


class OrderProgram:
    def __init__(
        self,
        network: Network,
        largest: Floats,
        scale: float,
        fixed: Flags | None = None,
        exact: bool = False,
        loose: bool = False,
    ) -> None:
        """By link and day: the `largest` line, or 0 for none, and whether it is `fixed` to be there.

        Costs are multiplied by `scale`. If it is `loose`, only orders and trucks are whole, so it gives only a bound.
        """
        self.network, self.scale, self.program = network, scale, Program()
        links, days, owner = network.links, network.demand.shape[1], network.terms["link"]
        largest, terms = np.where(network.usable, largest, network.fixed), network.terms[:, None]
        possible = (terms["first_day"] <= np.arange(days)) & (np.arange(days) < terms["end_day"]) & (largest > 0)[owner]
        number, self.day = np.nonzero(possible & (largest[owner] * (1 + 1e-9) >= network.terms["least"][:, None]))
        self.link, self.terms = owner[number], network.terms[number]
        self.stock = links["stock"][self.link]
        self.largest = np.maximum(largest[self.link, self.day], self.terms["least"])
        fixed = (network.fixed > 0) | (False if fixed is None else fixed)
        self._add_lines(fixed, loose)
        self.keep_at_least(network.fixed)
        self._add_orders()
        self._add_stocks()
        if network.makes:
            self._add_resources()
        self._add_covers(fixed[self.link, self.day])
        stocks = StockColumns(self.short, self.below)
        add_refills(self.program, network, stocks, *self._orders)
        add_first_lines(self.program, network, stocks, self.stock, self.day, self.placed)
        if exact:
            self._forbid_withholding()

    def quantities(self, values: Floats) -> Floats:
        amounts = np.where(self.terms["pack"] > 0, np.round(values[self.amount]), values[self.amount]) * self.unit
        placed = (values[self.placed] > 0.5) & (amounts > 1e-9 * np.minimum(1, self.largest))
        quantities = np.zeros(self.network.usable.shape)
        quantities[self.link[placed], self.day[placed]] = np.maximum(amounts, self.terms["least"])[placed]
        return np.where(self.network.usable, quantities, self.network.fixed)

    def dead_units(self, values: Floats) -> Floats:
        """By stock: those that are scrapped or are excess."""
        excess = np.maximum(values[self.closing[:, -1]] - self.network.stocks["keep"], 0)
        return np.asarray(values[self.waste].sum(axis=1) + excess)

    def start_of(self, quantities: Floats) -> Floats:
        """The values of the first columns for a plan, from which the solver completes the rest."""
        amounts, terms = quantities[self.link, self.day], self.terms
        packs = amounts / self.unit
        fits = (amounts > 0) & (amounts >= terms["least"] * (1 - 1e-9))
        fits &= (terms["pack"] == 0) | (np.abs(packs - packs.round()) <= 1e-9 * packs)
        order = np.lexsort((np.where(fits, terms["fixed"] + terms["premium"] * amounts, inf), self._line))
        cheapest = order[np.unique(self._line[order], return_index=True)[1]]
        chosen, values = cheapest[fits[cheapest]], np.zeros(2 * len(terms))
        values[self.amount[chosen]], values[self.placed[chosen]] = packs[chosen], 1
        return values

    def keep_at_least(self, quantities: Floats) -> None:
        kept = np.flatnonzero(quantities[self.link, self.day])
        self._at_most(self.placed[kept], -self.unit[kept] / quantities[self.link, self.day][kept], self.amount[kept])

    def _at_most(self, columns: Ints, factor: Floats | float, others: Ints, limit: Floats | float = 0.0) -> None:
        """columns + factor * others <= limit"""
        rows = self.program.add_rows(len(columns), upper=limit)
        self.program.add_entries(rows, columns, 1)
        self.program.add_entries(rows, others, factor)

    def _add_lines(self, fixed: Flags, loose: bool) -> None:
        program, terms, packed = self.program, self.terms, self.terms["pack"] > 0
        self.unit = np.where(packed, terms["pack"], 1)
        most = np.where(packed, np.floor(self.largest / self.unit * (1 + 1e-9)), self.largest)
        self.amount = np.zeros(len(terms), np.int64)
        for chosen, integer in ((packed, True), (~packed, False)):
            costs = self.scale * (terms["premium"] * self.unit)[chosen]
            self.amount[chosen] = program.add_columns(costs, most[chosen], integer=integer and not loose)
        saved = self.network.links["change"][self.link] * self.network.previous[self.link, self.day]
        self.placed = program.add_columns(self.scale * (terms["fixed"] - saved), 1, integer=not loose)
        self._at_most(self.amount, -most, self.placed)
        least = np.flatnonzero(terms["least"])
        self._at_most(self.placed[least], -(self.unit / np.maximum(terms["least"], 1e-300))[least], self.amount[least])
        cells, self._line = np.unique(self.link * fixed.shape[1] + self.day, return_inverse=True)
        program.add_entries(program.add_rows(len(cells), fixed.ravel()[cells], 1)[self._line], self.placed, 1)

    def _add_orders(self) -> None:
        program, network, days = self.program, self.network, self.network.demand.shape[1]
        cells, order = np.unique(network.links["lane"][self.link] * days + self.day, return_inverse=True)
        lanes, count = network.lanes[cells // days], len(cells)
        opened = program.add_columns(self.scale * (lanes["order_cost"] + lanes["truck_cost"]), 1, integer=True)
        self._orders = lanes["site"], cells % days, opened
        lines = program.add_rows(int(self._line.max(initial=-1)) + 1, upper=0)
        program.add_entries(lines[self._line], self.placed, 1)
        program.add_entries(lines, opened[order[np.unique(self._line, return_index=True)[1]]], -1)
        sizes = network.stocks["size"][self.stock] * self.unit

        def limit(limits: Floats, amounts: Floats, sign: int) -> Ints:
            """sign * (an order's amount - its limit, if it is open) <= 0, in shares of the limit."""
            binds, norm = limits < inf, np.where((limits > 0) & (limits < inf), limits, 1)
            rows = program.add_rows(count, upper=0)
            program.add_entries(rows[order], self.amount, sign * amounts * (binds / norm)[order])
            program.add_entries(rows[binds], opened[binds], -sign * (limits / norm)[binds])
            return rows[binds]

        more_trucks = program.add_columns(self.scale * lanes["truck_cost"][lanes["truck_capacity"] < inf], integer=True)
        program.add_entries(limit(lanes["truck_capacity"], sizes, 1), more_trucks, -1)
        limit(lanes["max_size"], sizes, 1)
        limit(np.where(lanes["min_value"] > 0, lanes["min_value"], inf), self.terms["price"] * self.unit, -1)
        if lanes["min_size"].any():
            limit(np.where(lanes["min_size"] > 0, lanes["min_size"], inf), sizes, -1)

    def _add_resources(self) -> None:
        program, resources, days = self.program, self.network.resources[:, None], self.network.demand.shape[1]
        links, each = self.network.links[self.link], np.ones((len(resources), days))
        starts, timed = self.day - links["lead"], links["resource"] >= 0
        rows = program.add_rows(each.size, upper=(resources["capacity"] * each).ravel()).reshape(-1, days)
        overtime = program.add_columns(
            self.scale * resources["overtime_cost"] * each, resources["most"] - resources["capacity"]
        )
        program.add_entries(rows, overtime, -1)
        rows = np.append(rows, np.zeros((1, days), np.int64), axis=0)[links["resource"], starts]
        program.add_entries(rows[timed], self.amount[timed], (links["unit_time"] * self.unit)[timed])
        shares = links["sibling"] != self.link
        program.add_entries(rows[timed & ~shares], self.placed[timed & ~shares], links["setup_time"][timed & ~shares])
        # A family's setup has a step for each amount that a member may need.
        for name in ("setup_time", "setup_cost"):
            lines = np.flatnonzero(shares & (links[name] > 0))
            keys = np.column_stack([links["family"][lines], starts[lines], links[name][lines]])
            keys, first, step = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            follows = (np.diff(keys[:, :2], axis=0, prepend=-1) == 0).all(axis=1)
            rise = keys[:, 2] - np.roll(keys[:, 2], 1) * follows
            taken = program.add_columns(self.scale * rise * (name == "setup_cost"), 1, integer=True)
            program.add_at_most(self.placed[lines], taken[step.ravel()])
            program.add_at_most(taken[follows], np.roll(taken, 1)[follows])
            program.add_entries(rows[lines[first]], taken, rise * (name == "setup_time"))

    def _add_stocks(self) -> None:
        program, network, stocks, scale = self.program, self.network, self.network.stocks[:, None], self.scale
        demand, days = network.demand, np.arange(network.demand.shape[1])
        each = np.ones(demand.shape)
        self.closing = program.add_columns(scale * stocks["holding"] * each, network.most_stock)
        self.below = program.add_columns(scale * stocks["below"] * each, network.min_stock)
        self.spoiling = (days >= stocks["first_expiry"]) & ~stocks["dated"]
        lots, scraps = LotFlows(network, self.link, self.day), self.spoiling.copy()
        scraps[lots.stocks] = lots.scraps
        self.waste = program.add_columns(scale * stocks["waste"] * each, np.where(scraps, inf, 0))
        lots.add_to(program, self.amount, self.unit, self.closing, self.waste)
        excess = program.add_columns(scale * network.stocks["waste"])
        self._at_most(self.closing[:, -1], -1, excess, network.stocks["keep"])
        program.offset = scale * (float(network.stocks["sunk"].sum()) + network.cost_of_all_changes())
        self.most_short = np.where(stocks["waits"], np.cumsum(demand, axis=1), demand)
        rate = np.where(stocks["waits"], stocks["late"] + stocks["lost"] * (days == days[-1]), stocks["lost"])
        self.short = program.add_columns(scale * rate, self.most_short)
        given = network.receipts - demand + stocks["on_hand"] * (days == 0)
        balance = program.add_rows(demand.size, given.ravel(), given.ravel()).reshape(demand.shape)
        for columns, sign in ((self.closing, 1), (self.waste, 1), (self.short, -1)):
            program.add_entries(balance, columns, sign)
        program.add_entries(balance[:, 1:], self.closing[:, :-1], -1)
        program.add_entries(balance[self.stock, self.day], self.amount, -self.unit)
        links = network.links[self.link]
        line, at = expand(links["first_draw"], links["end_draw"] - 1)
        left = balance[network.draws["stock"][at], (self.day - links["lead"])[line]]
        program.add_entries(left, self.amount[line], self.unit[line] * network.draws["ratio"][at])
        waits = network.stocks["waits"]
        program.add_entries(balance[waits, 1:], self.short[waits, :-1], 1)
        self._at_most(self.short[waits, 1:].ravel(), -1, self.short[waits, :-1].ravel(), demand[waits, 1:].ravel())
        safe = program.add_rows(demand.size, network.min_stock.ravel()).reshape(demand.shape)
        program.add_entries(safe, self.closing, 1)
        program.add_entries(safe, self.below, 1)
        rooms = program.add_rows(network.most_room.size, upper=network.most_room.ravel()).reshape(-1, len(days))
        program.add_entries(rooms[network.stocks["site"]], self.closing, stocks["size"])
        self._keep_fresh(1, np.zeros(demand.shape))

    def _keep_fresh(self, sign: int, slack: Floats) -> Ints:
        """Rows by stock and day: sign * (closing - all that arrived and still keeps) <= slack."""
        network, stocks, days = self.network, self.network.stocks, self.network.demand.shape[1]
        received, spoiling = np.cumsum(network.receipts, axis=1), self.spoiling
        expiring = np.arange(days) - stocks["shelf_life"][:, None] + 1
        keeping = received - np.where(expiring >= 0, np.take_along_axis(received, np.maximum(expiring, 0), axis=1), 0)
        rows = np.zeros(spoiling.shape, np.int64)
        rows[spoiling] = self.program.add_rows(int(spoiling.sum()), upper=(sign * keeping + slack)[spoiling])
        self.program.add_entries(rows[spoiling], self.closing[spoiling], sign)
        for age in range(days if spoiling.any() else 0):
            day = np.minimum(self.day + age, days - 1)
            keeps = (self.day + age < days) & (age < stocks["shelf_life"][self.stock] - 1) & spoiling[self.stock, day]
            self.program.add_entries(rows[self.stock, day][keeps], self.amount[keeps], -sign * self.unit[keeps])
        return np.asarray(rows[spoiling])

    def _add_covers(self, is_fixed: Flags) -> None:
        """Until a stock's next line, its demand comes out of what it had, or it falls short (Wagner and Whitin).

        For days t to u: closing[t-1] + shortfalls + what each line would cover >= min_stock[u] + all their demand, less
        receipts. A line on day v covers the demand from v to u, and any rise of min_stock since v-1. Should the first
        line come on day v, the days t to v-1 alone give this.
        """
        program, network, (count, days) = self.program, self.network, self.network.demand.shape
        sold, received = (np.pad(np.cumsum(x, axis=1), ((0, 0), (1, 0))) for x in (network.demand, network.receipts))
        has_line = np.zeros((count, days), bool)
        has_line[self.stock, self.day] = True
        has_line[:, 0] = True
        sure, unsure = np.zeros((2, count, days + 1))
        sure[self.stock[is_fixed], self.day[is_fixed] + 1] = unsure[self.stock[~is_fixed], self.day[~is_fixed] + 1] = 1
        sure, unsure = np.cumsum(sure, axis=1), np.cumsum(unsure, axis=1)
        for length in range(1, min(days, _LONGEST_COVER) + 1):
            # Only just before the next possible delivery does such a row bind.
            starts = has_line[:, : days - length + 1] & np.column_stack([has_line[:, length:], np.ones(count, bool)])
            starts &= (sure[:, length:] == sure[:, :-length]) & (unsure[:, length:] > unsure[:, :-length])
            stock, first = np.nonzero(starts & (sold[:, length:] > sold[:, :-length]))
            if not len(stock):
                continue
            end, on_hand = first + length, network.stocks["on_hand"][stock]
            minimum = network.min_stock[stock, end - 1]
            wanted = minimum + sold[stock, end] - sold[stock, first] - received[stock, end] + received[stock, first]
            rows = program.add_rows(len(stock), wanted - (first == 0) * np.maximum(on_hand, minimum))
            for columns in (self.closing, self.below):
                program.add_entries(rows[first > 0], columns[stock, first - 1][first > 0], 1)
            position = np.full((count, days), -1)
            position[stock, first] = np.arange(len(stock))
            for ahead in range(length):
                program.add_entries(rows, self.below[stock, first + ahead], minimum > 0)
                program.add_entries(rows, self.short[stock, first + ahead], 1)
                at = np.where(self.day >= ahead, position[self.stock, self.day - ahead], -1)
                inside = np.flatnonzero(at >= 0)
                own, day = self.stock[inside], self.day[inside]
                rise = np.maximum(minimum[at[inside]] - network.min_stock[own, day - 1], 0) * (day > 0)
                covered = sold[own, end[at[inside]]] - sold[own, day] + rise
                program.add_entries(rows[at[inside]], self.placed[inside], covered)

    def _forbid_withholding(self) -> None:
        """A stock is short only when it is empty, and scraps only what it cannot keep."""
        network, program = self.network, self.program
        most = network.receipts.copy()
        np.add.at(most, (self.stock, self.day), self.largest * (1 + 1e-9))
        most = np.cumsum(most, axis=1) + network.stocks["on_hand"][:, None]
        wanted = self.most_short > 0
        empty = program.add_columns(np.zeros(wanted.sum()), 1, integer=True)
        self._at_most(self.short[wanted], -self.most_short[wanted], empty)
        for columns in (self.closing, self.waste):
            self._at_most(columns[wanted], most[wanted], empty, most[wanted])
        spoiling = self.spoiling
        scraps = program.add_columns(np.zeros(spoiling.sum()), 1, integer=True)
        self._at_most(self.waste[spoiling], -most[spoiling], scraps)
        program.add_entries(self._keep_fresh(-1, most), scraps, most[spoiling])
