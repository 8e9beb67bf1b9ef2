"""Derives the forecasts and safety stocks of a problem from its history."""

from math import inf

import numpy as np

from supplysync.common.records import LARGEST
from supplysync.distribution.chain import Chain
from supplysync.distribution.history import History
from supplysync.distribution.inputs import DistributionInputs
from supplysync.distribution.kept import Forecast, KeptForecasts, KeptHorizon
from supplysync.distribution.safety_stock import safety_stocks
from supplysync.distribution.smoothing import Fit, fit

_DIGITS = 6


def derive_future(problem: DistributionInputs, basis: str, kept: list[Forecast]) -> tuple[KeptHorizon, KeptForecasts]:
    days = problem.days or 28
    return KeptHorizon(basis=basis, days=days), KeptForecasts(
        basis=basis, forecasts=kept or derive_forecasts(problem, days)
    )


def derive_forecasts(problem: DistributionInputs, horizon: int) -> list[Forecast]:
    history = History(problem)
    if not len(history.stocks):
        return []
    fitted = Fit(*map(np.concatenate, zip(*(fit(*block) for block in history.blocks()), strict=True)))
    stocks = [problem.stocks[number] for number in history.stocks.tolist()]
    # The columns end on the history's last day, and day number 1 is a Monday.
    factors = np.roll(fitted.factors, history.last_day % 7, axis=1).round(_DIGITS)
    patterned, errors = (factors != 1).any(axis=1), np.sqrt(fitted.noise + fitted.drift)
    columns = (fitted.rate, factors, patterned, errors, fitted.days, 7 * fitted.half_life)
    rows = [
        {
            "site": stock.site,
            "item": stock.item,
            "rate": _rounded(rate),
            "weekday_factors": pattern if has_pattern else None,
            "daily_error": _rounded(error),
            "history_days": days,
            "half_life": None if half_life == inf else int(half_life),
        }
        for stock, rate, pattern, has_pattern, error, days, half_life in zip(
            stocks, *(column.tolist() for column in columns), strict=True
        )
    ]
    if problem.service_level is not None:
        chain = Chain(problem, horizon, list(map(Forecast.model_validate, rows)))
        levels = safety_stocks(chain, history.stocks, fitted, problem.service_level).tolist()
        for row, stock, level in zip(rows, stocks, levels, strict=True):
            if stock.min_stock is None:
                row["min_stock"] = min(_rounded(level), inf if stock.max_stock is None else stock.max_stock)
    return list(map(Forecast.model_validate, rows))


def _rounded(amount: float) -> float:
    return min(float(f"{amount:.{_DIGITS}g}"), LARGEST)
