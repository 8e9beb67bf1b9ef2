import itertools
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.kinds.perishable.arrays import data_of
from supplysync.kinds.perishable.bound import resource_bound, round_up, single_job_bound, workload_bound
from supplysync.kinds.perishable.exact import ExactSearch
from tests.proofs import assert_claims_hold, one_of, runs
from tests.support import solve_checked, unhurried_budget

CAPACITY = 8


@st.composite
def problems(draw):
    count, makers, vehicles = draw(one_of((3, 2, 1), (3, 2, 2), (4, 1, 1), (4, 1, 2), (3, 3, 1), (2, 2, 3), (4, 2, 1)))
    travel, rate, time = one_of(2, 0, 0.1, 4), one_of(1, 2, 3, 1e3), one_of(5, 0, 0.1, 0.7, 2, 12)
    plants = [{"id": f"M{n}", "travel_time": draw(travel), "production_rate": draw(rate)} for n in range(makers)]
    jobs = []
    for number in range(count):
        job = {"id": number, "size": draw(one_of(2, 0, 4, 5, 8)), "handling_time": draw(one_of(0, 0, 1, 300.1))}
        able = draw(one_of(plants, plants, plants[:1], plants[-1:]))
        job |= {"work": draw(time)} if able is plants else {"processing_times": {able[0]["id"]: draw(time)}}
        # What is spare often equals another job's time, so that the lifespan is met exactly.
        if (spare := draw(one_of(None, 0, 0.1, 2, 5, 300.2))) is not None:
            job["lifespan"] = round(draw(one_of(*able))["travel_time"] + job["handling_time"] + spare, 6)
        jobs.append(job)
    vehicle = {"capacity": CAPACITY, "count": vehicles}
    return {"kind": "perishable", "manufacturers": plants, "jobs": jobs, "vehicle": vehicle}


def timed(problem, trips, production):
    """Pushes times later until every rule holds; if that never ends, they cannot all hold."""
    jobs, finish, pickup = problem.jobs, [0.0] * len(production), [0.0] * len(trips)
    plant_of = {job: plant for members, plant, _ in trips for job in members}
    for _ in range(len(jobs) + len(trips) + 2):
        before, clock, free = sum(finish) + sum(pickup), {}, {}
        for job in production:
            plant = plant_of[job]
            finish[job] = clock[plant.id] = max(finish[job], clock.get(plant.id, 0) + jobs[job].time_at(plant))
        for index, (members, plant, vehicle) in enumerate(trips):
            pickup[index] = max(free.get(vehicle, 0) + plant.travel_time, *(finish[job] for job in members))
            free[vehicle] = pickup[index] + plant.travel_time + sum(jobs[job].handling_time for job in members)
            for job in members:
                if jobs[job].lifespan is not None and free[vehicle] - jobs[job].lifespan > finish[job] + 1e-10:
                    finish[job] = free[vehicle] - jobs[job].lifespan
        if sum(finish) + sum(pickup) == before:
            start = {job: max(0.0, finish[job] - jobs[job].time_at(plant)) for job, plant in plant_of.items()}
            rows = [
                {"vehicle": vehicle + 1, "manufacturer": plant.id, "pickup": time}
                | {"jobs": [{"id": job, "start": start[job]} for job in members]}
                for (members, plant, vehicle), time in zip(trips, pickup, strict=True)
            ]
            yield max(free.values()), {"trips": rows}
            return


def brute_force(problem):
    plans, jobs = {}, range(len(problem.jobs))
    for labels in itertools.product(jobs, repeat=len(jobs)):
        groups = [[job for job in jobs if labels[job] == trip] for trip in range(max(labels) + 1)]
        if not all(group and sum(problem.jobs[job].size for job in group) <= CAPACITY for group in groups):
            continue
        for plants in itertools.product(problem.manufacturers, repeat=len(groups)):
            if any(problem.jobs[job].time_at(plants[labels[job]]) is None for job in jobs):
                continue
            made = [[job for job in jobs if plants[labels[job]] is plant] for plant in problem.manufacturers]
            for vehicles in itertools.product(range(problem.vehicle.count), repeat=len(groups) - 1):
                trips = list(zip(groups, plants, (0, *vehicles), strict=True))
                for orders in itertools.product(*map(itertools.permutations, made)):
                    plans.update(timed(problem, trips, sum(orders, ())))
    return plans


def exact_optimum(data):
    """What the branch and bound finds with no plan from the annealing to hide its misses."""
    found = [inf]
    assert ExactSearch(data, lambda: min(found), lambda makespan, _: found.append(makespan)).run(unhurried_budget())
    return min(found)


@settings(max_examples=40)
@given(problems(), runs(), runs("ga", "hsa"))
def test_every_claim_holds_against_brute_force(document, own, published):
    problem = supplysync.load_problem(document)
    plans, data = brute_force(problem), data_of(problem)
    optimum = min(plans)
    assert exact_optimum(data) == pytest.approx(optimum, rel=1e-9)
    bounds = [single_job_bound(data), workload_bound(data)]
    for cutoff in (optimum, 2 * optimum) if optimum else ():
        bounds.append(round_up(data, resource_bound(data, cutoff, unhurried_budget())))
    assert max(bounds) <= optimum * (1 + 1e-7)
    assert_claims_hold(problem, plans, own)
    assert_claims_hold(problem, plans, published)


def one_manufacturer(travel_time, jobs):
    return supplysync.load_problem(
        {"kind": "perishable", "manufacturers": [{"id": "M", "travel_time": travel_time}]}
        | {"vehicle": {"capacity": CAPACITY}, "jobs": [{"id": number} | job for number, job in enumerate(jobs)]}
    )


@pytest.mark.parametrize("handling", [60.1, 300.1, 900.2, 1440.7])
def test_rounding_does_not_rule_out_a_lifespan_that_is_met_exactly(handling):
    job = {"size": 1, "work": 0.1, "lifespan": round(handling + 0.2, 6)}
    problem = one_manufacturer(0.1, [job, job | {"handling_time": handling}])
    assert exact_optimum(data_of(problem)) == pytest.approx(handling + 0.3)


def test_a_job_that_overfills_the_vehicle_by_rounding_takes_one_trip():
    problem = one_manufacturer(5, [{"size": CAPACITY * (1 + 9e-10), "work": work} for work in (1, 5, 3, 7)])
    solution = solve_checked(problem)
    assert (solution.status, solution.objective, exact_optimum(data_of(problem))) == ("optimal", 40, 40)
    assert resource_bound(data_of(problem), 80, unhurried_budget()) == pytest.approx(40)
