"""The generated working days with soft windows, in traffic, and planned again at noon."""

import json
from collections.abc import Iterator
from math import inf
from pathlib import Path
from time import perf_counter

import supplysync
from benchmarks.measuring import Document, Table, above, timed
from benchmarks.peer import solve_with_ortools

_RUSH_HOURS = [{"earliest": 450, "latest": 540, "pace": 1.3}, {"earliest": 960, "latest": 1080, "pace": 1.3}]


def run(_: Path | None) -> Iterator[Table]:
    paths = sorted((Path(__file__).parents[1] / "problems").glob("routing-*.json"))
    days = {path.stem.removeprefix("routing-"): json.loads(path.read_text()) for path in paths}
    yield soft_windows(days)
    yield replanning({name: day for name, day in days.items() if name.endswith("400")})


def _soft(day: Document) -> Document:
    return day | {"customers": [each | {"late_penalty": 1} for each in day["customers"]]}


def soft_windows(days: dict[str, Document], seconds: float = 10) -> Table:
    table = Table(
        f"The generated days, {seconds} s each, where a minute late costs 1. OR-Tools has the same time for its guided "
        "local search, and is not given the days with reloads. Steps in traffic are with hard windows and two rush "
        "hours at a pace of 1.3, as a share of those without, in 2 s."
    )
    for name, day in days.items():
        hard, soft = (timed(each, seconds).solution.objective for each in (day, _soft(day)))
        peer = solve_with_ortools(_soft(day), seconds)
        calm, busy = (
            timed(each, 2).solution.run for each in (day, day | {"travel": day["travel"] | {"traffic": _RUSH_HOURS}})
        )
        row = {"day": name, "hard windows": hard, "soft": soft, "OR-Tools": "no plan" if peer == inf else peer}
        row["against it"] = above(soft, peer) if peer and peer < inf else None
        table.add(
            row | {"steps in traffic": f"{busy.iterations / busy.seconds / (calm.iterations / calm.seconds):.0%}"}
        )
    return table


def replanning(days: dict[str, Document], seconds: float = 30) -> Table:
    table = Table(
        "The days with 400 stops at 10:00, when every third route is a stop behind, twenty pickups come in, and a "
        "minute late costs 1. Placing an order is the worst of those twenty, through the library."
    )
    for name, day in days.items():
        morning = timed(day, 2).solution
        done = [[stop["id"] for stop in route["stops"] if stop["start"] < 600] for route in morning.details["routes"]]
        behind = [{"route": at, "done": ids[:-1]} for at, ids in enumerate(done, 1) if at % 3 == 0 and ids]
        load = dict.fromkeys(held, 1) if isinstance(held := day["vehicle_types"][0]["capacity"], dict) else 1
        orders = [
            {"id": f"N{n}", "x": each["y"], "y": each["x"], "pickup": load}
            for n, each in enumerate(day["customers"][:20])
        ]
        news = {"now": 600, "routes": behind, "late_penalty": 1}
        rest = supplysync.update(day, news | {"customers": orders}, morning).model_dump()
        quick, long = (timed(rest, limit).solution.objective for limit in (1, seconds))
        calm, worst = supplysync.update(day, news, morning), 0.0
        solved = supplysync.solve(calm, time_limit=0.5)
        for order in orders:
            started = perf_counter()
            supplysync.best_places(calm, solved, {"customers": [order]})
            worst = max(worst, perf_counter() - started)
        row = {"day": name, "stops left": len(rest["customers"]), "in 1 s": quick, f"in {seconds} s": long}
        table.add(row | {"above it": above(quick, long), "placing an order, s": worst})
    return table
