import numpy as np
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import supplysync
from tests.proofs import one_of, runs
from tests.support import solve_checked

MOST = 40  # the largest multiplier that brute force tries


@st.composite
def problems(draw):
    def record(**choices):
        return draw(st.fixed_dictionaries(choices))

    parts, holding = range(draw(one_of(2, 1))), one_of(1, 0.3, 2.5, 9, 0.01, 0)
    suppliers = [
        {"id": n} | record(order_cost=one_of(30, 0, 400), holding_cost=holding, hub_holding_cost=holding) for n in parts
    ]
    demands = [
        {"supplier": n, "manufacturer": "M"}
        | record(rate=one_of(4, 0.1, 9, 1e4), holding_cost=holding, shipment_cost=one_of(20, 0))
        for n in parts
    ]
    maker = {"id": "M"} | record(order_cost=one_of(12, 0, 0.01), delivery_cost=one_of(5, 0))
    hub = record(order_cost=one_of(60, 0))
    try:
        return supplysync.load_problem(
            {"kind": "supply_hub", "hub": hub, "manufacturers": [maker], "suppliers": suppliers, "demands": demands}
        )
    except supplysync.InvalidInput:  # zero costs that leave no optimum
        reject()


def brute_force(problem):
    """The least cost with multipliers up to `MOST`, each choice at its best cycle."""
    count, *multipliers = np.ix_(*[np.arange(1, MOST + 1)] * (1 + len(problem.demands)))
    maker, rising = problem.manufacturers[0], 0
    falling = maker.order_cost + maker.delivery_cost + problem.hub.order_cost / count
    for supplier, demand, n in zip(problem.suppliers, problem.demands, multipliers, strict=True):
        falling = falling + (supplier.order_cost / n + demand.shipment_cost) / count
        held = supplier.hub_holding_cost * (count - 1) + supplier.holding_cost * (n - 1) * count
        rising = rising + demand.rate * (demand.holding_cost + held) / 2
    return 2 * np.sqrt(falling * rising).min()


def largest_multiplier(plan):
    return max(plan["manufacturers"][0]["hub_multiplier"], *(row["multiplier"] for row in plan["supplies"]))


@settings(max_examples=100)
@given(problems(), one_of(None, 1e-3, 1, 50))
def test_the_optimum_matches_brute_force(problem, start_cycle):
    start = start_cycle and {
        "manufacturers": [{"id": "M", "cycle": start_cycle, "hub_multiplier": 2}],
        "supplies": [{"supplier": row.supplier, "manufacturer": "M", "multiplier": 1} for row in problem.demands],
    }
    solution, least = solve_checked(problem, initial_plan=start, max_iterations=1), brute_force(problem)
    assert solution.status == "optimal"
    assert solution.lower_bound <= least * (1 + 1e-12)
    assert solution.objective <= least * (1 + 1e-6)
    assert largest_multiplier(solution.plan) > MOST or solution.objective >= least * (1 - 1e-9)


@settings(max_examples=15)
@given(problems(), runs("de"))
def test_the_published_method_claims_nothing(problem, run):
    solution = solve_checked(problem, method="de", seed=run["seed"], max_iterations=run["max_iterations"])
    assert solution.lower_bound is None
    assert solution.objective >= brute_force(problem) * (1 - 1e-9)
