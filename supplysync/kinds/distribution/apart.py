"""Solves the parts that share nothing apart, and on the run's threads at once."""

import threading
from collections.abc import Callable

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.pieces import piece_of
from supplysync.kinds.distribution.rounds import Rounds
from supplysync.kinds.distribution.search.anneal import load
from supplysync.kinds.distribution.search.book import new_book
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget

_FEWEST_ITERATIONS = 1000  # for a part, since its bound needs as many steps as that of the whole
_WORTH_ANOTHER_TURN = 0.15  # of the time


class _Part:
    """Its findings so far."""

    def __init__(self, network: Network, rows: Ints, start: Floats, random: np.random.Generator) -> None:
        self.rows, self.random, self.bound = rows, random, 0.0
        piece = piece_of(network, rows)
        self.links, self.is_open = piece.links, True
        self.found = _cost_of(piece.network, start[piece.links]), start[piece.links]

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def offer(self, cost: float, quantities: Floats) -> None:
        self.found = cost, quantities


class Apart:
    def __init__(self, network: Network, parts: list[Ints], start: Floats, random: np.random.Generator) -> None:
        """`start` is a plan that keeps every rule."""
        self.network, self.was_hurried = network, False
        self._parts = [
            _Part(network, rows, start, own) for rows, own in zip(parts, random.spawn(len(parts)), strict=True)
        ]

    def best(self) -> tuple[float, Callable[[], Floats]]:
        found = [part.found for part in self._parts]

        def joined() -> Floats:
            quantities = np.zeros(self.network.usable.shape)
            for part, (_, own) in zip(self._parts, found, strict=True):
                quantities[part.links] = own
            return quantities

        return sum(cost for cost, _ in found), joined

    def bound(self) -> float:
        """A part's false bound is not hidden behind the gaps of the others."""
        bounds, costs = np.array([(part.bound, part.found[0]) for part in self._parts]).T
        return float(2 * costs.sum() + 1 if (bounds > costs * (1 + 1e-6) + 1e-9).any() else bounds.sum())

    def run(self, budget: Budget) -> None:
        """The smallest go first, and leave the time that they do not need to the others."""
        while waiting := sorted((part for part in self._parts if part.is_open), key=lambda part: -len(part.links)):
            self._take_turns(waiting, budget)
            if budget.repeatable or budget.remaining < _WORTH_ANOTHER_TURN * budget.time_limit or budget.interrupted():
                break
        if any(part.is_open for part in self._parts) and not budget.spent():
            budget.stopped_by = "max_iterations" if budget.repeatable else "time_limit"

    def _take_turns(self, waiting: list[_Part], budget: Budget) -> None:
        lock, threads = threading.Lock(), min(budget.threads, len(waiting))
        each = budget.iterations_left(2**62) / sum(len(part.links) for part in waiting)

        fewest = max(1, budget.iterations_left(_FEWEST_ITERATIONS))

        def work(_: int) -> int:
            iterations = 0
            while not budget.interrupted():
                with lock:
                    if not waiting:
                        break
                    share = threads * len(waiting[-1].links) / sum(len(part.links) for part in waiting)
                    part = waiting.pop()
                with budget.part(min(1.0, share), counted=False) as own:
                    own.threads = budget.threads // threads
                    own.max_iterations = max(fewest, int(each * len(part.links))) if budget.repeatable else None
                    rounds = Rounds(piece_of(self.network, part.rows).network, part, own, part.random)
                    rounds.consider(part.found[1])
                    rounds.run()
                part.is_open = own.stopped_by is not None and part.bound < part.found[0] * (1 - OPTIMAL_GAP)
                self.was_hurried |= rounds.was_hurried
                iterations += own.iterations
            return iterations

        spent = sum(budget.map(work, range(threads)))
        budget.iterations += budget.iterations_left(spent)


def _cost_of(network: Network, quantities: Floats) -> float:
    load(network, book := new_book(network), quantities)
    return max(0.0, float(book.totals["cost"][0]))
