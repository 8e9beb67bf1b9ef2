"""The network baseline, with each day's orders merged and routed (Wei 2016, section 5.5)."""

from collections.abc import Iterator
from itertools import count, islice, zip_longest
from math import fsum, inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats
from supplysync.kinds.network.baseline import inventory_alone
from supplysync.kinds.network.evaluate import charge_shipment
from supplysync.kinds.network_routing.schema import NetworkRoutingProblem
from supplysync.kinds.network_routing.search.patterns import Pattern, Router
from supplysync.model.pricing import Ledger
from supplysync.search.budget import Budget

_ROUTED_DAYS = 160  # over all origins
_EFFORT = 10
# Everyone's first order falls on day 0, so the sample starts once the cycles have drifted apart.
_FIRST_DAY = 1000


def routed_baseline(problem: NetworkRoutingProblem, site: Ints, budget: Budget, warnings: list[str]) -> Ledger | None:
    """Each origin pays, for its whole demand, the cost per unit of a fixed sample of its days."""
    ledger, cycles = inventory_alone(problem, site)
    router, random = Router(problem), np.random.default_rng(0)
    rate, opened = floats(shop.demand_rate for shop in problem.retailers), np.unique(site)
    flows = {0: (1 + opened, floats(np.bincount(site, rate)[opened]))}
    for w in opened.tolist():
        flows[1 + w] = 1 + len(problem.warehouses) + np.flatnonzero(site == w), rate[site == w]
    flows = {origin: (places[rates > 0], rates[rates > 0]) for origin, (places, rates) in flows.items() if rates.any()}
    days = max(4, _ROUTED_DAYS // max(1, len(flows)))
    samples = [
        list(islice(_order_days(router, origin, places, rates, floats(map(cycles.__getitem__, places))), days))
        for origin, (places, rates) in flows.items()
    ]
    for number, patterns in enumerate(zip_longest(*samples)):
        if number and budget.interrupted():
            warnings.append(f"The baseline's shipping is from {number} days, not {days}: time was short.")
            samples = [sample[:number] for sample in samples]
            break
        for pattern in patterns:
            if pattern.effort < 0:
                router.route(pattern, _EFFORT, budget, random)
    for (origin, (_, rates)), sample in zip(flows.items(), samples, strict=True):
        per_unit = fsum(pattern.cost for pattern in sample) / fsum(pattern.quantity.sum() for pattern in sample)
        if per_unit == inf:
            warnings.append("There is no baseline: split_unit leaves no routes for some of its days.")
            return None
        charge_shipment(ledger, problem, origin, per_unit * float(rates.sum()))
    return ledger


def _order_days(router: Router, origin: int, places: Ints, rates: Floats, cycles: Floats) -> Iterator[Pattern]:
    for day in count(_FIRST_DAY):
        if (orders := day // cycles - (day - 1) // cycles).any():
            yield router.pattern(origin, places[orders > 0], (rates * cycles * orders)[orders > 0])
