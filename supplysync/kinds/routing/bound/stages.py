"""Chooses the bounds that a problem's size allows. Work is counted in units of about a nanosecond."""

from collections.abc import Iterator

from supplysync.kinds.routing.bound.ascent import ascend
from supplysync.kinds.routing.bound.carriers import pools_of
from supplysync.kinds.routing.bound.edges import cover
from supplysync.kinds.routing.bound.goal import INFORMATIVE, Goal
from supplysync.kinds.routing.bound.legs import measure_legs
from supplysync.kinds.routing.bound.loads import required_shares
from supplysync.kinds.routing.bound.radial import radial_bound, radial_work
from supplysync.kinds.routing.bound.steps import cost_step
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.search.incumbent import Search
from supplysync.search.prover import SHARE, Pace, Prover

_MOST_PLACES, _MOST_COVERED_PLACES = 1500, 400  # for the two bounds that hold matrices
_LEAST_WORK_PER_LEG = 300  # of each carrier, before they prove anything of use
_WORK_PER_PROFILE = 300_000
_LONG_TRIP = 25  # stops, from which covering the edges is the quicker of the two
_WORK_PER_SECOND = 1e9
_PACE = Pace(work_per_iteration=5000, informative=INFORMATIVE, stalled_share=0.4)


def prover_of(problem: RoutingInputs, search: Search[RoutingPlan]) -> Prover:
    goal, iterations = Goal(search.cost, lambda: RoutingPlan(routes=[])), search.budget.max_iterations
    whole = search.budget.time_limit * _WORK_PER_SECOND if iterations is None else iterations * _PACE.work_per_iteration

    def follow_search() -> None:
        goal.cost, goal.plan = search.cost, search.make_plan or goal.plan

    def steps() -> Iterator[int]:
        follow_search()
        for work in raise_bound(problem, goal, SHARE * whole):
            yield work
            follow_search()

    return Prover(search, steps(), lambda: goal.bound, _PACE)


def raise_bound(problem: RoutingInputs, goal: Goal, allowance: float) -> Iterator[int]:
    """Yields its work every few milliseconds. It starts nothing that needs more than the `allowance` to pay."""
    places, splits, haul = problem.geography.count, problem.split_deliveries, 0.0
    if radial_work(problem) <= allowance:
        bound, haul = yield from radial_bound(problem)
        goal.prove(bound)
    least_work = _LEAST_WORK_PER_LEG * places**2
    if places > _MOST_PLACES or least_work > allowance:
        return
    covers = places <= _MOST_COVERED_PLACES and all(each.returns for each in problem.vehicle_types)
    covers = covers and (splits or _has_long_plain_trips(problem))
    least_work = least_work * sum(map(len, pools_of(problem))) + _WORK_PER_PROFILE * len(problem.fleet())
    ascends = not splits and least_work <= allowance
    if covers or ascends:
        legs = yield from measure_legs(problem.geography, len(problem.customers))
        goal.step = cost_step(problem, legs.lengths)
        goal.prove(goal.bound)
        if covers:
            yield from cover(problem, legs, haul, goal)
        if ascends:
            yield from ascend(problem, legs, goal)


def _has_long_plain_trips(problem: RoutingInputs) -> bool:
    if problem.is_timed or len(problem.fleet()) > 1 or not problem.day.required.all():
        return False
    return bool(len(problem.customers) >= _LONG_TRIP * max(1, required_shares(problem).sum(axis=0).max()))
