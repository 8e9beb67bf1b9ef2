"""Legal data that is probably a slip, and results that need explaining."""

import pytest

from supplysync.examples import read_example
from tests.support import changed, solve_checked

CHAIN = {
    "kind": "multi_period",
    "periods": 2,
    "service_value": 5,
    "scenarios": [{"id": "usual", "probability": 1}],
    "suppliers": [{"id": "S", "startup_cost": 10, "unit_cost": 2, "capacity": 100}],
    "manufacturers": [{"id": "M", "capacity": 100}],
    "distributors": [{"id": "D", "holding_cost": 0.1, "storage_capacity": 30}],
    "retailers": [{"id": "R", "due_day": 5, "delay_penalty": 1, "shortage_penalty": 20}],
    "lanes": [{"origin": origin, "destination": destination, "days": 1} for origin, destination in ("SM", "MD", "DR")],
    "demands": [{"scenario": "usual", "period": 2, "retailer": "R", "quantity": 130}],
}


@pytest.mark.parametrize(
    ("problem", "changes", "words"),
    [
        (read_example("replenishment-1"), {"buyers.0.holding_cost": 0}, "no max_cycle for 'B1'"),
        (read_example("network-5"), {"dwell_days": 500}, "costs more than the baseline"),
        (
            read_example("routing-netherlands"),
            {"customers.0.lat": 5, "customers.0.skip_penalty": 9},
            "Check lat and lon",
        ),
        (CHAIN, {"lanes.0.days": 7}, "Nothing can be bought from 'S'"),
        (CHAIN, {"lanes": CHAIN["lanes"][:2]}, "No lane leads to 'R'"),
        (CHAIN, {"demands.0.quantity": 131}, "is 131 for 'R' in period 2 of 'usual', when its distributors can each"),
    ],
)
def test_a_warning_comes_only_with_its_cause(problem, changes, words):
    def warnings(document):
        return " ".join(solve_checked(document, max_iterations=2000).warnings)

    assert words in warnings(changed(problem, changes))
    assert words not in warnings(problem)


def test_an_order_that_just_fits_is_served_without_a_warning():
    solution = solve_checked(CHAIN)
    assert (solution.metrics["service_level"], solution.warnings) == (1, [])
