"""The integer program's rows for dated stocks: their closing stock and their transfers, by last day.

Any unit that is still good may be sold or sent, and not only the earliest. Every plan keeps these rows, so the
program's bound holds, but its own plan may be one that the rules do not allow.
"""

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.network import Network
from supplysync.search.highs import Program


class LotFlows:
    """Where units with each last day can be. Cells are by dated stock, day and last day."""

    def __init__(self, network: Network, link: Ints, day: Ints) -> None:
        """For these possible lines."""
        stocks, days, supplies = network.stocks, network.demand.shape[1], network.supplies
        self.network, self.stocks, self.row = network, np.flatnonzero(stocks["dated"]), np.cumsum(stocks["dated"]) - 1
        links, last_days = network.links[link], np.arange(days + 1)
        row, fresh = self.row[links["stock"]], np.minimum(day + stocks["shelf_life"][links["stock"]] - 1, days)
        self.bought = np.flatnonzero(stocks["dated"][links["stock"]] & (links["dated"] < 0))
        self.bought_cells = row[self.bought], day[self.bought], fresh[self.bought]
        self.supply_cells = self.row[supplies["stock"]], supplies["day"], supplies["last_day"]
        arrives = np.zeros((len(self.stocks), days, days + 1), bool)
        arrives[self.bought_cells] = arrives[self.supply_cells] = True
        self.sent = np.flatnonzero(links["dated"] >= 0)
        ranks, moves = stocks["rank"][links["origin"][self.sent]], [np.zeros((7, 0), np.int64)]
        for rank in np.unique(ranks):
            sent = np.flatnonzero(ranks == rank)
            lines = self.sent[sent]
            origin, leaves = self.row[links["origin"][lines]], day[lines] - links["lead"][lines]
            which, last = np.nonzero(_held(arrives)[origin, leaves] & (last_days >= day[lines, None]))
            there = row[lines][which], day[lines][which], np.minimum(last, fresh[lines][which])
            arrives[there] = True
            moves.append(np.array([sent[which], origin[which], leaves[which], last, *there]))
        self.moves, self.held = np.concatenate(moves, axis=1), _held(arrives)
        self.size = int(self.held.sum() + self.moves.shape[1])  # about how many columns they take
        # By dated stock and day: whether any unit can have its last day then.
        self.scraps = self.held.diagonal(axis1=1, axis2=2)

    def add_to(self, program: Program, amount: Ints, unit: Floats, closing: Ints, waste: Ints) -> None:
        """Each possible line brings `unit` times its column `amount`.

        A cell's row: what stays, leaves or is scrapped <= what was there or arrives. The rest is sold.
        """
        held, supplied, days = self.held, np.zeros(self.held.shape), closing.shape[1]
        np.add.at(supplied, self.supply_cells, self.network.supplies["quantity"])
        rows = np.zeros(held.shape, np.int64)
        rows[held] = program.add_rows(int(held.sum()), upper=supplied[held])
        program.add_entries(rows[self.bought_cells], amount[self.bought], -unit[self.bought])

        row, day, last = np.nonzero(held)
        ends = last == day
        program.add_entries(rows[held][ends], waste[self.stocks[row[ends]], day[ends]], 1)
        row, day, last = row[~ends], day[~ends], last[~ends]
        kept, goes_on = program.add_columns(np.zeros(len(row))), day < days - 1
        program.add_entries(rows[row, day, last], kept, 1)
        program.add_entries(rows[row[goes_on], day[goes_on] + 1, last[goes_on]], kept[goes_on], -1)
        totals = program.add_rows(len(self.stocks) * days, 0, 0).reshape(-1, days)
        program.add_entries(totals, closing[self.stocks], -1)
        program.add_entries(totals[row, day], kept, 1)

        moved, wholes = program.add_columns(np.zeros(self.moves.shape[1])), program.add_rows(len(self.sent), 0, 0)
        program.add_entries(wholes, amount[self.sent], -unit[self.sent])
        program.add_entries(wholes[self.moves[0]], moved, 1)
        program.add_entries(rows[tuple(self.moves[1:4])], moved, 1)
        program.add_entries(rows[tuple(self.moves[4:])], moved, -1)


def _held(arrives: Flags) -> Flags:
    days = arrives.shape[1]
    return np.asarray(np.logical_or.accumulate(arrives, axis=1) & (np.arange(days + 1) >= np.arange(days)[:, None]))
