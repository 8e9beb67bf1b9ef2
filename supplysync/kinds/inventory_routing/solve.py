"""Solves an inventory routing problem."""

from math import inf

import numpy as np

from supplysync.kinds.inventory_routing.baseline import call_ins
from supplysync.kinds.inventory_routing.bound.cutting import CuttingPlanes, suits_cuts
from supplysync.kinds.inventory_routing.bound.exact import is_tiny, solve_exactly
from supplysync.kinds.inventory_routing.bound.radial import radial_bound
from supplysync.kinds.inventory_routing.evaluate import evaluate_inventory_routing, running_low
from supplysync.kinds.inventory_routing.faults import out_of_reach
from supplysync.kinds.inventory_routing.plans import Trip, delivered_by, from_plan, to_plan
from supplysync.kinds.inventory_routing.schema import InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.kinds.inventory_routing.search.annealer import Annealer, Found
from supplysync.kinds.inventory_routing.search.arrays import Model, model_of
from supplysync.kinds.inventory_routing.search.rounds import Race
from supplysync.kinds.inventory_routing.top_up import topped_up
from supplysync.model.options import Options
from supplysync.model.solution import OPTIMAL_GAP, Unserved
from supplysync.search.incumbent import LOSS_TO_A_RULE, Search

_BASELINE_SHARE, _BOUNDING_SHARE, _BEFORE_PROOF_SHARE, _PROVING_SHARE = 0.12, 0.2, 0.04, 0.85


def auto(problem: InventoryRoutingProblem, search: Search[InventoryRoutingPlan]) -> None:
    model, budget, search.loss_warning = model_of(problem), search.budget, LOSS_TO_A_RULE

    def report(found: Found) -> None:
        if not found.short:
            search.offer(max(found.cost, 0.0), lambda: to_plan(problem, topped_up(problem.tanks, found.trips)))

    def is_done() -> bool:
        return search.proved_infeasible or (search.bound or 0) >= search.cost * (1 - 0.99 * OPTIMAL_GAP)

    race = Race(model, search.random, report)
    budget.interrupted()  # which publishes the first plan
    if search.initial_plan:
        race.consider(Annealer(model, search.random, from_plan(problem, search.initial_plan)).best())
    _set_baseline(problem, search, model, race)
    search.raise_bound(radial_bound(problem))
    if is_tiny(problem):
        with budget.part(_BEFORE_PROOF_SHARE) as part:
            race.run(part, is_done)
        with budget.part(_PROVING_SHARE, counted=False) as part:
            solve_exactly(problem, search, race.best, part)
    elif suits_cuts(problem) and not is_done():
        with budget.part(_BOUNDING_SHARE, counted=False) as part:
            CuttingPlanes(problem, race.best.trips).run(part, search.raise_bound)
    race.run(budget, is_done)
    if search.cost == inf:
        _offer_partial(problem, search, race.best.trips)


def _set_baseline(
    problem: InventoryRoutingProblem, search: Search[InventoryRoutingPlan], model: Model, race: Race
) -> None:
    with search.budget.part(_BASELINE_SHARE, counted=False) as part:
        trips = call_ins(problem, part, search.random) if problem.tanks.largest else []
    if trips is None:
        search.warnings.append("There is no baseline, since the customers' calls could not be routed.")
        return
    pricing = evaluate_inventory_routing(problem, to_plan(problem, trips), detailed=False)
    search.baseline = pricing.ledger
    if pricing.violations:
        rules = ", ".join(sorted({violation.rule for violation in pricing.violations}))
        search.warnings.append(
            f"The baseline, in which each customer calls for a fill, does not keep {rules}, so the saving is "
            f"understated: {pricing.violations[0].detail}."
        )
    else:
        race.consider(Annealer(model, search.random, trips).best())


def _offer_partial(problem: InventoryRoutingProblem, search: Search[InventoryRoutingPlan], trips: list[Trip]) -> None:
    tanks, delivered = problem.tanks, delivered_by(problem.tanks, trips)
    levels, unserved = tanks.follow(delivered), []
    is_drained = (np.cumsum(delivered.sum(axis=0)) > tanks.supply * (1 - 1e-3) - tanks.least.max()).any()
    for number, what in running_low(tanks, levels).items():
        why = "The depot's stock is used up" if is_drained else "No route had the room or the time for it"
        if tanks.least[number] > (tanks.max_stock[number] - tanks.demand[number].max()) / 2:
            why = "Its smallest delivery fits only when its tank is low"
        if late := out_of_reach(problem, problem.geography, number):
            why = f"Even a route to it alone {late}"
        unserved.append(Unserved(id=problem.customers[number].id, reason=f"It {what}. {why}."))
    search.offer_partial(to_plan(problem, trips), unserved, "min_stock")
    found = "There is no plan" if search.proved_infeasible else "No plan was found"
    search.reasons = [
        f"{found} that keeps every customer at its min_stock. The partial plan keeps all but {len(unserved):,}. Add a "
        "vehicle, lower cover_after, or give a shortage_penalty to those who may run short."
    ]


def warm_up() -> None:
    document = {"kind": "inventory_routing", "start_date": "2027-01-04", "days": 2, "depot": {"x": 0, "y": 0}}
    customers = [{"id": id_, "x": 1, "y": 0, "on_hand": 0, "max_stock": 2, "demand_rate": 1} for id_ in "AB"]
    problem = InventoryRoutingProblem.model_validate(
        document | {"customers": customers, "vehicle_types": [{"id": "V", "capacity": 3}]}
    )
    search = Search(problem, evaluate_inventory_routing, Options(time_limit=3600))
    CuttingPlanes(problem, Annealer(model_of(problem), search.random).best().trips).run(search.budget, lambda _: None)
    call_ins(problem, search.budget, search.random)
