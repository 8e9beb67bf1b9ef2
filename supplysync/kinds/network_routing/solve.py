"""Solves a network routing problem, jointly or in the paper's two stages."""

from functools import partial
from math import inf

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.jit.compilation import compiling_alongside
from supplysync.kinds.network.arrays import Design, NetworkData, network_data
from supplysync.kinds.network.baseline import any_assignment, choose_sites, siting_problem
from supplysync.kinds.network.search import DesignSearch
from supplysync.kinds.network.solve import tiny_echelons
from supplysync.kinds.network_routing.baseline import routed_baseline
from supplysync.kinds.network_routing.evaluate import evaluate_network_routing
from supplysync.kinds.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem
from supplysync.kinds.network_routing.search.candidates import Candidate, design_of
from supplysync.kinds.network_routing.search.patterns import Pattern, Router
from supplysync.kinds.network_routing.search.proposer import Proposer
from supplysync.kinds.network_routing.search.rates import Rates
from supplysync.kinds.network_routing.search.tweaks import tweak
from supplysync.model.options import Options
from supplysync.search.budget import Budget
from supplysync.search.incumbent import Search
from supplysync.vrp import engine

# Routing steps per stop: to compare proposals, and at most.
_QUICK_EFFORT, _MOST_EFFORT = 25, 30_000
_PATIENCE = 400  # proposals without a better one
_FINALISTS = 4
# With few retailers, single trucks and stops decide, which the proposals' estimates cannot see.
_FEW_RETAILERS = 15
# Annealing ends after this many rounds without a better plan. Each starts at the best, and cools from some temperature.
_ROUND_PATIENCE, _ROUND_STEPS = 12, 200
_KEPT_CANDIDATES = 1000
_TEMPERATURES = (0.003, 0.02, 0.1)  # shares of the plan's cost


def auto(problem: NetworkRoutingProblem, search: Search[NetworkRoutingPlan]) -> None:
    if planner := _Planner.start(problem, search):
        if search.initial_plan is not None:
            planner.consider(*design_of(problem, search.initial_plan), _QUICK_EFFORT, search.budget)
        if len(problem.retailers) <= _FEW_RETAILERS:
            planner.propose(0.2, _PATIENCE // 4)
            planner.anneal(0.9)
            planner.polish()
        else:
            planner.propose(0.7, _PATIENCE)
            planner.polish()
            if planner.anneal(0.5):
                planner.polish()


def sequential(problem: NetworkRoutingProblem, search: Search[NetworkRoutingPlan]) -> None:
    """Sites and cycles with shipping left out, then routes (Wei 2016, section 5.6.2)."""
    if planner := _Planner.start(problem, search):
        planner.polish()


def warm_up() -> None:
    with compiling_alongside("supplysync.kinds.network.solve", "supplysync.kinds.network_routing.search.stagger"):
        engine.warm_up(search=False)
    document = {"kind": "network_routing", "vehicle_types": [{"id": "V", "capacity": 1}], **tiny_echelons()}
    problem = NetworkRoutingProblem.model_validate(document)
    auto(problem, Search(problem, evaluate_network_routing, Options(time_limit=3600, max_iterations=60)))


class _Planner:
    def __init__(self, problem: NetworkRoutingProblem, search: Search[NetworkRoutingPlan], site: Ints) -> None:
        self.problem, self.search, self.budget, self.site = problem, search, search.budget, site
        self.plain, self.rates, self.router = network_data(problem, 0.0), Rates(problem), Router(problem)
        self.candidates: list[Candidate] = []
        self.seeds: list[Design] = []

    @classmethod
    def start(cls, problem: NetworkRoutingProblem, search: Search[NetworkRoutingPlan]) -> "_Planner | None":
        """The part that both methods share: the sequential plan, the baseline and the bound."""
        price = problem.location_cost_per_distance
        if price is None:
            price = 2 * max(problem.vehicle_types, key=lambda truck: truck.capacity).cost_per_distance
        siting = siting_problem(problem, price)
        if (site := any_assignment(problem, siting, search)) is None:
            return None
        planner = cls(problem, search, site)
        # A trace of shipping cost breaks ties between otherwise equal sites.
        design = planner.design(network_data(problem, 0.0, 1e-6 * planner.rates.least_per_unit), 0.1)
        planner.consider(design, np.zeros_like(site), 0, search.budget)
        sites = choose_sites(siting, site, search, 0.1)
        with search.budget.part(0.3, counted=False) as part:
            search.baseline = routed_baseline(problem, sites, part, search.warnings)
        # Any plan costs at least its network does with shipping at `least_per_unit` and no delays, since a delay only
        # adds stock. So a bound on that network holds here. No other design search may report its bound.
        planner.seeds.append(
            planner.design(network_data(problem, 0.0, planner.rates.least_per_unit), 0.15, bounds=True)
        )
        return planner

    def design(self, tariffs: NetworkData, share: float, *, bounds: bool = False) -> Design:
        designs = DesignSearch(tariffs, self.problem.max_horizon, self.site, self.search.random, lambda _: None)
        with self.budget.part(share) as part:
            designs.run(part, self.search.raise_bound if bounds else lambda _: None, patience=3)
        assert designs.best is not None
        return designs.best

    def propose(self, share: float, patience: int) -> None:
        random, fruitless = self.search.random, 0
        proposers = {seed.site.tobytes(): Proposer(seed, self.plain, self.rates, random) for seed in self.seeds}
        with self.budget.part(share) as part:
            for number in range(2**62):
                if part.spent() or self.search.proved or fruitless > patience:
                    break
                part.iterations += 1
                best = self.candidates[0]
                seed = self._new_seed(part) if number % 40 == 0 else best.design
                if (key := seed.site.tobytes()) not in proposers:
                    proposers[key] = Proposer(seed, self.plain, self.rates, random)
                    self.seeds.append(seed)
                if number % 40 and number > 3 * len(self.seeds) and random.random() < 0.6:
                    proposal = proposers[key].vary(best.design, best.delay)
                else:
                    key = key if number % 2 == 0 else list(proposers)[random.integers(len(proposers))]
                    proposal = proposers[key].fresh(part)
                self.consider(*proposal, _QUICK_EFFORT, part)
                fruitless = 0 if self.candidates[0] is not best else fruitless + 1

    def _new_seed(self, budget: Budget) -> Design:
        """Sites chosen under one guess at how full the trucks will be, and what a stop adds."""
        random, rates = self.search.random, self.rates
        per_unit = rates.least_per_unit * random.uniform(1.0, 1.2) * random.normal(1, 0.03, (len(rates.inbound), 1))
        per_distance = float(rates.per_length[rates.capacity.argmax()]) * 10 ** random.uniform(-1.5, 0)
        tariffs = network_data(self.problem, per_distance, per_unit)
        tariffs.per_order[:] += float(rates.fixed.mean()) / 2
        designs = DesignSearch(tariffs, self.problem.max_horizon, self.seeds[0].site, random, lambda _: None)
        with budget.part(0.1) as part:
            designs.run(part, patience=0)
        assert designs.best is not None
        return designs.best

    def anneal(self, share: float) -> bool:
        """Anneals over small changes, each priced with real routes. Returns whether it found a better plan."""
        start, fruitless = self.candidates[0], 0
        priced: dict[bytes, Candidate] = {}
        with self.budget.part(share) as part:
            while fruitless < _ROUND_PATIENCE and not (part.spent() or self.search.proved):
                cost = self.candidates[0].cost
                priced = priced if len(priced) < _KEPT_CANDIDATES else {}
                self._anneal_round(_TEMPERATURES[fruitless % len(_TEMPERATURES)], priced, part)
                fruitless = 0 if self.candidates[0].cost < cost * (1 - 1e-9) else fruitless + 1
        return self.candidates[0] is not start

    def _anneal_round(self, temperature: float, priced: dict[bytes, Candidate], budget: Budget) -> None:
        current, random = self.candidates[0], self.search.random
        for step in range(_ROUND_STEPS):
            if budget.spent():
                return
            budget.iterations += 1
            if (proposal := tweak(current.design, current.delay, self.plain, self.problem.max_horizon, random)) is None:
                continue
            design, delay = proposal
            key = np.hstack([design.period, design.site, design.retailer_cycle, design.cycle, design.first, delay])
            if (candidate := priced.get(key.tobytes())) is None:
                candidate = priced[key.tobytes()] = Candidate.of(design, delay, self.plain, self.router)
            limit = current.cost * (1 + temperature * (1 - step / _ROUND_STEPS) * random.exponential())
            if candidate.inventory < limit:  # shipping is never negative
                if unrouted := [pattern for pattern in candidate.days if pattern.effort < _QUICK_EFFORT]:
                    self._route(unrouted, _QUICK_EFFORT, budget)
                if candidate.cost < limit:
                    self._admit(current := candidate)

    def consider(self, design: Design, delay: Ints, effort: int, budget: Budget) -> None:
        candidate = Candidate.of(design, delay, self.plain, self.router)
        if not self.candidates or candidate.inventory < self.candidates[0].cost:
            self._route([pattern for pattern in candidate.days if pattern.effort < effort], effort, budget)
            self._admit(candidate)

    def _admit(self, candidate: Candidate) -> None:
        if all(candidate.cost != other.cost for other in self.candidates):
            self.candidates.append(candidate)
        self._rank(_FINALISTS)

    def polish(self) -> None:
        """Spends ever more on the routes of ever fewer finalists."""
        effort = _QUICK_EFFORT
        while not self.search.finished() and effort < _MOST_EFFORT:
            effort *= 3
            patterns = dict.fromkeys(pattern for candidate in self.candidates for pattern in candidate.days)
            self._route(list(patterns), effort, self.budget)
            self._rank(max(1, len(self.candidates) - 1))
        if self.candidates[0].cost == inf:
            self.search.reasons.append("No routes were found that keep to split_unit, and no cause was proved.")

    def _route(self, patterns: list[Pattern], effort: int, budget: Budget) -> None:
        """An iteration is a proposal, or the quick routing of one pattern."""
        budget.iterations += budget.iterations_left(max(1, len(patterns) * effort // _QUICK_EFFORT))
        jobs = list(zip(patterns, self.search.random.spawn(len(patterns)), strict=True))
        self.budget.map(partial(self._route_one, effort), jobs)

    def _route_one(self, effort: int, job: tuple[Pattern, np.random.Generator]) -> None:
        if not self.candidates or not self.budget.interrupted():
            self.router.route(job[0], effort, self.budget, job[1])

    def _rank(self, keep: int) -> None:
        self.candidates = sorted(self.candidates, key=lambda candidate: candidate.cost)[:keep]
        if self.candidates[0].cost < self.search.cost:
            self.search.offer(self.candidates[0].cost, self.candidates[0].plan_maker(self.router))
