import itertools
import random
from math import inf

import pytest

import supplysync
from supplysync.perishable.bound import resource_bound, round_up, single_job_bound
from supplysync.perishable.shop import shop_of
from tests.support import assert_refused, broken_rules, changed, priced, solve_checked, unhurried_budget

CASE = priced("perishable-two-vehicles")


def tiny_problem(seed):
    draw = random.Random(seed)
    plants = [{"id": f"M{n}", "travel_time": draw.randint(0, 4), "production_rate": n + 1} for n in range(2)]
    jobs = [
        {"id": n, "size": draw.randint(1, 5), "work": draw.randint(1, 12), "handling_time": draw.randint(0, 1)}
        | {"lifespan": draw.choice([5, 7, 10, None])}
        for n in range(4)
    ]
    return {
        "kind": "perishable",
        "manufacturers": plants,
        "jobs": jobs,
        "vehicle": {"capacity": 8, "count": 1 + seed % 2},
    }


def makespan(problem, trips, production):
    """Pushes times later until every rule holds; if that never ends, they cannot all hold."""
    jobs, finish, pickup = problem.jobs, [0.0] * 4, [0.0] * len(trips)
    plant_of = {job: plant for members, plant, _ in trips for job in members}
    for _ in range(10):
        before, clock, free = (*finish, *pickup), {}, {}
        for job in production:
            plant = plant_of[job]
            finish[job] = clock[plant.id] = max(finish[job], clock.get(plant.id, 0) + jobs[job].time_at(plant))
        for index, (members, plant, vehicle) in enumerate(trips):
            pickup[index] = max(free.get(vehicle, 0) + plant.travel_time, *(finish[job] for job in members))
            free[vehicle] = pickup[index] + plant.travel_time + sum(jobs[job].handling_time for job in members)
            for job in members:
                finish[job] = max(finish[job], free[vehicle] - (jobs[job].lifespan or inf))
        if before == (*finish, *pickup):
            return max(free.values())
    return inf


def brute_force(problem):
    best = inf
    for labels in itertools.product(range(4), repeat=4):
        groups = [[job for job in range(4) if labels[job] == trip] for trip in range(max(labels) + 1)]
        if all(groups) and all(sum(problem.jobs[job].size for job in group) <= 8 for group in groups):
            for plants in itertools.product(problem.manufacturers, repeat=len(groups)):
                on = [
                    [job for group, own in zip(groups, plants, strict=True) if own is plant for job in group]
                    for plant in problem.manufacturers
                ]
                for vehicles in itertools.product(range(problem.vehicle.count), repeat=len(groups) - 1):
                    for first, second in itertools.product(*map(itertools.permutations, on)):
                        best = min(
                            best,
                            makespan(problem, list(zip(groups, plants, (0, *vehicles), strict=True)), first + second),
                        )
    return best


@pytest.mark.parametrize("seed", range(12))
def test_the_proof_and_the_bounds_agree_with_brute_force(seed):
    problem = supplysync.load_problem(tiny_problem(seed))
    optimum, shop = brute_force(problem), shop_of(problem)
    solution = solve_checked(problem)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum))
    assert single_job_bound(shop) <= optimum
    assert round_up(shop, resource_bound(shop, 2 * optimum, unhurried_budget())) <= optimum + 1e-6


def test_the_eight_job_case_is_proved():
    solution = solve_checked("perishable-8")
    assert (solution.status, solution.objective) == ("optimal", 64)


def test_the_twenty_job_case_reaches_its_target():
    solution = solve_checked("perishable-20", max_iterations=1_000_000)
    assert 108 <= solution.lower_bound <= solution.objective <= 110


@pytest.mark.parametrize(
    ("in_plan", "rules"),
    [
        ({"trips.0.pickup": 3}, ["not_ready"]),
        ({"trips.0.pickup": 5}, ["lifespan"] * 2),
        ({"trips.0.jobs.1.start": 1.9}, ["overlap"]),
        ({"trips.1.vehicle": 1}, ["vehicle_busy"]),
        ({"trips.1.vehicle": 3}, ["vehicle"]),
        ({"trips.1.manufacturer": "M"}, ["cannot_make"]),
        ({"trips.1.jobs.0.id": "Z"}, ["missing", "unknown_id"]),
    ],
)
def test_every_broken_rule_is_listed(in_plan, rules):
    assert broken_rules(CASE["problem"], changed(CASE["plan"], in_plan)) == rules


def test_details_give_remaining_life():
    jobs = supplysync.evaluate(CASE["problem"], CASE["plan"]).details["jobs"]
    assert [job["remaining_life"] for job in jobs] == [1, 0.5, 0]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"jobs.0.size": 6}, "/jobs/0/size", ["'A'", "capacity 5"]),
        ({"jobs.0.lifespan": 1.2}, "/jobs/0/lifespan", ["'A'", "1.5"]),
        ({"jobs.2.work": 1}, "/jobs/2/work", ["exactly one"]),
        ({"jobs.2.processing_times": {"Z": 1}}, "/jobs/2/processing_times", ["'Z'"]),
    ],
)
def test_bad_input_names_the_record(changes, pointer, words):
    assert_refused(changed(CASE["problem"], changes), pointer, *words)
