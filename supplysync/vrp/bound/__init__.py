"""Proved lower bounds on the cost of a plan, as far as the instance's size allows. They share no code with the search.

Work is counted in units of about a nanosecond.
"""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from math import inf

from supplysync.model.places import Place, Travel
from supplysync.model.places.geography import Geography
from supplysync.search.incumbent import Plan, Search
from supplysync.search.prover import SHARE, Pace, Prover
from supplysync.vrp.bound.ascent import ascend
from supplysync.vrp.bound.edges import cover
from supplysync.vrp.bound.goal import INFORMATIVE, Goal, cost_step
from supplysync.vrp.bound.large import large_bound
from supplysync.vrp.bound.legs import measure_legs
from supplysync.vrp.bound.loads import required_shares
from supplysync.vrp.bound.radial import radial_bound, radial_work
from supplysync.vrp.bound.subproblems import pools_of
from supplysync.vrp.instance import Instance, VehicleType
from supplysync.vrp.tours import NO_TOURS, Tours

_MOST_PLACES, _MOST_COVERED_PLACES = 1500, 400  # for the two bounds that hold matrices
_LEAST_WORK_PER_LEG = 300  # of each subproblem, before they prove anything of use
_WORK_PER_PROFILE = 300_000
_LONG_TRIP = 25  # stops, from which covering the edges is the quicker of the two
_WORK_PER_SECOND = 1e9
_PACE = Pace(work_per_iteration=5000, informative=INFORMATIVE, stalled_share=0.4)


def prover_of(
    instance: Instance, geography: Geography, search: Search[Plan], to_tours: Callable[[Plan], Tours]
) -> Prover:
    goal = Goal(search.cost, lambda: to_tours(search.make_plan()) if search.make_plan else NO_TOURS)
    iterations = search.budget.max_iterations
    whole = search.budget.time_limit * _WORK_PER_SECOND if iterations is None else iterations * _PACE.work_per_iteration

    def steps() -> Iterator[int]:
        goal.cost = search.cost
        for work in raise_bound(instance, geography, goal, SHARE * whole):
            yield work
            goal.cost = search.cost

    return Prover(search, steps(), lambda: goal.bound, _PACE)


def raise_bound(instance: Instance, geography: Geography, goal: Goal, allowance: float) -> Iterator[int]:
    """Yields its work every few milliseconds. It starts nothing that needs more than the `allowance` to pay."""
    places, splits, haul = geography.count, instance.split_unit is not None, 0.0
    if not instance.customers:
        return
    if radial_work(instance, geography) <= allowance:
        bound, haul = yield from radial_bound(instance, geography)
        goal.prove(bound)
    least_work = _LEAST_WORK_PER_LEG * places**2
    fits = places <= _MOST_PLACES and least_work <= allowance
    covers = fits and places <= _MOST_COVERED_PLACES and all(each.returns for each in instance.vehicle_types)
    covers = covers and not instance.starts and (splits or _has_long_plain_trips(instance))
    least_work = least_work * sum(map(len, pools_of(instance))) + _WORK_PER_PROFILE * len(instance.profiles)
    ascends = fits and not splits and least_work <= allowance
    if covers or ascends:
        legs = yield from measure_legs(geography, instance.customers)
        goal.step = cost_step(instance, legs.lengths)
        goal.prove(goal.bound)
        if covers:
            yield from cover(instance, legs, haul, goal)
        if ascends:
            yield from ascend(instance, legs, goal)
    elif instance.customers > _MOST_COVERED_PLACES:
        yield from large_bound(instance, geography, goal, allowance)


def _has_long_plain_trips(instance: Instance) -> bool:
    if instance.is_timed or len(instance.profiles) > 1 or not instance.required.all():
        return False
    return bool(instance.customers >= _LONG_TRIP * max(1, required_shares(instance).sum(axis=0).max()))


def warm_up() -> None:
    """Works a tiny instance to the end, which takes it through every kernel."""
    geography = Geography([Place(id="P", x=x, y=0) for x in (1, 1, 0)], Travel())
    instance, goal = Instance([1, 1], [VehicleType([2])]), Goal(3.0, lambda: NO_TOURS)
    for _ in chain(
        raise_bound(instance, geography, goal, inf), islice(large_bound(instance, geography, goal, 1e18), 3)
    ):
        pass
