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


def _point(draw: Random, side: float) -> Document:
    return {"x": round(draw.uniform(0, side), 2), "y": round(draw.uniform(0, side), 2)}


def network(sites: int, retailers: int, seed: int = 0, *, capacity: float | None = None) -> Document:
    """`capacity` is the sites' total throughput as a multiple of demand."""
    draw, side = Random(seed), 3 * retailers**0.5
    shops = [
        {
            "id": f"R{number}",
            **_point(draw, side),
            "demand_rate": draw.randint(5, 50),
            "order_cost": draw.randint(10, 30),
        }
        | {"holding_cost": round(draw.uniform(0.005, 0.05), 4)}
        for number in range(retailers)
    ]
    demand = sum(shop["demand_rate"] for shop in shops)
    warehouses = [
        {"id": f"W{number}", **_point(draw, side), "operating_cost": draw.randint(20, 60), "order_cost": 30}
        | {
            "holding_cost": 0.005,
            "max_throughput": capacity and round(draw.uniform(0.5, 1.5) * capacity * demand / sites),
        }
        for number in range(sites)
    ]
    factory = {"id": "M", **_point(draw, side), "setup_cost": 15 * retailers, "holding_cost": 0.001}
    return {
        "kind": "network",
        "cost_per_distance": 10,
        "manufacturer": factory | {"production_rate": 2 * demand},
        "warehouses": warehouses,
        "retailers": shops,
    }


def supply_hub(manufacturers: int, suppliers: int, seed: int = 0) -> Document:
    draw = Random(seed)
    return {
        "kind": "supply_hub",
        "hub": {"order_cost": 50},
        "manufacturers": [
            {"id": m, "order_cost": draw.randint(20, 30), "delivery_cost": 5} for m in range(manufacturers)
        ],
        "suppliers": [
            {"id": s, "order_cost": draw.randint(200, 300), "holding_cost": draw.uniform(1, 3)}
            | {"hub_holding_cost": draw.uniform(0.8, 2.4)}
            for s in range(suppliers)
        ],
        "demands": [
            {"supplier": s, "manufacturer": m, "rate": draw.randint(10, 20), "holding_cost": draw.uniform(5, 10)}
            | {"shipment_cost": 30}
            for m in range(manufacturers)
            for s in range(suppliers)
        ],
    }
