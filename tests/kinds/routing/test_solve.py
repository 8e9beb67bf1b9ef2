import random

import pytest

import supplysync
from benchmarks import generate
from supplysync.examples import read_example
from tests.kinds.routing.problems import line_problem
from tests.support import changed, solve_checked


@pytest.mark.parametrize(("unit", "vehicles"), [(None, 2), (0, 2), (2.5, 2), (4, 3)])
def test_splits_save_a_vehicle_where_their_unit_allows(unit, vehicles):
    problem = line_problem([10, 10, 10], 15, split_deliveries=True, split_unit=unit)
    assert solve_checked(problem, max_iterations=3000).metrics["vehicles"] == vehicles


def test_only_one_visit_takes_a_remainder_and_skips_are_whole():
    problem = line_problem([47.5, 31, 9.25, 26], 20, split_deliveries=True, split_unit=2)
    problem["customers"][3]["skip_penalty"] = 150
    solution = solve_checked(problem, max_iterations=5000)
    stops = [stop for route in solution.plan["routes"] for stop in route["stops"]]
    assert sorted(stop["id"] for stop in stops if stop["quantity"] % 2) == ["C0", "C1", "C2"]
    assert solution.details["skipped"] == ["C3"]


def test_a_fleet_with_no_room_to_spare_is_filled():
    draw = random.Random(1)
    demands = [part for _ in range(8) for a in [draw.randint(26, 40)] for part in (a, 33, 67 - a)]
    problem = changed(line_problem(draw.sample(demands, 24), 100), {"vehicle_types.0.count": 8})
    assert solve_checked(problem, max_iterations=50_000).metrics["vehicles"] == 8


def test_the_unit_of_distance_does_not_change_the_plan():
    problem = generate.routing(60)
    scaled = problem | {
        table: [p | {"x": p["x"] * 1024, "y": p["y"] * 1024} for p in problem[table]]
        for table in ("depots", "customers")
    }
    assert solve_checked(problem, max_iterations=5000).plan == solve_checked(scaled, max_iterations=5000).plan


def test_two_threads_share_out_a_large_plan_repeatably():
    first, second = (solve_checked(generate.routing(400), max_iterations=120_000, threads=2) for _ in range(2))
    assert first.plan == second.plan
    assert first.objective < 0.95 * first.run.trace[0][1]


def test_a_fleet_that_is_provably_too_small_is_explained():
    solution = supplysync.solve(changed(line_problem([6, 6, 6], 10), {"vehicle_types.0.count": 2}))
    assert solution.status == "infeasible"
    assert "2 vehicles" in solution.reasons[0]
    assert "'C0', 'C1', 'C2'" in solution.reasons[0]


def test_an_optional_customer_that_cannot_be_served_is_skipped_with_its_reason():
    problem = changed(read_example("routing-netherlands"), {"customers.24.demand": 40})
    assert any("'Maastricht'" in text and "33" in text for text in solve_checked(problem, max_iterations=500).warnings)


def test_no_customers_is_an_empty_plan():
    assert solve_checked(line_problem([], 1)).status == "optimal"


def split_problem(demands, capacity, **fields):
    return {
        "kind": "routing",
        "split_deliveries": True,
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": f"C{n}", "x": n + 1, "y": 1, "demand": demand} for n, demand in enumerate(demands)],
        "vehicle_types": [{"id": "V", "capacity": capacity}],
        **fields,
    }


def loads_of(solution):
    return sorted(sum(stop["quantity"] for stop in route["stops"]) for route in solution.plan["routes"])


def test_a_fractional_split_fills_a_vehicle_exactly():
    assert loads_of(solve_checked(split_problem([25.5], 10), max_iterations=50)) == [5.5, 10, 10]


def test_thousands_of_full_loads_go_direct():
    assert loads_of(solve_checked(split_problem([8000, 7000], 10), max_iterations=20)) == [10] * 1500


def test_a_split_unit_that_fits_no_vehicle_is_refused():
    with pytest.raises(supplysync.InvalidInput, match=r"'C0'.*split_unit allows no part under 12"):
        supplysync.load_problem(split_problem([25], 10, split_unit=12))


@pytest.mark.usefixtures("heuristic")
def test_a_trivial_problem_does_not_wait_out_the_clock_even_without_a_bound(monkeypatch):
    monkeypatch.setattr("supplysync.vrp.bound.raise_bound", lambda *_: iter([]))
    places = {"depots": [{"id": "D", "x": 0, "y": 0}], "customers": [{"id": "C", "x": 3, "y": 4, "demand": 1}]}
    solution = solve_checked(
        {"kind": "routing", **places, "vehicle_types": [{"id": "V", "capacity": 1}]}, time_limit=600
    )
    assert (solution.objective, solution.run.stopped_by) == (10, "exhausted")
