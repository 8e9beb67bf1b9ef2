"""Solves a routing problem."""

from contextlib import nullcontext
from functools import partial
from math import fsum, inf

import numpy as np

from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.evaluate.absences import absence_reasons
from supplysync.kinds.routing.exact import plain, working_day
from supplysync.kinds.routing.exact.partition import Best
from supplysync.kinds.routing.plans import to_plan, to_tours
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import load_text
from supplysync.kinds.routing.schema.lone_trips import unservable
from supplysync.kinds.routing.schema.obstacles import too_few_vehicles
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.model.solution import Unserved
from supplysync.search.budget import Budget
from supplysync.search.incumbent import Search
from supplysync.search.prover import Prover
from supplysync.vrp import bound
from supplysync.vrp.engine import Engine, build
from supplysync.vrp.engine import warm_up as warm_up_engine
from supplysync.vrp.tours import NO_TOURS, Tours

_MOST_NAMED = 20
_EXACT_SHARE = 0.7  # of the time; the rest is for the search, should the proof not end
_FIRST_STEPS = 1000
_PROBING_SHARE, _PUNCTUAL_SHARE = 0.04, 0.85  # of the time that is left
_HARDLY_LATE = 0.01  # of a plan's cost
_ALL_CHECKED = "No plan can serve everyone: every way to route them was checked."
_NO_START = (
    "No way was found to drive the pinned stops, and to bring home any vehicle that is under way, within the rules."
)


def auto(problem: RoutingProblem, search: Search[RoutingPlan]) -> None:
    can_start(problem, search)
    if search.proved or _solve_tiny(problem, search):
        return
    engine = build(problem.day, problem.geography)
    if working_day.suits(problem) and _solve_tiny_day(problem, engine, search):
        return
    prover = bound.prover_of(problem.day, problem.geography, search, partial(to_tours, problem))
    if not search.proved_infeasible:
        _improve(problem, engine, search, prover)
    if search.cost == inf:
        # One who must be served outweighs all the optional customers whose room it may take.
        penalty = engine.model.big_m + _penalties(problem)
        del engine  # its matrices may be large
        _serve_most(problem, build(problem.day, problem.geography, absence_penalty=penalty), search, prover)
    prover.finish()


def _penalties(problem: RoutingProblem) -> float:
    return fsum(each.skip_penalty or 0 for table in (problem.customers, problem.shipments) for each in table)


def can_start(problem: RoutingProblem, search: Search[RoutingPlan]) -> bool:
    """Settles what needs no search."""
    if not problem.day.required.all():
        for index, _, cause in unservable(problem)[:_MOST_NAMED]:
            search.warnings.append(f"{problem.customers[index].id!r} is skipped: it {cause}.")
    if not (problem.customers or problem.starts) or not problem.day.profiles:
        cost = _penalties(problem)
        search.offer(cost, lambda: RoutingPlan(routes=[]))
        search.raise_bound(cost)
        return False
    if reason := too_few_vehicles(problem):
        search.reasons.append(reason)
        search.proved_infeasible = True
    return not search.proved_infeasible


def _solve_tiny(problem: RoutingProblem, search: Search[RoutingPlan]) -> bool:
    if problem.split_deliveries or problem.has_working_day or len(problem.customers) > plain.MOST_CUSTOMERS:
        return False
    with search.budget.part(_EXACT_SHARE, counted=False) as part:
        best = plain.solve_exactly(problem, part)
    # A plan on the very edge of a tolerance may round the other way in the evaluator.
    if best is None or any(each.rule != "missing" for each in evaluate_routing(problem, best.plan).violations):
        return False
    if best.complete:
        search.offer(best.cost, lambda: best.plan)
        search.raise_bound(best.cost)
    else:
        search.proved_infeasible = True
        _offer_partial(problem, best.plan, search, _ALL_CHECKED)
    return True


def _solve_tiny_day(problem: RoutingProblem, engine: Engine, search: Search[RoutingPlan]) -> bool:
    """A short search comes first, since a plan to beat rules out most routes."""
    best: Best | None = None
    with search.budget.part(_EXACT_SHARE, counted=False) as part:
        with part.part(0.1, counted=False) as first:
            found = engine.improve(None, _FIRST_STEPS, first, np.random.default_rng(0))
        if found and (pricing := evaluate_routing(problem, plan := to_plan(problem, engine, found.tours))).feasible:
            search.offer(pricing.ledger.total if pricing.ledger else inf, lambda: plan)
        try:
            for best in working_day.better_plans(problem, search.cost, part):
                if best.complete:
                    search.offer(best.cost, partial(getattr, best, "plan"))
        except working_day.Unfinished:
            return False
    if search.cost < inf:
        search.raise_bound(search.cost)
        return True
    search.proved_infeasible = True
    if best:
        _offer_partial(problem, best.plan, search, _ALL_CHECKED)
    else:
        search.reasons.append(_NO_START)
    return True


def _improve(problem: RoutingProblem, engine: Engine, search: Search[RoutingPlan], prover: Prover) -> None:
    def run(engine: Engine, start: Tours | None, budget: Budget) -> Tours | None:
        report = partial(_offer, problem, engine, search)
        return engine.search(start, budget, search.random, report, prover.after_round, prover.after_sweep)

    start = to_tours(problem, search.initial_plan) if search.initial_plan else None
    if "late" in problem.later_costs and not (problem.starts or start):
        with search.budget.part(_PROBING_SHARE) as part:
            start = run(engine, None, part)
        costs = evaluate_routing(problem, to_plan(problem, engine, start)).ledger if start else None
        # Where lateness hardly pays, the search with hard windows gets further, as its steps are twice as quick.
        if costs and costs.costs["late"] < _HARDLY_LATE * costs.total and not search.finished():
            with search.budget.part(_PUNCTUAL_SHARE) as part:
                found = run(build(_punctual(problem).day, problem.geography), None, part)
            if found and search.make_plan and not search.proved:
                with search.budget.part(1.0) as part:
                    best = to_tours(problem, search.make_plan())
                    engine.polish(best, part, search.random, partial(_offer, problem, engine, search))
    if not (search.cost < inf and search.finished()):
        with search.budget.part(1.0) if start and not search.initial_plan else nullcontext(search.budget) as rest:
            run(engine, start, rest)


def _offer(problem: RoutingProblem, engine: Engine, search: Search[RoutingPlan], cost: float, tours: Tours) -> None:
    search.offer(cost, partial(to_plan, problem, engine, tours))


def _punctual(problem: RoutingProblem) -> RoutingProblem:
    hard = {"late_penalty": None, "max_late": None}
    return problem.model_copy(update={"customers": [each.model_copy(update=hard) for each in problem.customers]})


def _serve_most(problem: RoutingProblem, engine: Engine, search: Search[RoutingPlan], prover: Prover) -> None:
    """Searches on with everyone optional, at a penalty above any trip's cost. That may yet find a plan for all."""

    def report(cost: float, tours: Tours) -> None:
        if np.isin(np.flatnonzero(problem.day.required), tours.node).all():
            search.offer(cost, partial(to_plan, problem, engine, tours))

    best = engine.search(None, search.budget, search.random, report, prover.after_round, prover.after_sweep)
    if best is None and (problem.pinned or problem.starts):
        search.reasons.append(_NO_START)
    elif search.cost == inf:
        verdict = "" if search.proved_infeasible else "No plan that serves everyone was found, and no cause was proved."
        _offer_partial(problem, to_plan(problem, engine, best or NO_TOURS), search, verdict)


def _offer_partial(problem: RoutingProblem, plan: RoutingPlan, search: Search[RoutingPlan], verdict: str) -> None:
    visited = {stop.id for route in plan.routes for stop in route.visits}
    absent = [n for n, each in enumerate(problem.customers) if each.id not in visited and problem.day.required[n]]
    out = [problem.customers[number] for number in absent]
    reasons = absence_reasons(problem, evaluate_routing(problem, plan).details["routes"], absent)
    search.offer_partial(plan, [Unserved(id=each.id, reason=text) for each, text in zip(out, reasons, strict=True)])
    demand = " and ".join(map(load_text, problem.day.demand[absent].sum(axis=0).tolist(), problem.measures))
    search.reasons.append(
        f"{verdict} The partial plan leaves out {len(out)} of {len(problem.customers)} customers, with a demand of "
        f"{demand}. More vehicles, wider limits or a skip_penalty may help.".lstrip()
    )


def warm_up() -> None:
    warm_up_engine()
    bound.warm_up()
