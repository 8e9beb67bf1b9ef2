"""What is on board along one trip."""

from collections.abc import Sequence
from itertools import accumulate
from math import fsum

from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import PLAIN, amount_in
from supplysync.kinds.routing.schema.plan import Visit
from supplysync.model.trucks import Stop


class Cargo:
    """One trip in one measure. The depot's goods ride up to their stop, and what is collected rides on from it."""

    def __init__(self, problem: RoutingInputs, visits: Sequence[Stop | Visit], measure: str) -> None:
        self.delivered: list[float] = []
        self._collected: list[float] = []  # less a shipment that comes off
        under_way = set()
        for visit in visits:
            customer = problem.customers[problem.customer_numbers[visit.id]]
            stated = visit.quantity if isinstance(visit, Stop) and measure in PLAIN else customer.demand
            self.delivered.append(amount_in(stated, measure))
            collected = amount_in(customer.pickup, measure)
            if shipment := problem.shipment_at.get(visit.id):
                if visit.id == shipment.origin:
                    collected += amount_in(shipment.load, measure)
                    under_way.add(shipment.destination)
                elif visit.id in under_way:
                    collected -= amount_in(shipment.load, measure)
                    under_way.remove(visit.id)
            self._collected.append(collected)
        to_deliver = list(accumulate(reversed(self.delivered), initial=0.0))[::-1]
        gathered = accumulate(self._collected, initial=0.0)
        # On leaving the depot, and then each visit.
        self.on_board = [out + max(0.0, back) for out, back in zip(to_deliver, gathered, strict=True)]

    def haul(self, legs: Sequence[float]) -> float:
        """The sum of each leg's length times the load on it."""
        ways = list(accumulate(legs))
        return fsum(
            delivered * way + collected * (ways[-1] - way)
            for delivered, collected, way in zip(self.delivered, self._collected, ways, strict=False)
        )
