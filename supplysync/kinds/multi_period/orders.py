"""One scenario of a multi-period plan as shipments. The start date is day 0 of period 1."""

from collections import defaultdict

from supplysync.kinds.multi_period.schema import ECHELONS, MultiPeriodProblem, in_period
from supplysync.model.errors import refuse
from supplysync.model.solution import Solution
from supplysync.orders.request import OrderRequest, Party, Shipment, Unrolled


def unroll(problem: MultiPeriodProblem, solution: Solution, request: OrderRequest) -> Unrolled:
    ids = [scenario.id for scenario in problem.scenarios]
    scenario = request.scenario or (ids[0] if len(ids) == 1 else None)
    if scenario not in ids:
        raise refuse("", f"scenario must be one of: {', '.join(map(repr, ids[:20]))}")
    lanes = {(lane.origin, lane.destination): lane.days for lane in problem.lanes}
    moved: dict[tuple[int, Party, Party], float] = defaultdict(float)
    for flow in (flow for flow in (solution.plan or {})["flows"] if flow["scenario"] == scenario):
        day = (flow["period"] - 1) * problem.days_per_period
        for sender, receiver in (("supplier", "manufacturer"), ("manufacturer", "distributor")):
            day += lanes[flow[sender], flow[receiver]]
            moved[day, (sender, flow[sender]), (receiver, flow[receiver])] += flow["quantity"]
    for order in solution.details["orders"]:
        if order["scenario"] == scenario and order["distributor"] is not None:
            day = (order["period"] - 1) * problem.days_per_period + order["arrival"]
            moved[day, ("distributor", order["distributor"]), ("retailer", order["retailer"])] += order["quantity"]
    days = request.days or min(36_600, 1 + max((day for day, _, _ in moved), default=0))
    stock = {
        (table[:-1], row.id): getattr(row, "initial_stock", 0.0)
        for table in ECHELONS
        for row in getattr(problem, table)
    }
    costs = {("supplier", supplier.id): supplier.unit_cost for supplier in problem.suppliers}

    def shipment(day: int, sender: Party, receiver: Party, quantity: float) -> Shipment:
        leaves = day - lanes[sender[1], receiver[1]]
        price = in_period(costs[sender], leaves // problem.days_per_period + 1) if sender in costs else None
        return Shipment(day, sender, receiver, quantity, order_day=leaves, price=price)

    shipments = (shipment(*key, quantity) for key, quantity in moved.items() if key[0] < days)
    return Unrolled(days, shipments, stock, passes_on=True)
