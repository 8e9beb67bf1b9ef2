"""Replays real sales: plan from past sales only, place the orders that are due, meet the real sales, and plan again."""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import supplysync
from benchmarks.measuring import NO_PUBLIC, Document, Table
from supplysync.common.arrays import Floats
from supplysync.common.dates import date_of, day_number
from supplysync.distribution.baseline import reorder_run
from supplysync.distribution.evaluate import evaluate_distribution
from supplysync.distribution.schema import DistributionProblem

FIRST_DAY = day_number("2017-01-01")
SERVICE_LEVELS = (0.9, 0.97)
SECONDS = 0.15  # for each search
WARM_UP = 3  # rounds that are not counted, while the shelves fill

Sales = dict[tuple[str, str], Floats]  # by site and item, for each day
Planner = Callable[[DistributionProblem], list[Document]]  # gives `details.orders`


class Scene(NamedTuple):
    name: str
    problem: Document  # without dates, stocks and history
    sales: Sales
    first_day: int
    round_days: int
    rounds: int


class Outcome(NamedTuple):
    served: float
    running_cost: float  # orders, lines and holding
    shortage_cost: float


def tables(public: Path | None) -> Iterator[Table]:
    if public is None:
        yield Table(NO_PUBLIC)
        return
    table = Table(
        f"Replay of real sales. Each round plans from past sales only, with {SECONDS} s for the search, places the "
        "orders that are due and meets the real sales. Both planners get the same forecasts and safety stocks. "
        "Costs are for orders and holding; a lost sale adds 10 times its value. "
        "Lead times, packs and costs are made up."
    )
    for scene in scenes(public / "sales"):
        for level in SERVICE_LEVELS:
            ours, theirs = replay(scene, level, by_search), replay(scene, level, by_rule)
            table.add(
                {
                    "sales": scene.name,
                    "stocks": len(scene.sales),
                    "rounds": scene.rounds,
                    "service_level": f"{level:.0%}",
                    "served": f"{ours.served:.1%}",
                    "baseline served": f"{theirs.served:.1%}",
                    "cost": f"{ours.running_cost:,.0f}",
                    "baseline cost": f"{theirs.running_cost:,.0f}",
                    "with lost sales": f"{ours.running_cost + ours.shortage_cost:,.0f}",
                    "baseline with lost sales": f"{theirs.running_cost + theirs.shortage_cost:,.0f}",
                }
            )
    yield table


def by_search(problem: DistributionProblem) -> list[Document]:
    return list(supplysync.solve(problem, time_limit=SECONDS).details["orders"])


def by_rule(problem: DistributionProblem) -> list[Document]:
    return list(evaluate_distribution(problem, reorder_run(problem)).details["orders"])


def replay(scene: Scene, service_level: float, planner: Planner) -> Outcome:
    numbers, sales = {key: number for number, key in enumerate(scene.sales)}, np.array(list(scene.sales.values()))
    arriving = np.zeros((len(sales), sales.shape[1] + scene.problem["days"]))
    leaving, on_hand = np.zeros_like(arriving), np.zeros(len(sales))
    served = wanted = running_cost = shortage_cost = 0.0
    for number in range(-WARM_UP, scene.rounds):
        today = scene.first_day + number * scene.round_days
        problem = DistributionProblem.model_validate(
            scene.problem
            | {
                "start_date": date_of(FIRST_DAY + today),
                "service_level": service_level,
                "stocks": [{"site": s, "item": i, "on_hand": float(on_hand[n])} for (s, i), n in numbers.items()],
                "history": _rows(scene, sales[:, :today], 0),
                "receipts": _rows(scene, arriving[:, today:], today),
            }
        )
        counted, next_round = number >= 0, today + scene.round_days
        for order in planner(problem):
            if (leaves := day_number(order["leaves"]) - FIRST_DAY) < next_round:
                running_cost += counted * order["cost"]
                for line in order["lines"]:
                    arrives = day_number(order["date"]) - FIRST_DAY
                    arriving[numbers[order["destination"], line["item"]], arrives] += line["quantity"]
                    if (origin := numbers.get((order["origin"], line["item"]))) is not None:
                        leaving[origin, leaves] += line["quantity"]
        for day in range(today, next_round):
            on_hand += arriving[:, day] - leaving[:, day]
            sold = np.clip(on_hand, 0, sales[:, day])
            on_hand -= sold
            if counted:
                served, wanted = served + sold.sum(), wanted + sales[:, day].sum()
                running_cost += float(problem.chain.holding @ on_hand)
                shortage_cost += float(problem.chain.shortage_penalty @ (sales[:, day] - sold))
    return Outcome(served / wanted, running_cost, shortage_cost)


def _rows(scene: Scene, table: Floats, first_day: int) -> list[Document]:
    keys, dates = list(scene.sales), [date_of(FIRST_DAY + first_day + day) for day in range(table.shape[1])]
    stocks, days = np.nonzero(table)
    return [
        {"site": keys[stock][0], "item": keys[stock][1], "date": dates[day], "quantity": quantity}
        for stock, day, quantity in zip(stocks.tolist(), days.tolist(), table[stocks, days].tolist(), strict=True)
    ]


def scenes(folder: Path, *, held_out: bool = True) -> Iterator[Scene]:
    """The formulas were chosen on the other products and stores, which `held_out=False` gives."""
    sales, prices = _groceries(folder / "daily-sales.csv", held_out)
    stores, start = sorted({store for store, _ in sales})[:4], 211  # a Monday

    def known(sales: Sales) -> Sales:
        return {key: days for key, days in sales.items() if days[: start - 7 * WARM_UP].any()}

    # The sales are those of a small panel of households, so the order costs are small too.
    weekly = {"lead_days": 2, "weekdays": ["wed"], "order_cost": 0.5}
    shops = known({key: days for key, days in sales.items() if key[0] in stores})
    yield Scene("groceries that seldom sell, four shops", _buying(shops, prices, 1, weekly, 21), shops, start, 7, 14)
    summed: Sales = defaultdict(lambda: np.zeros(366))
    for (_, item), days in sales.items():
        summed["all", item] += days
    summed = known(summed)
    for name, order_cost in (("groceries, twelve shops as one", 3), ("the same, with dear orders", 20)):
        lane = weekly | {"lead_days": 9, "order_cost": order_cost}
        yield Scene(name, _buying(summed, prices, 6, lane, 35), summed, start, 7, 14)

    sales, prices = _juices(folder / "orange-juice-weekly.csv", held_out)
    lane = {"lead_days": 1, "order_cost": 40, "line_cost": 1}
    direct = _buying(sales, prices, 6, lane, 12) | {"holding_rate": 0.25 * 7}
    yield Scene("juice with promotions, a week as a day", direct, sales, 80, 1, 40)


def _buying(sales: Sales, prices: dict[str, float], pack: int, lane: Document, days: int) -> Document:
    """Every site buys from one supplier."""
    sites, items = sorted({site for site, _ in sales}), sorted({item for _, item in sales})
    return {
        "kind": "distribution",
        "days": days,
        "items": [{"id": item, "value": prices[item], "pack": pack} for item in items],
        "suppliers": [{"id": "supplier"}],
        "sites": [{"id": site} for site in sites],
        "lanes": [{"origin": "supplier", "destination": site} | lane for site in sites],
        "offers": [{"supplier": "supplier", "item": item} for item in items],
    }


def _groceries(path: Path, held_out: bool) -> tuple[Sales, dict[str, float]]:
    """Every second product."""
    with path.open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["quantity"]) > 0]
    chosen = set(sorted({row["product_id"] for row in rows}, key=int)[held_out::2])
    sales: Sales = defaultdict(lambda: np.zeros(366))
    prices = defaultdict(list)
    for row in rows:
        if (item := row["product_id"]) in chosen:
            sales[row["store_id"], item][day_number(row["date"]) - FIRST_DAY] += float(row["quantity"])
            prices[item].append(float(row["sales_value"]) / float(row["quantity"]))
    return sales, {item: max(median(paid), 0.01) for item, paid in prices.items()}


def _juices(path: Path, held_out: bool) -> tuple[Sales, dict[str, float]]:
    """A missing week is unknown, so these are the five stores that miss none, or else five that miss one."""
    weeks: dict[tuple[str, str], list[float]] = defaultdict(list)
    prices = defaultdict(list)
    with path.open() as file:
        for row in sorted(csv.DictReader(file), key=lambda row: int(row["week"])):
            weeks[row["store"], row["brand"]].append(float(row["units"]))
            prices[row["brand"]].append(float(row["price"]))
    length = max(map(len, weeks.values())) - (not held_out)
    stores = sorted({store for (store, _), units in weeks.items() if len(units) == length})[:5]
    sales = {key: np.array(units) for key, units in weeks.items() if key[0] in stores}
    return sales, {item: median(paid) for item, paid in prices.items()}
