import itertools
import random
from functools import cache
from math import inf

import pytest

import supplysync
from benchmarks import generate
from supplysync.examples import read_example
from tests.support import changed, solve_checked


def tiny_problem(seed):
    """Five customers, with a random choice of every feature but splits."""
    draw = random.Random(seed)

    def maybe(chance, **fields):
        return fields if draw.random() < chance else {}

    def place(id_):
        return {"id": id_, "x": draw.randint(0, 20), "y": draw.randint(0, 20)}

    timed = draw.random() < 0.6
    customers = [
        place(f"C{n}")
        | {"demand": draw.randint(0, 6), "service_time": draw.randint(0, 3)}
        | maybe(0.6 * timed, earliest=(start := draw.randint(0, 50)), latest=start + draw.randint(5, 40))
        | maybe(0.25, skip_penalty=draw.randint(5, 60))
        for n in range(5)
    ]
    depots = [place(f"D{n}") | maybe(0.5 * timed, earliest=3, latest=110) for n in range(draw.randint(1, 2))]
    types = [
        {
            "id": f"V{n}",
            "capacity": draw.randint(6, 14),
            "fixed_cost": draw.choice([0, 25]),
            "speed": draw.choice([1, 2]),
        }
        | {"cost_per_distance": draw.choice([0, 1, 2]), "cost_per_load_distance": draw.choice([0, 0.2])}
        | maybe(0.6, count=draw.randint(1, 2))
        | maybe(0.3, depot="D0")
        | maybe(0.5 * timed, max_duration=draw.randint(40, 70))
        for n in range(2)
    ]
    ids = [row["id"] for row in customers + depots]
    matrix = [[0 if a == b else None if draw.random() < 0.15 else draw.randint(1, 20) for b in ids] for a in ids]
    travel = maybe(0.4, ids=ids, distances=matrix)
    return {"kind": "routing", "customers": customers, "depots": depots, "vehicle_types": types, "travel": travel}


def brute_force(document):
    """Prices every route with the evaluator, and tries every way to combine them."""
    free = supplysync.load_problem(document | {"customers": [c | {"skip_penalty": 0} for c in document["customers"]]})
    customers, types, routes = document["customers"], document["vehicle_types"], {}
    for size, (type_index, vehicle), depot in itertools.product(range(1, 6), enumerate(types), document["depots"]):
        for order in itertools.permutations(range(5), size):
            if sum(customers[c]["demand"] for c in order) <= vehicle["capacity"]:
                stops = [{"id": customers[c]["id"], "quantity": customers[c]["demand"]} for c in order]
                priced = supplysync.evaluate(
                    free, {"routes": [{"vehicle_type": vehicle["id"], "depot": depot["id"], "stops": stops}]}
                )
                key = frozenset(order), type_index
                routes[key] = min(routes.get(key, inf), priced.objective if priced.feasible else inf)

    @cache
    def best(left, counts):
        if not left:
            return 0
        options = [customers[min(left)].get("skip_penalty", inf) + best(left - {min(left)}, counts)]
        for (members, used), cost in routes.items():
            if min(left) in members and members <= left and counts[used]:
                options.append(cost + best(left - members, tuple(n - (t == used) for t, n in enumerate(counts))))
        return min(options)

    return best(frozenset(range(5)), tuple(vehicle.get("count", 5) for vehicle in types))


@pytest.mark.parametrize("seed", range(40))
def test_tiny_problems_match_brute_force(seed):
    problem = tiny_problem(seed)
    optimum = brute_force(problem)
    if optimum < inf:
        assert solve_checked(problem, max_iterations=20_000).objective == pytest.approx(optimum, abs=1e-6)
        return
    try:
        solution = supplysync.solve(problem, max_iterations=2000)
    except supplysync.InvalidInput:
        return
    assert solution.plan is None
    assert solution.reasons


def line_problem(demands, capacity, **fields):
    customers = [{"id": f"C{n}", "x": 100, "y": n, "demand": demand} for n, demand in enumerate(demands)]
    depots, types = [{"id": "D", "x": 0, "y": 0}], [{"id": "V", "capacity": capacity}]
    return {"kind": "routing", "depots": depots, "customers": customers, "vehicle_types": types, **fields}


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
    assert first.objective < 0.9 * first.run.trace[0][1]


def test_a_fleet_that_is_provably_too_small_is_explained():
    solution = supplysync.solve(changed(line_problem([6, 6, 6], 10), {"vehicle_types.0.count": 2}))
    assert solution.status == "infeasible"
    assert "2 vehicles" in solution.reasons[0]
    assert "'C0', 'C1', 'C2'" in solution.reasons[0]


def test_without_a_proof_the_left_out_are_named():
    solution = supplysync.solve(changed(line_problem([4] * 5, 10), {"vehicle_types.0.count": 2}), max_iterations=3000)
    assert solution.status == "unknown"
    assert "no cause was proved" in solution.reasons[0]
    assert "left out 1 " in solution.reasons[0]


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


def test_a_trivial_problem_does_not_wait_out_the_clock():
    places = {"depots": [{"id": "D", "x": 0, "y": 0}], "customers": [{"id": "C", "x": 3, "y": 4, "demand": 1}]}
    solution = solve_checked(
        {"kind": "routing", **places, "vehicle_types": [{"id": "V", "capacity": 1}]}, time_limit=30
    )
    assert (solution.objective, solution.run.stopped_by) == (10, "exhausted")
