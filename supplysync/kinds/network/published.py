"""The thesis's three algorithms (Wei 2016, section 4.5). Each retailer uses its nearest open warehouse."""

from math import inf
from random import Random
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Ints, ints
from supplysync.kinds.network.arrays import Design, downstream_cost, network_data, to_plan
from supplysync.kinds.network.baseline import any_assignment, choose_sites, independent_baseline, siting_problem
from supplysync.kinds.network.schema import NetworkPlan, NetworkProblem
from supplysync.kinds.network.settings import NetworkAnnealingSettings, NetworkGeneticSettings, NetworkHybridSettings
from supplysync.search.incumbent import Search
from supplysync.search.methods import Settings
from supplysync.search.papers.anneal import anneal
from supplysync.search.papers.fitness import Fitness, Individual, repeat
from supplysync.search.papers.genetic import evolve
from supplysync.search.papers.settings import AnnealingSettings, GeneticSettings
from supplysync.timetable.arrays import random_period
from supplysync.timetable.cycles import divisors, nearest
from supplysync.timetable.production import Production


def ga(problem: NetworkProblem, search: Search[NetworkPlan], settings: NetworkGeneticSettings) -> None:
    encoding = _Encoding(problem, search)
    settings = _filled(settings, patience=min(1000, 100 * len(problem.warehouses)))
    repeat(settings.runs, lambda: encoding.genetic(settings))


def sa(problem: NetworkProblem, search: Search[NetworkPlan], settings: NetworkAnnealingSettings) -> None:
    encoding = _Encoding(problem, search)
    settings = _filled(settings, annealing_patience=min(1000, 100 * len(problem.warehouses)))
    repeat(settings.runs, lambda: encoding.annealing(settings, encoding.fitness(encoding.create())))


def gasa(problem: NetworkProblem, search: Search[NetworkPlan], settings: NetworkHybridSettings) -> None:
    sites, tens = len(problem.warehouses), len(problem.warehouses) // 10
    formulas = {"patience": min(1000, 100 * sites), "generations": 200 + 100 * tens}
    encoding = _Encoding(problem, search)
    settings = _filled(settings, **formulas, moves_per_temperature=2 * sites, annealing_patience=400 + 200 * tens)
    repeat(settings.runs, lambda: encoding.annealing(settings, encoding.genetic(settings)))


def _filled(settings: Settings, **formulas: int) -> Settings:
    """`formulas` fill the settings that are null."""
    nulls = {name for name, value in settings if value is None}
    return settings.model_copy(update={name: value for name, value in formulas.items() if name in nulls})


class _Chromosome(NamedTuple):
    period: int
    is_open: Ints
    cycle: Ints
    first: Ints
    site: Ints  # follows from `is_open`
    retailer_cycle: Ints


class _Encoding:
    def __init__(self, problem: NetworkProblem, search: Search[NetworkPlan]) -> None:
        self.problem, self.random = problem, Random(search.options.seed)
        self.data = network_data(problem, problem.cost_per_distance, problem.unit_freight)
        self.distance = np.where(np.isfinite(self.data.per_day), problem.legs[1], inf)
        self.sites, self.shops = self.distance.shape
        # By a warehouse's cycle and a wish: the nearest cycle that divides it.
        self.fitting: dict[int, Ints] = {}
        self.fitness = Fitness[_Chromosome].offering(search, self._price, lambda g: to_plan(problem, self._design(g)))
        everywhere = np.ones(self.sites, np.int64)
        daily = self._repair(1, everywhere, everywhere, everywhere, np.ones(self.shops, np.int64))
        repeat(1, lambda: self.fitness(daily))
        siting = siting_problem(problem, problem.cost_per_distance, problem.unit_freight)
        if (site := any_assignment(problem, siting, search)) is not None:
            search.baseline = independent_baseline(problem, choose_sites(siting, site, search, 0.1))

    def genetic(self, settings: GeneticSettings) -> Individual[_Chromosome]:
        return evolve(self, self.fitness, settings, self.random)

    def annealing(self, settings: AnnealingSettings, start: Individual[_Chromosome]) -> Individual[_Chromosome]:
        def neighbour(genome: _Chromosome) -> Individual[_Chromosome]:
            return self.fitness(self._mutate_at(genome, [self.random.randrange(1 + 3 * self.sites + self.shops)]))

        size = 2 * (self.sites + self.shops)
        return anneal(start, neighbour, self.fitness, settings, self.random, size=size, share=0.6)

    def create(self) -> _Chromosome:
        period, random = self.random.randint(1, self.problem.max_horizon), self.random
        cycle, wish = (ints(random.choices(divisors(period), k=count)) for count in (self.sites, self.shops))
        is_open = ints(random.choices((0, 1), k=self.sites))
        return self._repair(period, is_open, cycle, ints(map(random.randrange, cycle.tolist())), wish)

    def cross(self, one: _Chromosome, two: _Chromosome) -> tuple[_Chromosome, _Chromosome]:
        """One cut through the warehouses, and one through the retailers."""
        cut, shop_cut = self.random.randint(0, self.sites), self.random.randint(0, self.shops)

        def child(head: _Chromosome, tail: _Chromosome) -> _Chromosome:
            is_open, cycle, first = (np.append(a[:cut], b[cut:]) for a, b in zip(head[1:4], tail[1:4], strict=True))
            wish = np.append(head.retailer_cycle[:shop_cut], tail.retailer_cycle[shop_cut:])
            return self._repair(head.period, is_open, cycle, first, wish)

        return child(one, two), child(two, one)

    def mutate(self, genome: _Chromosome, rate: float) -> _Chromosome:
        places = [place for place in range(1 + 3 * self.sites + self.shops) if self.random.random() < rate]
        return self._mutate_at(genome, places) if places else genome

    def _mutate_at(self, genome: _Chromosome, places: list[int]) -> _Chromosome:
        """The places are the period, then each warehouse's three genes, then each retailer's cycle."""
        random, period = self.random, genome.period
        is_open, cycle, first, site, wish = (array.copy() for array in genome[1:])
        for place in places:
            index, gene = divmod(place - 1, 3)
            if place == 0:
                period = random_period(self.problem.max_horizon, random)
            elif index >= self.sites:
                shop = place - 1 - 3 * self.sites
                wish[shop] = random.choice(divisors(int(cycle[site[shop]])))
            elif gene == 0:
                is_open[index] ^= 1
            elif gene == 1:
                cycle[index] = random.choice(divisors(period))
            else:
                first[index] = random.randrange(cycle[index])
        return self._repair(period, is_open, cycle, first, wish)

    def _repair(self, period: int, is_open: Ints, cycle: Ints, first: Ints, wish: Ints) -> _Chromosome:
        """Moves each gene that no longer fits to the nearest value that does."""
        is_open = self._within_limits(is_open)
        if not is_open.any():
            is_open = ints(np.arange(self.sites) == self.random.randrange(self.sites))
        cycle, opened = self._fit(period)[cycle], np.flatnonzero(is_open)
        site, own = opened[self.distance[opened].argmin(axis=0)], wish.copy()
        for length in set(cycle[opened].tolist()):
            served = cycle[site] == length
            own[served] = self._fit(length)[wish[served]]
        return _Chromosome(period, is_open, cycle, first % cycle, site, own)

    def _within_limits(self, is_open: Ints) -> Ints:
        """Opens the sites that must, and closes others at random until few enough are left."""
        is_open = is_open | ~self.data.optional
        chosen = np.flatnonzero(is_open & self.data.optional).tolist()
        is_open[self.random.sample(chosen, max(0, len(chosen) - self.data.most_optional))] = 0
        return is_open

    def _fit(self, period: int) -> Ints:
        if period not in self.fitting:
            self.fitting[period] = ints(
                nearest(divisors(period), max(1, wish)) for wish in range(self.problem.max_horizon + 1)
            )
        return self.fitting[period]

    def _design(self, genome: _Chromosome) -> Design:
        is_charged = self.data.optional | (np.bincount(genome.site, minlength=self.sites) > 0)
        usable = genome.is_open * np.isfinite(self.problem.legs[0]) * is_charged
        return Design(0.0, genome.period, genome.site, genome.retailer_cycle, genome.cycle * usable, genome.first)

    def _price(self, genome: _Chromosome) -> tuple[float, bool]:
        data, design, outflow = self.data, self._design(genome), np.zeros(genome.period)
        load = np.bincount(genome.site, data.rate, self.sites) * genome.cycle
        for site in np.flatnonzero(design.cycle).tolist():
            outflow[genome.first[site] :: genome.cycle[site]] += load[site]
        stock = Production.schedule(outflow.tolist(), genome.period, data.production_rate).mean_stock
        cost = data.setup / genome.period + data.holding * stock + downstream_cost(data, design)
        return cost, cost < inf
