"""The share of demand that a plan can expect to serve, given that forecasts miss."""

from typing import Any

import numpy as np

from supplysync.forecast.distributions import Demand
from supplysync.forecast.order_up_to import Cycle
from supplysync.forecast.pooling import ratio
from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.inputs.kept import Cover, Forecasts, means_by_day
from supplysync.model.arrow_rows import ArrowRows

_AT_ONCE = 2000  # stocks
_UNUSED = ("low_by_week", "high_by_week", "min_stock_by_day", "past_sales", "corrections")


def expected_service(chain: Chain, flow: Flow, forecasts: Forecasts) -> tuple[Floats, float]:
    """By stock, and of all by value. Demand counts by the forecast's mean, and not by what is planned for.

    A stock without past sales has no error to go by, so its demand is taken as certain.
    """
    wanted, short = chain.demand.sum(axis=1), flow.short.sum(axis=1)
    covered = np.flatnonzero(
        forecasts.array("cover").is_valid().to_numpy(False) | (forecasts.numbers("daily_error") > 0)
    )
    for first in range(0, len(covered), _AT_ONCE):
        rows = covered[first : first + _AT_ONCE]
        own, stocks = forecasts.without(*_UNUSED).take(rows), chain.forecast_stocks[rows]
        wanted[stocks], short[stocks] = _uncertain(chain, flow, own, stocks)
    shares, worth = np.clip(1 - ratio(short, wanted), 0, 1), chain.value * wanted
    weights = worth if worth.any() else wanted
    return shares, 1 - float(np.average(1 - shares, weights=weights)) if weights.any() else 1.0


def _uncertain(chain: Chain, flow: Flow, forecasts: ArrowRows[Any], stocks: Ints) -> tuple[Floats, Floats]:
    """The units that these stocks are expected to be asked for, and to run short of."""
    cover = _covers(chain, forecasts, stocks)
    whole, lot, demand = cover["whole"] > 0, cover["lot"], chain.demand[stocks]
    total, lead = (
        Demand(cover["demand"], cover["error"] ** 2, whole),
        Demand(cover["lead_demand"], cover["lead_error"] ** 2, whole),
    )
    cycle = Cycle(lead, total, total, lot, chain.waits[stocks], np.maximum(cover["deliveries"], 1))
    cut, planned = forecasts.table("planned_by_day", chain.days)
    later, short, plain = chain.reached[stocks], flow.short[stocks], (demand * chain.reached[stocks]).sum(axis=1)
    demand[cut] += means_by_day(forecasts.take(cut), chain.weekdays) - planned
    early_short, later_short = ((short * days).sum(axis=1) for days in (~later, later))
    # A plan that holds less than its safety stock, or has more than a lot beyond it all along, moves the level.
    above = flow.closing[stocks] - chain.min_stock_by_day[stocks]
    spare = np.maximum(np.where(later, above, np.inf).min(axis=1) - lot, 0)
    lacking = _deepest(
        np.maximum(-above, 0), later, np.minimum(cover["cycle_days"], chain.days).round().astype(np.int64)
    )
    share = cycle.share(cover["level"] + np.where(np.isfinite(spare), spare, 0) - lacking)
    share = np.minimum(share, 1 - ratio(later_short, plain))
    return demand.sum(axis=1), np.maximum(early_short, cover["short_before"]) + (1 - share) * (demand * later).sum(
        axis=1
    )


def _covers(chain: Chain, forecasts: ArrowRows[Any], stocks: Ints) -> dict[str, Floats]:
    """By field of `cover`. A forecast of format 1 has only a daily error to go by."""
    covers, rate, error = forecasts.array("cover"), forecasts.numbers("rate"), forecasts.numbers("daily_error")
    lead, cycle, is_given = (
        chain.reachable[stocks].argmax(axis=1),
        chain.problem.review_days,
        covers.is_valid().to_numpy(False),
    )
    otherwise = {
        "cycle_days": cycle,
        "lead_demand": rate * lead,
        "lead_error": error * lead**0.5,
        "demand": rate * (lead + cycle),
        "error": error * (lead + cycle) ** 0.5,
        "level": rate * (lead + cycle) + chain.min_stock[stocks],
    }
    fields = {name: covers.field(name).cast("double").to_numpy(False) for name in Cover.model_fields}
    return {name: np.where(is_given, given, otherwise.get(name, 0)) for name, given in fields.items()}


def _deepest(dips: Floats, counted: Flags, cycles: Ints) -> Floats:
    """By stock, the mean over its cycles of the deepest dip in each."""
    deepest = np.zeros(len(dips))
    for cycle in np.unique(cycles).tolist():
        rows, firsts = cycles == cycle, np.arange(0, dips.shape[1], max(cycle, 1))
        tables = dips[rows] * counted[rows], counted[rows]
        deepest[rows] = ratio(*(np.maximum.reduceat(table, firsts, axis=1).sum(axis=1) for table in tables))
    return deepest
