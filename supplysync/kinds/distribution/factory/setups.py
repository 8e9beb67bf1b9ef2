"""A network as a linear program for given setups. A family's setup, a lane's order and a line's cost all count as one.

It leaves out packs, minimums and shelf lives, and a link that needs two sorts of setup has only the first. So its
quantities are wishes, which are then settled and priced.
"""

from math import inf

import numpy as np

from supplysync.forecast.inputs import expand
from supplysync.jit.arrays import Flags, Floats, Ints, record_type
from supplysync.kinds.distribution.network import Network
from supplysync.search.budget import Budget
from supplysync.search.highs import Program, StandingProgram

SETUP = record_type(resource=np.int64, time=float, cost=float)


class SetupProgram:
    """A choice of setups is by setup and day of leaving."""

    def __init__(self, network: Network) -> None:
        self.network, self._days = network, network.demand.shape[1]
        self._find_setups()
        self.link, self.day = np.nonzero(network.usable | (network.fixed > 0))  # by column
        self._starts = self.day - network.links["lead"][self.link]
        self._cells = np.where(self.of_link[self.link] >= 0, self.of_link[self.link] * self._days + self._starts, -1)
        self._fixed = network.fixed[self.link, self.day]
        self.possible, self.forced = self.chosen(network.usable + network.fixed), self.chosen(network.fixed)
        self._program, self._present = StandingProgram(self._build()), np.ones(len(self.link), bool)
        fixed = np.flatnonzero(self._fixed)
        self._program.bound_columns(fixed, self._fixed[fixed], self._fixed[fixed])

    def _find_setups(self) -> None:
        network, links = self.network, self.network.links
        lanes, terms = network.lanes[links["lane"]], network.terms[links["first_terms"]]
        by_size = lanes["truck_capacity"] < inf
        ordering = lanes["order_cost"] + lanes["truck_cost"] * np.where(by_size, 0.5, 1)
        self.unit_cost = (
            terms["premium"] + lanes["truck_cost"] * network.stocks["size"][links["stock"]] / lanes["truck_capacity"]
        )
        cost, time = np.where(ordering > 0, ordering, terms["fixed"] + links["setup_cost"]), links["setup_time"]
        keys, has = np.where(ordering > 0, len(links) + links["lane"], links["family"]), cost + time > 0
        self.of_link = np.full(len(links), -1)
        numbers, self.of_link[has] = np.unique(keys[has], return_inverse=True)
        self.setups = np.zeros(len(numbers), SETUP)
        self.setups["resource"][self.of_link[has]] = links["resource"][has]
        for name, amounts in (("cost", cost), ("time", time)):
            np.maximum.at(self.setups[name], self.of_link[has], amounts[has])

    def _build(self) -> Program:
        network, program, days = self.network, Program(), np.arange(self._days)
        stocks, links, demand, each = (
            network.stocks[:, None],
            network.links[self.link],
            network.demand,
            np.ones(self._days),
        )
        amounts = program.add_columns(self.unit_cost[self.link])
        closing = program.add_columns(stocks["holding"] * each, network.most_stock)
        given = demand - network.receipts - stocks["on_hand"] * (days == 0)
        self._balance = balance = program.add_rows(demand.size, given.ravel(), given.ravel()).reshape(demand.shape)
        program.add_entries(balance, closing, -1)
        program.add_entries(balance[:, 1:], closing[:, :-1], 1)
        program.add_entries(balance[links["stock"], self.day], amounts, 1)
        line, at = expand(links["first_draw"], links["end_draw"] - 1)
        program.add_entries(
            balance[network.draws["stock"][at], self._starts[line]], amounts[line], -network.draws["ratio"][at]
        )
        self._add_shortfalls(program, closing)
        self._add_limits(program, amounts, closing)
        return program

    def _add_shortfalls(self, program: Program, closing: Ints) -> None:
        network, selling = self.network, np.flatnonzero(self.network.demand.any(axis=1))
        stocks, demand, balance = network.stocks[selling, None], network.demand[selling], self._balance[selling]
        rates = np.where(stocks["waits"], stocks["late"], 0) + np.zeros(demand.shape)
        rates += stocks["lost"] * (~stocks["waits"] | (np.arange(self._days) == self._days - 1))
        short = program.add_columns(rates, np.where(stocks["waits"], np.cumsum(demand, axis=1), demand))
        program.add_entries(balance, short, 1)
        waits = stocks["waits"][:, 0]
        program.add_entries(balance[waits, 1:], short[waits, :-1], -1)
        lends = waits & stocks["is_hub"][:, 0]  # which could otherwise take back what it has sold
        rows = program.add_rows(demand[lends, 1:].size, upper=demand[lends, 1:].ravel())
        program.add_entries(rows, short[lends, 1:].ravel(), 1)
        program.add_entries(rows, short[lends, :-1].ravel(), -1)
        kept = np.nonzero(network.min_stock)
        rows = program.add_rows(len(kept[0]), network.min_stock[kept])
        program.add_entries(rows, closing[kept], 1)
        program.add_entries(rows, program.add_columns(network.stocks["below"][kept[0]]), 1)

    def _add_limits(self, program: Program, amounts: Ints, closing: Ints) -> None:
        network, links, each = self.network, self.network.links[self.link], np.ones(self._days)
        resources, timed = network.resources[:, None], links["resource"] >= 0
        self._time = program.add_rows(len(resources) * self._days).reshape(-1, self._days)
        program.add_entries(
            self._time[links["resource"][timed], self._starts[timed]], amounts[timed], links["unit_time"][timed]
        )
        more = network.resources["most"] > network.resources["capacity"]
        overtime = program.add_columns(
            resources["overtime_cost"][more] * each, (resources["most"] - resources["capacity"])[more]
        )
        program.add_entries(self._time[more], overtime, -1)
        for limits, owners, days, columns, sizes in (
            (
                network.lanes["max_size"][:, None] * each,
                links["lane"],
                self.day,
                amounts,
                network.stocks["size"][links["stock"]],
            ),
            (
                network.most_room,
                network.stocks["site"][:, None],
                np.arange(self._days),
                closing,
                network.stocks["size"][:, None] * each,
            ),
        ):
            rows, binds = np.zeros(limits.shape, np.int64), limits[owners, days] < inf
            rows[limits < inf] = program.add_rows(int((limits < inf).sum()), upper=limits[limits < inf])
            program.add_entries(rows[owners, days][binds], columns[binds], sizes[binds])

    def chosen(self, quantities: Floats) -> Flags:
        """The setups that a plan uses."""
        chosen = np.zeros(len(self.setups) * self._days + 1, bool)
        chosen[self._cells[quantities[self.link, self.day] > 0]] = True
        return chosen[:-1].reshape(-1, self._days)

    def solve(self, chosen: Flags, budget: Budget, cutoff: float = inf) -> float:
        """The least cost with these setups, or infinity if that is above the cutoff."""
        is_open = np.append(chosen.ravel(), True)[self._cells] | (self._fixed > 0)
        changed, self._present = np.flatnonzero(is_open != self._present), is_open
        self._program.bound_columns(changed, np.zeros(len(changed)), np.where(is_open[changed], inf, 0))
        taken = np.zeros((len(self._time) + 1, self._days))
        np.add.at(taken, self.setups["resource"], self.setups["time"][:, None] * chosen)
        self._program.limit_rows(self._time.ravel(), (self.network.resources["capacity"][:, None] - taken[:-1]).ravel())
        paid = float(self.setups["cost"] @ chosen.sum(axis=1))
        return paid + self._program.solve(budget, cutoff - paid)

    def result(self) -> tuple[Floats, Floats, Floats]:
        """Of the last solve: the quantities, the worth of a unit by stock and day, and that of the resources' time."""
        (values, duals), quantities = self._program.values_and_duals(), np.zeros(self.network.usable.shape)
        amounts = values[: len(self.link)]
        quantities[self.link, self.day] = np.where(amounts > 1e-7, amounts, 0)
        return quantities, duals[self._balance], np.maximum(-duals[self._time], 0)
