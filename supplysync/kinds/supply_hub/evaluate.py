"""Checks and prices a supply hub plan."""

from supplysync.kinds.supply_hub.details import ManufacturerTiming, SupplyHubDetails, SupplyQuantities
from supplysync.kinds.supply_hub.schema import SupplyHubPlan, SupplyHubProblem
from supplysync.model.details import party_costs
from supplysync.model.pricing import Ledger, Pricing


def evaluate_supply_hub(problem: SupplyHubProblem, plan: SupplyHubPlan) -> Pricing:
    """A row for a known pair or manufacturer that has no demand is allowed, and costs nothing."""
    pricing = Pricing()
    makers = [row.id for row in plan.manufacturers]
    known_makers = {maker.id for maker in problem.manufacturers}
    cycles = {makers[i]: plan.manufacturers[i] for i in pricing.known_once("manufacturers", makers, known_makers)}
    pairs = [(row.supplier, row.manufacturer) for row in plan.supplies]
    known_suppliers = {supplier.id for supplier in problem.suppliers}
    known_pairs = {pair for pair in pairs if pair[0] in known_suppliers and pair[1] in known_makers}
    multipliers = {pairs[i]: plan.supplies[i].multiplier for i in pricing.known_once("supplies", pairs, known_pairs)}
    needed_pairs = ((supplier.id, maker.id) for maker, rows in problem.needs for supplier, _ in rows)
    complete = pricing.require_all("manufacturers", cycles, (maker.id for maker, _ in problem.needs))
    if not (pricing.require_all("supplies", multipliers, needed_pairs) and complete):
        return pricing

    ledger = pricing.ledger = Ledger(["manufacturers", "hub", "suppliers"])
    hub_cost, timing, supplies = 0.0, list[ManufacturerTiming](), list[SupplyQuantities]()
    for maker, rows in problem.needs:
        cycle = cycles[maker.id].cycle
        hub_cycle = cycle * cycles[maker.id].hub_multiplier
        own_cost = maker.order_cost / cycle
        hub_cost += problem.hub.order_cost / hub_cycle + maker.delivery_cost / cycle
        for supplier, demand in rows:
            batch_cycle = hub_cycle * multipliers[supplier.id, maker.id]
            own_cost += demand.holding_cost * demand.rate * cycle / 2
            hub_cost += demand.rate * (supplier.hub_holding_cost * (hub_cycle - cycle) / 2 + maker.delivery_unit_cost)
            cost = supplier.order_cost / batch_cycle + demand.shipment_cost / hub_cycle
            cost += demand.rate * (supplier.holding_cost * (batch_cycle - hub_cycle) / 2 + demand.shipment_unit_cost)
            ledger.charge("suppliers", cost, ("supplier", supplier.id))
            supplies.append(
                {
                    "supplier": supplier.id,
                    "manufacturer": maker.id,
                    "delivery_quantity": demand.rate * cycle,
                    "shipment_quantity": demand.rate * hub_cycle,
                    "batch_quantity": demand.rate * batch_cycle,
                    "batch_cycle": batch_cycle,
                }
            )
        ledger.charge("manufacturers", own_cost, ("manufacturer", maker.id))
        timing.append({"id": maker.id, "cycle": cycle, "hub_cycle": hub_cycle})
    ledger.charge("hub", hub_cost, ("hub", problem.hub.id))
    pricing.metrics = {
        "deliveries_per_time": sum(1 / cycles[maker.id].cycle for maker, _ in problem.needs),
        "supplies": len(supplies),
    }
    pricing.details = dict(SupplyHubDetails(manufacturers=timing, supplies=supplies, parties=party_costs(ledger)))
    return pricing
