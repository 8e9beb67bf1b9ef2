"""The problem as arrays, and plans made from trips in order."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, floats
from supplysync.kinds.perishable.schema import PerishablePlan, PerishableProblem
from supplysync.model.pricing import TOLERANCE, clock_slack

Batch = tuple[int, Sequence[int]]  # a manufacturer, and its jobs in order of production
Timed = list[tuple[int, int, float, list[tuple[int, float]]]]  # vehicle, manufacturer, pickup, and jobs with starts


class PerishableData(NamedTuple):
    time: Floats  # by job and manufacturer; infinite where it cannot be made or would spoil even alone
    size: Floats
    life: Floats
    handling: Floats
    travel: Floats
    capacity: float
    vehicles: int


def data_of(problem: PerishableProblem) -> PerishableData:
    jobs, plants = problem.jobs, problem.manufacturers
    time = np.array([job.time_at(plant) for job in jobs for plant in plants], np.float64).reshape(-1, len(plants))
    handling, travel = floats(job.handling_time for job in jobs), floats(plant.travel_time for plant in plants)
    life = floats(inf if job.lifespan is None else job.lifespan for job in jobs)
    oldest = life + floats(map(clock_slack, life.tolist()))
    time[np.isnan(time) | (handling[:, None] + travel > oldest[:, None])] = inf
    capacity, vehicles = problem.vehicle.capacity * (1 + TOLERANCE / 10), min(problem.vehicle.count, len(jobs))
    return PerishableData(time, floats(job.size for job in jobs), life, handling, travel, capacity, vehicles)


def freshest_order(data: PerishableData, plant: int, jobs: Sequence[int]) -> list[int]:
    """Seen backwards from the pickup, this is earliest due date first, so it is fresh if any order is."""
    return sorted(jobs, key=lambda job: -(data.life[job] + data.time[job, plant]))


def make_plan(problem: PerishableProblem, trips: Timed) -> PerishablePlan:
    rows = [
        {"vehicle": vehicle + 1, "manufacturer": problem.manufacturers[plant].id, "pickup": float(pickup)}
        | {"jobs": [{"id": problem.jobs[job].id, "start": float(max(0.0, start))} for job, start in jobs]}
        for vehicle, plant, pickup, jobs in trips
    ]
    return PerishablePlan.model_validate({"trips": rows})


def makespan_of(data: PerishableData, trips: Timed) -> float:
    return max(
        pickup + data.travel.item(plant) + sum(data.handling.item(job) for job, _ in jobs)
        for _, plant, pickup, jobs in trips
    )


def schedule(data: PerishableData, batches: Sequence[Batch]) -> Timed:
    """Everything as early as it can be, except that a job waits if it would otherwise spoil."""
    machine, free, trips = [0.0] * len(data.travel), [0.0] * data.vehicles, []
    for plant, jobs in batches:
        travel, ready = data.travel.item(plant), machine[plant] + sum(data.time.item(job, plant) for job in jobs)
        # The last vehicle that is there in time, else the first to come.
        timely = [vehicle for vehicle, time in enumerate(free) if time + travel <= ready]
        vehicle = max(timely, key=free.__getitem__) if timely else free.index(min(free))
        pickup = max(ready, free[vehicle] + travel)
        free[vehicle] = pickup + sum(data.handling.item(job) for job in jobs) + travel
        starts = []
        for job in jobs:
            finish = min(pickup, free[vehicle] - data.life.item(job))
            start = max(machine[plant], finish - data.time.item(job, plant))
            starts.append((job, start))
            machine[plant] = start + data.time.item(job, plant)
        trips.append((vehicle, plant, pickup, starts))
    return trips
