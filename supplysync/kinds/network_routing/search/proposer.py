"""Proposes cycles, days and delays with trucks in mind. Real routing decides among the proposals."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.jit.streams import new_stream
from supplysync.kinds.network.arrays import Design, NetworkData
from supplysync.kinds.network.timetable import complete_design, demand_above, stock_tangent
from supplysync.kinds.network_routing.search.rates import Rates
from supplysync.kinds.network_routing.search.stagger import SiteCycle, fleet_costs, stagger
from supplysync.search.budget import Budget
from supplysync.timetable.cycles import divisors

Proposal = tuple[Design, Ints]  # with each retailer's delay


class Proposer:
    """Works within one assignment of retailers to warehouses."""

    def __init__(self, seed: Design, plain: NetworkData, rates: Rates, random: np.random.Generator) -> None:
        self.seed, self.plain, self.rates, self.random = seed, plain, rates, random
        self.opened = np.flatnonzero(seed.cycle)
        self.load = np.bincount(seed.site, plain.rate, len(seed.cycle))[self.opened]
        self.days = np.arange(1, rates.problem.max_horizon + 1)
        self.by_cycle = np.array([self._site_costs(index) for index in range(len(self.opened))])
        totals = np.array([self._period_costs(period)[1] for period in self.days.tolist()])
        self.periods = self.days[np.argsort(totals, kind="stable")[: np.isfinite(totals).sum()]]

    def fresh(self, budget: Budget) -> Proposal:
        """One of the best production cycles, with about the best cycle for each warehouse."""
        random = self.random
        period = int(self.periods[(random.geometric(0.15) - 1) % len(self.periods)])
        costs, _ = self._period_costs(period)
        noise = 0.002 * np.abs(costs.min(axis=1, keepdims=True)) * random.gumbel(size=costs.shape)
        modes = (costs - noise).argmin(axis=1)
        # Warehouses that are served on the same days can share trucks.
        together = len(self.opened) > 1 and random.random() < 0.25
        cycle = np.zeros_like(self.seed.cycle)
        cycle[self.opened] = ints(divisors(period))[costs.sum(axis=0).argmin() if together else modes]
        design = complete_design(self.plain, period, self.seed.site, cycle, budget, random)
        design = design._replace(first=np.zeros_like(cycle)) if together else design
        delay = np.zeros_like(design.site)
        for site in self.opened.tolist():
            self._stagger(design, delay, site)
        return design, delay

    def vary(self, design: Design, delay: Ints) -> Proposal:
        """Changes one warehouse, so that the others' routes are still known."""
        random, cycles = self.random, ints(divisors(design.period))
        index, draw = int(random.integers(len(self.opened))), random.random()
        site, other = int(self.opened[index]), int(random.choice(self.opened))
        cycle, first, delay = design.cycle.copy(), design.first.copy(), delay.copy()
        if draw < 0.25:
            cycle[site] = cycles[np.clip(cycles.searchsorted(cycle[site]) + random.choice([-1, 1]), 0, len(cycles) - 1)]
        elif draw < 0.5 and other != site:
            cycle[site] = cycle[other] if random.random() < 0.5 else cycle[site]
            first[site] = first[other] + random.choice([-1, 0, 0, 1])
        if self.by_cycle[index, cycle[site] - 1] == inf:
            cycle[site] = design.cycle[site]
        first[site] %= cycle[site]
        varied = design._replace(cycle=cycle, first=first, retailer_cycle=design.retailer_cycle.copy())
        if draw >= 0.5 or other == site or cycle[site] != design.cycle[site]:
            self._stagger(varied, delay, site)
        return varied, delay

    def _own_costs(self, site: int, shops: Ints, cycles: Ints) -> Floats:
        """By retailer and cycle: its ordering and stock, less the warehouse stock that a longer cycle spares."""
        plain = self.plain
        held = ((plain.retailer_holding[shops] - plain.site_holding[site]) * plain.rate[shops])[:, None]
        within = (plain.shortest[shops, None] <= cycles) & (cycles <= plain.longest[shops, None])
        return np.where(within, plain.per_delivery[site, shops, None] / cycles + held * cycles / 2, inf)

    def _site_costs(self, index: int) -> Floats:
        """By warehouse cycle: stock, ordering and whole inbound trucks."""
        site, load = int(self.opened[index]), self.load[index]
        own = self._own_costs(site, np.flatnonzero(self.seed.site == site), self.days).T
        retailers = np.array([own[ints(divisors(cycle)) - 1].min(axis=0).sum() for cycle in self.days.tolist()])
        trucks, trips = np.zeros(len(self.days)), self.rates.trip_costs(self.rates.problem.legs[0][site])
        fleet_costs(trips, load * self.days.astype(np.float64), trucks)
        stock = self.plain.site_holding[site] * load * self.days / 2
        return np.asarray(retailers + stock + (self.plain.per_order[site] + trucks) / self.days)

    def _period_costs(self, period: int) -> tuple[Floats, float]:
        cycles = ints(divisors(period))
        toll, constant = stock_tangent(self.plain, cycles, demand_above(self.plain, self.seed, cycles))
        costs = self.by_cycle[:, cycles - 1] + self.load[:, None] * toll
        return costs, constant + float(costs.min(axis=1).sum())

    def _stagger(self, design: Design, delay: Ints, site: int) -> None:
        plain, random = self.plain, self.random
        shops, cycles = np.flatnonzero(design.site == site), ints(divisors(int(design.cycle[site])))
        rate, own = plain.rate[shops], self._own_costs(site, shops, cycles)
        radius = float(np.average(self.rates.problem.legs[1][site, shops], weights=rate + 1e-12))
        # A tour through m random points grows with the root of m; how fast is left to chance.
        detour = radius * float(self.rates.per_length[self.rates.capacity.argmax()]) * 10 ** random.uniform(-0.4, 0.4)
        trucks = self.rates.trip_costs(radius)
        option, waits = own.argmin(axis=1), np.zeros(len(shops), np.int64)
        holding, (load, visits) = plain.site_holding[site], np.zeros((2, cycles[-1]))
        days = SiteCycle(cycles, own, rate, holding, trucks, detour, option, waits, load, visits)
        temperature = (float(trucks[1].max()) + detour) / cycles[-1] * 10 ** random.uniform(-2, -0.5)
        stagger(days, min(150 * len(shops), 20_000), temperature, new_stream(random))
        design.retailer_cycle[shops], delay[shops] = cycles[option], waits
