"""Chooses the bounds that a problem's size allows. Work is counted in units of about a nanosecond."""

from collections.abc import Iterator

from supplysync.routing.bounds.ascent import ascend
from supplysync.routing.bounds.carriers import pools_of
from supplysync.routing.bounds.goal import Goal
from supplysync.routing.bounds.legs import measure_legs
from supplysync.routing.bounds.radial import radial_bound, radial_work
from supplysync.routing.bounds.steps import cost_step
from supplysync.routing.inputs import RoutingInputs

_MOST_PLACES, _MOST_SPLIT_PLACES = 1500, 400  # for column generation, which holds matrices
_LEAST_WORK_PER_LEG = 300  # of each carrier, before column generation proves anything of use


def raise_bound(problem: RoutingInputs, goal: Goal, allowance: float) -> Iterator[int]:
    """Yields its work every few milliseconds. It starts nothing that needs more than the `allowance` to pay."""
    if radial_work(problem) <= allowance:
        goal.prove((yield from radial_bound(problem)))
    places = problem.geography.count
    if places > (_MOST_SPLIT_PLACES if problem.split_deliveries else _MOST_PLACES):
        return
    if _LEAST_WORK_PER_LEG * places**2 * sum(map(len, pools_of(problem))) <= allowance:
        legs = yield from measure_legs(problem.geography, len(problem.customers))
        goal.step = cost_step(problem, legs.lengths)
        goal.prove(goal.bound)
        if problem.split_deliveries:
            yield from legs.shorten()
        yield from ascend(problem, legs, goal)
