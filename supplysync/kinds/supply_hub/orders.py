"""A supply hub plan as shipments. Everything starts at time 0, and a day's shipments of one part are merged."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil

from supplysync.kinds.supply_hub.schema import SupplyHubProblem
from supplysync.model.errors import refuse
from supplysync.model.solution import Solution
from supplysync.orders.request import OrderRequest, Party, Shipment, Unrolled


def unroll(problem: SupplyHubProblem, solution: Solution, request: OrderRequest) -> Unrolled:
    if (unit := request.days_per_time_unit) is None:
        raise refuse("", "days_per_time_unit is required for supply_hub: 1 if its rates are per day, 365 if per year")
    timing, hub = {row["id"]: row for row in solution.details["manufacturers"]}, ("hub", problem.hub.id)
    supplies = solution.details["supplies"]
    days = request.days or min(3660, ceil(unit * max((row["hub_cycle"] for row in timing.values()), default=1)))
    stock: dict[Party, float] = defaultdict(float, {hub: 0.0} | {("manufacturer", id_): 0.0 for id_ in timing})
    by_supplier = defaultdict(list)
    for row in supplies:
        stock["supplier", row["supplier"]] += row["batch_quantity"]
        by_supplier[row["supplier"]].append(row)

    def shipments() -> Iterator[Shipment]:
        for part, rows in by_supplier.items():
            inbound: dict[int, float] = defaultdict(float)
            for row in rows:
                for day, count in _per_day(unit * timing[row["manufacturer"]]["hub_cycle"], days):
                    inbound[day] += count * row["shipment_quantity"]
            yield from (Shipment(day, ("supplier", part), hub, quantity, part) for day, quantity in inbound.items())
            for row in rows:
                for day, count in _per_day(unit * timing[row["manufacturer"]]["cycle"], days):
                    yield Shipment(
                        day, hub, ("manufacturer", row["manufacturer"]), count * row["delivery_quantity"], part
                    )

    return Unrolled(days, shipments(), stock, passes_on=True)


def _per_day(cycle: float, days: int) -> Iterator[tuple[int, int]]:
    """The days on which multiples of `cycle` fall, with how many."""
    done = 0
    while (day := int(done * cycle * (1 + 1e-12))) < days:
        count = max(1, ceil((day + 1) / (cycle * (1 + 1e-12))) - done)
        yield day, count
        done += count
