"""The network as arrays. Given the production cycle, it is a location problem whose modes are warehouse cycles.

Once a warehouse's cycle is fixed, each retailer's best cycle is the cheapest divisor of it, whatever the others do. So
a retailer has one price for each warehouse and cycle, which is infinite where the leg or every divisor is ruled out.
These prices and the sites' fixed costs are exact for a plan without delays, apart from the manufacturer's setup and
stock. That stock ties the warehouses together, and enters only as a toll on each unit, which the caller chooses.

Every plan pays the operating cost of the warehouses that must open, and such a one pays nothing else while it serves
nobody. So that cost is a constant, `sunk`. Here such a site is open only if it serves someone, like any other, but it
is free to operate and does not count towards the limit. `to_plan` lists the idle ones again.
"""

from math import fsum, inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.jit.decorators import kernel
from supplysync.kinds.network.location.kernels import Location
from supplysync.kinds.network.schema import Echelons, NetworkPlan, RetailerSchedule, WarehouseSchedule
from supplysync.model.pricing import TOLERANCE


class NetworkData(NamedTuple):
    setup: float
    holding: float
    production_rate: float
    demand: float
    operating: Floats  # by site; 0 if it must open
    per_order: Floats  # by site, inbound shipping included
    site_holding: Floats
    capacity: Floats
    rate: Floats  # by retailer
    retailer_holding: Floats
    shortest: Ints
    longest: Ints
    per_delivery: Floats  # by site and retailer, ordering included
    per_day: Floats  # by site and retailer: what no cycle changes; infinite where it cannot serve
    sunk: float
    optional: Flags  # by site
    most_optional: int


class Design(NamedTuple):
    cost: float
    period: int
    site: Ints  # by retailer
    retailer_cycle: Ints
    cycle: Ints  # by site; 0 is closed
    first: Ints  # by site, counted from 0


def network_data(problem: Echelons, cost_per_distance: float, per_unit: Floats | float = 0.0) -> NetworkData:
    """Shipping costs `cost_per_distance` for each delivery, and `per_unit` (by site and retailer) for each unit."""
    usable = problem.usable
    inbound, outbound = (cost_per_distance * np.nan_to_num(legs, posinf=0) for legs in problem.legs)
    sites, retailers = problem.warehouses, problem.retailers
    rate, site_holding = floats(r.demand_rate for r in retailers), floats(site.holding_cost for site in sites)
    ranges = [retailer.cycle_range(problem.max_horizon) for retailer in retailers]
    each_unit = problem.dwell_days * site_holding[:, None] + np.where(usable, per_unit, 0)
    return NetworkData(
        setup=problem.manufacturer.setup_cost,
        holding=problem.manufacturer.holding_cost,
        production_rate=problem.manufacturer.production_rate,
        demand=problem.demand,
        operating=floats(0 if site.must_open else site.operating_cost for site in sites),
        per_order=floats(site.order_cost for site in sites) + inbound,
        site_holding=site_holding,
        capacity=problem.capacities * (1 + TOLERANCE / 2),
        rate=rate,
        retailer_holding=floats(retailer.holding_cost for retailer in retailers),
        shortest=ints(shortest for shortest, _ in ranges),
        longest=ints(longest for _, longest in ranges),
        per_delivery=floats(retailer.order_cost for retailer in retailers) + outbound,
        per_day=np.where(usable, each_unit * rate, inf),
        sunk=fsum(site.operating_cost for site in sites if site.must_open),
        optional=problem.optional,
        most_optional=problem.most_optional,
    )


def location_of(data: NetworkData, cycles: Ints, toll: Floats, fewest: int) -> Location:
    """`cycles` are the divisors of the production cycle, and `toll` a price on each unit of demand in each."""
    price = np.empty((len(data.operating), len(cycles), len(data.rate)))
    _fill_prices(data, cycles, toll, price)
    fixed = data.operating[:, None] + data.per_order[:, None] / cycles
    return Location(fixed, price, data.rate, data.capacity, fewest, data.optional, data.most_optional)


@kernel
def _fill_prices(data: NetworkData, cycles: Ints, toll: Floats, price: Floats) -> None:
    sites, modes, retailers = price.shape
    for site in range(sites):
        held = data.site_holding[site]
        for mode in range(modes):
            cycle, row = cycles[mode], price[site, mode]
            for shop in range(retailers):
                own = data.per_delivery[site, shop] / cycle
                own += (data.retailer_holding[shop] - held) * data.rate[shop] * cycle / 2
                row[shop] = own if (data.shortest[shop] <= cycle) & (cycle <= data.longest[shop]) else inf
            for lower in range(mode):
                if cycle % cycles[lower] == 0:
                    for shop in range(retailers):
                        row[shop] = min(row[shop], price[site, lower, shop])
        for mode in range(modes):
            for shop in range(retailers):
                waiting = data.rate[shop] * (held * cycles[mode] / 2 + toll[mode])
                price[site, mode, shop] += waiting + data.per_day[site, shop]


def retailer_cycles(data: NetworkData, cycles: Ints, site: Ints, cycle: Ints) -> Ints:
    """Each retailer's best cycle under its warehouse's."""
    shops = np.arange(len(site))
    held = (data.site_holding[site] * data.rate)[:, None] * (cycle[site][:, None] - cycles)
    costs = data.per_delivery[site, shops][:, None] / cycles
    costs += (held + (data.retailer_holding * data.rate)[:, None] * cycles) / 2
    within = (data.shortest[:, None] <= cycles) & (cycles <= data.longest[:, None])
    costs = np.where(within & (cycle[site][:, None] % cycles == 0), costs, inf)
    return np.asarray(cycles[costs.argmin(axis=1)])


def downstream_cost(data: NetworkData, design: Design, delay: Ints | int = 0) -> float:
    """The cost of all but the manufacturer."""
    site, own, opened, shops = design.site, design.retailer_cycle, design.cycle > 0, np.arange(len(design.site))
    held = data.retailer_holding * own / 2 + data.site_holding[site] * (delay + (design.cycle[site] - own) / 2)
    retailers = data.per_delivery[site, shops] / own + data.rate * held + data.per_day[site, shops]
    sites = data.operating[opened] + data.per_order[opened] / design.cycle[opened]
    return float(retailers.sum() + sites.sum()) + data.sunk


def to_plan(problem: Echelons, design: Design, delay: Ints | None = None) -> NetworkPlan:
    sites = zip(problem.warehouses, design.cycle.tolist(), design.first.tolist(), strict=True)
    delays = [0] * len(design.site) if delay is None else delay.tolist()
    shops = zip(problem.retailers, design.site.tolist(), design.retailer_cycle.tolist(), delays, strict=True)
    return NetworkPlan(
        production_cycle=design.period,
        warehouses=[
            WarehouseSchedule(id=site.id, cycle=k or 1, first_delivery=f + 1 if k else 1)
            for site, k, f in sites
            if k or site.must_open
        ],
        retailers=[
            RetailerSchedule(id=shop.id, warehouse=problem.warehouses[site].id, cycle=cycle, delay=days)
            for shop, site, cycle, days in shops
        ],
    )
