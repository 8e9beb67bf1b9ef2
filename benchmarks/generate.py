"""Seeded random problems of any size."""

from random import Random

from benchmarks.measuring import Document


def replenishment(buyers: int, seed: int = 0) -> Document:
    draw = Random(seed)
    rows: list[Document] = [
        {
            "id": f"B{number}",
            "demand_rate": round(10 ** draw.uniform(0, 2.7), 1),
            "order_cost": draw.randint(5, 80),
            "shipment_cost": draw.randint(5, 70),
            "holding_cost": round(draw.uniform(0.02, 0.06), 3),
        }
        for number in range(buyers)
    ]
    rate = 2 * sum(row["demand_rate"] for row in rows)
    vendor = {"setup_cost": 60 * buyers, "holding_cost": 0.025, "production_rate": rate}
    return {"kind": "replenishment", "vendor": vendor, "buyers": rows}
