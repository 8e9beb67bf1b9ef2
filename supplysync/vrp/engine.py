"""The way into the search, which is ruin and recreate with annealing (Christiaens and Vanden Berghe 2020).

`build` makes an engine for an instance. Tours go in and come out in the instance's own numbers.
"""

from collections.abc import Callable
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.model.places.geography import Geography, Ruler
from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric, slices
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.build import MATRIX_UP_TO, curve_order, model_without_legs, with_matrices, with_points
from supplysync.vrp.instance import Instance, VehicleType
from supplysync.vrp.legs import matrix_of, measured
from supplysync.vrp.rules.build import NO_LIMIT
from supplysync.vrp.rules.survey import ALONE, BREAKS, survey
from supplysync.vrp.runs import direct
from supplysync.vrp.runs.annealer import Annealer, state_of
from supplysync.vrp.runs.cooling import COLD, HOT, Schedule, cool
from supplysync.vrp.runs.measures import inner_cost, route_costs, stop_cost
from supplysync.vrp.runs.pins import pinned_tour
from supplysync.vrp.runs.rounds import Rounds
from supplysync.vrp.runs.savings import savings_tours
from supplysync.vrp.starts import as_promised, pinned_rows, with_starts
from supplysync.vrp.tours import NO_TOURS, Tours

_SLICE_STEPS = 1000
_POLISHING = 0.4, 0.02  # temperatures, in units of `inner_cost`
_MOST_SERVED_DIRECTLY = 3  # customers


class Improved(NamedTuple):
    tours: Tours
    cost: float  # of the routes, without the penalties of those who are left out


class Timing(NamedTuple):
    departure: float | None  # None if the earliest that makes the route shortest is the best
    breaks: list[list[int]]  # by leg, the positions of those that are taken on it


def build(
    instance: Instance, distances: Geography | Floats, durations: Floats | None = None, *, absence_penalty: float = inf
) -> "Engine":
    """Places are the customers and then the depots. A matrix is infinite where a leg is forbidden.

    With an `absence_penalty`, even those who must be served may be left out, unless a pin needs them. Only a
    geography may have starts. A tour of a vehicle that is under way has its start as its first stop.
    """
    searched, places = with_starts(instance)
    if not (count := searched.customers) or not instance.profiles:
        raise ValueError("an instance to route needs a customer and a vehicle")
    order = np.arange(count)
    if isinstance(distances, Geography):
        # Numbering near customers alike keeps the parts of the matrix that a step reads close together.
        order = curve_order(distances.east[places[:count]], distances.north[places[:count]])
        places[:count] = places[order]
    model = model_without_legs(searched, order, absence_penalty)
    if not isinstance(distances, Geography):
        times = None if durations is None else np.array(durations, float, order="C")
        model = with_matrices(model, np.array(distances, float, order="C"), times)
    elif distances.is_computed and len(places) > MATRIX_UP_TO:
        model = with_points(model, distances.points(places), distances.ruler)
    else:
        times = distances.matrix(places, durations=True) if model.timed and distances.has_durations else None
        model = with_matrices(model, distances.matrix(places), times)
    drafts = {}
    if isinstance(distances, Geography):
        drafts = {number: [*as_promised(instance, distances, number)] for number in instance.starts}
    return Engine(instance, model, places, drafts)


class Engine:
    def __init__(self, instance: Instance, model: Model, places: Ints, drafts: dict[int, list[list[int]]]) -> None:
        """`places` has the instance's number for each node. By type, the first of the `drafts` that works starts it."""
        self._drafts = drafts
        self.instance, self.model, self.places, self._nodes = instance, model, places, places.argsort()
        self.vehicles = ints(int(min(each.count, NO_LIMIT)) for each in instance.vehicle_types)
        if model.ruled:
            survey(model, self._state(NO_TOURS), ALONE, np.zeros((0, 0), np.int64))

    def improve(
        self, start: Tours | None, steps: int, budget: Budget, random: np.random.Generator, *, complete: bool = True
    ) -> Improved | None:
        """One short cooling run on one thread, for a caller that routes often. None if it finds no feasible plan.

        It first inserts those who are in no route, unless `complete` is false: then they stay out.
        """
        model, vehicles = self.model, self.vehicles
        goes_direct = start is None and complete and direct.suits(model)
        tours = direct.full_loads(model, vehicles) if goes_direct else self._start(start)
        annealer, found = Annealer(model, vehicles, tours, random, own=complete), []
        annealer.complete()
        unit = stop_cost(model, annealer.current())
        for count, progress in slices(budget, steps, _SLICE_STEPS, fewest=min(20, 1 + steps // 100)):
            annealer.advance(count, unit * geometric(HOT, COLD, progress + count / steps))
        is_tiny = goes_direct and not model.optional and len(model.neighbours) <= _MOST_SERVED_DIRECTLY
        if is_tiny and (mix := direct.cheapest_mix(model, vehicles)):
            found.append(Improved(self._outward(mix), float(route_costs(model, mix).sum())))
        if annealer.best_cost < inf:
            best = annealer.best()
            costs = annealer.best_costs() if model.ruled else route_costs(model, best)
            found.append(Improved(self._outward(best), float(costs.sum())))
        return min(found, key=lambda each: each.cost, default=None)

    def savings(self) -> Tours:
        """A start for `improve` that is good even if few steps follow. It is for an instance without rules."""
        return self._outward(savings_tours(self.model, self.vehicles))

    def search(
        self,
        start: Tours | None,
        budget: Budget,
        random: np.random.Generator,
        report: Callable[[float, Tours], object],
        after_round: Callable[[], bool] = lambda: False,
        after_sweep: Callable[[], bool] = lambda: False,
    ) -> Tours | None:
        """Spends a whole budget, and reports each better plan. Either callback may end it; see `Rounds`."""
        rounds = Rounds(self.model, self.vehicles, random, lambda cost, tours: report(cost, self._outward(tours)))
        rounds.run(self._start(start), budget, after_round, after_sweep)
        return self._outward(rounds.best) if rounds.best_cost < inf else None

    def polish(
        self, start: Tours, budget: Budget, random: np.random.Generator, report: Callable[[float, Tours], object]
    ) -> None:
        """Spends a budget on a plan that is already good, at temperatures that leave its shape alone."""
        tours = self._start(start)
        annealers = [Annealer(self.model, self.vehicles, tours, random) for _ in range(budget.threads)]
        unit, best = inner_cost(self.model, tours), inf
        for annealer in annealers:
            annealer.allow_overloading(stop_cost(self.model, tours))

        def keep(cost: float, found: Callable[[], Tours]) -> None:
            nonlocal best
            if cost < best:
                report(best := cost, self._outward(found()))

        cool(annealers, Schedule(_POLISHING[0] * unit, _POLISHING[1] * unit), budget, keep)

    def timings(self, tours: Tours) -> list[Timing]:
        behind, state = np.zeros((len(tours.size), tours.size.max(initial=0) + 2), np.int64), self._state(tours)
        survey(self.model, state, BREAKS, behind)
        departures, found = state.routes["departure"].tolist(), list[Timing]()
        for number, (profile, size) in enumerate(zip(tours.profile.tolist(), tours.size.tolist(), strict=True)):
            legs = [list(range(*pair)) for pair in pairwise(behind[number, : size + 2].tolist())]
            if not self.model.timetabled:
                found.append(Timing(None, legs))
                continue
            vehicle, departure = self.instance.vehicle_types[self.instance.profiles[profile].type], departures[number]
            left_out = [
                rest.earliest + rest.duration <= departure * (not rest.from_departure)
                or (is_overtaken and state.timings[number]["hurries"])
                for rest, is_overtaken in zip(vehicle.breaks, vehicle.overtaken, strict=True)
            ]
            found.append(Timing(departure, [[each for each in leg if not left_out[each]] for leg in legs]))
        return found

    def _pinned_tour(self, vehicle_type: int, row: list[int]) -> Tours:
        model, nodes = self.model, self._nodes
        tour = pinned_tour(model, self.vehicles, vehicle_type, nodes[row].tolist())
        for stops in map(ints, self._drafts.get(vehicle_type, ())):
            node = np.append(
                tour.node, nodes[stops[~np.isin(nodes[stops], tour.node[tour.node < len(model.neighbours)])]]
            )
            longer = Tours(tour.profile, ints([len(node)]), node, model.nodes["demand"][node])
            route = state_of(model, self.vehicles, longer).routes[0]
            if not (route["broken"] or route["excess"]):
                return longer
        return tour

    def _start(self, tours: Tours | None) -> Tours:
        """In the model's numbers. Without tours, it is what every plan starts with."""
        model, nodes, pinned = self.model, self._nodes, pinned_rows(self.instance)
        if tours is None:
            rows = [self._pinned_tour(type_, row) for type_, row in pinned]
            return Tours.join(rows) if rows else NO_TOURS
        node = nodes[tours.node]
        return tours._replace(node=node, quantity=tours.quantity if model.splits else model.nodes["demand"][node])

    def _state(self, tours: Tours) -> State:
        return state_of(self.model, self.vehicles, self._start(tours))

    def _outward(self, tours: Tours) -> Tours:
        return tours._replace(node=self.places[tours.node])


def warm_up(*, search: bool = True) -> None:
    """Compiles or loads the kernels of `improve` and, with `search`, those that a search or the rules may need."""
    engine = build(Instance([1, 1], [VehicleType([1], max_stops=1 if search else inf)]), 1 - np.eye(3))
    Annealer(engine.model, engine.vehicles, NO_TOURS, np.random.default_rng(0)).complete()
    if search:
        savings_tours(engine.model, engine.vehicles)
        matrix_of(np.zeros((1, 3)), Ruler())
        measured(np.zeros((1, 3)), Ruler(), 0, 0)
