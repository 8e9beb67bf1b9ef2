"""Solves a network problem."""

from functools import partial

from supplysync.kinds.network.arrays import Design, network_data, to_plan
from supplysync.kinds.network.baseline import any_assignment, choose_sites, independent_baseline, siting_problem
from supplysync.kinds.network.evaluate import evaluate_network
from supplysync.kinds.network.schema import NetworkPlan, NetworkProblem
from supplysync.kinds.network.search import DesignSearch
from supplysync.model.options import Options
from supplysync.search.incumbent import Search

BASELINE_SHARE = 0.3  # of the time, at most


def auto(problem: NetworkProblem, search: Search[NetworkPlan]) -> None:
    siting = siting_problem(problem, problem.cost_per_distance, problem.unit_freight)
    site = any_assignment(problem, siting, search)
    if site is None:
        return

    def report(design: Design) -> None:
        search.offer(design.cost, partial(to_plan, problem, design))

    data = network_data(problem, problem.cost_per_distance, problem.unit_freight)
    designs = DesignSearch(data, problem.max_horizon, site, search.random, report)
    designs.try_assignment(site, search.budget)
    site = choose_sites(siting, site, search, BASELINE_SHARE)
    search.baseline = independent_baseline(problem, site)
    designs.try_assignment(site, search.budget)
    designs.run(search.budget, search.raise_bound)


def tiny_echelons() -> dict[str, object]:
    """A problem that passes through every kernel: its capacities bind."""
    costs = {"order_cost": 1, "holding_cost": 1, "y": 0}
    return {
        "manufacturer": {"id": "M", "x": 0, "y": 0, "setup_cost": 9, "holding_cost": 1, "production_rate": 5},
        "warehouses": [{"id": x, "x": x, "operating_cost": 1, "max_throughput": 1, **costs} for x in (1, 2)],
        "retailers": [{"id": x, "x": x, "demand_rate": 1, **costs} for x in (3, 4)],
        "max_horizon": 2,
    }


def warm_up() -> None:
    problem = NetworkProblem.model_validate({"kind": "network", "cost_per_distance": 1, **tiny_echelons()})
    auto(problem, Search(problem, evaluate_network, Options(time_limit=3600, max_iterations=40)))
