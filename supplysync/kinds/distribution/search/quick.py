"""A good plan without a bound, for when hundreds are needed."""

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.search.annealer import Annealer
from supplysync.kinds.distribution.search.first_days import first_days
from supplysync.search.budget import Budget

_WORK = 500_000  # stock days that the steps plan in all
_STEPS_A_DELIVERY = 5


def quick_plan(network: Network, budget: Budget) -> Floats:
    annealer = Annealer(network, np.random.default_rng(0))
    for days in first_days(network, annealer.can_order):
        annealer.build(days, budget, guided=False)
    annealer.start_from(annealer.best)
    steps = _WORK * len(annealer.lanes) // max(1, network.usable.size)
    annealer.advance(min(steps, _STEPS_A_DELIVERY * int(annealer.can_order.sum())), 0.0)
    return annealer.best
