import pytest

from supplysync.examples import read_example
from tests.support import changed, solve_checked


def test_a_published_case_is_beaten_and_its_baseline_reproduced():
    solution = solve_checked("replenishment-1", max_iterations=400_000)
    assert solution.objective < 424.1
    assert solution.gap < 0.005
    assert solution.baseline.objective == pytest.approx(639.37, abs=0.005)


@pytest.mark.parametrize(
    "zeroed",
    [
        ["demand_rate"],
        ["holding_cost"],
        ["order_cost", "shipment_cost", "setup_cost"],
        ["order_cost", "shipment_cost", "setup_cost", "holding_cost"],
    ],
)
def test_zeros_work(zeroed):
    problem = read_example("replenishment-2")
    for record in [problem["vendor"], *problem["buyers"]]:
        record.update({field: 0 for field in zeroed if field in record})
    solution = solve_checked(problem, max_iterations=100_000)
    assert solution.status == "optimal"
    assert solution.baseline.objective >= 0


def test_an_infeasible_initial_plan_is_ignored_with_a_warning():
    solution = solve_checked("replenishment-1", initial_plan={"production_cycle": 4, "buyers": []}, max_iterations=10)
    assert any("initial_plan" in warning and "B1" in warning for warning in solution.warnings)


def test_cycle_limits_are_kept():
    problem = changed(read_example("replenishment-1"), {"buyers.0.max_cycle": 7, "buyers.0.min_cycle": 7})
    assert solve_checked(problem, max_iterations=50_000).plan["buyers"][0]["cycle"] == 7
