"""Replays other people's real sales through the product's backtest, and measures forecast errors on them."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import supplysync
from benchmarks.measuring import Document
from benchmarks.sales import Sales
from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.backtest.planners import Planner
from supplysync.kinds.distribution.backtest.replay import PastDemand, replay
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.backtest import Replayed
from supplysync.model.dates import WEEKDAYS
from supplysync.search.budget import Budget

AVERAGED_WEEKS = 13


class Scene(NamedTuple):
    """Times are in slots."""

    sales: Sales
    first: int
    counted: range
    lead: int
    pack: int = 1
    opening: Floats | None = None  # by stock: what is on hand, and then what is due in each of the first slots
    stock_fields: Document | None = None
    lane_fields: Document | None = None


class Outcome(NamedTuple):
    replayed: Replayed
    units_held: float  # summed over the slots' ends
    units_lost: float


def outcomes(scene: Scene, planners: Sequence[Planner]) -> list[Outcome]:
    sales, days = scene.sales, 1 if scene.sales.period == "day" else 7
    document = sales.problem(scene.counted.stop, days * scene.lead + 21, days * scene.lead, scene.pack, scene.first)
    opening = np.zeros((len(sales.keys), 1)) if scene.opening is None else scene.opening
    for stock, units in zip(document["stocks"], opening[:, 0].tolist(), strict=True):
        stock.update(on_hand=units, **scene.stock_fields or {})
    for lane in document["lanes"]:
        lane.update(scene.lane_fields or {})
    # A data set's weeks may start on any day.
    document |= {"receipts": sales.rows(opening[:, 1:], scene.first), "order_weekdays": list(WEEKDAYS)}
    problem = DistributionProblem.model_validate(document)
    budget = Budget(supplysync.Options(time_limit=86_400), threading.Event(), lambda: None)
    counted = slice(*(days * (slot - scene.first) for slot in (scene.counted.start, scene.counted.stop)))
    runs, _ = replay(problem, past := PastDemand(problem), counted.stop, planners, budget)
    demand = past.between(start := sales.day(scene.first).toordinal(), start + counted.stop)
    return [
        Outcome(
            run.outcome(counted, demand, None),
            run.shelves.closing[:, counted][:, days - 1 :: days].sum(),
            run.shelves.lost[:, counted].sum(),
        )
        for run in runs
    ]


def errors(sales: Sales, origins: range, steps: int, together: int) -> tuple[float, float]:
    """The WAPE of the forecast, and of a moving average, for each `together` of the next `steps` slots."""
    wrong, wanted, averaged = np.zeros(2), 0.0, {"day": 7 * AVERAGED_WEEKS, "week": AVERAGED_WEEKS, "month": 12}
    for now in origins:
        firsts = [(sales.day(slot) - sales.day(now)).days for slot in range(now, now + steps + 1, together)]
        found = supplysync.evaluate(sales.problem(now, firsts[-1]), {"orders": []}).details["forecasts"]
        by_day = {(row["site"], row["item"]): row["by_day"][: firsts[-1]] for row in found}
        ours = np.add.reduceat([by_day.get(key, [0.0] * firsts[-1]) for key in sales.keys], firsts[:-1], axis=1)
        theirs = sales.sold[:, now - averaged[sales.period] : now].mean(axis=1, keepdims=True) * together
        actual = sales.sold[:, now : now + steps].reshape(len(ours), -1, together).sum(axis=2)
        counted = sales.sold[:, :now].any(axis=1)
        if sales.stocked is not None:
            counted &= sales.stocked[:, now : now + steps].all(axis=1)
        wrong += [np.abs(each - actual)[counted].sum() for each in (ours, theirs)]
        wanted += actual[counted].sum()
    return wrong[0] / wanted, wrong[1] / wanted
