"""Makes a hub answer for the whole lots that it sends, and not only for each day's requirement.

Give each stock that a hub alone supplies a mark: the level that would last it some days beyond its next order. What it
has got is at least its mark, less what it still lacks of it, less the demand that it has lost. The hub has ordered all
that, so it is behind the sum of the marks by no more than the sum of these amounts and its own shortfall. The hub pays
a toll on each unit that it is behind, and the toll is a reward on the amounts. So a stock that takes a long lot pays
for it.

Arrays are by how far the marks look ahead, and then as in `hubs`.
"""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.bound.hubs import Hubs, summed

_DAYS_AHEAD = (1, 2, 4, 6, 9, 14)
_MOST_MARKS = 1_500_000


class Lookahead:
    def __init__(self, hubs: Hubs, need: Floats, is_used: bool) -> None:
        stocks, days = hubs.network.stocks, np.arange(hubs.days)
        ahead = [each for each in _DAYS_AHEAD if each < hubs.days and hubs.tiers]
        ahead = ahead if is_used and len(ahead) * need.size <= _MOST_MARKS else []
        requirement, self._hubs = need + hubs.network.min_stock, hubs
        self.marks = np.zeros((len(ahead), *need.shape))
        for marks, each in zip(self.marks, ahead, strict=True):
            marks[:] = requirement[:, np.minimum(days + each, days[-1])]
        # Each term of a sum, as flat positions in `marks`: the hub's cell, and the cell of the stock that it counts.
        pairs = [np.zeros((2, 0), np.int64)]
        for tier in hubs.tiers:
            alone = (stocks["end_link"] - stocks["first_link"] == 1) & ~stocks["is_hub"]
            counted = (self.marks[:, tier.stock[:, None], tier.covers] > 0) & alone[tier.stock, None]
            which, link, day = np.nonzero(counted)
            cells = [tier.origin[link] * hubs.days + day, tier.stock[link] * hubs.days + tier.covers[link, day]]
            pairs.append(which * need.size + np.array(cells))
        self._hub, self._stock = np.concatenate(pairs, axis=1)
        self.marks[:, hubs.rows] = requirement[hubs.rows] + self._summed(self.marks)

    def _summed(self, values: Floats) -> Floats:
        return summed(self._hub, values.ravel()[self._stock], values.shape)[:, self._hubs.rows]

    def rates(self, toll: Floats) -> Floats:
        """On each unit that a stock lacks of its mark."""
        rates = np.zeros(self.marks.shape)
        rates[:, self._hubs.rows] = toll
        return rates - summed(self._stock, rates.ravel()[self._hub], rates.shape)

    def slopes(self, level: Floats, lost: Floats, own_shortfall: Floats) -> Floats:
        lacking = np.maximum(self.marks - level, 0)
        return np.asarray(lacking[:, self._hubs.rows] - self._summed(lacking + lost) - own_shortfall)
