"""A location problem as an integer program, less the choices that its duals rule out."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.network.location.kernels import Duals, Location
from supplysync.search.highs import Program


def promising(location: Location, duals: Duals, slack: float) -> Flags:
    """By site, mode and customer: whether that choice lifts the Lagrangian bound by at most `slack`.

    Forced on the relaxation, a choice adds the mode's value, less that of what it replaces, and the customer's reduced
    price if that is positive. The result bounds every assignment that makes the choice.
    """
    if slack < 0:
        return np.zeros(location.price.shape, bool)
    is_open = duals.mode >= 0
    own = duals.value[np.arange(len(is_open)), duals.mode]
    # A closed site may take the place of one that is open only to make up the number.
    replaced = np.where(is_open, own, own[is_open].max(initial=0.0))
    # At the limit, an optional site must take the place of another. In a matroid no longer exchange does better.
    if (counted := is_open & location.optional).sum() == location.most_optional:
        replaced[location.optional & ~is_open] = own[counted].max(initial=-inf)
    with np.errstate(invalid="ignore"):  # an impossible mode may give NaN, which is not promising either
        lift = duals.value - replaced[:, None]
    reduced = location.price + duals.rent[:, :, None] * location.demand - duals.prizes
    return np.asarray(lift[:, :, None] + np.maximum(reduced, 0) <= slack)


class LocationProgram:
    def __init__(self, location: Location, allowed: Flags, scale: float) -> None:
        program = self.program = Program()
        sites, _, customers = allowed.shape
        self.open_site, self.open_mode = np.nonzero(allowed.any(axis=2))
        self.opening, self.customer = np.nonzero(allowed[self.open_site, self.open_mode])
        site, mode = self.open_site[self.opening], self.open_mode[self.opening]
        self.opens = program.add_columns(scale * location.fixed[self.open_site, self.open_mode], 1, integer=True)
        self.serves = program.add_columns(scale * location.price[site, mode, self.customer], 1, integer=True)
        program.add_entries(program.add_rows(customers, 1, 1)[self.customer], self.serves, 1)
        program.add_entries(program.add_rows(sites, upper=1)[self.open_site], self.opens, 1)
        program.add_entries(program.add_rows(1, lower=location.fewest), self.opens, 1)
        if location.most_optional < location.optional.sum():
            counted = self.opens[location.optional[self.open_site]]
            program.add_entries(program.add_rows(1, upper=location.most_optional), counted, 1)
        program.add_at_most(self.serves, self.opens[self.opening])
        limited = location.capacity[site] < inf
        within = program.add_rows(len(self.opens), upper=0)
        share = location.demand[self.customer[limited]] / (location.capacity[site[limited]] + 1e-300)
        program.add_entries(within[self.opening[limited]], self.serves[limited], np.minimum(share, 2))
        program.add_entries(within, self.opens, -1)
        self._location = location

    def assignment(self, values: Floats) -> Ints | None:
        """Each customer's site, unless the solver's tolerance let one overflow."""
        chosen = values[self.serves] > 0.5
        site = np.zeros(len(self._location.demand), np.int64)
        site[self.customer[chosen]] = self.open_site[self.opening[chosen]]
        load = np.bincount(site, self._location.demand, len(self._location.capacity))
        return site if (load <= self._location.capacity).all() else None
