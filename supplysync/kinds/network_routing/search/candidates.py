"""A network design with delays and its days' truck patterns, priced in full."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from math import fsum

import numpy as np

from supplysync.jit.arrays import Ints, ints
from supplysync.kinds.network.arrays import Design, NetworkData, downstream_cost, to_plan
from supplysync.kinds.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem
from supplysync.kinds.network_routing.search.patterns import Pattern, Router
from supplysync.timetable.production import Production


@dataclass(eq=False)
class Candidate:
    design: Design
    delay: Ints
    inventory: float  # every cost but shipping
    days: dict[Pattern, list[int]]

    @classmethod
    def of(cls, design: Design, delay: Ints, plain: NetworkData, router: Router) -> "Candidate":
        """`plain` are the tariffs without any shipping."""
        period, opened = design.period, np.flatnonzero(design.cycle)
        inbound = np.bincount(design.site, plain.rate, len(design.cycle)) * design.cycle
        days: dict[Pattern, list[int]] = defaultdict(list)
        outflow = [0.0] * period
        for day in range(period):
            due = opened[((day - design.first[opened]) % design.cycle[opened] == 0) & (inbound[opened] > 0)]
            if len(due):
                outflow[day] = float(inbound[due].sum())
                days[router.pattern(0, 1 + due, inbound[due])].append(day + 1)
        for site in opened.tolist():
            shops = np.flatnonzero((design.site == site) & (plain.rate > 0))
            cycle, first = int(design.cycle[site]), int(design.first[site]) + router.problem.dwell_days
            schedule = (np.arange(cycle)[:, None] - delay[shops]) % design.retailer_cycle[shops] == 0
            for offset in np.flatnonzero(schedule.any(axis=1)).tolist():
                due = shops[schedule[offset]]
                quantity = plain.rate[due] * design.retailer_cycle[due]
                pattern = router.pattern(1 + site, 1 + len(design.cycle) + due, quantity)
                days[pattern] += range((first + offset) % cycle + 1, period + 1, cycle)
        stock = Production.schedule(outflow, period, plain.production_rate).mean_stock
        inventory = plain.setup / period + plain.holding * stock + downstream_cost(plain, design, delay)
        return cls(design, delay, inventory, days)

    @property
    def cost(self) -> float:
        shipping = fsum(pattern.cost * len(days) for pattern, days in self.days.items())
        return self.inventory + shipping / self.design.period

    def plan_maker(self, router: Router) -> Callable[[], NetworkRoutingPlan]:
        routed = [(pattern, pattern.tours, sorted(days)) for pattern, days in self.days.items()]

        def make_plan() -> NetworkRoutingPlan:
            routes = [route for day in routed for route in router.routes(*day)]
            return NetworkRoutingPlan(**dict(to_plan(router.problem, self.design, self.delay)), routes=routes)

        return make_plan


def design_of(problem: NetworkRoutingProblem, plan: NetworkRoutingPlan) -> tuple[Design, Ints]:
    """A feasible plan's design and delays. Warehouses that serve nobody are left out, as in any design."""
    number = {site.id: index for index, site in enumerate(problem.warehouses)}
    given = {row.id: row for row in plan.retailers}
    shops = [given[shop.id] for shop in problem.retailers]
    site = ints(number[row.warehouse] for row in shops)
    cycle, first = np.zeros((2, len(number)), np.int64)
    for row in plan.warehouses:
        if (index := number[row.id]) in site:
            cycle[index], first[index] = row.cycle, row.first_delivery - 1
    design = Design(0.0, plan.production_cycle, site, ints(row.cycle for row in shops), cycle, first)
    return design, ints(row.delay for row in shops)
