"""Small random changes to a design. They trust no estimate, so they reach the plans that the estimates misjudge."""

from math import lcm

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.kinds.network.arrays import Design, NetworkData
from supplysync.kinds.network_routing.search.proposer import Proposal
from supplysync.timetable.cycles import divisors

_ONE_MORE = 0.45  # the chance of each further change
_ALIKE = 0.5  # the chance that a change copies a neighbour's days, or takes the cycles below it along
_NEAR = 0.7  # the chance that a new production cycle is close to the old one


def tweak(
    design: Design, delay: Ints, plain: NetworkData, horizon: int, random: np.random.Generator
) -> Proposal | None:
    """A neighbour of the design, or None if the changes drawn break a limit. Its `cost` is not kept up."""
    draft = _Draft(design, delay, plain, horizon, random)
    changes = [draft.new_period, draft.new_site_cycle, draft.new_retailer_days, draft.new_retailer_days]
    if len(design.cycle) > 1:
        changes += [draft.move_retailer, draft.swap_retailers, draft.move_site, draft.new_first_day]
    for _ in range(random.geometric(1 - _ONE_MORE)):
        changes[random.integers(len(changes))]()
    return draft.nested()


class _Draft:
    """Changes set the cycles that are wished for, and `nested` makes them fit."""

    def __init__(
        self, design: Design, delay: Ints, plain: NetworkData, horizon: int, random: np.random.Generator
    ) -> None:
        self.plain, self.horizon, self.random, self.period = plain, horizon, random, design.period
        self.site, self.own, self.delay = design.site.copy(), design.retailer_cycle.copy(), delay.copy()
        self.cycle, self.first = design.cycle.copy(), design.first.copy()

    def new_period(self) -> None:
        old = self.period
        reach = 2 if self.random.random() < _NEAR else old + 2
        self.period = int(self.random.integers(max(1, old - reach), min(self.horizon, old + reach) + 1))
        if self._alike():
            self.cycle[self.cycle == old] = self.period
            if self._alike():
                self.own[self.own == old] = self.period

    def new_site_cycle(self) -> None:
        site = self._open_site()
        old = int(self.cycle[site])
        new = self._divisor(self.period) if self._alike() else int(self.random.integers(1, 2 * old + 2))
        if new <= self.horizon:
            self.cycle[site], self.first[site] = new, self._day_for(new)
            shortest = lcm(*self.cycle[self.site].tolist())
            self.period = self.period if self.period % new == 0 else shortest if shortest <= self.horizon else new
            if self._alike():
                self.own[(self.site == site) & ((self.own == old) | self._alike())] = new

    def new_first_day(self) -> None:
        site = self._open_site()
        self.first[site] = self._day_for(self.period)

    def new_retailer_days(self) -> None:
        shop = self._shop()
        fellows = np.flatnonzero(self.site == self.site[shop])
        self.own[shop] = self._divisor(int(self.cycle[self.site[shop]]))
        self.delay[shop] = self.delay[self.random.choice(fellows)] if self._alike() else self._below(self.own[shop])
        if self._alike() and self._alike():
            self.own[fellows], self.delay[fellows] = self.own[shop], 0

    def move_retailer(self) -> None:
        shop = self._shop()
        self.site[shop] = self._other_site(int(self.site[shop]))

    def swap_retailers(self) -> None:
        one, two = self._shop(), self._shop()
        self.site[[one, two]] = self.site[[two, one]]

    def move_site(self) -> None:
        """All of one warehouse's retailers go to another, whose own may go the other way."""
        old = self._open_site()
        new = self._other_site(old)
        leaving = self.site == old
        if self._alike():
            self.site[self.site == new] = old
            self.cycle[[old, new]], self.first[[old, new]] = self.cycle[[new, old]], self.first[[new, old]]
        self.site[leaving] = new

    def nested(self) -> Proposal | None:
        plain, site, cycles = self.plain, self.site, np.array(divisors(self.period))
        overloaded = np.bincount(site, plain.rate, len(self.cycle)) > plain.capacity
        if overloaded.any() or np.isinf(plain.per_day[site, np.arange(len(site))]).any():
            return None
        opened = np.bincount(site, minlength=len(self.cycle)) > 0
        if (opened & plain.optional).sum() > plain.most_optional:
            return None
        cycle = np.where(opened, cycles[_apart(np.maximum(self.cycle, 1), cycles).argmin(axis=1)], 0)
        within = (plain.shortest[:, None] <= cycles) & (cycles <= plain.longest[:, None])
        allowed = within & (cycle[site, None] % cycles == 0)
        if not allowed.any(axis=1).all():
            return None
        own = cycles[np.where(allowed, _apart(self.own, cycles), np.inf).argmin(axis=1)]
        return Design(0.0, self.period, site, own, cycle, self.first % np.maximum(cycle, 1)), self.delay % own

    def _other_site(self, old: int) -> int:
        """One that was closed starts with the days of `old`."""
        new = (old + 1 + self._below(len(self.cycle) - 1)) % len(self.cycle)
        if new not in self.site:
            self.cycle[new], self.first[new] = self.cycle[old], self.first[old]
        return new

    def _day_for(self, cycle: int) -> int:
        return int(self.first[self._open_site()]) if self._alike() else self._below(cycle)

    def _divisor(self, number: int) -> int:
        choices = divisors(number)
        return choices[self._below(len(choices))]

    def _open_site(self) -> int:
        return int(self.site[self._shop()])

    def _shop(self) -> int:
        return self._below(len(self.site))

    def _below(self, count: int) -> int:
        return int(self.random.integers(count))

    def _alike(self) -> bool:
        return self.random.random() < _ALIKE


def _apart(wished: Ints, cycles: Ints) -> np.ndarray:
    return np.asarray(np.abs(np.log(wished[:, None] / cycles)))
