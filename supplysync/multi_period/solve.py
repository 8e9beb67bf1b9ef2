"""Solves a multi-period problem as a mixed-integer program."""

from math import inf

import numpy as np

from supplysync.common.budget import Budget
from supplysync.common.search import Search
from supplysync.common.solution import OPTIMAL_GAP
from supplysync.multi_period.arrays import Chain, Decisions
from supplysync.multi_period.blocks import Blocks
from supplysync.multi_period.greedy import greedy_decisions
from supplysync.multi_period.schema import MultiPeriodPlan, MultiPeriodProblem
from supplysync.multi_period.shortages import warn_of_shortages

_LEAST_COST_WEIGHT = 0.001


def settle(problem: MultiPeriodProblem, search: Search[MultiPeriodPlan]) -> MultiPeriodProblem:
    """Turns `cost_weight` into a service value, from the cheapest plan and the most punctual."""
    if problem.cost_weight is None:
        return problem
    weight, chain = max(problem.cost_weight, _LEAST_COST_WEIGHT), Chain(problem)
    if weight == 1 or not chain.demand.any():
        return problem.valued_at(0.0)
    # A trace of service value breaks the cheapest plan's ties; a vast one puts service before any cost.
    unit = float(
        np.abs(chain.way_cost).max(initial=0) + chain.path_cost.max(initial=0) + chain.holding.sum(axis=0).max()
    )
    unit = unit + float(chain.startup_cost.max() / max(1e-30, chain.demand[chain.demand > 0].mean())) or 1.0
    ends = []
    for value, share in ((1e-6 * unit, 0.1), (1e3 * unit, 0.25)):
        with search.budget.part(share) as part:
            blocks = _start(chain, value, search.budget, [])
            blocks.solve(part, 1e-9)
        if (decisions := blocks.decisions()) is None:
            return problem.valued_at(0.0)
        search.by_products.append(decisions)
        ends.append((*chain.outcome(np.arange(len(chain.scenarios)), decisions), all(b.complete for b in blocks.parts)))
    (cheap, cheap_missed, cheap_proved), (dear, dear_missed, dear_proved) = ends
    if not (cheap_proved and dear_proved):
        search.warnings.append(
            "service_value comes from the cheapest and the most punctual plan found in time, not proved; "
            "give service_value itself to compare runs."
        )
    gained = cheap_missed - dear_missed
    slope = max(0.0, dear - cheap) / gained if gained > 1e-9 * cheap_missed else 0.0
    return problem.valued_at(min(1e15, (1 - weight) / weight * slope))


def auto(problem: MultiPeriodProblem, search: Search[MultiPeriodPlan]) -> None:
    chain = Chain(problem)
    given = [chain.from_plan(search.initial_plan)] if search.initial_plan else []
    blocks = _start(chain, problem.service_value or 0.0, search.budget, given + search.by_products)

    if not (provable := chain.is_well_scaled):
        search.warnings.append("There is no bound: some quantities are over ten million times others.")

    def report() -> None:
        if provable:
            search.raise_bound(blocks.bound)
        if blocks.cost < search.cost and (decisions := blocks.decisions()):
            search.offer(blocks.cost, lambda: chain.to_plan(decisions))

    report()
    search.before_report = report
    blocks.solve(search.budget, OPTIMAL_GAP / 2)
    report()
    if decisions := blocks.decisions():
        warn_of_shortages(chain, decisions, search)
    else:
        search.proved_infeasible = provable and blocks.bound == inf
        search.reasons += [
            f"{site.id!r} starts with {site.initial_stock:.10g} but may keep only {limit:.10g}, and "
            f"{'no' if search.proved_infeasible else 'no way was found in which'} whole orders take away the rest."
            for site, limit in zip(problem.distributors, chain.storage.min(axis=0), strict=True)
            if site.initial_stock > limit
        ]


def warm_up() -> None:
    """Nothing is compiled for this kind."""


def _start(chain: Chain, service_value: float, budget: Budget, given: list[Decisions]) -> Blocks:
    return Blocks(chain, service_value, [chain.nothing(), greedy_decisions(chain, service_value, budget), *given])
