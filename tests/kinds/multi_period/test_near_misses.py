"""Orders that miss a capacity by less than the solver's usual tolerance, or are tiny beside others."""

import pytest

from tests.kinds.multi_period.problems import chain
from tests.support import changed, solve_checked


@pytest.mark.parametrize(
    "capacities", [(99.99, 66.66), (99.9999, 66.6666), (99.99999, 66.66666), (99.999999, 66.666666)]
)
def test_an_order_that_just_misses_a_capacity_takes_a_second_supplier(capacities):
    problem = chain([(60, capacities[0], 1), (60, capacities[1], 2)], [[200, 100], [100, 100]], stock=100)
    solution = solve_checked(problem)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(4120))


def test_a_tiny_order_beside_a_vast_one_pays_for_its_supplier():
    changes = {"retailers.0.shortage_penalty": 1e12, "distributors.0.storage_capacity": 1e9}
    solution = solve_checked(changed(chain([(20, 1e9, 0)], [[1, 4e6]], stock=4e6), changes))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(22))
