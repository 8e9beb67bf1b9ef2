"""The annealing loop. Each step removes whole stops or single customers, may shake a van, and inserts them again.

A step is kept if it adds less than a random allowance that shrinks with the temperature. The cost includes a price for
each absent customer and each violation (a load, time, leg or head count that breaks a rule), so the search can pass
through states that are not plans.

Between steps `state` equals `kept`, from which a refused step is restored. `best` takes only states without a
violation, and among those the fewest absent customers come before the lowest cost.
"""

from supplysync.jit.arrays import Records
from supplysync.jit.copy_records import copy_records
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import tolerated
from supplysync.kinds.last_mile.search.arrays import NONE, Model, State, WalkPool, Workspace
from supplysync.kinds.last_mile.search.customer_steps import insert_absent, move_customers, trim_crews
from supplysync.kinds.last_mile.search.insertion import measure_stop
from supplysync.kinds.last_mile.search.routes import measure_van
from supplysync.kinds.last_mile.search.stop_steps import complete_routes, move_stops


@routine
def _copy(source: State, target: State) -> None:
    """Of the customers, it copies only those whom either state has at a stop that differs."""
    for site in range(len(source.stops)):
        number = NONE if source.stops[site].stamp == target.stops[site].stamp else target.stops[site].first
        while number != NONE:
            following = target.customers[number].next
            target.customers[number], number = source.customers[number], following
    for site in range(len(source.stops)):
        number = NONE if source.stops[site].stamp == target.stops[site].stamp else source.stops[site].first
        while number != NONE:
            target.customers[number], number = source.customers[number], source.customers[number].next
    copy_records(target.stops, 0, source.stops, 0, len(source.stops))
    copy_records(target.vans, 0, source.vans, 0, len(source.vans))


@inline
def _copy_touched_vans(source: State, target: State, vans: Records) -> None:
    """A step over whole stops changes only the `vans` that it marks, and their stops."""
    for index in range(len(vans)):
        if vans[index].touched:
            copy_records(target.vans, index, source.vans, index, 1)
            site = source.vans[index].first
            while site != NONE:
                copy_records(target.stops, site, source.stops, site, 1)
                site = source.stops[site].next


@routine
def _evaluate(model: Model, state: State, best: State, work: Workspace) -> tuple[float, bool]:
    """The state's cost with penalties, and whether it is feasible. The best feasible state is kept."""
    run, absent, spare = work.run[0], len(state.customers), model.terms.couriers
    cost = violation = time = 0.0
    trim_crews(state)
    for index in range(len(state.vans)):
        van = state.vans[index]
        cost, time = cost + van.cost + model.terms.per_courier * van.crew, time + van.time
        violation, absent, spare = violation + van.violation, absent - van.count, spare - van.crew
    violation += max(0, -spare)
    if violation == 0 and (absent < run.best_absent or (absent == run.best_absent and cost < run.best_cost)):
        run.best_absent, run.best_cost = absent, cost
        _copy(state, best)
    return cost + run.absence_price * absent + run.penalty * violation + run.time_price * time, violation == 0


@kernel
def anneal(
    model: Model,
    pool: WalkPool,
    state: State,
    kept: State,
    best: State,
    work: Workspace,
    steps: int,
    temperature: float,
) -> None:
    """It moves whole stops if the pool has any, and else customers. With no steps, it only inserts what is absent."""
    by_customer = len(pool.sites) == 0
    for site in range(len(state.stops) if by_customer else 0):
        if state.stops[site].stamp == 0:
            measure_stop(model, state, site)
    for index in range(len(state.vans) if by_customer else 0):
        measure_van(model, state, index)
    if steps == 0 and by_customer:
        insert_absent(model, state, work)
    elif steps == 0:
        complete_routes(model, pool, state, work)
    current, feasible = _evaluate(model, state, best, work)
    _copy(state, kept)
    work.run[0].feasible_steps = 0
    for _ in range(steps):
        limit, accepted = current + tolerated(work.stream, temperature), False
        if by_customer:
            move_customers(model, state, work, feasible)
        if by_customer or move_stops(model, pool, state, work, limit):
            cost, is_feasible = _evaluate(model, state, best, work)
            accepted = cost <= limit
        if accepted:
            current, feasible = cost, is_feasible
        source, target = (state, kept) if accepted else (kept, state)
        if by_customer:
            _copy(source, target)
        else:
            _copy_touched_vans(source, target, state.vans)
        work.run[0].feasible_steps += feasible
