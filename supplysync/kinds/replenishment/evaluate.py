"""Checks and prices a replenishment plan."""

from math import lcm

from supplysync.kinds.replenishment.details import ReplenishmentDetails
from supplysync.kinds.replenishment.schema import Buyer, BuyerSchedule, ReplenishmentPlan, ReplenishmentProblem
from supplysync.model.details import Delivery, party_costs
from supplysync.model.pricing import Ledger, Pricing, exceeds
from supplysync.timetable.cycles import LONGEST_HORIZON, check_first_delivery, delivery_days
from supplysync.timetable.production import Production

COSTS = ("setup", "vendor_holding", "shipment", "buyer_ordering", "buyer_holding")


def evaluate_replenishment(problem: ReplenishmentProblem, plan: ReplenishmentPlan) -> Pricing:
    pricing = Pricing()
    buyers = {buyer.id: buyer for buyer in problem.buyers}
    schedules: dict[str, BuyerSchedule] = {}
    for index in pricing.known_once("buyers", [row.id for row in plan.buyers], buyers):
        row = schedules[plan.buyers[index].id] = plan.buyers[index]
        _check_buyer(pricing, problem, plan, index, buyers[row.id])
    complete = pricing.require_all("buyers", schedules, buyers)

    horizon = lcm(plan.production_cycle, *{row.cycle for row in schedules.values()})
    if horizon > problem.max_horizon:
        days = str(horizon) if horizon <= 10**9 else "over a billion"
        detail = f"the schedule repeats after {days} days, above max_horizon {problem.max_horizon}"
        pricing.violate("max_horizon", "/production_cycle", detail)
    if horizon > LONGEST_HORIZON:
        return pricing

    outflow = [0.0] * horizon
    for row in schedules.values():
        quantity = buyers[row.id].demand_rate * row.cycle
        for day in delivery_days(row.first_delivery, row.cycle, horizon):
            outflow[day - 1] += quantity
    production = Production.schedule(outflow, plan.production_cycle, problem.vendor.production_rate)
    capacity = problem.vendor.production_rate * plan.production_cycle
    for run, quantity in enumerate(production.quantities, 1):
        if exceeds(quantity, capacity):
            detail = f"run {run} must make {quantity:.10g} units, but a cycle has time for {capacity:.10g}"
            pricing.violate("run_capacity", "/production_cycle", detail)
    if complete:
        _price(pricing, problem, plan.production_cycle, schedules, production)
    return pricing


def _check_buyer(
    pricing: Pricing, problem: ReplenishmentProblem, plan: ReplenishmentPlan, index: int, buyer: Buyer
) -> None:
    pointer, row = f"/buyers/{index}", plan.buyers[index]
    buyer.check_cycle(pricing, f"{pointer}/cycle", row.cycle)
    check_first_delivery(pricing, pointer, row.id, row.first_delivery, row.cycle)
    period, clustered = plan.production_cycle, problem.policy == "clustered"
    if period % row.cycle and not (clustered and row.cycle % period == 0):
        relation = "neither divides nor is a multiple of" if clustered else "does not divide"
        detail = f"{row.id!r}: cycle {row.cycle} {relation} the production cycle, {period}"
        pricing.violate("policy", f"{pointer}/cycle", detail)
    if problem.policy == "common_cycle" and row.cycle != plan.buyers[0].cycle:
        detail = f"{row.id!r}: cycle {row.cycle} differs from the common cycle, {plan.buyers[0].cycle}"
        pricing.violate("policy", f"{pointer}/cycle", detail)


def _price(
    pricing: Pricing,
    problem: ReplenishmentProblem,
    period: int,
    schedules: dict[str, BuyerSchedule],
    production: Production,
) -> None:
    ledger = pricing.ledger = Ledger(COSTS)
    vendor, horizon, mean_stock = ("vendor", problem.vendor.id), len(production.outflow), production.mean_stock
    ledger.charge("setup", problem.vendor.setup_cost / period, vendor)
    ledger.charge("vendor_holding", problem.vendor.holding_cost * mean_stock, vendor)
    deliveries: list[Delivery] = []
    for buyer in problem.buyers:
        row = schedules[buyer.id]
        ledger.charge("shipment", buyer.shipment_cost / row.cycle, vendor)
        buyer.charge(ledger, "buyer", row.cycle)
        days = delivery_days(row.first_delivery, row.cycle, horizon)
        deliveries.append({"id": buyer.id, "quantity": buyer.demand_rate * row.cycle, "days": days})
    pricing.metrics = {
        "production_cycle": period,
        "horizon": horizon,
        "mean_stock": mean_stock,
        "deliveries_per_day": sum(1 / row.cycle for row in schedules.values()),
    }
    details: ReplenishmentDetails = {
        "horizon": horizon,
        "deliveries": deliveries,
        **production.details(),
        "parties": party_costs(ledger),
    }
    pricing.details = dict(details)
