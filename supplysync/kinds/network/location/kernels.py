"""Kernels for a location problem: open sites, each in one mode, and serve every customer from one.

Plans come from annealing. A move opens, closes or swaps sites and reassigns the customers it touches; a second
annealer shifts single customers where capacities bind. An assignment that is kept has every customer at an open site,
every load within its capacity, and at most `most_optional` optional sites open. Once settled, no open site is empty.

Bounds come from Lagrangian relaxation. The rule that each customer is served once is dropped, and a site earns the
customer's prize for serving it instead, so each site can be priced by itself. Any prizes give a true bound; the
caller moves them towards a higher one, up for customers whom no site wants and down for those whom several do.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.streams import Stream, below, tolerated, uniform


class Location(NamedTuple):
    fixed: Floats  # by site and mode
    price: Floats  # by site, mode and customer; infinite where it cannot serve
    demand: Floats
    capacity: Floats
    fewest: int  # sites that the bound may assume are open
    optional: Flags  # by site: whether it counts towards the limit
    most_optional: int


class Assignment(NamedTuple):
    site: Ints  # by customer
    mode: Ints  # by site; -1 is closed
    load: Floats


class Duals(NamedTuple):
    """The Lagrangian relaxation of "each customer is served once", at the multipliers `prizes`."""

    prizes: Floats  # by customer
    value: Floats  # by site and mode: what opening it adds to the bound
    rent: Floats  # by site and mode: the price of a unit of its capacity
    mode: Ints  # by site: its best mode if the relaxation opens it, else -1
    unserved: Floats  # by customer: 1 less the times it is served, which is the subgradient
    ratio: Floats  # scratch, by customer
    weight: Floats


@routine
def _rent(duals: Duals, count: int, room: float) -> float:
    """The gain per unit of the item at which a continuous knapsack fills, by quickselect."""
    low, high, rent = 0, count, 0.0
    while low < high:
        pivot = duals.ratio[(low + high) // 2]
        split, above, level = low, 0.0, 0.0
        for item in range(low, high):
            if duals.ratio[item] > pivot:
                above += duals.weight[item]
            elif duals.ratio[item] == pivot:
                level += duals.weight[item]
        if above <= room < above + level:
            return float(pivot)
        upward = above > room
        for item in range(low, high):
            if (duals.ratio[item] > pivot) if upward else (duals.ratio[item] < pivot):
                duals.ratio[split], duals.weight[split] = duals.ratio[item], duals.weight[item]
                split += 1
        high, room = split, room if upward else room - above - level
    return rent


@inline
def _value_of(location: Location, duals: Duals, site: int, mode: int, incumbent: float) -> None:
    price, demand = location.price[site, mode], location.demand
    value, rent = location.fixed[site, mode], 0.0
    for customer in range(len(demand)):
        value += min(0.0, price[customer] - duals.prizes[customer])
    # Capacity can only raise the value, so it matters only for a mode that would be the site's best.
    if location.capacity[site] < inf and value < incumbent:
        count = 0
        for customer in range(len(demand)):
            if price[customer] < duals.prizes[customer] and demand[customer] > 0:
                duals.ratio[count] = (duals.prizes[customer] - price[customer]) / demand[customer]
                duals.weight[count] = demand[customer]
                count += 1
        rent = _rent(duals, count, location.capacity[site])
        if rent > 0:
            value = location.fixed[site, mode] - rent * location.capacity[site]
            for customer in range(len(demand)):
                value += min(0.0, price[customer] + rent * demand[customer] - duals.prizes[customer])
    duals.value[site, mode], duals.rent[site, mode] = value, rent


@routine
def _open_best(location: Location, duals: Duals) -> float:
    """Opens every site that lowers the bound, at least the fewest and within the limit; returns their total value.

    The sets within the limit form a matroid, so taking the cheapest site that still fits gives the cheapest set of
    each size. Each step adds no less than the one before, so the first that does not pay is the place to stop.
    """
    sites, modes = location.fixed.shape
    total, spare = 0.0, location.most_optional
    for opened in range(max(sites, location.fewest)):
        best, pick, pick_mode = inf, -1, -1
        for site in range(sites):
            fits = duals.mode[site] < 0 and (spare > 0 or not location.optional[site])
            for mode in range(modes if fits else 0):
                if duals.value[site, mode] < best:
                    best, pick, pick_mode = duals.value[site, mode], site, mode
        if opened >= location.fewest and best >= 0:
            break
        if pick < 0:
            return inf
        total, spare = total + best, spare - location.optional[pick]
        duals.mode[pick] = pick_mode
    return total


@inline
def _count_served(location: Location, duals: Duals, site: int, mode: int) -> None:
    room, critical = location.capacity[site], -1
    for customer in range(len(location.demand)):
        gain = duals.prizes[customer] - location.price[site, mode, customer]
        cost = duals.rent[site, mode] * location.demand[customer]
        if gain > cost * (1 + 1e-12):
            duals.unserved[customer] -= 1.0
            room -= location.demand[customer]
        elif cost > 0 and gain > cost * (1 - 1e-12):
            critical = customer
    if critical >= 0:
        duals.unserved[critical] -= min(1.0, max(0.0, room) / location.demand[critical])


@kernel
def relax(location: Location, duals: Duals) -> float:
    """The bound at `duals.prizes`; fills in the rest of `duals`.

    Take each customer's prize off its price and add it back once, and charge each site a rent on its load less its
    capacity: no assignment gets dearer. Now let each site serve whom it likes. That holds for any prizes and rent >= 0.
    """
    sites, modes = location.fixed.shape
    for site in range(sites):
        best = inf
        for mode in range(modes):
            _value_of(location, duals, site, mode, best)
            best = min(best, duals.value[site, mode])
        duals.mode[site] = -1
    bound = _open_best(location, duals)
    for customer in range(len(location.demand)):
        bound += duals.prizes[customer]
        duals.unserved[customer] = 1.0
    for site in range(sites):
        if duals.mode[site] >= 0:
            _count_served(location, duals, site, duals.mode[site])
    return bound


@routine
def _copy(source: Assignment, target: Assignment) -> None:
    for customer in range(len(source.site)):
        target.site[customer] = source.site[customer]
    for site in range(len(source.mode)):
        target.mode[site], target.load[site] = source.mode[site], source.load[site]


@inline
def _paid(location: Location, assignment: Assignment, site: int, customer: int) -> float:
    return float(location.price[site, assignment.mode[site], customer])


@routine
def _settle(location: Location, assignment: Assignment, before: Assignment, sums: Floats) -> float:
    """Gives each changed site its best mode, closes the empty ones, and returns the assignment's cost."""
    sites, modes = location.fixed.shape
    for site in range(sites):
        sums[site, modes] = 0.0  # marks a change
        sums[site, modes + 1] = 0.0  # counts its customers
        assignment.load[site] = 0.0
    for customer in range(len(assignment.site)):
        site = assignment.site[customer]
        sums[site, modes + 1] += 1
        assignment.load[site] += location.demand[customer]
        if site != before.site[customer]:
            sums[site, modes] = sums[before.site[customer], modes] = 1.0
    for site in range(sites):
        if assignment.mode[site] != before.mode[site] or assignment.mode[site] < 0:
            sums[site, modes] = 1.0
        for mode in range(modes):
            sums[site, mode] = location.fixed[site, mode]
    for customer in range(len(assignment.site)):
        site = assignment.site[customer]
        if sums[site, modes]:
            for mode in range(modes):
                sums[site, mode] += location.price[site, mode, customer]
        else:
            sums[site, assignment.mode[site]] += _paid(location, assignment, site, customer)
    cost = 0.0
    for site in range(sites):
        if sums[site, modes + 1] == 0:
            assignment.mode[site] = -1
            continue
        assignment.mode[site] = max(assignment.mode[site], 0)
        for mode in range(modes if sums[site, modes] else 0):
            if sums[site, mode] < sums[site, assignment.mode[site]]:
                assignment.mode[site] = mode
        cost += sums[site, assignment.mode[site]]
    return cost


@routine
def _reassign(location: Location, assignment: Assignment, one: int, two: int, queue: Ints, urgency: Floats) -> bool:
    """Frees the customers of two sites, of closed sites, and those whom the two would serve better."""
    sites, count = len(assignment.mode), 0
    for customer in range(len(assignment.site)):
        site = assignment.site[customer]
        if site != one and site != two and assignment.mode[site] >= 0:
            now = _paid(location, assignment, site, customer)
            if not (
                (assignment.mode[one] >= 0 and _paid(location, assignment, one, customer) < now)
                or (assignment.mode[two] >= 0 and _paid(location, assignment, two, customer) < now)
            ):
                continue
        assignment.load[site] -= location.demand[customer]
        best = second = inf
        for other in range(sites):
            if assignment.mode[other] >= 0:
                paid = _paid(location, assignment, other, customer)
                best, second = min(best, paid), min(second, max(best, paid))
        if best == inf:
            return False
        # Who would lose most per unit of capacity by missing their best site choose first.
        loss, slot = (second - best) / (location.demand[customer] + 1e-300), count
        while slot > 0 and location.capacity[one] + location.capacity[two] < inf and urgency[slot - 1] < loss:
            queue[slot], urgency[slot] = queue[slot - 1], urgency[slot - 1]
            slot -= 1
        queue[slot], urgency[slot] = customer, loss
        count += 1
    for slot in range(count):
        customer, best, pick = queue[slot], inf, -1
        for site in range(sites):
            fits = assignment.load[site] + location.demand[customer] <= location.capacity[site]
            if assignment.mode[site] >= 0 and fits and _paid(location, assignment, site, customer) < best:
                best, pick = _paid(location, assignment, site, customer), site
        if pick < 0:
            return False
        assignment.site[customer] = pick
        assignment.load[pick] += location.demand[customer]
    return True


@inline
def _rival(location: Location, assignment: Assignment, customer: int, tries: int, is_open: bool, stream: Stream) -> int:
    """The cheapest of a few random open (or closed) sites for a customer; its own if none is found."""
    own = pick = assignment.site[customer]
    best = inf
    for _ in range(tries):
        site = below(stream, len(assignment.mode))
        if site != own and (assignment.mode[site] >= 0) == is_open:
            price = location.price[site, assignment.mode[site if is_open else own], customer]
            if price < best or pick == own:
                best, pick = price, site
    return int(pick)


@inline
def _keep_to_limit(location: Location, assignment: Assignment, one: int, two: int, stream: Stream) -> None:
    """If opening `two` passed the limit, an optional site closes: `one` if it is such, or else any other."""
    count = 0
    for site in range(len(assignment.mode)):
        count += location.optional[site] and assignment.mode[site] >= 0
    if count <= location.most_optional:
        return
    leaving = one
    if not location.optional[one]:
        leaving, rank = two, below(stream, count - 1)
        for site in range(len(assignment.mode)):
            if location.optional[site] and assignment.mode[site] >= 0 and site != two:
                leaving, rank = site if rank == 0 else leaving, rank - 1
    assignment.mode[leaving] = -1


class Workspace(NamedTuple):
    current: Assignment
    trial: Assignment
    best: Assignment
    sums: Floats  # by site, and by mode plus two
    queue: Ints
    urgency: Floats


@kernel
def anneal_sites(
    location: Location, space: Workspace, moves: int, temperature: float, best: float, stream: Stream
) -> float:
    """Opens, closes and swaps sites. Returns the lowest cost seen, or `best`."""
    current, trial = space.current, space.trial
    sites, modes = location.fixed.shape
    cost = _settle(location, current, space.best, space.sums)
    if cost < best:
        best = cost
        _copy(current, space.best)
    for _ in range(moves):
        _copy(current, trial)
        customer, draw = below(stream, len(trial.site)), uniform(stream)
        one = trial.site[customer]
        two = _rival(location, trial, customer, 1 + below(stream, sites), draw < 0.45, stream)
        if draw < 0.15:
            trial.mode[one] = min(modes - 1, max(0, trial.mode[one] + below(stream, 5) - 2))
        elif draw >= 0.45:
            trial.mode[two] = trial.mode[one] if uniform(stream) < 0.7 else below(stream, modes)
            if draw > 0.93:  # one site in place of two
                trial.mode[_rival(location, current, customer, sites, True, stream)] = -1
        if two != one and (0.3 < draw < 0.45 or draw > 0.65):
            trial.mode[one] = -1
        _keep_to_limit(location, trial, one, two, stream)
        if _reassign(location, trial, one, two, space.queue, space.urgency):
            tried = _settle(location, trial, current, space.sums)
            if tried < cost + tolerated(stream, temperature):
                cost = tried
                _copy(trial, current)
                if cost < best:
                    best = cost
                    _copy(current, space.best)
    return best


@kernel
def anneal_customers(
    location: Location, assignment: Assignment, moves: int, temperature: float, stream: Stream
) -> None:
    """Shifts and swaps customers among the open sites, within their capacities."""
    demand, customers = location.demand, len(assignment.site)
    for _ in range(moves):
        one, two = below(stream, customers), below(stream, customers)
        here, there = assignment.site[one], assignment.site[two]
        change = _paid(location, assignment, there, one) - _paid(location, assignment, here, one)
        moved = demand[one]
        swapped = assignment.load[there] + moved > location.capacity[there]
        if swapped:
            change += _paid(location, assignment, here, two) - _paid(location, assignment, there, two)
            moved -= demand[two]
        if (
            change < 15 * temperature
            and assignment.load[there] + moved <= location.capacity[there]
            and assignment.load[here] - moved <= location.capacity[here]
            and change < tolerated(stream, temperature)
        ):
            assignment.site[one], assignment.site[two] = there, here if swapped else there
            assignment.load[there] += moved
            assignment.load[here] -= moved
