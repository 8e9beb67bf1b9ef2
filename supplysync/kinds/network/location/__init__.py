"""Heuristics and a Lagrangian bound for a location problem."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.streams import new_stream
from supplysync.kinds.network.location.kernels import (
    Assignment,
    Duals,
    Location,
    Workspace,
    anneal_customers,
    anneal_sites,
    relax,
)
from supplysync.search.budget import Budget
from supplysync.search.cooling import temperatures


def first_fit(location: Location) -> Ints | None:
    """A quick assignment within the capacities and the limit, by the prices of the first mode."""
    cost = np.where(_widest_sites(location)[:, None], location.price[:, 0], inf)
    return _pack(cost, location.demand, location.capacity)


def _widest_sites(location: Location) -> Flags:
    """As many sites as the limit allows: each reaches the most customers that none before it does, or is largest."""
    if location.optional.sum() <= location.most_optional:
        return np.ones(len(location.optional), bool)
    chosen, reaches = ~location.optional, np.isfinite(location.price[:, 0])
    capacity = np.where(reaches.any(axis=1), location.capacity, 0)
    for _ in range(location.most_optional):
        gained = reaches[:, ~reaches[chosen].any(axis=0)].sum(axis=1)
        chosen[np.lexsort((capacity, gained, ~chosen))[-1]] = True
    return chosen


def _pack(cost: Floats, demand: Floats, capacity: Floats) -> Ints | None:
    """A site for each customer, largest first: the cheapest with room or, failing that, the tightest."""
    for tightest in (False, True):
        site, room = np.zeros(len(demand), np.int64), capacity.copy()
        for customer in np.argsort(-demand, kind="stable"):
            usable = np.flatnonzero((room >= demand[customer]) & np.isfinite(cost[:, customer]))
            if not len(usable):
                break
            site[customer] = usable[(room if tightest else cost[:, customer])[usable].argmin()]
            room[site[customer]] -= demand[customer]
        else:
            return site
    return None


def improve_assignment(
    location: Location, site: Ints, moves: int, budget: Budget, random: np.random.Generator
) -> tuple[Assignment, float]:
    """Anneals from a feasible assignment, which comes back with its best modes if `moves` is 0."""
    sites, modes = location.fixed.shape
    customers, stream = len(site), new_stream(random)
    current, trial, best = (Assignment(site.copy(), np.full(sites, -1), np.zeros(sites)) for _ in range(3))
    space = Workspace(current, trial, best, np.zeros((sites, modes + 2)), site.copy(), np.zeros(customers))
    cost = anneal_sites(location, space, 0, 0.0, inf, stream)
    hot = cost / (best.mode >= 0).sum() * 10 ** random.uniform(-2.7, -1.7)
    for count, temperature in temperatures(budget, moves, 1 + 1_000_000 // (customers + 10 * sites), hot, hot / 50):
        cost = anneal_sites(location, space, count, temperature, cost, stream)
    if moves and (best.load + location.demand.max() > location.capacity).any():
        for target, source in zip(current, best, strict=True):
            target[:] = source
        hot = 0.05 * cost / customers
        for count, temperature in temperatures(budget, 2 * moves * customers, 2_000_000, hot, hot / 100):
            anneal_customers(location, current, count, temperature, stream)
        cost = anneal_sites(location, space, 0, 0.0, cost, stream)
    return best, cost


def raise_duals(location: Location, prizes: Floats, steps: int, target: float, budget: Budget) -> tuple[Duals, float]:
    """The best bound within `steps` deflected subgradient steps from `prizes`; it stops at `target`."""
    shape, size = location.fixed.shape, len(prizes)
    duals = Duals(prizes.copy(), np.zeros(shape), np.zeros(shape), np.zeros(shape[0], np.int64), *np.zeros((3, size)))
    best, best_prizes = relax(location, duals), prizes
    direction, pace, idle = duals.unserved.copy(), 0.3, 0
    for _ in range(steps):
        length = float(direction @ direction)
        if best >= target or length < 1e-18 or pace < 1e-4 or budget.interrupted():
            break
        # Aiming a little beyond the target keeps the steps from dying out just short of it.
        duals.prizes[:] = best_prizes + pace * (target - best + 1e-3 * abs(target)) / length * direction
        bound = relax(location, duals)
        direction += 0.15 * (duals.unserved - direction)
        if bound > best:
            best, best_prizes, pace, idle = bound, duals.prizes.copy(), min(2.0, 1.15 * pace), 0
        elif (idle := idle + 1) % 6 == 0:
            pace *= 0.6
    if steps:
        duals.prizes[:] = best_prizes
        relax(location, duals)
    return duals, best - 1e-13 * float(np.abs(best_prizes).sum())


def shared_costs(location: Location, assignment: Assignment) -> Floats:
    """What each customer pays in an assignment, with an equal share of its site: good first `prizes`."""
    site, mode = assignment.site, assignment.mode[assignment.site]
    members = np.bincount(site)[site]
    return np.asarray(location.price[site, mode, np.arange(len(site))] + location.fixed[site, mode] / members)
