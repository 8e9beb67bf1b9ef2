"""Drives one state: sizes its arrays, cools it, and keeps the price of overloading in balance."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records
from supplysync.jit.streams import new_stream
from supplysync.search.cooling import AdaptivePenalty
from supplysync.vrp import arrays
from supplysync.vrp.arrays import Model, Pool, State
from supplysync.vrp.rule_arrays import LABEL, PLACE, SPAN, TIMING
from supplysync.vrp.runs.measures import missing_demand
from supplysync.vrp.steps.anneal import DEFERRED, Parameters, anneal, load_tours
from supplysync.vrp.tours import Tours

_FEASIBLE_SHARE, _RULED_FEASIBLE_SHARE = 0.45, 0.2  # of steps that should end with no overloaded route
_ALL_ROUTES_UP_TO = 25  # beyond this, an insertion looks only at the routes of near customers
_POOLED_WITHIN = 1.03  # of the best plan's cost
_PRICE_STEP, _PRICE_LEAP = 1.15, 2.0
_EVEN_LEAPS, _LONGEST_LEAP = 4, 8  # slices before the leaps grow, and their highest power
_SPLIT_REMOVALS, _CROSS, _GROUP = 7.0, 0.15, 0.01  # see `Parameters`
_TRIP_SHAKE, _TRIP_CROSS = 0.2, 0.4  # where vehicles reload
_TIMED_CROSS = 0.3  # in a large model with time windows
_LARGE_DEFERRED = 0.15  # the parameter `deferred` in a large model whose vehicles are all of one size
_LONGEST_CHAIN = 10
_LARGE = 300  # customers
# The parameters `removals`, `nearest` and `stride`. In a large model a step starts near the last, for the cache.
_SMALL_STEPS, _LARGE_STEPS = (10.0, 24, 2**31), (13.0, 32, 16)
_LEAST_PRICE = 3.0  # of overloading in a large model, in units of `_dearest_room`


_NO_POOL = Pool(np.zeros(1, arrays.POOLED), np.zeros(0, np.int64), np.zeros(2, np.int64), np.zeros(0, np.uint64))


def new_pool(model: Model, routes: int, random: np.random.Generator) -> Pool:
    salts = random.integers(1, 2**64, len(model.nodes) + len(model.profiles), dtype=np.uint64)
    return Pool(np.zeros(2 * routes + 1, arrays.POOLED), np.zeros(16 * routes, np.int64), np.zeros(2, np.int64), salts)


class Annealer:
    def __init__(
        self,
        model: Model,
        vehicles: Ints,
        tours: Tours,
        random: np.random.Generator,
        *,
        own: Flags | bool = True,
        pool: Pool = _NO_POOL,
    ) -> None:
        """Starts from `tours`. Of the customers in no route, it looks after those marked in `own`."""
        self.model, self.pool, self.vehicles, self._own = model, pool, vehicles, own
        self._is_large = len(model.neighbours) > _LARGE
        mixed_sizes = np.ptp(model.profiles["capacity"]) > 0
        self._shake = 0.3 if mixed_sizes else 0.12 if len(model.profiles) > 1 else 0.03
        reloads = bool((model.rules.shifts["most_trips"] > 1).any())
        cross = _TIMED_CROSS if self._is_large and model.timed else _CROSS
        self._shake, self._cross = (max(self._shake, _TRIP_SHAKE), _TRIP_CROSS) if reloads else (self._shake, cross)
        self._deferred = _LARGE_DEFERRED if self._is_large and not mixed_sizes else DEFERRED
        self.speed = 5000.0  # steps a second, as last measured
        self.price_range = (inf, inf)
        self._stream = new_stream(random)
        self.overload_price = inf
        self.breach_price, self.breach_range = model.big_m, (model.big_m, model.big_m)
        self.best_cost = inf
        self._infeasible_slices = 0  # in a row
        self._earlier_best = tours, np.full(len(tours.size), inf)
        self._load(tours, 16 + 2 * len(tours.size), 16 + 2 * int(tours.size.max(initial=0)))

    @property
    def totals(self) -> Records:
        return self.state.totals[0]

    def current(self) -> Tours:
        return _tours_of(self.state.routes, self.state.stops)

    def best(self) -> Tours:
        """Meaningful once `best_cost` is finite."""
        if self.totals["best"] > self.best_cost:
            return self._earlier_best[0]
        return _tours_of(self.state.best_routes, self.state.best_stops)

    def current_costs(self) -> Floats:
        """By route of `current`; infinite for one that is infeasible."""
        routes = self.state.routes[self.state.routes["size"] > 0]
        overloaded = (routes["excess"] > 0) | (routes["load"] > self.model.profiles["capacity"][routes["profile"]])
        return np.where(routes["broken"] | overloaded, inf, routes["cost"])

    def best_costs(self) -> Floats:
        if self.totals["best"] > self.best_cost:
            return self._earlier_best[1]
        return np.asarray(self.state.best_routes["cost"][self.state.best_routes["size"] > 0])

    def complete(self, prize_weight: float = 1.0) -> None:
        """Inserts everyone who is out, as far as they fit."""
        start = self.current()
        while True:
            params = Parameters(0.0, inf, self.model.big_m, prize_weight, 0.0, 0, 0.0, 0.0, 0.0, -inf)
            anneal(self.model, self.state, self.pool, params, 1, True)
            if not self.totals["overflow"]:
                break
            self._grow(start)
        self.best_cost = min(self.best_cost, float(self.totals["best"]))

    def advance(self, steps: int, temperature: float, prize_weight: float = 1.0, pool_below: float = -inf) -> None:
        model, totals = self.model, self.totals
        removals, nearest, stride = _LARGE_STEPS if self._is_large else _SMALL_STEPS
        nearest = 0 if totals["top"] <= _ALL_ROUTES_UP_TO else min(nearest, model.neighbours.shape[1])
        totals["feasible_steps"] = 0
        # Routes are pooled from plans near the best, and on the way down to them.
        pool_below = min(pool_below, self.best_cost * _POOLED_WITHIN)
        removals = _SPLIT_REMOVALS if model.splits else removals
        prices = self.overload_price, self.breach_price, prize_weight
        shares = self._shake, self._cross, _GROUP
        params = Parameters(temperature, *prices, removals, nearest, *shares, pool_below, stride, self._deferred)
        anneal(model, self.state, self.pool, params, steps, False)
        self.best_cost = min(self.best_cost, float(totals["best"]))
        feasible = totals["feasible_steps"] / steps
        target = _RULED_FEASIBLE_SHARE if model.ruled and model.timed else _FEASIBLE_SHARE
        change = AdaptivePenalty(target, _PRICE_STEP, 1 / _PRICE_STEP).factor(feasible)
        self._infeasible_slices = 0 if feasible else self._infeasible_slices + 1
        if feasible == 0 and model.optional:  # an overload may be dodging a penalty larger by many powers of ten
            change = _PRICE_LEAP ** min(max(1, self._infeasible_slices - _EVEN_LEAPS), _LONGEST_LEAP)
        self.overload_price = float(np.clip(self.overload_price * change, *self.price_range))
        self.breach_price = float(np.clip(self.breach_price * change, *self.breach_range))
        if totals["overflow"]:
            self._grow(self.current())

    def allow_overloading(self, unit_cost: float) -> None:
        """And, where the matrix has gaps, breaches. `unit_cost` is about what a stop costs."""
        if self.model.gaps:
            self.breach_price, self.breach_range = 3 * unit_cost, (unit_cost, self.model.big_m)
        demand: Floats = self.model.nodes["demand"]
        if not self.model.splits and demand.any():
            typical = unit_cost / float(demand[demand > 0].mean())
            highest = typical * max(1e6, 100 * self.model.big_m / unit_cost)
            least = 0.1 * typical
            if self._is_large:
                least = max(least, _LEAST_PRICE * self._dearest_room())
            self.overload_price, self.price_range = max(least, 10 * typical), (least, max(least, highest))

    def _dearest_room(self) -> float:
        """What a unit of load costs in a full vehicle to the furthest customer.

        At a lower price many far routes overload at once, and mending them opens far routes that stay half empty.
        """
        return float(self.model.nodes["alone"].max() / (self.model.profiles["capacity"].max() or inf))

    def hold_breach_price(self, price: float) -> None:
        self.breach_price, self.breach_range = price, (price, price)

    def _grow(self, tours: Tours) -> None:
        self.best_cost = min(self.best_cost, float(self.totals["best"]))
        self._earlier_best = self.best(), self.best_costs()
        routes, width = self.state.stops.shape
        all_used = self.totals["top"] == routes  # if only for a moment, since a step may drop what it has opened
        wider = self.state.routes["size"].max() + 5 >= width or not all_used
        self._load(tours, routes * (2 if all_used else 1), width * (2 if wider else 1))

    def _load(self, tours: Tours, routes: int, width: int) -> None:
        model, count = self.model, len(self.model.neighbours)
        width = width if model.ruled else min(width, count + 3)
        nodes, customers = model.nodes[:count], np.zeros(count, arrays.CUSTOMER)
        missing = missing_demand(model, tours)
        customers["visit"], customers["out"] = -1, self._own & (missing >= 0)
        customers["missing"] = np.where(customers["out"], missing, 0)
        customers["penalty"] = np.where(nodes["skip"] < inf, nodes["skip"], model.big_m)
        totals = np.zeros(1, arrays.TOTALS)
        totals["best"], totals["overload_price"], totals["breach_price"] = inf, self.overload_price, self.breach_price
        totals["prize_weight"] = 1.0
        offers, marked = routes + len(model.profiles), (model.timed or model.hauled) and not model.ruled
        rules, measures = model.rules, model.rules.capacity.shape[1]
        ruled_routes, layers = routes * model.ruled, int(rules.shifts["breaks"].max(initial=0)) + 1
        self.state = State(
            totals=totals,
            routes=np.zeros(routes, arrays.ROUTE),
            stops=np.zeros((routes, width), arrays.STOP),
            marks=np.zeros((routes, width), arrays.MARK),
            customers=customers,
            other_visit=np.zeros(routes * width, np.int64),
            route_of=np.full(count, routes, np.uint32),
            candidates=np.zeros(routes + 1, np.uint32),
            listed=np.zeros(routes + 1, np.int64),
            spare=self.vehicles.copy(),
            touched=np.zeros(routes, np.int64),
            saved_routes=np.zeros(routes, arrays.ROUTE),
            saved_stops=np.zeros((routes, width), arrays.STOP),
            saved_marks=np.zeros((routes, width if marked else 0), arrays.MARK),
            pending=np.zeros(count, np.int64),
            sort_keys=np.zeros(max(count, offers)),
            rows=np.zeros((2, len(model.nodes) * model.computed)),
            offers=np.zeros(offers, arrays.OFFER),
            cuts=np.zeros(_LONGEST_CHAIN, np.int64),
            best_routes=np.zeros(routes, arrays.ROUTE),
            best_stops=np.zeros((routes, width), arrays.STOP),
            stream=self._stream,
            spans=np.zeros((ruled_routes, width), SPAN),
            loads=np.zeros((ruled_routes, width, 3, measures)),
            times=np.zeros((routes * bool(rules.shifts["irregular"].any()) + 1, width, 2, layers)),
            labels=np.zeros(((routes + 1) * model.timetabled, width, layers), LABEL),
            timings=np.zeros(routes * model.timetabled, TIMING),
            place=np.zeros(1, PLACE),
            asked=np.zeros((3, measures)),
            seen=np.zeros(len(rules.calls), np.int64),
        )
        load_tours(model, self.state, self.pool, tours)
        self.best_cost = min(self.best_cost, float(self.totals["best"]))


def state_of(model: Model, vehicles: Ints, tours: Tours) -> State:
    """With each route priced and marked, for a caller that takes no steps."""
    return Annealer(model, vehicles, tours, np.random.default_rng(0)).state


def _tours_of(routes: Records, stops: Records) -> Tours:
    used = np.flatnonzero(routes["size"])
    size = routes["size"][used]
    visits = stops[used, 1:][np.arange(stops.shape[1] - 1) < size[:, None]]
    return Tours(routes["profile"][used], size, visits["node"].astype(np.int64), visits["quantity"].copy())
