"""Chooses the sites of customers who may be served from any."""

from math import inf

import numpy as np

from supplysync.common.arrays import Ints, floats, ints
from supplysync.common.budget import Budget
from supplysync.common.draws import new_stream
from supplysync.last_mile.driving import Streets, Tour
from supplysync.last_mile.obstacles import given_sites, lone_walks, round_trips
from supplysync.last_mile.walks import Cluster, Walk

_OPTIONS = 12  # nearest sites that a customer considers


class Assigner:
    def __init__(self, streets: Streets) -> None:
        self.streets, self.problem = streets, streets.problem
        self.given = given_sites(self.problem)
        self.free = np.flatnonzero(self.given < 0)
        drives = round_trips(self.problem)
        # By free customer: the sites that can serve it in time, nearest first.
        self.options: dict[int, Ints] = {}
        for customer in self.free.tolist():
            walks = lone_walks(self.problem, customer, np.arange(len(drives)))
            usable = np.flatnonzero((drives < inf) & (drives + walks <= streets.terms.longest * (1 + 1e-9)))
            self.options[customer] = usable[walks[usable].argsort(kind="stable")]

    def nearest(self) -> Ints:
        """Heaviest first, each to its nearest site that one van can still supply."""
        demand, site_of = floats(customer.demand for customer in self.problem.customers), self.given.copy()
        load = np.bincount(site_of[site_of >= 0], demand[site_of >= 0], len(self.problem.parking_sites)).astype(float)
        for customer in self.free[np.argsort(-demand[self.free], kind="stable")].tolist():
            options = self.options[customer]
            site_of[customer] = options[(load[options] + demand[customer] <= self.streets.terms.capacity).argmax()]
            load[site_of[customer]] += demand[customer]
        return site_of

    def improve(self, tours: list[Tour], moves: int, budget: Budget, random: np.random.Generator) -> list[Tour]:
        """Moves and swaps customers, and closes, opens and replaces sites; keeps each change that saves."""
        trial = _Trial(self, tours, random)
        for count, _ in budget.slices(moves, 5):
            for _ in range(count):
                trial.try_a_change(int(self.free[random.integers(len(self.free))]))
        return [tour for tour in trial.tours if tour.stops]


class _Trial:
    def __init__(self, assigner: Assigner, tours: list[Tour], random: np.random.Generator) -> None:
        self.streets, self.options, self.random, self.stream = (
            assigner.streets,
            assigner.options,
            random,
            new_stream(random),
        )
        self.tours, self.costs = list(tours), [self.streets.penalised(tour) for tour in tours]
        self.visits = {walk.cluster.site: (van, walk) for van, tour in enumerate(tours) for walk in tour.stops}
        self.site_of = {member: site for site, (_, walk) in self.visits.items() for member in walk.cluster.members}

    def try_a_change(self, customer: int) -> None:
        random, own = self.random, self.site_of[customer]
        others = [site for site in self.options[customer][:_OPTIONS].tolist() if site != own]
        if not others:
            return
        site, draw = others[(random.geometric(0.5) - 1) % len(others)], random.random()
        members = [member for member in self.visits[own][1].cluster.members if member in self.options]
        if draw < 0.1:  # close its site, perhaps in favour of a new one
            opened = site if draw < 0.05 else -1
            self._try({member: self._nearest_open(member, own, opened) for member in members}, own)
        elif site not in self.visits:
            self._try({m: site for m in members if m == customer or self._nearest_open(m, -1, site) == site}, own)
        elif draw < 0.3 and (partners := [m for m in self.visits[site][1].cluster.members if m in self.options]):
            partner = min(partners, key=lambda member: self._step(own, member) * random.uniform(1, 2))
            self._try({customer: site, partner: own}, own)
        else:
            self._try({customer: site}, own)

    def _step(self, site: int, customer: int) -> float:
        problem = self.streets.problem
        return float(problem.paths.distance(site, len(problem.parking_sites) + customer))

    def _nearest_open(self, customer: int, closed: int, opened: int) -> int:
        usable = (s for s in map(int, self.options[customer]) if s != closed and (s in self.visits or s == opened))
        return next(usable, self.site_of[customer])

    def _try(self, moves: dict[int, int], anchor: int) -> None:
        """A site that opens joins the van of `anchor`, just before or after it."""
        moves = {customer: site for customer, site in moves.items() if site != self.site_of[customer]}
        changed: dict[int, Tour] = {}
        for site in sorted({*moves.values(), *map(self.site_of.__getitem__, moves)}, key=self.visits.__contains__):
            van, old = self.visits.get(site) or (self.visits[anchor][0], None)
            tour = changed.get(van, self.tours[van])
            first = tour.stops.index(old) if old else tour.stops.index(self.visits[anchor][1]) + self.random.integers(2)
            rest = tour.stops[first + (old is not None) :]
            new = self._adapt(site, old, moves, tour.crew, sum(len(walk.cluster.members) for walk in rest))
            changed[van] = tour._replace(stops=(*tour.stops[:first], *([new] if new else []), *rest))
        costs = {van: self.streets.penalised(tour) for van, tour in changed.items()}
        if sum(costs.values()) < sum(self.costs[van] for van in changed) * (1 - 1e-10):
            for van, tour in changed.items():
                for walk in self.tours[van].stops:
                    del self.visits[walk.cluster.site]
                self.visits |= {walk.cluster.site: (van, walk) for walk in tour.stops}
                self.tours[van], self.costs[van] = tour, costs[van]
            self.site_of |= moves

    def _adapt(self, site: int, old: Walk | None, moves: dict[int, int], crew: int, later: int) -> Walk | None:
        """The site's walk without those who leave and with those who come, briefly improved."""
        before = old.cluster.members if old else ()
        staying = [index for index, member in enumerate(before) if member not in moves]
        members = (*(before[index] for index in staying), *(c for c, target in moves.items() if target == site))
        if not members:
            return None
        renumber = {index: number for number, index in enumerate(staying)} | {len(before): len(members)}
        order = [renumber[number] for number in old.order.tolist() if number in renumber] if old else []
        order += [len(members)] * (crew - 1 - (len(order) - len(staying)))
        fresh = np.zeros(len(members) + 1, np.bool_)
        fresh[: len(staying)] = old.fresh[staying] if old else False
        cluster, placed = Cluster(self.streets.problem, site, members), len(order)
        order += range(len(staying), len(members))
        return cluster.improve(ints(order), fresh, placed, later, 40 * len(members), 0.05, self.stream)
