"""Solves a perishable problem: annealing in rounds, a resource bound, and a proof if there are few jobs."""

from functools import partial
from math import inf

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.jit.streams import new_stream
from supplysync.kinds.perishable.anneal import BATCH, State, anneal
from supplysync.kinds.perishable.arrays import (
    Batch,
    PerishableData,
    Timed,
    data_of,
    freshest_order,
    make_plan,
    makespan_of,
    schedule,
)
from supplysync.kinds.perishable.bound import resource_bound, round_up, single_job_bound, workload_bound
from supplysync.kinds.perishable.evaluate import evaluate_perishable
from supplysync.kinds.perishable.exact import EXACT_UP_TO, ExactSearch
from supplysync.kinds.perishable.schema import PerishablePlan, PerishableProblem
from supplysync.model.options import Options
from supplysync.search.budget import Budget
from supplysync.search.cooling import temperatures
from supplysync.search.incumbent import Search

_PATIENCE = 200  # rounds without a better plan


def auto(problem: PerishableProblem, search: Search[PerishablePlan]) -> None:
    if not problem.jobs:
        search.offer(0.0, lambda: PerishablePlan(trips=[]))
        search.raise_bound(0.0)
        return
    data, budget = data_of(problem), search.budget
    rounds = _Rounds(problem, data, search)
    search.raise_bound(max(single_job_bound(data), workload_bound(data)))
    for number in range(2**62):
        if search.finished() or rounds.fruitless > _PATIENCE:
            return
        rounds.anneal(number)
        if number == 0 and 1e-200 < search.cost < inf and not search.proved:
            with budget.part(0.2, counted=False) as part:
                search.raise_bound(round_up(data, resource_bound(data, search.cost, part)))
        if number == 5 and len(problem.jobs) <= EXACT_UP_TO and not search.finished():
            _prove(problem, data, search)


def warm_up() -> None:
    jobs = [{"id": number, "size": 1, "work": 1} for number in range(2)]
    document = {"manufacturers": [{"id": "M", "travel_time": 1}], "vehicle": {"capacity": 1}, "jobs": jobs}
    problem = PerishableProblem.model_validate({"kind": "perishable", **document})
    auto(problem, Search(problem, evaluate_perishable, Options(time_limit=3600, max_iterations=5)))


def _prove(problem: PerishableProblem, data: PerishableData, search: Search[PerishablePlan]) -> None:
    def report(makespan: float, trips: Timed) -> None:
        search.offer(makespan, partial(make_plan, problem, trips))

    with search.budget.part(0.8) as part:
        exact = ExactSearch(data, lambda: search.cutoff, report)
        if exact.run(part):
            search.raise_bound(exact.pruned_at)


class _Rounds:
    def __init__(self, problem: PerishableProblem, data: PerishableData, search: Search[PerishablePlan]) -> None:
        self.problem, self.data, self.search = problem, data, search
        self.best, self.best_makespan, self.fruitless = _one_job_a_trip(data), inf, 0
        self._record(self.best)
        if plan := search.initial_plan:
            self._record(_batches_of(problem, data, plan))

    def anneal(self, number: int) -> None:
        """The first round is short, so that there is soon a good plan for the bound to work against."""
        budget, jobs = self.search.budget, len(self.data.size)
        moves = budget.iterations_left(budget.threads * (150 if number else 5) * jobs**2)
        budget.iterations += moves
        with budget.part(1.0 if number else 0.1, counted=False) as part:
            work = partial(self._cool, moves // budget.threads, part)
            self.fruitless += 1
            for batches in budget.map(work, self.search.random.spawn(budget.threads)):
                self._record(batches)

    def _cool(self, moves: int, budget: Budget, random: np.random.Generator) -> list[Batch]:
        data, stream = self.data, new_stream(random)
        state = _state(data, self.best)
        # What one trip adds to the makespan.
        unit = self.best_makespan / len(self.best)
        hot, cold, packing = unit * 0.15 * 10 ** random.uniform(-0.5, 0.3), unit * 0.008, random.random()
        makespan = anneal(data, state, 0, 0.0, packing, inf, stream)
        size = 10_000_000 // (100 + len(self.best) * data.vehicles)
        for count, temperature in temperatures(budget, moves, size, hot, cold):
            previous, makespan = makespan, anneal(data, state, count, temperature, packing, makespan, stream)
            if budget.threads == 1 and makespan < min(previous, self.best_makespan):
                self._record(_batches_on(data, state.best))
        return _batches_on(data, state.best)

    def _record(self, batches: list[Batch]) -> None:
        trips = schedule(self.data, batches)
        makespan = makespan_of(self.data, trips)
        if makespan <= self.best_makespan:
            self.best, self.best_makespan = batches, makespan
        if self.search.offer(makespan, partial(make_plan, self.problem, trips)):
            self.fruitless = 0


def _one_job_a_trip(data: PerishableData) -> list[Batch]:
    busy, batches = np.zeros(len(data.travel)), list[Batch]()
    for job, times in enumerate(data.time):
        plant = int((busy + times + 2 * data.travel).argmin())
        busy[plant] += times[plant]
        batches.append((plant, [job]))
    return batches


def _batches_of(problem: PerishableProblem, data: PerishableData, plan: PerishablePlan) -> list[Batch]:
    plants = {plant.id: number for number, plant in enumerate(problem.manufacturers)}
    jobs = {job.id: number for number, job in enumerate(problem.jobs)}
    trips = sorted((trip for trip in plan.trips if trip.jobs), key=lambda trip: trip.pickup)
    loads = [(plants[trip.manufacturer], [jobs[job.id] for job in trip.jobs]) for trip in trips]
    return [(plant, freshest_order(data, plant, members)) for plant, members in loads]


def _batches_on(data: PerishableData, places: Ints) -> list[Batch]:
    members: dict[tuple[int, int], list[int]] = {}
    for job, (position, plant) in enumerate(places.tolist()):
        members.setdefault((position, plant), []).append(job)
    return [(plant, freshest_order(data, plant, jobs)) for (_, plant), jobs in sorted(members.items())]


def _state(data: PerishableData, batches: list[Batch]) -> State:
    count = len(data.size)
    # A move may put two full batches into one before it is refused.
    width = min(count, 2 * int(np.searchsorted(np.cumsum(np.sort(data.size)), data.capacity, "right")) + 2)
    records, jobs = np.zeros(count + 3, BATCH), np.zeros((count + 3, width + 2), np.int64)
    for index, (plant, members) in enumerate(batches):
        records["plant"][index], records["size"][index], jobs[index, : len(members)] = plant, len(members), members
    clocks = np.zeros(len(data.travel)), np.zeros(data.vehicles)
    return State(records, jobs, np.arange(count + 1), np.array([len(batches)]), *clocks, np.zeros((count, 2), np.int64))
