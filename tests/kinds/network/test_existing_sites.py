"""`must_open`, `max_warehouses` and `cost_per_unit_distance`. Their proofs are tested beside the others."""

from itertools import product

import numpy as np
import pytest

import supplysync
from benchmarks import generate
from supplysync.entry.export import export_problem, export_solution, order_book
from supplysync.orders.request import OrderRequest
from tests.support import assert_refused, broken_rules, changed, solve_checked

COSTS = {"order_cost": 6, "holding_cost": 1, "y": 0}
PLACES = {
    "manufacturer": {"id": "M", "x": 0, "y": 0, "setup_cost": 40, "holding_cost": 1, "production_rate": 50},
    "warehouses": [{"id": id_, "x": x, "operating_cost": x, **COSTS} for id_, x in [("U", 2), ("V", 3), ("Far", 90)]],
    "retailers": [{"id": id_, "x": x, "demand_rate": x, **COSTS} for id_, x in [("A", 4), ("B", 6)]],
    "max_horizon": 6,
}
PROBLEM = PLACES | {"kind": "network", "cost_per_distance": 1}
TRUCKED = PLACES | {"kind": "network_routing", "vehicle_types": [{"id": "T", "capacity": 30}]}
FAR = {"warehouses.2.must_open": True}
IDS = ["M", "U", "V", "Far", "A", "B"]


def plan(*opened):
    return {
        "production_cycle": 2,
        "warehouses": [{"id": id_, "cycle": 2, "first_delivery": 1} for id_ in opened],
        "retailers": [{"id": id_, "warehouse": "U", "cycle": 1} for id_ in "AB"],
    }


def without(*legs):
    return {"travel": {"ids": IDS, "distances": [[None if (a, b) in legs else 1 for b in IDS] for a in IDS]}}


def throughputs(*limits):
    return {f"warehouses.{number}.max_throughput": limit for number, limit in enumerate(limits)}


def added_costs(changes, *opened):
    before = supplysync.evaluate(PROBLEM, plan("U")).costs
    after = supplysync.evaluate(changed(PROBLEM, changes), plan(*opened)).costs
    return {name: cost - before[name] for name, cost in after.items() if cost != before[name]}


def test_freight_by_the_unit_is_price_times_rate_times_distance():
    added = added_costs({"cost_per_unit_distance": 0.5}, "U")
    assert added == pytest.approx({"inbound_shipment": 0.5 * 10 * 2, "outbound_shipment": 0.5 * (4 * 2 + 6 * 4)})


def test_only_a_forced_warehouse_is_spared_its_empty_orders():
    assert added_costs(FAR, "U", "Far") == {"operating": 90}
    assert added_costs({}, "U", "Far") == {"operating": 90, "warehouse_ordering": 3, "inbound_shipment": 45}


@pytest.mark.parametrize(
    ("changes", "opened", "rules"),
    [
        (FAR, ["U"], ["must_open"]),
        (FAR | {"max_warehouses": 2}, ["U", "V", "Far"], ["max_warehouses"]),
        (FAR | without(("M", "Far")), ["U", "Far"], []),
        (without(("M", "Far")), ["U", "Far"], ["forbidden_leg"]),
        ({"warehouses.0.must_open": True} | without(("M", "U")), ["U"], ["forbidden_leg"]),
    ],
)
def test_the_evaluator_holds_a_plan_to_them(changes, opened, rules):
    assert broken_rules(changed(PROBLEM, changes), plan(*opened)) == rules


@pytest.mark.parametrize("problem", [PROBLEM, TRUCKED], ids=["network", "network_routing"])
@pytest.mark.parametrize(
    ("changes", "most", "pointer", "words"),
    [
        ({}, 0, "/max_warehouses", ["1"]),
        (FAR | {"warehouses.0.must_open": True}, 1, "/max_warehouses", ["2 warehouses", "'U', 'Far'"]),
        (throughputs(7, 8, 6), 1, "/max_warehouses", ["at most 8", "of 10"]),
        (FAR | throughputs(7, 8, 1), 2, "/max_warehouses", ["must_open", "at most 9", "of 10"]),
        (FAR | throughputs(20, 20, 5), 1, "/retailers/1", ["'B'", "'Far'", "max_throughput"]),
        (FAR | without(("Far", "B"), ("A", "B")), 1, "/retailers/1", ["'B'", "'Far'", "reaches"]),
    ],
)
def test_a_limit_that_cannot_be_met_is_refused(problem, changes, most, pointer, words):
    assert_refused(changed(problem, changes | {"max_warehouses": most}), pointer, *words)


def test_a_limit_that_no_set_of_sites_covers_is_proved_infeasible():
    problem = changed(PROBLEM, without(("U", "A"), ("V", "B"), ("M", "Far")) | {"max_warehouses": 1})
    solution = supplysync.solve(problem)
    assert solution.status == "infeasible"
    assert "max_warehouses (1)" in solution.reasons[0]


@pytest.mark.parametrize("problem", [PROBLEM, TRUCKED], ids=["network", "network_routing"])
def test_a_forced_warehouse_that_serves_nobody_adds_its_operating_cost_and_no_orders(problem):
    forced = supplysync.load_problem(changed(problem, FAR))
    free, solution = (solve_checked(each, max_iterations=300) for each in (problem, forced))
    assert solution.objective == pytest.approx(free.objective + 90)
    assert solution.gap <= max(free.gap, 1e-5)
    assert solution.baseline.objective == pytest.approx(free.baseline.objective + 90)
    assert solution.details["warehouses"][-1] == {"id": "Far", "throughput": 0, "quantity": 0, "days": []}
    assert order_book(forced, solution, OrderRequest()).orders
    assert order_book(forced, solution, OrderRequest(to="Far")).orders == []
    assert b"open, serves nobody" in export_solution(forced, solution, ".html")
    assert export_solution(forced, solution, ".xlsx")


def test_the_fields_come_back_from_a_workbook(tmp_path):
    problem = supplysync.load_problem(changed(PROBLEM, FAR | {"max_warehouses": 2, "cost_per_unit_distance": 0.25}))
    (path := tmp_path / "sites.xlsx").write_bytes(export_problem(problem, ".xlsx"))
    assert supplysync.load_problem(path).model_dump() == problem.model_dump()


@pytest.mark.parametrize("seed", range(8))
def test_the_baseline_obeys_and_prices_them(seed):
    fields = {"max_warehouses": 2 + seed % 2, "cost_per_unit_distance": 0.2, "max_horizon": 1}
    document = changed(generate.network(4, 5, seed), fields | {"warehouses.0.must_open": True})
    problem = supplysync.load_problem(document | {"cost_per_distance": 3})
    (inbound, outbound), rate = problem.legs, np.array([shop.demand_rate for shop in problem.retailers])

    def cost(site):
        trips = inbound[list(set(site))].sum() + outbound[site, range(5)].sum()
        freight = rate @ (inbound[list(site)] + outbound[site, range(5)])
        return sum(problem.warehouses[each].operating_cost for each in {0, *site}) + 3 * trips + 0.2 * freight

    # With cycles of one day, these three costs are just what the choice of sites minimises.
    costs = solve_checked(problem, max_iterations=1).baseline.costs
    best = min(cost(site) for site in product(range(4), repeat=5) if len({0, *site}) <= problem.max_warehouses)
    assert costs["operating"] + costs["inbound_shipment"] + costs["outbound_shipment"] == pytest.approx(best)


def test_a_site_too_small_for_any_allowed_set_is_ruled_out():
    problem = changed(PROBLEM, throughputs(2, 3, 7) | {"max_warehouses": 2})
    assert supplysync.load_problem(problem).usable.any(axis=1).tolist() == [False, True, True]


def test_the_gap_stays_small_on_a_mid_sized_study():
    forced = {f"warehouses.{number}.must_open": True for number in range(3)}
    problem = changed(generate.network(20, 200), forced | {"max_warehouses": 5, "cost_per_unit_distance": 0.005})
    solution = solve_checked(problem, max_iterations=1500)
    assert solution.metrics["warehouses"] == 5
    assert solution.gap < 0.01
