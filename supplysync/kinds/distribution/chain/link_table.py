"""A chain's links and their terms as arrays, so that a million lines can be checked at once."""

from collections.abc import Mapping

import numpy as np

from supplysync.forecast.inputs import expand
from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain.terms import Link, draws_of
from supplysync.model.pricing import TOLERANCE


class LinkTable:
    """Links go by their stocks, and then by their lanes. A link or terms that there are none of is -1."""

    def __init__(self, links: list[Link], item_of_stock: Ints, item_numbers: Mapping[str, int]) -> None:
        self.links, self.terms = links, [terms for link in links for terms in link.terms]
        self.lane, self.stock, self.origin = np.array([link[:3] for link in links], np.int64).reshape(-1, 3).T
        self.first_terms = np.cumsum([0, *(len(link.terms) for link in links)])  # and then their end
        numbers = floats(number for terms in self.terms for number in terms[:8]).reshape(-1, 8).T
        self.price, self.premium, self.min_quantity, self.pack, self.line_cost = numbers[:5]
        self.lead_days, self.first_day, self.end_day = numbers[5:].astype(np.int64)
        self.operation, self.draws = ints(link.operation for link in links), draws_of(links)
        self.first_draw = np.searchsorted(self.draws.link, np.arange(len(links) + 1))  # and then their end
        self._items, keys = item_numbers, self.lane * len(item_numbers) + item_of_stock[self.stock]
        self._turn = np.append(np.argsort(keys), -1)
        self._keys = np.append(keys[self._turn[:-1]], np.iinfo(np.int64).max)

    def find(self, lanes: Ints, items: list[str], codes: Ints) -> Ints:
        """By line, whose item is at its code among `items`."""
        item = ints(self._items.get(each, -1) for each in items)[codes]
        keys = lanes * len(self._items) + item
        at = np.searchsorted(self._keys, keys)
        return np.where((self._keys[at] == keys) & (item >= 0) & (lanes >= 0), self._turn[at], -1)

    def drawn(self, links: Ints, quantities: Floats) -> tuple[Ints, Ints, Floats]:
        """What these lines take from stocks: the line's position, the stock and the units."""
        lines, draws = expand(self.first_draw[links], self.first_draw[links + 1] - 1)
        return lines, self.draws.stock[draws], self.draws.ratio[draws] * quantities[lines]

    def can_leave(self, links: Ints, leaves: Ints) -> Flags:
        lines, terms = expand(self.first_terms[links], self.first_terms[links + 1] - 1)
        return np.asarray(np.bincount(lines, self._is_timely(terms, leaves[lines]), len(links)) > 0)

    def _is_timely(self, terms: Ints, leaves: Ints) -> Flags:
        return np.asarray((self.first_day[terms] <= leaves) & (leaves < self.end_day[terms]))

    def fitting_terms(self, links: Ints, quantities: Floats, leaves: Ints) -> Ints:
        """By line, the cheapest that it fits. Of equally cheap ones, those worth most, then the quickest."""
        lines, terms = expand(self.first_terms[links], self.first_terms[links + 1] - 1)
        quantity, pack = quantities[lines], self.pack[terms]
        slack, rest = TOLERANCE * quantity, np.fmod(quantity, np.where(pack > 0, pack, np.inf))
        fits = (np.minimum(rest, np.abs(pack - rest) * (pack > 0)) <= slack) & (
            quantity + slack >= self.min_quantity[terms]
        )
        fits &= self._is_timely(terms, leaves[lines])
        lines, terms, chosen = lines[fits], terms[fits], np.full(len(links), -1)
        chosen[lines] = terms
        contested = np.bincount(lines, minlength=len(links))[lines] > 1
        lines, terms = lines[contested], terms[contested]
        cost = self.price[terms] * quantities[lines] + self.line_cost[terms]
        turn = np.lexsort((self.lead_days[terms], -self.price[terms], cost, lines))
        best = turn[np.diff(lines[turn], prepend=-1) > 0]
        chosen[lines[best]] = terms[best]
        return chosen
