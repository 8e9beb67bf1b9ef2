"""The thesis's five algorithms (Wei 2016, sections 3.6 and 3.7)."""

from collections.abc import Callable
from functools import cache, partial
from random import Random

import numpy as np

from supplysync.kinds.replenishment.baseline import independent_baseline
from supplysync.kinds.replenishment.chromosome import Chromosome, Operators, price
from supplysync.kinds.replenishment.frames import chain_of, to_plan
from supplysync.kinds.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem
from supplysync.kinds.replenishment.settings import HybridSettings
from supplysync.search.incumbent import Search
from supplysync.search.papers.anneal import anneal
from supplysync.search.papers.genetic import evolve
from supplysync.search.papers.judge import Judge, Scored, repeat
from supplysync.search.papers.settings import AnnealingSettings, GeneticSettings

Solver = Callable[[int], Scored[Chromosome]]  # given the number of long-cycle buyers


def iga(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: GeneticSettings) -> None:
    study = _Study(problem, search)
    repeat(settings.runs, lambda: study.incremental(partial(study.genetic, settings)))


def isa(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: AnnealingSettings) -> None:
    study = _Study(problem, search)
    repeat(settings.runs, lambda: study.incremental(partial(study.annealing, settings)))


def ecga(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: GeneticSettings) -> None:
    study = _Study(problem, search)
    repeat(settings.runs, lambda: study.genetic(settings, study.economic_count))


def ecsa(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: AnnealingSettings) -> None:
    study = _Study(problem, search)
    repeat(settings.runs, lambda: study.annealing(settings, study.economic_count))


def ecsaga(problem: ReplenishmentProblem, search: Search[ReplenishmentPlan], settings: HybridSettings) -> None:
    study = _Study(problem, search)
    repeat(settings.runs, lambda: study.hybrid(settings, study.economic_count))


class _Study:
    def __init__(self, problem: ReplenishmentProblem, search: Search[ReplenishmentPlan]) -> None:
        search.baseline = independent_baseline(problem)
        self.problem, self.random = problem, Random(search.options.seed)
        chain, horizon = chain_of(problem), problem.max_horizon
        self.judge = Judge[Chromosome].offering(
            search, lambda genome: price(chain, genome), lambda genome: to_plan(problem, chain, genome.schedule())
        )
        own = [problem.buyers[position].own_cycle(horizon) for position in chain.position]
        self.ranks = np.argsort(np.argsort(np.negative(own), kind="stable")).tolist()  # 0 has the longest own cycle
        self.most_long = len(own) if problem.policy == "clustered" else 0
        vendor = problem.vendor.own_cycle(problem.demand, horizon)
        self.economic_count = min(self.most_long, max(1, sum(cycle > vendor for cycle in own)))
        # Random chromosomes may all overload a run, so one that cannot is priced first.
        repeat(1, lambda: self.judge(Chromosome(1, ((1, 0),) * len(own))))

    def _operators(self, count: int) -> Operators:
        return Operators([rank < count for rank in self.ranks], self.problem.max_horizon, self.random)

    def genetic(self, settings: GeneticSettings, count: int) -> Scored[Chromosome]:
        return evolve(self._operators(count), self.judge, settings, self.random)

    def annealing(self, settings: AnnealingSettings, count: int, share: float = 0.25) -> Scored[Chromosome]:
        operators, judge, size = self._operators(count), self.judge, 2 * len(self.ranks)
        start = judge(operators.create())
        return anneal(
            start, lambda g: judge(operators.neighbour(g)), judge, settings, self.random, size=size, share=share
        )

    def hybrid(self, settings: HybridSettings, count: int) -> Scored[Chromosome]:
        founders = [self.annealing(settings, count, 0.08) for _ in range(settings.population // 2)]
        return evolve(self._operators(count), self.judge, settings, self.random, founders=founders)

    def incremental(self, solver: Solver) -> None:
        """Starts from the buyers whose synchronized cycle is the production cycle, and climbs (algorithm 3.1)."""
        synchronized, solve = solver(0).genome, cache(solver)
        count = min(self.most_long, max(1, sum(cycle == synchronized.period for cycle, _ in synchronized.genes)))
        while count:
            nearby = [other for other in (count, count - 1, count + 1) if 1 <= other <= self.most_long]
            best = min(nearby, key=lambda other: solve(other).cost)
            count = best if best != count else 0
