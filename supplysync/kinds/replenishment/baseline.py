"""What everyone pays when each orders at its own economic cycle (Wei 2016, eq. 3.9)."""

from supplysync.kinds.replenishment.evaluate import COSTS
from supplysync.kinds.replenishment.schema import ReplenishmentProblem
from supplysync.model.pricing import Ledger


def independent_baseline(problem: ReplenishmentProblem) -> Ledger:
    ledger = Ledger(COSTS)
    vendor = ("vendor", problem.vendor.id)
    setup, holding = problem.vendor.costs_alone(problem.demand, problem.max_horizon)
    ledger.charge("setup", setup, vendor)
    ledger.charge("vendor_holding", holding, vendor)
    for buyer in problem.buyers:
        cycle = buyer.own_cycle(problem.max_horizon)
        buyer.charge(ledger, "buyer", cycle)
        ledger.charge("shipment", buyer.shipment_cost / cycle, vendor)
        # Not knowing when orders will come, the vendor keeps one of each in stock.
        ledger.charge("vendor_holding", problem.vendor.holding_cost * buyer.demand_rate * cycle, vendor)
    return ledger
