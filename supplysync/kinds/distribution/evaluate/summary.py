"""The metrics and details of a priced plan, beside its orders."""

from math import fsum
from typing import Any, cast

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.demand import steady
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.details import (
    DistributionDetails,
    ForecastDetail,
    HistoryDetail,
    OrderDetail,
    Shortage,
    StockDetail,
)
from supplysync.kinds.distribution.evaluate.free_lanes import free_lane_warnings
from supplysync.kinds.distribution.evaluate.service import Service, expected_service
from supplysync.kinds.distribution.evaluate.stock_costs import unavoidable_cost
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import day_number
from supplysync.model.details import party_costs
from supplysync.model.pricing import Ledger, Pricing
from supplysync.model.solution import UNAVOIDABLE

# The other costs are penalties, but for the premium, which is in what is paid for goods.
_PAID = ("ordering", "lines", "trucks", "holding", "waste")


def summarise(
    pricing: Pricing,
    problem: DistributionProblem,
    flow: Flow,
    orders: list[OrderDetail],
    ordered: Floats,
    leaving: Floats,
    shortages: list[Shortage],
) -> None:
    """`ordered` and `leaving` are by stock and day."""
    chain, (horizon, kept) = problem.chain, problem.future
    demand, service = float(chain.demand.sum()), expected_service(chain, flow, kept.forecasts)
    ledger = cast(Ledger, pricing.ledger)
    pricing.warnings[:0] = free_lane_warnings(chain, orders)
    pricing.metrics = {
        "spend": fsum(order["worth"] for order in orders if order["origin"] in chain.offers),
        "paid_beside_goods": fsum(ledger.costs[name] for name in _PAID),
        "expected_share_served": _share_served(chain, service),
        "safety_stock_value": float(chain.value @ chain.min_stock),
        "safety_stock_yearly_cost": 365 * float(chain.holding @ chain.min_stock),
        "days": chain.days,
        UNAVOIDABLE: min(unavoidable_cost(chain), ledger.total),  # which it passes only by rounding
        "orders": len(orders),
        "share_served": max(0.0, 1 - float(flow.short.sum()) / demand) if demand else 1.0,
        "mean_stock_value": float(chain.value @ flow.closing.mean(axis=1)),
        "lines": sum(len(order["lines"]) for order in orders),
        "units_lost": float(flow.lost.sum()),
        "units_scrapped": float(flow.scrapped.sum()),
    }
    pricing.details = dict(
        DistributionDetails(
            days=chain.days,
            days_reason=horizon.reason,
            dates=chain.dates,
            orders=orders,
            stocks=_stock_details(chain, flow, ordered, leaving),
            shortages=shortages,
            forecasts=_forecast_details(problem, service),
            history=cast(HistoryDetail, kept.history.model_dump()) if kept.history else None,
            forecast_basis=problem.basis,
            parties=party_costs(ledger),
        )
    )


def _share_served(chain: Chain, service: Service) -> float:
    for weights in (chain.value * service.wanted, service.wanted):
        if weights.any():
            return 1 - float(np.average(1 - service.share, weights=weights))
    return 1.0


def _forecast_details(problem: DistributionProblem, service: Service) -> list[ForecastDetail]:
    numbers, shares = problem.chain.stock_numbers, service.share.round(6).tolist()
    weekdays = (day_number(problem.start_date) - 1 + np.arange(problem.horizon)) % 7
    rows = []
    for each in problem.forecasts:
        row = each.model_dump() | {"expected_share": shares[numbers[each.site, each.item]]}
        row["by_day"] = row["by_day"] or steady(each)[weekdays].tolist()
        rows.append(cast(ForecastDetail, row))
    return rows


def _stock_details(chain: Chain, flow: Flow, ordered: Floats, left: Floats) -> list[StockDetail]:
    columns = [chain.on_hand, chain.min_stock, ordered + chain.receipts, chain.demand, flow.closing]
    columns += [left.sum(axis=1), flow.scrapped.sum(axis=1)]
    return [
        StockDetail(
            site=stock.site,
            item=stock.item,
            on_hand=on_hand,
            min_stock=min_stock,
            arriving=arriving,
            demand=demand,
            closing=closing,
            leaving=leaving,
            scrapped=scrapped,
        )
        for stock, on_hand, min_stock, arriving, demand, closing, leaving, scrapped in zip(
            chain.problem.stocks, *map(_listed, columns), strict=True
        )
    ]


def _listed(table: Floats) -> Any:
    """Drops the digits that sums of decimals leave, as in 13.600000000000001. Equal numbers share their memory."""
    amounts = np.unique(table)
    tidy = np.where((amounts > 1e-3) & (amounts < 1e6), amounts.round(9), amounts)
    return tidy.astype(object)[np.searchsorted(amounts, table)].tolist()
