"""Simulated annealing over the setups, with a linear program for the quantities. It suits small, tight plants."""

from collections.abc import Callable
from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records, record_type
from supplysync.jit.groups import grouped
from supplysync.jit.streams import new_stream
from supplysync.kinds.distribution.factory.screen import PRICE, Screen, propose
from supplysync.kinds.distribution.factory.setup_moves import Moves
from supplysync.kinds.distribution.factory.setups import SetupProgram
from supplysync.kinds.distribution.network import Network
from supplysync.search.budget import Budget
from supplysync.search.cooling import temperatures

_FEED = record_type(lower=np.int64, upper=np.int64, days=np.int64, is_next=np.bool_)
_MOST_STOCK_DAYS = 30_000
_MOST_SETTING_UP = 0.6  # of a resource's day
_TRIES = 100  # in a step
# In units of the plan's cost for each setup. Setups that cost only time have fewer good choices, and further apart.
_HOT_BY_COST, _HOT_BY_TIME, _COOLING = 0.2, 1.5, 0.06


def suits_setups(network: Network) -> bool:
    return network.demand.size <= _MOST_STOCK_DAYS and not network.stocks["spoils"].any()


class SetupSearch:
    def __init__(self, network: Network, random: np.random.Generator) -> None:
        self.program, self._stream = SetupProgram(network), new_stream(random)
        self._screen, self._moves = _screen_of(self.program), _moves_of(self.program)
        self._too_dear: dict[bytes, float] = {}  # by choice, a cost that it has at least

    def run(self, start: Floats | None, steps: int, budget: Budget, offer: Callable[[Floats], None]) -> None:
        """`offer` gets the quantities of each choice that is the best so far. Without a `start`, all setups open."""
        program = self.program
        chosen = self._widest() if start is None else program.chosen(start)
        if (cost := program.solve(chosen, budget)) == inf:
            return
        chosen, cost, quantities = self._adopt(chosen, cost, budget)
        offer(quantities)
        best, trial, paid = cost, chosen.copy(), program.setups["cost"] @ chosen.sum(axis=1)
        hot = _HOT_BY_COST if paid > 0.2 * cost else _HOT_BY_TIME
        for _, temperature in temperatures(budget, steps * bool(chosen.size), 1, hot, hot * _COOLING):
            budget.iterations += 1
            temperature *= best / max(1, chosen.sum())
            allowed = propose(self._screen, self._moves, chosen, trial, _TRIES, temperature, self._stream)
            if allowed < 0 or self._too_dear.get(key := np.packbits(trial).tobytes(), -inf) >= cost + allowed:
                continue
            found = program.solve(trial, budget, cost + allowed)
            self._too_dear[key] = min(found, cost + allowed)
            if found < cost + allowed:
                chosen, cost, quantities = self._adopt(trial.copy(), found, budget)
                if cost < best * (1 - 1e-9):
                    best = cost
                    offer(quantities)

    def _widest(self) -> Flags:
        """Where a resource's setups would take too much of its day, they take turns."""
        program, chosen = self.program, self.program.possible.copy()
        for number, resource in enumerate(program.network.resources):
            own = np.flatnonzero(program.setups["resource"] == number)
            turns = np.ceil(program.setups["time"][own].sum() / max(_MOST_SETTING_UP * resource["most"], 1e-9))
            turn = np.arange(len(own))[:, None] + np.cumsum(chosen[own].any(axis=0))
            chosen[own] &= (turn % max(turns, 1) == 0) & (program.setups["time"][own, None] <= resource["most"])
        return chosen | program.forced

    def _adopt(self, chosen: Flags, cost: float, budget: Budget) -> tuple[Flags, float, Floats]:
        """What the program has just solved, without the setups that it leaves unused."""
        program, screen = self.program, self._screen
        quantities, worth, time = program.result()
        if ((used := program.chosen(quantities)) != chosen).any() and (less := program.solve(used, budget)) < inf:
            chosen, cost, (quantities, worth, time) = used, less, program.result()
        worth += screen.stocks["holding"][:, None] * np.arange(worth.shape[1], 0, -1)
        screen.prices["start"] = np.append(time.ravel(), np.maximum(worth[screen.supply >= 0], 0))
        return chosen, cost, quantities


def _screen_of(program: SetupProgram) -> Screen:
    network, (count, days) = program.network, program.network.demand.shape
    net = np.cumsum(network.demand - network.receipts, axis=1) + network.min_stock - network.stocks["on_hand"][:, None]
    needed = np.maximum.accumulate(np.maximum(net, 0), axis=1)
    spare = np.minimum.accumulate((needed - net)[:, ::-1], axis=1)[:, ::-1]
    needs, supplies = np.diff(needed, axis=1, prepend=0), np.diff(spare, axis=1, prepend=0)
    supplies *= network.stocks["is_hub"][:, None] & (supplies > 1e-9 * spare)
    resources, supply = np.repeat(network.resources, days), np.full(needs.shape, -1)
    prices = np.zeros(len(resources) + np.count_nonzero(supplies), PRICE)
    supply[supplies > 0] = np.arange(len(resources), len(prices))
    prices["given"] = np.append(resources["capacity"], supplies[supplies > 0])
    prices["more"][: len(resources)] = resources["most"] - resources["capacity"]
    prices["surcharge"][: len(resources)] = resources["overtime_cost"]
    prices["weight"] = 1 / (prices["given"] + prices["more"] + 1e-9)
    return Screen(
        stocks=network.stocks,
        links=network.links,
        draws=network.draws,
        upstream_first=np.argsort(network.stocks["rank"], kind="stable"),
        possible=network.usable | (network.fixed > 0),
        unit_cost=program.unit_cost,
        setup_of=program.of_link,
        setups=program.setups,
        needs=needs,
        has_needs=needs.max(axis=1) > 0,
        supply=supply,
        prices=prices,
        cost=np.zeros((count, days)),
        source=np.zeros((count, days), np.int64),
        flow=np.zeros((count, days)),
        offer=np.zeros(days),
        used=program.possible.copy(),
    )


def _moves_of(program: SetupProgram) -> Moves:
    count, feeds, own = len(program.setups), _feeds(program), program.setups["resource"]
    resource = np.where(own >= 0, own + count, np.arange(count))
    tops = np.setdiff1d(np.arange(count), feeds["upper"])
    return Moves(
        *(program.possible, program.forced, resource, grouped(resource, count + len(program.network.resources)), feeds),
        *(grouped(feeds["lower"], count + 1), grouped(feeds["upper"], count), tops if len(tops) else np.arange(count)),
    )


def _feeds(program: SetupProgram) -> Records:
    """The nearest setups upstream come first. A pair `is_next` if no other setup lies between."""
    network, links = program.network, program.network.links
    above: dict[
        int, dict[int, tuple[int, bool]]
    ] = {}  # by stock and setup: the days before a unit is there, and is_next
    pairs: dict[tuple[int, int], tuple[int, bool]] = {}
    for index in np.argsort(network.stocks["rank"][links["stock"]], kind="stable").tolist():
        link, setup, drawn = links[index], int(program.of_link[index]), dict[int, tuple[int, bool]]()
        for stock in network.draws["stock"][link["first_draw"] : link["end_draw"]].tolist():
            drawn |= above.get(stock, {})
        pairs |= {(setup, upper): way for upper, way in drawn.items() if upper != setup >= 0}
        own = {upper: (days + link["lead"], is_next and setup < 0) for upper, (days, is_next) in drawn.items()}
        above.setdefault(int(link["stock"]), {}).update(own | ({setup: (link["lead"], True)} if setup >= 0 else {}))
    return np.array([(*pair, *way) for pair, way in reversed(pairs.items())], _FEED)
