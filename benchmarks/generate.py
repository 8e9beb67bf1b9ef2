"""Seeded random problems of any size."""

from itertools import product
from random import Random

import numpy as np

from benchmarks.measuring import Document
from supplysync.examples import read_example
from supplysync.model.dates import date_of, day_number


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


def routing(customers: int, seed: int = 0) -> Document:
    draw = Random(seed)
    return {
        "kind": "routing",
        "depots": [{"id": "D", "x": 500, "y": 500}],
        "customers": [
            {"id": number, **_point(draw, 1000), "demand": draw.randint(1, 30)} for number in range(customers)
        ],
        "vehicle_types": [{"id": "V", "capacity": 250}],
    }


def network_routing(sites: int, retailers: int, seed: int = 0) -> Document:
    problem = network(sites, retailers, seed)
    del problem["cost_per_distance"]
    return problem | {"kind": "network_routing", "vehicle_types": read_example("network_routing-2")["vehicle_types"]}


def last_mile(sites: int, customers: int, seed: int = 0) -> Document:
    draw, side = Random(seed), 8 * sites**0.5
    parking = [{"id": f"P{number}", **_point(draw, side)} for number in range(sites)]
    recipients = [
        {"id": number, "x": site["x"] + draw.uniform(-0.3, 0.3), "y": site["y"] + draw.uniform(-0.3, 0.3)}
        | {"demand": draw.randint(1, 10), "parking_site": site["id"]}
        for number, site in enumerate(draw.choices(parking, k=customers))
    ]
    return read_example("last_mile-3") | {
        "name": None,
        "depots": [{"id": f"D{number}", **_point(draw, side)} for number in range(max(2, sites // 8))],
        "parking_sites": parking,
        "customers": recipients,
        "courier": {"capacity": 25, "speed": 2, "cost": 8, "count": customers // 5},
    }


def multi_period(times: int, periods: int, scenarios: int, seed: int = 0) -> Document:
    """The published case with `times` its retailers and capacities, and its demands varied by up to a fifth."""
    draw, base = Random(seed), read_example("multi_period-1")

    def stretched(record: Document) -> Document:
        factors = {
            field: times if "capacity" in field else 1 for field, value in record.items() if isinstance(value, list)
        }
        return record | {
            field: [record[field][t % 4] * factor for t in range(periods)] for field, factor in factors.items()
        }

    names, stores = [scenario["id"] for scenario in base["scenarios"]], {store["id"] for store in base["retailers"]}
    demand = {(row["scenario"], row["period"], row["retailer"]): row["quantity"] for row in base["demands"]}
    lanes = [lane for lane in base["lanes"] if lane["destination"] not in stores]
    lanes += [
        x | {"destination": f"{x['destination']}-{n}"} for x in base["lanes"] if x not in lanes for n in range(times)
    ]
    return base | {
        "periods": periods,
        "scenarios": [{"id": s, "probability": 1 / scenarios} for s in range(scenarios)],
        **{table: [*map(stretched, base[table])] for table in ("suppliers", "manufacturers", "distributors")},
        "retailers": [store | {"id": f"{store['id']}-{n}"} for store in base["retailers"] for n in range(times)],
        "lanes": lanes,
        "demands": [
            {"scenario": s, "period": t + 1, "retailer": f"{store['id']}-{n}"}
            | {"quantity": round(demand[names[s % 3], t % 4 + 1, store["id"]] * draw.uniform(0.8, 1.2))}
            for s, t, store, n in product(range(scenarios), range(periods), base["retailers"], range(times))
        ],
    }


def perishable(jobs: int, manufacturers: int, vehicles: int, seed: int = 0) -> Document:
    draw = Random(seed)
    return {
        "kind": "perishable",
        "vehicle": {"capacity": 20, "count": vehicles},
        "manufacturers": [
            {
                "id": f"M{number}",
                "production_rate": 1 + number % 2,
                "travel_time": draw.randint(4, 7) * (1 + number % 2),
            }
            for number in range(manufacturers)
        ],
        "jobs": [
            {
                "id": number,
                "size": draw.randint(2, 9),
                "work": 2 * draw.randint(4, 15),
                "lifespan": draw.randint(20, 60),
            }
            | {"handling_time": draw.randint(0, 1)}
            for number in range(jobs)
        ],
    }


def distribution(items: int, sites: int, days: int = 28, seed: int = 0) -> Document:
    """A warehouse for every 25 sites supplies the others, which are shops with every item."""
    draw, weekdays = Random(seed), ["mon", "tue", "wed", "thu", "fri"]
    hubs = [f"W{number}" for number in range(max(1, sites // 25))]
    shops = {f"R{number}": hubs[number % len(hubs)] for number in range(sites - len(hubs))}
    suppliers = [f"S{number}" for number in range(max(2, items // 100))]
    goods, stocks, offers = [], [], []
    for number in range(items):
        item, value, pack = f"I{number}", round(draw.uniform(2, 60), 2), draw.choice([1, 6, 6, 12, 24])
        goods.append({"id": item, "value": value, "size": round(draw.uniform(0.002, 0.02), 4), "pack": pack})
        offers += [
            {"supplier": supplier, "item": item, "price": round(value * (1 + 0.01 * rank), 2), "min_quantity": 5 * pack}
            for rank, supplier in enumerate(draw.sample(suppliers, draw.choice([1, 1, 2])))
        ]
        usual, flows = 10 ** draw.uniform(0, 1.3), dict.fromkeys(hubs, 0.0)
        for shop, hub in shops.items():
            rate = round(usual * draw.uniform(0.5, 1.5), 1)
            flows[hub] += rate
            row = {"site": shop, "item": item, "demand_rate": rate, "min_stock": round(2 * rate)}
            stocks.append(row | {"on_hand": round(rate * draw.uniform(5, 9)), "holding_cost": round(value / 500, 4)})
        stocks += [{"site": hub, "item": item, "on_hand": round(flows[hub] * draw.uniform(4, 9))} for hub in hubs]
    lanes = [
        {"origin": supplier, "destination": hub, "lead_days": draw.randint(1, 3), "weekdays": draw.sample(weekdays, 3)}
        | {"order_cost": draw.randint(40, 140), "line_cost": 2}
        for supplier, hub in product(suppliers, hubs)
    ]
    lanes += [
        {"origin": hub, "destination": shop, "lead_days": 1, "weekdays": weekdays, "order_cost": 10, "line_cost": 0.5}
        | {"truck_capacity": 40, "truck_cost": draw.randint(30, 85)}
        for shop, hub in shops.items()
    ]
    return {
        "kind": "distribution",
        "start_date": "2027-01-04",
        "days": days,
        "items": goods,
        "suppliers": [{"id": supplier} for supplier in suppliers],
        "sites": [{"id": site} for site in [*hubs, *shops]],
        "stocks": stocks,
        "lanes": lanes,
        "offers": offers,
    }


def with_sales(problem: Document, days: int, seed: int = 0) -> Document:
    """Each rate of a distribution problem becomes so many days of history, with a sale on about one day in ten."""
    random, start = np.random.default_rng(seed), day_number(problem["start_date"])
    selling = [stock for stock in problem["stocks"] if stock.pop("demand_rate", None)]
    for stock in selling:
        del stock["min_stock"]
    chances, history = random.lognormal(-2.8, 1, len(selling)), []
    for date in map(date_of, range(start - days, start)):
        for row in np.flatnonzero(random.random(len(selling)) < chances).tolist():
            stock, quantity = selling[row], int(random.integers(1, 6))
            history.append({"site": stock["site"], "item": stock["item"], "date": date, "quantity": quantity})
    return problem | {"history": history}
