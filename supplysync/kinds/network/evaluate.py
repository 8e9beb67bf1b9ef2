"""Checks and prices a network plan."""

from math import fsum, isinf
from typing import NamedTuple

from supplysync.kinds.network.details import InventoryDetails, RetailerDelivery, WarehouseDelivery
from supplysync.kinds.network.schema import Echelons, NetworkPlan, NetworkProblem, RetailerSchedule, WarehouseSchedule
from supplysync.model.pricing import Ledger, Pricing, exceeds
from supplysync.timetable.cycles import LONGEST_HORIZON, check_first_delivery, delivery_days
from supplysync.timetable.production import Production

COSTS = (
    "setup",
    "manufacturer_holding",
    "operating",
    "warehouse_ordering",
    "warehouse_holding",
    "retailer_ordering",
    "retailer_holding",
    "inbound_shipment",
    "outbound_shipment",
)
# One party, because the baseline opens other warehouses than the plan.
WAREHOUSES = ("warehouses", "all")


class Supply(NamedTuple):
    """What one place sends another on each of some days. Places are numbered as in the geography."""

    origin: int
    destination: int
    quantity: float
    days: list[int]


def evaluate_network(problem: NetworkProblem, plan: NetworkPlan) -> Pricing:
    pricing = Pricing()
    supplies = price_inventory(pricing, problem, plan)
    if ledger := pricing.ledger:
        lengths = problem.geography.distance([s.origin for s in supplies], [s.destination for s in supplies])
        for supply, length in zip(supplies, lengths.tolist(), strict=True):
            price = problem.cost_per_distance + problem.cost_per_unit_distance * supply.quantity
            cost = price * length * len(supply.days) / plan.production_cycle
            charge_shipment(ledger, problem, supply.origin, cost)
        pricing.details["parties"] = ledger.party_rows()
    return pricing


def charge_shipment(ledger: Ledger, problem: Echelons, origin: int, cost: float) -> None:
    if origin == 0:
        ledger.charge("inbound_shipment", cost, ("manufacturer", problem.manufacturer.id))
    else:
        ledger.charge("outbound_shipment", cost, WAREHOUSES)


def price_inventory(pricing: Pricing, problem: Echelons, plan: NetworkPlan) -> list[Supply]:
    """Everything but shipping. Returns what must be shipped, if the plan is whole enough to say."""
    sites = {site.id: index for index, site in enumerate(problem.warehouses)}
    shops = {retailer.id: index for index, retailer in enumerate(problem.retailers)}
    opened: dict[str, WarehouseSchedule] = {}
    served: dict[str, RetailerSchedule] = {}
    members: dict[str, list[int]] = {row.id: [] for row in plan.warehouses}
    whole = plan.production_cycle <= LONGEST_HORIZON
    if plan.production_cycle > problem.max_horizon:
        detail = f"production_cycle {plan.production_cycle} is above max_horizon {problem.max_horizon}"
        pricing.violate("max_horizon", "/production_cycle", detail)
    _check_open_sites(pricing, problem, plan)
    idle = {site.id for site in problem.warehouses if site.must_open} - {row.warehouse for row in plan.retailers}
    for index in pricing.known_once("warehouses", [row.id for row in plan.warehouses], sites):
        site = opened[plan.warehouses[index].id] = plan.warehouses[index]
        whole &= _check_warehouse(pricing, f"/warehouses/{index}", plan, site)
        if site.id not in idle and isinf(problem.legs[0][sites[site.id]]):
            detail = f"travel forbids the way from the manufacturer to {site.id!r}"
            pricing.violate("forbidden_leg", f"/warehouses/{index}", detail)
            whole = False
    for index in pricing.known_once("retailers", [row.id for row in plan.retailers], shops):
        row = served[plan.retailers[index].id] = plan.retailers[index]
        problem.retailers[shops[row.id]].check_cycle(pricing, f"/retailers/{index}/cycle", row.cycle)
        whole &= _check_retailer(pricing, f"/retailers/{index}", row, opened.get(row.warehouse))
        if row.warehouse in opened:
            members[row.warehouse].append(shops[row.id])
            if isinf(problem.legs[1][sites[row.warehouse], shops[row.id]]):
                detail = f"travel forbids the way from {row.warehouse!r} to {row.id!r}"
                pricing.violate("forbidden_leg", f"/retailers/{index}/warehouse", detail)
                whole = False
    whole &= pricing.require_all("retailers", served, shops)
    throughput = {id_: fsum(problem.retailers[shop].demand_rate for shop in members[id_]) for id_ in opened}
    for id_, rate in throughput.items():
        if exceeds(rate, limit := problem.warehouses[sites[id_]].max_throughput):
            detail = f"{id_!r} serves {rate:.10g} a day, above max_throughput {limit:.10g}"
            pricing.violate("max_throughput", f"/warehouses/{plan.warehouses.index(opened[id_])}", detail)
    return _price(pricing, problem, plan.production_cycle, opened, served, throughput, idle) if whole else []


def _check_open_sites(pricing: Pricing, problem: Echelons, plan: NetworkPlan) -> None:
    planned = {row.id for row in plan.warehouses}
    for site in problem.warehouses:
        if site.must_open and site.id not in planned:
            pricing.violate("must_open", "/warehouses", f"{site.id!r} has must_open, but the plan does not open it")
    count = sum(site.id in planned for site in problem.warehouses)
    if exceeds(count, problem.max_warehouses):
        detail = f"{count} warehouses are open, above max_warehouses {problem.max_warehouses}"
        pricing.violate("max_warehouses", "/warehouses", detail)


def _check_warehouse(pricing: Pricing, pointer: str, plan: NetworkPlan, row: WarehouseSchedule) -> bool:
    check_first_delivery(pricing, pointer, row.id, row.first_delivery, row.cycle)
    if uneven := plan.production_cycle % row.cycle:
        detail = f"{row.id!r}: cycle {row.cycle} does not divide the production cycle, {plan.production_cycle}"
        pricing.violate("cycle", f"{pointer}/cycle", detail)
    return not uneven


def _check_retailer(pricing: Pricing, pointer: str, row: RetailerSchedule, site: WarehouseSchedule | None) -> bool:
    if row.delay >= row.cycle:
        pricing.violate("delay", f"{pointer}/delay", f"{row.id!r}: delay {row.delay} is not below cycle {row.cycle}")
    if site is None:
        pricing.violate("closed", f"{pointer}/warehouse", f"{row.id!r}: warehouse {row.warehouse!r} is not open")
    elif site.cycle % row.cycle:
        detail = f"{row.id!r}: cycle {row.cycle} does not divide its warehouse's cycle, {site.cycle}"
        pricing.violate("cycle", f"{pointer}/cycle", detail)
    return site is not None and site.cycle % row.cycle == 0


def _price(
    pricing: Pricing,
    problem: Echelons,
    period: int,
    opened: dict[str, WarehouseSchedule],
    served: dict[str, RetailerSchedule],
    throughput: dict[str, float],
    idle: set[str],
) -> list[Supply]:
    ledger = pricing.ledger = Ledger(COSTS)
    factory, factory_party = problem.manufacturer, ("manufacturer", problem.manufacturer.id)
    ledger.charge("setup", factory.setup_cost / period, factory_party)
    places = {site.id: number for number, site in enumerate(problem.warehouses, 1)}
    outflow, supplies = [0.0] * period, []
    warehouses: list[WarehouseDelivery] = []
    deliveries: list[RetailerDelivery] = []
    for id_, plan in opened.items():
        site = problem.warehouses[places[id_] - 1]
        ledger.charge("operating", site.operating_cost, WAREHOUSES)
        if id_ in idle:
            warehouses.append({"id": id_, "throughput": 0.0, "quantity": 0.0, "days": []})
            continue
        ledger.charge("warehouse_ordering", site.order_cost / plan.cycle, WAREHOUSES)
        quantity, days = throughput[id_] * plan.cycle, delivery_days(plan.first_delivery, plan.cycle, period)
        for day in days:
            outflow[day - 1] += quantity
        supplies.append(Supply(0, places[id_], quantity, days))
        warehouses.append({"id": id_, "throughput": throughput[id_], "quantity": quantity, "days": days})
    for number, retailer in enumerate(problem.retailers, 1 + len(places)):
        row = served[retailer.id]
        site, plan = problem.warehouses[places[row.warehouse] - 1], opened[row.warehouse]
        wait = problem.dwell_days + row.delay
        held = retailer.demand_rate * (wait + (plan.cycle - row.cycle) / 2)
        ledger.charge("warehouse_holding", site.holding_cost * held, WAREHOUSES)
        retailer.charge(ledger, "retailer", row.cycle)
        quantity, days = retailer.demand_rate * row.cycle, delivery_days(plan.first_delivery + wait, row.cycle, period)
        supplies.append(Supply(places[site.id], number, quantity, days))
        deliveries.append({"id": retailer.id, "warehouse": site.id, "quantity": quantity, "days": days})
    production = Production.schedule(outflow, period, factory.production_rate)
    ledger.charge("manufacturer_holding", factory.holding_cost * production.mean_stock, factory_party)
    pricing.metrics = {"production_cycle": period, "warehouses": len(opened), "mean_stock": production.mean_stock}
    details: InventoryDetails = {
        "horizon": period,
        "warehouses": warehouses,
        "deliveries": deliveries,
        **production.details(),
    }
    pricing.details = dict(details)
    return supplies
