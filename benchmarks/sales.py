"""Other people's real sales, and the problems that a planner would have posted with them."""

import csv
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.measuring import Document
from supplysync.jit.arrays import Flags, Floats
from supplysync.model.dates import WEEKDAYS


@dataclass(frozen=True)
class Sales:
    """Tables are by stock and slot. A slot is a `period`."""

    keys: list[tuple[str, str]]
    sold: Floats
    period: str
    first: date
    values: Floats  # by stock
    stocked: Flags | None = None
    groups: dict[str, str] = field(default_factory=dict)
    prices: Floats | None = None
    events: list[Document] = field(default_factory=list)

    def day(self, slot: int) -> date:
        if self.period == "month":
            return date(self.first.year + slot // 12, slot % 12 + 1, 1)
        return self.first + timedelta(slot * (7 if self.period == "week" else 1))

    def plain(self) -> "Sales":
        return replace(self, prices=None, events=[])

    def rows(self, table: np.ndarray, first: int = 0) -> list[Document]:
        dates = [str(self.day(first + slot)) for slot in range(table.shape[1])]
        return [
            {"site": self.keys[stock][0], "item": self.keys[stock][1], "date": dates[slot], "quantity": quantity}
            for (stock, slot), quantity in zip(np.argwhere(table).tolist(), table[table != 0].tolist(), strict=True)
        ]

    def problem(self, now: int, days: int, lead_days: int = 14, pack: int = 1, first: int | None = None) -> Document:
        """With the sales before slot `now`. Each site gets one delivery a week from one supplier, at no order cost.

        It starts at slot `first`, or else `now`.
        """
        start, sites = self.day(first or now), sorted({site for site, _ in self.keys})
        values = dict(zip((item for _, item in self.keys), self.values.tolist(), strict=True))
        history, lane = self.rows(self.sold[:, :now]), {"origin": "supplier", "lead_days": lead_days}
        lane["weekdays"] = [WEEKDAYS[(start.weekday() + lead_days) % 7]]
        if self.prices is not None:
            for row, price in zip(history, self.prices[:, :now][self.sold[:, :now] != 0].tolist(), strict=True):
                row["price"] = price if price > 0 else None
        empty = self.rows(~self.stocked[:, :now]) if self.stocked is not None else []
        return {
            "kind": "distribution",
            "start_date": str(start),
            "days": days,
            "history_period": self.period,
            "items": [{"id": i, "value": v, "pack": pack, "group": self.groups.get(i)} for i, v in values.items()],
            "suppliers": [{"id": "supplier"}],
            "sites": [{"id": site} for site in sites],
            "stocks": [{"site": site, "item": item} for site, item in self.keys],
            "lanes": [lane | {"destination": site} for site in sites],
            "offers": [{"supplier": "supplier", "item": item} for item in values],
            "history": history,
            "stockouts": [_week(row["date"], site=row["site"], item=row["item"]) for row in empty],
            "events": self.events,
        }


def _week(first: str, **fields: object) -> Document:
    return {"date": first, "until": str(date.fromisoformat(first) + timedelta(6)), **fields}


def _records(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def _wide(path: Path, labels: int) -> tuple[list[tuple[str, str]], Floats]:
    """A row for each series. One that has only an item's label is at the site `shop`."""
    rows = [list(record.values()) for record in _records(path)]
    keys = [(row[0] if labels == 2 else "shop", row[labels - 1]) for row in rows]
    return keys, np.array([[cell or "nan" for cell in row[labels:]] for row in rows], float)


def vn2(folder: Path) -> tuple[Sales, Floats]:
    """Also the game's opening stock, and what is due in its first and its second week."""
    (keys, sold), (_, facts) = _wide(folder / "vn2/sales.csv", 2), _wide(folder / "vn2/series.csv", 2)
    groups = {item: f"{group:.0f}" for (_, item), group in zip(keys, facts[:, 5], strict=True)}
    stocked = _wide(folder / "vn2/in_stock.csv", 2)[1] > 0
    return Sales(keys, sold, "week", date(2021, 4, 12), np.ones(len(keys)), stocked, groups), facts[:, :3]


def textbook(folder: Path, name: str) -> Sales:
    """`jewelry` or `carparts`, without the series that have gaps."""
    keys, sold = _wide(folder / f"{name}.csv", 1)
    whole = np.flatnonzero(np.isfinite(sold).all(axis=1))
    period, first = ("month", date(1998, 1, 1)) if name == "carparts" else ("week", date(1998, 1, 26))
    return Sales([keys[row] for row in whole], sold[whole], period, first, np.ones(len(whole)))


def groceries(folder: Path, shops: int | None, known_by: int) -> Sales:
    """The products with odd numbers, at the first `shops` or else at all as one, that have sold before `known_by`."""
    rows = [row for row in _records(folder / "daily-sales.csv") if int(row["product_id"]) % 2 and row["date"] < "2018"]
    chosen, first = sorted({row["store_id"] for row in rows})[:shops], date(2017, 1, 1)
    sold: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(365))
    takings: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for row in rows:
        item, quantity = row["product_id"], float(row["quantity"])
        takings[item] += float(row["sales_value"]), quantity
        if row["store_id"] in chosen:
            sold[row["store_id"] if shops else "all", item][(date.fromisoformat(row["date"]) - first).days] += quantity
    keys = sorted(key for key, days in sold.items() if days[:known_by].any())
    values = np.array([takings[item][0] / takings[item][1] for _, item in keys]).round(2)
    return Sales(keys, np.array([sold[key] for key in keys]), "day", first, values)


def m5(folder: Path) -> Sales:
    """Its events are the calendar's, and the days on which each state pays food benefits."""
    (keys, sold), (_, prices) = _wide(folder / "m5-sales.csv", 2), _wide(folder / "m5-prices.csv", 2)
    events: list[Document] = []
    for day in _records(folder / "m5-calendar.csv"):
        events += [{"name": day[f"event_name_{n}"], "date": day["date"]} for n in (1, 2) if day[f"event_name_{n}"]]
        paid = [site for site in sorted({site for site, _ in keys}) if day[f"snap_{site[:2]}"] == "1"]
        events += [{"name": "benefits", "date": day["date"], "site": site} for site in paid]
    value = {item: round(float(np.nanmedian(row)), 2) for (_, item), row in zip(keys, prices, strict=True)}
    groups = {item: item.rpartition("_")[0] for item in value}
    values, daily = np.array([value[item] for _, item in keys]), np.repeat(prices, 7, axis=1)
    return Sales(keys, sold, "day", date(2011, 1, 29), values, None, groups, daily, events)


def juice(folder: Path) -> Sales:
    """Every week's price is known beforehand, as are its deals and advertisements. A missing week is unknown."""
    rows, first = _records(folder / "orange-juice-weekly.csv"), date(1990, 6, 11)
    keys = sorted({(row["store"], row["brand"]) for row in rows})
    numbers, weeks = {key: number for number, key in enumerate(keys)}, [int(row["week"]) for row in rows]
    (sold, prices), events, earliest = np.zeros((2, len(keys), max(weeks) - min(weeks) + 1)), [], min(weeks)
    for row, week in zip(rows, weeks, strict=True):
        at = numbers[row["store"], row["brand"]], week - earliest
        sold[at], prices[at] = float(row["units"]), float(row["price"])
        span = _week(str(first + timedelta(weeks=at[1])), site=row["store"], item=row["brand"], price=prices[at])
        name = "advertised" if float(row["feat"]) > 0.5 else "deal" if row["deal"] == "1" else "list price"
        events.append(span | {"name": name})
    return Sales(keys, sold, "week", first, np.ones(len(keys)), prices > 0, {}, prices, events)
