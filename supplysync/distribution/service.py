"""The share of demand that a plan can expect to serve, given that forecasts miss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Floats
from supplysync.distribution.chain import Chain
from supplysync.distribution.kept import Forecast
from supplysync.distribution.stock_flow import Flow


class Service(NamedTuple):
    """By stock, over the whole plan."""

    wanted: Floats  # units, by the forecast's mean and not by what is planned for
    share: Floats


def expected_service(chain: Chain, flow: Flow, forecasts: Sequence[Forecast]) -> Service:
    wanted = chain.demand.sum(axis=1)
    return Service(wanted, np.clip(1 - flow.short.sum(axis=1) / np.maximum(wanted, 1e-300), 0, 1))
