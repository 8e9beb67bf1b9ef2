"""Where a network plan happens."""

from collections.abc import Iterator

from supplysync.kinds.network.schema import Echelons, NetworkPlan, NetworkProblem
from supplysync.model.places import Place
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap, Spot, Survey, Way
from supplysync.report.wording import called


def plan_map(problem: Echelons, solution: Solution) -> PlanMap:
    """Each warehouse that serves anyone is a group."""
    details, factory = solution.details, problem.manufacturer
    opened = {row["id"]: row for row in details["warehouses"]}
    sites = {site.id: site for site in problem.warehouses}
    groups = {id_: number for number, id_ in enumerate((id_ for id_, row in opened.items() if row["days"]), 1)}
    spots, ways = [Spot("manufacturer", factory)], []
    for id_, site in sites.items():
        if id_ in groups:
            facts = {name: opened[id_][name] for name in ("quantity", "days", "throughput")}
            spots.append(Spot("warehouse", site, groups[id_], facts=facts))
            ways.append(Way("inbound", [factory, site], groups[id_], facts=facts))
        else:
            spots.append(Spot("idle_warehouse" if id_ in opened else "closed_warehouse", site))
    for shop, row in zip(problem.retailers, details["deliveries"], strict=True):
        facts, group = {name: row[name] for name in ("warehouse", "quantity", "days")}, groups.get(row["warehouse"])
        spots.append(Spot("retailer", shop, group, facts=facts))
        ways.append(Way("outbound", [sites[row["warehouse"]], shop], group, facts=facts))
    survey = Survey([factory, *problem.warehouses, *problem.retailers], problem.geography)
    return PlanMap(survey, spots, ways, {number: f"served by {called(sites[id_])}" for id_, number in groups.items()})


def driven_paths(problem: NetworkProblem, plan: NetworkPlan) -> Iterator[list[Place]]:
    sites, shops = {site.id: site for site in problem.warehouses}, {shop.id: shop for shop in problem.retailers}
    for row in plan.retailers:
        yield [problem.manufacturer, sites[row.warehouse], shops[row.id]]
