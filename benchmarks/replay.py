"""Replays real sales: plan from past sales only, place the week's orders, meet the real sales, and plan again."""

from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

import supplysync
from benchmarks.measuring import Document
from benchmarks.sales import Sales
from supplysync.jit.arrays import Floats
from supplysync.model.dates import WEEKDAYS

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

    @property
    def week(self) -> int:
        return 7 if self.sales.period == "day" else 1


class Outcome(NamedTuple):
    served: float  # by value
    stock: float  # its mean value
    units_held: float  # summed over the slots' ends
    units_lost: float


Planner = Callable[[Scene, int, Floats, Floats], Floats]  # from the slot, the stock and what is due, to the order


def replay(scene: Scene, planner: Planner) -> Outcome:
    sold, values = scene.sales.sold, scene.sales.values
    due, on_hand = np.zeros((len(sold), scene.counted.stop + scene.lead)), np.zeros(len(sold))
    if scene.opening is not None:
        on_hand += scene.opening[:, 0]
        due[:, scene.first : scene.first + scene.opening.shape[1] - 1] = scene.opening[:, 1:]
    held, lost = np.zeros((2, len(sold)))
    for now in range(scene.first, scene.counted.stop):
        if (now - scene.first) % scene.week == 0 and now + scene.lead < scene.counted.stop:
            due[:, now + scene.lead] += planner(scene, now, on_hand, due[:, now:])
        left = on_hand + due[:, now] - sold[:, now]
        on_hand = np.maximum(left, 0)
        if now in scene.counted:
            held, lost = held + on_hand, lost + on_hand - left
    served = 1 - values @ lost / (values @ sold[:, scene.counted].sum(axis=1))
    return Outcome(served, float(values @ held) / len(scene.counted), held.sum(), lost.sum())


def by_supplysync(**settings: object) -> Planner:
    def planner(scene: Scene, now: int, on_hand: Floats, due: Floats) -> Floats:
        sales, lead_days = scene.sales, scene.lead * 7 // scene.week
        problem = sales.problem(now, lead_days + 21, lead_days, scene.pack) | {"receipts": sales.rows(due, now)}
        problem["order_weekdays"] = list(WEEKDAYS)  # a data set's weeks may start on any day
        for stock, units in zip(problem["stocks"], on_hand.tolist(), strict=True):
            stock.update(on_hand=units, **scene.stock_fields or {})
        orders = supplysync.solve(problem | settings, time_limit=60, max_iterations=50).details["orders"]
        lines = {
            (order["destination"], line["item"]): line["quantity"]
            for order in orders
            if order["order_by"] == problem["start_date"]
            for line in order["lines"]
        }
        return np.array([lines.get(key, 0.0) for key in sales.keys])

    return planner


def by_moving_average(service_level: float) -> Planner:
    """An ERP's reorder rule: up to the average for the lead time and a week, plus a normal safety stock."""

    def planner(scene: Scene, now: int, on_hand: Floats, due: Floats) -> Floats:
        past = scene.sales.sold[:, now - AVERAGED_WEEKS * scene.week : now]
        weekly, weeks = past.reshape(len(past), AVERAGED_WEEKS, -1).sum(axis=2), scene.lead / scene.week + 1
        safety = NormalDist().inv_cdf(service_level) * weekly.std(axis=1, ddof=1) * np.sqrt(weeks)
        missing = np.round(weekly.mean(axis=1) * weeks + safety) - on_hand - due.sum(axis=1)
        return np.asarray(np.ceil(np.maximum(missing, 0) / scene.pack) * scene.pack)

    return planner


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
