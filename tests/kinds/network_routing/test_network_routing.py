import pytest

import supplysync
from benchmarks import generate
from supplysync.examples import read_example
from tests.support import assert_refused, broken_rules, changed, priced, solve_checked

CASE = priced("network_routing")


def test_joint_planning_beats_the_two_stages_and_shares_their_baseline():
    joint = solve_checked("network_routing-2", max_iterations=1500)
    staged = solve_checked("network_routing-2", max_iterations=1500, method="sequential", seed=1)
    assert joint.lower_bound < joint.objective < staged.objective < 286.04
    assert joint.baseline.objective == staged.baseline.objective == pytest.approx(428.22, rel=0.03)


def test_several_warehouses_with_limits():
    problem = generate.network_routing(5, 25)
    problem["warehouses"] = [site | {"max_throughput": 300} for site in problem["warehouses"]]
    solution = solve_checked(changed(problem, {"retailers.0.max_cycle": 3, "max_horizon": 48}), max_iterations=2500)
    assert solution.metrics["warehouses"] >= 3
    assert solution.gap < 0.1


def test_the_bound_is_tight_for_full_direct_trucks():
    costs = {"y": 0, "order_cost": 0, "holding_cost": 0}
    problem = {
        "kind": "network_routing",
        "manufacturer": {"id": "M", "x": 0, "y": 0, "setup_cost": 0, "holding_cost": 0, "production_rate": 99},
        "warehouses": [{"id": "W", "x": 3, "operating_cost": 0, **costs}],
        "retailers": [{"id": "R", "x": 5, "demand_rate": 10, **costs}],
        "vehicle_types": [{"id": "V", "capacity": 10, "fixed_cost": 4, "cost_per_load_distance": 0.1}],
        "max_horizon": 3,
    }
    solution = solve_checked(problem, max_iterations=200)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(2 * 4 + 2 * 5 + 5))


def test_a_retailer_that_only_a_tour_reaches_is_served():
    problem = changed(
        read_example("network-5"), {"kind": "network_routing", "cost_per_distance": ..., "max_horizon": 12}
    )
    ids = ["M", "W1", "W2", "R1", "R2", "R3", "R4"]
    travel = {"ids": ids, "distances": [[None if a[0] == "W" and b == "R1" else 1 for b in ids] for a in ids]}
    problem |= {"travel": travel, "vehicle_types": [{"id": "V", "capacity": 5000}]}
    routes = solve_checked(problem, max_iterations=500).plan["routes"]
    assert all(route["stops"][0]["id"] != "R1" for route in routes)


@pytest.mark.parametrize(
    ("in_plan", "rules"),
    [
        ({"routes.0.days": [2, 14, 26, 38]}, {"quantity"}),
        ({"routes.0.days": [2, 14, 26, 38, 50, 61]}, {"days", "quantity"}),
        ({"routes.0.vehicle_type": "V1"}, {"capacity"}),
        ({"routes.0.origin": "W1"}, {"quantity"}),
        ({"routes.0.origin": "M"}, {"unknown_id", "quantity"}),
    ],
)
def test_every_broken_rule_is_listed(in_plan, rules):
    assert set(broken_rules(CASE["problem"], changed(CASE["plan"], in_plan))) == rules


def test_the_fleet_is_what_the_busiest_day_needs():
    fleet = supplysync.evaluate(CASE["problem"], CASE["plan"]).details["fleet"]
    assert {"echelon": "inbound", "vehicle_type": "V4", "vehicles": 9, "routes": 45} in fleet


def test_origins_must_differ():
    assert_refused(changed(CASE["problem"], {"warehouses.0.id": "M"}), "/warehouses/0/id", "same id")
