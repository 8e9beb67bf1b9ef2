"""The share of demand that a plan can expect to serve, given that forecasts miss."""

from collections.abc import Sequence

import numpy as np

from supplysync.forecast.distributions import Demand
from supplysync.forecast.order_up_to import Cycle
from supplysync.forecast.pooling import ratio
from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.inputs.kept import Cover, Forecast


def expected_service(chain: Chain, flow: Flow, forecasts: Sequence[Forecast]) -> tuple[Floats, float]:
    """By stock, and of all by value. Demand counts by the forecast's mean, and not by what is planned for.

    A stock without past sales has no error to go by, so its demand is taken as certain.
    """
    wanted, short = chain.demand.sum(axis=1), flow.short.sum(axis=1)
    covered = [(each, each.cover or _cover_of(chain, each)) for each in forecasts if each.cover or each.daily_error]
    stocks = ints(chain.stock_numbers[each.site, each.item] for each, _ in covered)
    if len(stocks):
        fields = ((c.lead_demand, c.lead_error, c.demand, c.error, c.lot, c.level, c.short_before) for _, c in covered)
        lead_mean, lead_error, mean, error, lot, level, short_before = np.array(list(fields)).T
        whole = np.array([cover.whole for _, cover in covered])
        total = Demand(mean, error**2, whole)
        deliveries = floats(max(cover.deliveries, 1) for _, cover in covered)
        cycle = Cycle(Demand(lead_mean, lead_error**2, whole), total, total, lot, chain.waits[stocks], deliveries)
        demand = chain.demand[stocks]
        for row, (each, _) in enumerate(covered):
            if each.planned_by_day and each.by_day:
                demand[row] += floats(each.by_day) - each.planned_by_day
        later = chain.reached[stocks]
        early_short, later_short = ((flow.short[stocks] * days).sum(axis=1) for days in (~later, later))
        # A plan that holds less than its safety stock, or has more than a lot beyond it all along, moves the level.
        above = flow.closing[stocks] - chain.min_stock_by_day[stocks]
        spare = np.maximum(np.where(later, above, np.inf).min(axis=1) - lot, 0)
        lacking = _deepest(np.maximum(-above, 0), later, ints(round(cover.cycle_days) for _, cover in covered))
        share = cycle.share(level + np.where(np.isfinite(spare), spare, 0) - lacking)
        share = np.minimum(share, 1 - ratio(later_short, (chain.demand[stocks] * later).sum(axis=1)))
        wanted[stocks] = demand.sum(axis=1)
        short[stocks] = np.maximum(early_short, short_before) + (1 - share) * (demand * later).sum(axis=1)
    shares, worth = np.clip(1 - ratio(short, wanted), 0, 1), chain.value * wanted
    weights = worth if worth.any() else wanted
    return shares, 1 - float(np.average(1 - shares, weights=weights)) if weights.any() else 1.0


def _cover_of(chain: Chain, forecast: Forecast) -> Cover:
    """A forecast of format 1 has only a daily error to go by."""
    stock, cycle = chain.stock_numbers[forecast.site, forecast.item], chain.problem.review_days
    lead = int(chain.reachable[stock].argmax())
    return Cover.model_construct(
        lead_days=lead,
        cycle_days=cycle,
        deliveries=1,
        lot=0,
        whole=False,
        lead_demand=forecast.rate * lead,
        lead_error=forecast.daily_error * lead**0.5,
        demand=forecast.rate * (lead + cycle),
        error=forecast.daily_error * (lead + cycle) ** 0.5,
        level=forecast.rate * (lead + cycle) + float(chain.min_stock[stock]),
        short_before=0,
    )


def _deepest(dips: Floats, counted: Flags, cycles: Ints) -> Floats:
    """By stock, the mean over its cycles of the deepest dip in each."""
    deepest = np.zeros(len(dips))
    for cycle in np.unique(cycles).tolist():
        rows, firsts = cycles == cycle, np.arange(0, dips.shape[1], max(cycle, 1))
        tables = dips[rows] * counted[rows], counted[rows]
        deepest[rows] = ratio(*(np.maximum.reduceat(table, firsts, axis=1).sum(axis=1) for table in tables))
    return deepest
