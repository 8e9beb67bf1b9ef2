"""Solves a multi-period problem as a mixed-integer program."""

from math import inf

import numpy as np

from supplysync.kinds.multi_period.schema import MultiPeriodPlan, MultiPeriodProblem
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain
from supplysync.kinds.multi_period.search.blocks import SAME_COST, Block, Blocks
from supplysync.kinds.multi_period.search.dispatches import prompt_plan
from supplysync.kinds.multi_period.search.greedy import greedy_decisions
from supplysync.kinds.multi_period.search.program import typical_order
from supplysync.kinds.multi_period.search.shortages import Cause, warn_of_shortages
from supplysync.model.solution import OPTIMAL_GAP
from supplysync.search.budget import Budget
from supplysync.search.incumbent import Search

_LEAST_COST_WEIGHT = 0.001


def settle(problem: MultiPeriodProblem, search: Search[MultiPeriodPlan]) -> MultiPeriodProblem:
    """Turns `cost_weight` into a service value, from the cheapest plan and the most punctual."""
    if problem.cost_weight is None:
        return problem
    weight, chain = max(problem.cost_weight, _LEAST_COST_WEIGHT), SupplyChain(problem)
    if weight == 1 or not chain.demand.any():
        return problem.valued_at(0.0)
    ends = []
    for value, share in zip(_extreme_service_values(chain), (0.1, 0.25), strict=True):
        with search.budget.part(share) as part:
            blocks = _start(chain, value, search.budget, [])
            blocks.solve(part, 1e-9)
        if (decisions := blocks.decisions()) is None:
            return problem.valued_at(0.0)
        search.hints.append(prompt_plan(chain, decisions))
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


def _extreme_service_values(chain: SupplyChain) -> tuple[float, float]:
    """A trace, which only breaks the cheapest plan's ties, and a vast value, which puts service before any cost."""
    startup = chain.startup_cost / typical_order(chain.demand)
    rates = [chain.slot_cost, chain.shortage, chain.path_cost, chain.holding, startup]
    against_losing = np.abs(chain.slot_cost - chain.shortage[chain.slot_store]).max(initial=0)
    dearest = against_losing + chain.path_cost.max(initial=0) + chain.holding.sum(axis=0).max() + startup.max() or 1.0
    cheapest = min(rate.min(initial=inf, where=rate > 0) for rate in [*rates, chain.slot_delay])
    return float(min(1e-6 * dearest, 1e-4 * cheapest)), float(1e3 * dearest)


def auto(problem: MultiPeriodProblem, search: Search[MultiPeriodPlan]) -> None:
    chain = SupplyChain(problem)
    given = [chain.from_plan(plan) for plan in [search.initial_plan, *search.hints] if plan]
    blocks = _start(chain, problem.service_value or 0.0, search.budget, given)

    if not (provable := chain.is_well_scaled):
        search.warnings.append("There is no bound: some quantities are over ten million times others.")

    def report() -> None:
        if provable:
            search.bound = None  # the blocks keep their bounds, and take back those of a run that failed
            search.raise_bound(blocks.bound)
        if blocks.cost < search.cost and (decisions := blocks.decisions()):
            search.offer(blocks.cost, lambda: prompt_plan(chain, decisions))

    report()
    search.before_report = report
    blocks.solve(search.budget, OPTIMAL_GAP / 2)
    report()
    if decisions := blocks.decisions():
        # The last plan may be more punctual, or leave earlier, at the same cost. `offer` takes only a lower one.
        if (cost := search.cost) >= blocks.cost * (1 - 2 * SAME_COST):
            search.cost = inf
            search.offer(min(cost, blocks.cost), lambda: prompt_plan(chain, decisions))
        causes = [_cause(block, search.budget, provable) for block in blocks.parts for _ in block.scenarios]
        warn_of_shortages(chain, decisions, search, causes)
    else:
        search.proved_infeasible = provable and blocks.bound == inf
        search.reasons += [
            f"{site.id!r} starts with {site.initial_stock:.10g} but may keep only {limit:.10g}, and "
            f"{'no' if search.proved_infeasible else 'no way was found in which'} whole orders take away the rest."
            for site, limit in zip(problem.distributors, chain.storage.min(axis=0), strict=True)
            if site.initial_stock > limit
        ]


def _cause(block: Block, budget: Budget, provable: bool) -> Cause:
    if block.proved and provable:
        return Cause.PENALTIES
    if block.failed or (block.complete and not block.cut_short):
        return Cause.UNPROVED
    if budget.stopped_by == "cancelled":
        return Cause.CANCELLED
    return Cause.ITERATIONS if budget.repeatable and budget.stopped_by != "time_limit" else Cause.TIME


def warm_up() -> None:
    """Nothing is compiled for this kind."""


def _start(chain: SupplyChain, service_value: float, budget: Budget, given: list[Decisions]) -> Blocks:
    return Blocks(chain, service_value, [chain.nothing(), greedy_decisions(chain, service_value, budget), *given])
