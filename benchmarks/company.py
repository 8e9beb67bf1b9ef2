"""A made-up company as CSV files: a warehouse, four shops, a supplier for every 50 items, and sparse daily sales."""

import numpy as np

from supplysync.model.dates import date_of, day_number
from supplysync.model.long_tables import Coded
from supplysync.sheets.write import Rows, to_csv
from supplysync.sheets.write.columns import ColumnRows

START, SITES = "2027-01-04", ["DC", "Shop1", "Shop2", "Shop3", "Shop4"]


def company(items: int, days: int = 180, past: int = 730, seed: int = 1) -> dict[str, bytes]:
    """By file name."""
    random, ids = np.random.default_rng(seed), [f"SKU{number:05}" for number in range(items)]
    suppliers = [f"SUP{number}" for number in range(max(1, items // 50))]
    chances = np.minimum(0.9, random.lognormal(-2.8, 1, len(SITES) * items))
    goods = (
        ids,
        (random.lognormal(2, 1, items) + 0.5).round(2).tolist(),
        random.choice([0.001, 0.002, 0.005], items).tolist(),
    )
    held = (10 + 3 * chances * random.uniform(15, 40, len(chances))).round().tolist()
    sold = [np.flatnonzero(random.random(len(chances)) < chances).astype(np.int32) for _ in range(past)]
    stock, day = np.concatenate(sold), np.repeat(np.arange(past, dtype=np.int32), [*map(len, sold)])
    dates = [date_of(day_number(START) - past + number) for number in range(past)]
    sales = (
        Coded(stock // items, SITES),
        Coded(stock % items, ids),
        Coded(day, dates),
        random.integers(1, 6, len(day)) * 1.0,
    )
    tables: dict[str, Rows] = {
        "settings": [["field", "value"], ["kind", "distribution"], ["start_date", START], ["days", days]],
        "items": [
            ["id", "value", "size", "pack"],
            *zip(*goods, random.choice([1, 1, 6, 12], items).tolist(), strict=True),
        ],
        "suppliers": [["id"], *zip(suppliers)],
        "sites": [["id"], *zip(SITES)],
        "offers": [["supplier", "item"], *((suppliers[n % len(suppliers)], id_) for n, id_ in enumerate(ids))],
        "lanes": [
            ["origin", "destination", "lead_days", "order_cost", "weekdays", "truck_capacity", "truck_cost"],
            *(
                [id_, "DC", int(random.integers(2, 11)), int(random.choice([30, 60, 120])), "Mon-Fri"]
                for id_ in suppliers
            ),
            *(["DC", shop, 1, 40, "Mon-Fri", 33, 120] for shop in SITES[1:]),
        ],
        "stocks": [
            ["site", "item", "on_hand"],
            *((SITES[n // items], ids[n % items], units) for n, units in enumerate(held)),
        ],
        "history": ColumnRows(["site", "item", "date", "quantity"], sales),
    }
    return {f"{name}.csv": to_csv(rows) for name, rows in tables.items()}
