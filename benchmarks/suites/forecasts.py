import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import supplysync
from benchmarks import generate, sales
from benchmarks.measuring import NO_PUBLIC, Table
from benchmarks.replay import AVERAGED_WEEKS, Scene, errors, outcomes
from supplysync.kinds.distribution.backtest.comparison import stock_for
from supplysync.kinds.distribution.backtest.planners import Optimiser, ReorderRule

_HOLDING = 0.2  # VN2's, for a unit and a week; a lost sale costs 1
_LEVELS = (0.9, 0.95, 0.98)


def run(public: Path | None) -> Iterator[Table]:
    yield _speed()
    if public is None:
        yield Table(NO_PUBLIC)
        return
    folder = public / "sales"
    (vn2, opening), m5 = sales.vn2(folder), sales.m5(folder)
    yield _accuracy(folder, vn2, m5)
    costs, usual = {"holding_cost": _HOLDING / 7, "shortage_penalty": 1}, vn2.sold[:, 97:105].mean(axis=1).round()
    year = Scene(vn2, 105, range(107, 157), 2, 1, np.column_stack([usual] * 3), costs)
    yield _costs({"game": Scene(vn2, 157, range(159, 165), 2, 1, opening, costs), "year": year})
    end = m5.sold.shape[1]
    yield _service(
        {
            "groceries, twelve shops as one": Scene(sales.groceries(folder, None, 211), 211, range(232, 358), 9, 6),
            "groceries, four shops": Scene(sales.groceries(folder, 4, 211), 211, range(232, 358), 2),
            "VN2 year": year._replace(stock_fields=None),
            "M5": (half_year := Scene(m5.plain(), end - 203, range(end - 182, end), 7)),
        }
    )
    daily = half_year._replace(lane_fields={"weekdays": None, "order_cost": 20, "line_cost": 0.05})
    yield _steadiness({"one delivery day a week": half_year, "any day, at 20 an order and 0.05 a line": daily})


def _speed() -> Table:
    table = Table(
        "Seconds to derive the horizon, the forecasts and the safety stocks of a validated problem with two years of "
        "made-up daily sales, each in a new process."
    )
    for items in (1, 100, 1000, 10_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            table.add(pool.submit(_timed, items).result())
    return table


def _timed(items: int) -> dict[str, object]:
    document = generate.with_sales(generate.distribution(items, 6, days=90), 730)
    problem, started = supplysync.load_problem(document), time.perf_counter()
    problem.with_derived()
    seconds, stocks = time.perf_counter() - started, {(row["site"], row["item"]) for row in document["history"]}
    return {"stocks": f"{len(stocks):,}", "rows of history": f"{len(document['history']):,}", "s": seconds}


def _accuracy(folder: Path, vn2: sales.Sales, m5: sales.Sales) -> Table:
    table = Table(
        "Forecast error: the units missed, over the units sold (WAPE). Weekly and daily sets are forecast three weeks "
        "ahead from 13 dates four weeks apart, and the car parts three months ahead from five dates. The moving "
        f"average is over {AVERAGED_WEEKS} weeks, or 12 months."
    )

    def add(name: str, data: sales.Sales, together: int) -> None:
        week = 7 if data.period == "day" else 1
        end = data.sold.shape[1]
        origins = range(36, 49, 3) if data.period == "month" else range(end - 51 * week, end - 2 * week, 4 * week)
        ours, theirs = errors(data.plain(), origins, 3 * week, together)
        informed = errors(data, origins, 3 * week, together)[0] if data.events else None
        table.add({"sales": name, "moving average": theirs, "SupplySync": ours, "with prices and events": informed})

    add("VN2, three weeks together", vn2, 3)
    add("jewelry, three weeks together", sales.textbook(folder, "jewelry"), 3)
    add("car parts, three months together", sales.textbook(folder, "carparts"), 3)
    add("juice, each week", sales.juice(folder), 1)
    add("M5, each day", m5, 1)
    add("M5, each week", m5, 7)
    return table


def _costs(scenes: dict[str, Scene]) -> Table:
    table = Table(
        f"The VN2 challenge: {_HOLDING} for each unit left at a week's end and 1 for each lost sale, with two weeks' "
        "lead time and `safety: least_cost`. `game` is the competition's own weeks, in which its winner paid 3,763; "
        "`year` is the 50 weeks before. The reorder rule has the best of five service levels, chosen afterwards."
    )
    for name, scene in scenes.items():
        ours, rules = Optimiser({"safety": "least_cost"}, is_steady=False), map(ReorderRule, (0.5, 0.6, 0.7, 0.8, 0.9))
        cost, *others = (_HOLDING * each.units_held + each.units_lost for each in outcomes(scene, [ours, *rules]))
        table.add({"weeks": name, "reorder rule": f"{min(others):,.0f}", "SupplySync": f"{cost:,.0f}"})
    return table


def _service(scenes: dict[str, Scene]) -> Table:
    table = Table(
        "For each `safety` and `service_level`, with weekly orders: the share of sales value that is served, the mean "
        "value of the stock, and in brackets the stock that the reorder rule needs for that share. The groceries run "
        "for 18 weeks, as one shop with 9 days' lead time and packs of 6, and as four with 2 days. M5 runs for its "
        "last 26 weeks with 7 days."
    )
    aims = [*(("each", level) for level in _LEVELS), ("overall", 0.95)]
    ours = [Optimiser({"safety": safety, "service_level": level}, is_steady=False) for safety, level in aims]
    rules = [*map(ReorderRule, 1 - np.geomspace(0.5, 1e-9, 14))]
    for name, scene in scenes.items():
        row, found = {"sales": name}, [each.replayed for each in outcomes(scene, [*ours, *rules])]
        for (safety, level), each in zip(aims, found, strict=False):
            rule = f"{needed:,.0f}" if (needed := stock_for(each.share_served, found[len(ours) :])) else "never"
            row[f"{safety}, {level:.0%}"] = f"{each.share_served:.1%}, {each.mean_stock_value:,.0f} ({rule})"
        table.add(row)
    return table


def _steadiness(scenes: dict[str, Scene]) -> Table:
    table = Table(
        "M5's last 26 weeks, planned weekly. `kept` is the share of the lines that a plan showed for next week, and "
        "that were then ordered for the same day."
    )
    for name, scene in scenes.items():
        free, steady = (each.replayed for each in outcomes(scene, [Optimiser(is_steady=False), Optimiser()]))
        kept = {"kept without previous": f"{free.lines_kept:.1%}", "with": f"{steady.lines_kept:.1%}"}
        table.add({"lanes": name} | kept | {"change in cost": f"{steady.cost / free.cost - 1:+.2%}"})
    return table
