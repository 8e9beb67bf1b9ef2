import tracemalloc

import numpy as np
import pytest

import supplysync
from benchmarks import generate
from supplysync.jit.streams import new_stream
from supplysync.kinds.last_mile.evaluate import evaluate_last_mile
from supplysync.kinds.last_mile.search.annealer import CustomerAnnealer, model_of
from supplysync.kinds.last_mile.search.assignment import Assigner
from supplysync.kinds.last_mile.tours import LastMileData, Tour
from supplysync.kinds.last_mile.walks import Cluster
from tests.support import changed, solve_checked, unhurried_budget

ROOMY = {"vehicle.capacity": 10**6, "max_duration": None}


@pytest.mark.parametrize(("customers", "trip_capacity"), [(30, 25), (100, 10), (100, 10**4), (250, 25)])
def test_a_large_sites_walks_cost_what_the_evaluator_says(customers, trip_capacity):
    document = changed(generate.last_mile(1, customers), ROOMY | {"courier.capacity": trip_capacity})
    for number, customer in enumerate(document["customers"]):
        customer |= {"service_time": number % 3 / 100, "demand": customer["demand"] * (number % 7 > 0) * 0.9}
    problem, stream = supplysync.load_problem(document), new_stream(np.random.default_rng(0))
    data, cluster = LastMileData(problem), Cluster(problem, 0, tuple(range(customers)))
    cluster.prepare(0, stream, unhurried_budget())
    built = cluster.walks(1) + cluster.walks(3)
    for crew in (1, 3):
        cluster.search(crew, customers, 20, stream)
        for walk in cluster.walks(crew):
            tour = Tour(1, crew, (walk,))
            pricing = evaluate_last_mile(problem, data.to_plan([tour]))
            stop = pricing.details["routes"][0]["stops"][0]
            assert pricing.feasible
            assert pricing.ledger.total == pytest.approx(data.measure(tour)[0])
            assert stop["departure"] - stop["arrival"] == pytest.approx(walk.stay)
    assert cluster.walks(1) + cluster.walks(3) != built


def test_a_crowded_site_needs_no_table_of_all_its_walks():
    solve_checked(changed(generate.last_mile(1, 250), ROOMY), max_iterations=1)  # loads what the run needs
    problem = supplysync.load_problem(changed(generate.last_mile(1, 2000), ROOMY))
    tracemalloc.start()
    try:
        assert supplysync.solve(problem, max_iterations=1).plan
        assert tracemalloc.get_traced_memory()[1] < 8 * 2000**2 / 2
    finally:
        tracemalloc.stop()


def test_the_first_plan_of_a_large_town_is_near_a_searched_one():
    solution = solve_checked(generate.last_mile(170, 600), max_iterations=10_000)
    assert solution.run.trace[0][1] < 1.1 * solution.objective


def test_copying_only_the_stops_that_differ_keeps_states_alike():
    document = generate.last_mile(12, 80)
    for customer in document["customers"]:
        del customer["parking_site"]
    data = LastMileData(
        supplysync.load_problem(changed(document, {"vehicle.count": 2, "vehicle.capacity": 250, "courier.count": 2}))
    )
    annealer = CustomerAnnealer(data, model_of(data, Assigner(data).shortlists()), [], np.random.default_rng(0))
    annealer.cool(500, unhurried_budget())
    assert 0 < annealer.run["best_absent"] < 80
    assert annealer.state.customers.tolist() == annealer._kept.customers.tolist()
    assert sum(data.measure(tour)[0] for tour in annealer.best()) == pytest.approx(annealer.run["best_cost"])
