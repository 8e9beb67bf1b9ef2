"""Where a plan drives."""

from collections.abc import Iterator

from supplysync.kinds.network.schema import NetworkPlan, NetworkProblem
from supplysync.model.places import Place


def driven_paths(problem: NetworkProblem, plan: NetworkPlan) -> Iterator[list[Place]]:
    sites, shops = {site.id: site for site in problem.warehouses}, {shop.id: shop for shop in problem.retailers}
    for row in plan.retailers:
        yield [problem.manufacturer, sites[row.warehouse], shops[row.id]]
