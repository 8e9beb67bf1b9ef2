"""The method `keep`: a person's plan as a solution, priced and unchanged."""

from supplysync.kinds.registry import KINDS
from supplysync.model.errors import InvalidInput, refuse
from supplysync.model.json_chunks import LAZILY
from supplysync.model.pricing import Ledger
from supplysync.model.records import Record
from supplysync.model.solution import Solution, Violation
from supplysync.search.incumbent import Search
from supplysync.version import __version__


def keep(search: Search[Record], plan: Record, source: Solution | None) -> Solution:
    """`source` is the solution that the plan was made from. Its baseline and bound hold for any plan of the problem."""
    pricing = KINDS[search.problem.kind].evaluate(search.problem, plan)
    if pricing.ledger is None:
        raise unpriced(pricing.violations, "/initial_plan")
    if (short := _without_idle_routes(plan)) is not plan:
        again = KINDS[search.problem.kind].evaluate(search.problem, short)
        if again.ledger and (again.ledger.costs, len(again.violations)) == (
            pricing.ledger.costs,
            len(pricing.violations),
        ):
            plan, pricing = short, again
    if pricing.feasible:
        search.start_from(plan)
        if source and source.run.version == __version__:  # another release may have priced by other rules
            search.baseline, search.loss_warning = _baseline_of(source), "This plan costs more than the baseline."
            if source.lower_bound is not None:
                search.raise_bound(source.lower_bound)
        return search.solution()
    found = pricing.evaluation()
    priced = {name: getattr(found, name) for name in ("objective", "costs", "metrics", "details", "violations")}
    broken = {"status": "breaks_rules", "plan": plan.model_dump(context=LAZILY), "reasons": []}
    return search.solution().model_copy(update=priced | broken | {"warnings": [*search.warnings, *pricing.warnings]})


def _without_idle_routes(plan: Record) -> Record:
    """Reports leave out a route whose stops were all moved away, and their numbers must be the plan's."""
    routes = getattr(plan, "routes", [])
    driven = [route for route in routes if route.stops]
    return plan if len(driven) == len(routes) else plan.model_copy(update={"routes": driven})


def unpriced(violations: list[Violation], pointer: str) -> InvalidInput:
    return refuse(pointer + violations[0].pointer, f"a plan that cannot be priced is not kept: {violations[0].detail}")


def _baseline_of(source: Solution) -> Ledger | None:
    if source.baseline is None:
        return None
    ledger = Ledger()
    ledger.costs = source.baseline.costs
    ledger.parties.update({(party.role, party.id): {"all": party.baseline_cost} for party in source.parties})
    return ledger
