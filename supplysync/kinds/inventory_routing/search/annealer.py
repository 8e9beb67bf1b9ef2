"""One plan under search, and the prices that steer it back to keeping every rule."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.kinds.inventory_routing.plans import Trip
from supplysync.kinds.inventory_routing.search.anneal import anneal, load
from supplysync.kinds.inventory_routing.search.arrays import Model, new_state
from supplysync.search.cooling import AdaptivePenalty

# Exchanges, strings on their day, strings on any day, near customers, vehicles, and whole routes.
_MIX = 0.15, 0.3, 0.4, 0.1, 0.03, 0.02
_REMOVALS, _SHUFFLE, _SQUEEZES = 10.0, 0.15, 3
_OVER, _SHORT = AdaptivePenalty(0.5, 1.15, 0.9), AdaptivePenalty(0.9, 1.3, 0.9)
_WIDEST = 1e4  # times the first, either way
_NOBODY = np.zeros(0, np.int64)


class Found(NamedTuple):
    """Compares by the least shortage of those who must have none, and then by cost."""

    short: float
    cost: float
    trips: list[Trip]


class Annealer:
    def __init__(self, model: Model, random: np.random.Generator, trips: Sequence[Trip] | None = None) -> None:
        """Without `trips`, it builds a first plan."""
        self._model, self._state, fleet = model, new_state(model, random), model.fleet
        self.steps, self._mix = 0, np.cumsum(np.array(_MIX) * [1, 1, 1, 1, len(fleet) > 1, 1])
        self._mix /= self._mix[-1]
        run, given, customers = self._state.run, trips or (), model.places[:-1]
        run["best_cost"] = run["best_short"] = inf
        holding = model.settings["depot_holding"][0]
        self._state.totals["cost"][0] = holding and holding * model.supply.sum()
        stops = ints(n for trip in given for n in trip.customers), floats(q for trip in given for q in trip.quantities)
        sizes = np.cumsum(ints(len(trip.customers) for trip in given))
        load(model, self._state, ints(trip.day for trip in given), ints(trip.type for trip in given), sizes, *stops)
        ways = np.minimum(model.legs[-1, :-1] + model.legs[:-1, -1], model.settings["forbidden"] / len(model.legs))
        trip_cost = (fleet["fixed"] + fleet["per_length"] * ways.mean()).max()
        fill = np.minimum(customers["max_stock"], fleet["capacity"].max()).mean()
        self._rate = trip_cost / fill + model.demand.shape[1] * max(holding, customers["holding"].max()) + 1e-9
        self._most = _WIDEST * self._rate + customers["lost"].max()
        if trips is None:
            self._build(random)
        run["over_penalty"], run["short_penalty"] = self._rate, 2 * self._rate

    def _build(self, random: np.random.Generator) -> None:
        """Those who must be served go first, the neediest before the others. If that fails, all take their least."""
        model, run, places = self._model, self._state.run, self._model.places[:-1]
        need = model.demand.sum(axis=1) / places["max_stock"] * random.lognormal(0, _SHUFFLE, len(places))
        turn = np.lexsort((-need, ~places["is_hard"]))
        for thrift in (0.0, self._rate, self._rate):
            run["thrift"], run["over_penalty"], run["short_penalty"] = thrift, _WIDEST * self._most, self._most
            anneal(model, self._state, turn, 0, 0.0, self._mix, _REMOVALS)
            run["over_penalty"] = 10 * self._rate  # those who found no room may have others make way
            for _ in range(_SQUEEZES):
                anneal(model, self._state, np.flatnonzero(self._state.tanks["short"]), 0, 0.0, self._mix, _REMOVALS)
            if not run["best_short"][0]:
                break

    def advance(self, steps: int, temperature: float) -> None:
        run, self.steps = self._state.run, self.steps + steps
        run["without_over"] = run["without_short"] = 0
        anneal(self._model, self._state, _NOBODY, steps, temperature, self._mix, _REMOVALS)
        over = run["over_penalty"][0] * _OVER.factor(run["without_over"][0] / steps)
        short = run["short_penalty"][0] * _SHORT.factor(run["without_short"][0] / steps)
        run["over_penalty"] = min(max(over, self._rate / _WIDEST), _WIDEST * self._most)
        run["short_penalty"] = min(max(short, self._rate / 10), self._most)

    @property
    def best_score(self) -> tuple[float, float]:
        return float(self._state.run["best_short"][0]), float(self._state.run["best_cost"][0])

    def best(self) -> Found:
        visits, routes, trips = self._state.best_visits, self._state.best_routes, []
        after, quantities = visits["after"].T.tolist(), visits["quantity"].T.tolist()
        for day, type_, stop, size in routes[routes["size"] > 0][["day", "type", "first", "size"]].tolist():
            stops = [stop]
            for _ in range(size - 1):
                stops.append(after[day][stops[-1]])
            trips.append(Trip(day, type_, stops, [quantities[day][each] for each in stops]))
        return Found(*self.best_score, trips)
