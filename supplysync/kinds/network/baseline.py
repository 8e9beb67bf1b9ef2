"""What everyone pays when sites are chosen first and each party then plans alone (Wei 2016, section 4.3)."""

from math import inf
from typing import Any

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.network.evaluate import COSTS, WAREHOUSES, charge_shipment
from supplysync.kinds.network.location import first_fit, improve_assignment, raise_duals, shared_costs
from supplysync.kinds.network.location.kernels import Location
from supplysync.kinds.network.location.program import LocationProgram, promising
from supplysync.kinds.network.schema import Echelons, NetworkProblem
from supplysync.model.pricing import TOLERANCE, Ledger
from supplysync.search.budget import Budget
from supplysync.search.highs import SCALE
from supplysync.search.incumbent import Search
from supplysync.timetable.cycles import economic_cycle

_MOST_COLUMNS = 20_000


def siting_problem(problem: Echelons, cost_per_distance: float, per_unit: Floats | float = 0.0) -> Location:
    """Operating cost, one trip over every leg, and a day's freight at `per_unit` (by site and retailer).

    What every choice pays is left out: the operating cost of the sites that must open.
    """
    inbound, outbound = (cost_per_distance * np.nan_to_num(legs, posinf=0) for legs in problem.legs)
    fixed = floats(0 if site.must_open else site.operating_cost for site in problem.warehouses) + inbound
    demand = floats(retailer.demand_rate for retailer in problem.retailers)
    price = np.where(problem.usable, outbound + per_unit * demand, inf)
    capacity = problem.capacities * (1 + TOLERANCE / 2)
    fixed, price = fixed.reshape(-1, 1), price.reshape(len(fixed), 1, -1)
    return Location(fixed, price, demand, capacity, 1, problem.optional, problem.most_optional)


def any_assignment(problem: Echelons, siting: Location, search: Search[Any]) -> Ints | None:
    """A warehouse for each retailer within the limits; if there is none, the search is told why."""
    if search.initial_plan is not None:
        number = {site.id: index for index, site in enumerate(problem.warehouses)}
        given = {row.id: number[row.warehouse] for row in search.initial_plan.retailers}
        return np.array([given[retailer.id] for retailer in problem.retailers])
    site = first_fit(siting)
    if site is not None:
        return site
    # Every plan's assignment solves this program, so if it has no solution there is no plan.
    model = LocationProgram(siting, np.isfinite(siting.price), 0.0)
    answer = model.program.solve(search.budget, mip_feasibility_tolerance=1e-9)
    if answer.values is not None and (site := model.assignment(answer.values)) is not None:
        return site
    search.proved_infeasible = answer.bound == inf
    largest = sorted(problem.retailers, key=lambda retailer: -retailer.demand_rate)[:5]
    limit = ""
    if problem.most_optional < problem.optional.sum():
        forced = "" if problem.optional.all() else ", counting those with must_open"
        limit = f" and max_warehouses ({problem.max_warehouses}{forced})"
    search.reasons.append(
        f"{'No way exists' if search.proved_infeasible else 'No way was found in time'} to give each retailer one "
        f"warehouse that reaches it within max_throughput{limit}. Demand is {problem.demand:.10g} a day and throughput "
        f"{problem.capacities.sum():.10g}; the largest retailers are "
        + ", ".join(f"{retailer.id!r} ({retailer.demand_rate:.10g})" for retailer in largest)
        + "."
    )
    return None


def choose_sites(siting: Location, site: Ints, search: Search[Any], share: float) -> Ints:
    """The baseline's assignment. It uses a fixed seed, and warns if it is not proved best."""
    with search.budget.part(share, counted=False) as budget:
        site, cost, bound = _solve(siting, site, budget)
    if bound < cost * (1 - 1e-6):
        gap = 1 - max(bound, 0.0) / cost
        search.warnings.append(f"The baseline's warehouses are not proved best; they are within {gap:.2%} of it.")
    return site


def _solve(siting: Location, site: Ints, budget: Budget) -> tuple[Ints, float, float]:
    random = np.random.default_rng(0)
    with budget.part(0.5, counted=False) as part:
        assignment, cost = improve_assignment(siting, site, 100 * len(siting.capacity), part, random)
    if cost == 0:
        return assignment.site, 0.0, 0.0
    cutoff = cost * (1 - 1e-7)
    duals, bound = raise_duals(siting, shared_costs(siting, assignment), 600, cutoff, budget)
    allowed = promising(siting, duals, cutoff - bound)
    if bound >= cutoff or not allowed.any(axis=(0, 1)).all():
        return assignment.site, cost, cost
    if allowed.sum() <= _MOST_COLUMNS:
        model = LocationProgram(siting, allowed, SCALE / cutoff)
        answer = model.program.solve(budget, nodes=200, cutoff=SCALE)
        bound = max(bound, answer.bound * cutoff / SCALE)
        if answer.values is not None and (found := model.assignment(answer.values)) is not None:
            other, other_cost = improve_assignment(siting, found, 0, budget, random)
            assignment, cost = (other, other_cost) if other_cost < cost else (assignment, cost)
    return assignment.site, cost, bound


def inventory_alone(problem: Echelons, site: Ints) -> tuple[Ledger, dict[int, float]]:
    """All but shipping, and the cycle of each place that orders, numbered as in the geography."""
    ledger, cycles = Ledger(COSTS), {}
    factory, party = problem.manufacturer, ("manufacturer", problem.manufacturer.id)
    setup, holding = factory.costs_alone(problem.demand, problem.max_horizon)
    ledger.charge("setup", setup, party)
    ledger.charge("manufacturer_holding", holding, party)
    throughput = np.bincount(site, [retailer.demand_rate for retailer in problem.retailers]).tolist()
    for index in np.setdiff1d(np.flatnonzero(~problem.optional), site).tolist():
        ledger.charge("operating", problem.warehouses[index].operating_cost, WAREHOUSES)
    # Each supplier keeps one order of each of its customers in stock.
    for index in np.unique(site).tolist():
        warehouse, rate = problem.warehouses[index], throughput[index]
        cycle = cycles[1 + index] = economic_cycle(
            warehouse.order_cost, warehouse.holding_cost * rate, 1, problem.max_horizon
        )
        ledger.charge("operating", warehouse.operating_cost, WAREHOUSES)
        ledger.charge("warehouse_ordering", warehouse.order_cost / cycle, WAREHOUSES)
        ledger.charge("warehouse_holding", warehouse.holding_cost * rate * cycle / 2, WAREHOUSES)
        ledger.charge("manufacturer_holding", factory.holding_cost * rate * cycle, party)
    for index, retailer in enumerate(problem.retailers):
        cycle = cycles[1 + len(problem.warehouses) + index] = retailer.own_cycle(problem.max_horizon)
        retailer.charge(ledger, "retailer", cycle)
        buffer = problem.warehouses[site[index]].holding_cost * retailer.demand_rate * cycle
        ledger.charge("warehouse_holding", buffer, WAREHOUSES)
    return ledger, cycles


def independent_baseline(problem: NetworkProblem, site: Ints) -> Ledger:
    ledger, cycles = inventory_alone(problem, site)
    first_retailer = 1 + len(problem.warehouses)
    origins = [0 if place < first_retailer else 1 + int(site[place - first_retailer]) for place in cycles]
    lengths = problem.geography.distance(origins, list(cycles)).tolist()
    demands = [retailer.demand_rate for retailer in problem.retailers]
    rates = [problem.demand, *np.bincount(site, demands, len(problem.warehouses)).tolist(), *demands]  # by place
    for origin, length, (place, cycle) in zip(origins, lengths, cycles.items(), strict=True):
        freight = problem.cost_per_unit_distance * rates[place] * length
        charge_shipment(ledger, problem, origin, problem.cost_per_distance * length / cycle + freight)
    return ledger
