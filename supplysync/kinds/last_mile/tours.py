"""The problem as arrays, and van tours priced in plain Python."""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.schema.limits import latest_return
from supplysync.kinds.last_mile.walks import Walk
from supplysync.model.pricing import TOLERANCE


class Tour(NamedTuple):
    depot: int  # numbered as in the roads
    crew: int
    stops: tuple[Walk, ...]


class Terms(NamedTuple):
    capacity: float
    longest: float
    fixed: float
    per_length: float
    per_courier: float
    per_wait: float
    vans: int
    couriers: int


class LastMileData:
    """The problem's roads and prices as arrays."""

    def __init__(self, problem: LastMileProblem) -> None:
        self.problem, van, roads = problem, problem.vehicle, problem.roads
        self.legs = roads.matrix()
        self.times = roads.matrix(durations=True) if roads.has_durations else self.legs / problem.driving_speed
        forbidden = np.isinf(self.legs)
        self.legs[forbidden] = self.times[forbidden] = 0
        length, waiting = max(float(self.legs.max()), 1e-30), problem.waiting_cost * len(problem.customers)
        driving = van.cost_per_distance * length + waiting * float(self.times.max())
        scale = max(van.fixed_cost + problem.courier.cost + driving, 1e-30)
        per_length = max(van.cost_per_distance, 1e-9 * scale / length)
        self.ruinous = 100 * float(scale)
        self.forbidden = float(self.ruinous / per_length) if forbidden.any() else inf
        self.legs[forbidden] = self.forbidden
        self._latest = latest_return(problem, 0.5)  # `measure` adds up in another order than the kernels
        self.terms = Terms(
            capacity=van.capacity * (1 + TOLERANCE / 10),
            longest=latest_return(problem, 0.1),
            fixed=van.fixed_cost,
            per_length=float(per_length),
            per_courier=problem.courier.cost,
            per_wait=problem.waiting_cost,
            vans=van.count or 10**9,
            couriers=problem.courier.count or 10**12,
        )

    def measure(self, tour: Tour) -> tuple[float, float, float]:
        """Its cost, and by what share of their limits its load and its duration are too large."""
        terms, here = self.terms, tour.depot
        length = time = wait = load = 0.0
        for walk in tour.stops:
            site = walk.cluster.site
            length, time = length + self.legs.item(here, site), time + self.times.item(here, site)
            wait += len(walk.cluster.members) * time + walk.wait
            time, load, here = time + walk.stay, load + walk.cluster.load, site
        length, time = length + self.legs.item(here, tour.depot), time + self.times.item(here, tour.depot)
        cost = terms.fixed + terms.per_courier * tour.crew + terms.per_length * length + terms.per_wait * wait
        late = (time - terms.longest) / time if time > self._latest else 0.0
        return cost if tour.stops else 0.0, max(0.0, load / terms.capacity - 1), late

    def is_feasible(self, tour: Tour) -> bool:
        path = [tour.depot, *(walk.cluster.site for walk in tour.stops), tour.depot]
        return not any(self.measure(tour)[1:]) and bool((self.legs[path[:-1], path[1:]] < self.forbidden).all())

    def penalised(self, tour: Tour) -> float:
        cost, heavy, late = self.measure(tour)
        return cost + self.ruinous * (heavy + late + 0.01) if heavy or late else cost

    def to_plan(self, tours: list[Tour]) -> LastMilePlan:
        problem = self.problem

        def stop(walk: Walk) -> dict[str, object]:
            couriers = [[[problem.customers[c].id for c in trip] for trip in trips] for trips in walk.couriers()]
            return {"id": problem.parking_sites[walk.cluster.site].id, "couriers": couriers}

        routes = [
            {"depot": problem.depots[depot - len(problem.parking_sites)].id, "crew": crew, "stops": [*map(stop, stops)]}
            for depot, crew, stops in tours
        ]
        return LastMilePlan.model_validate({"routes": routes})
