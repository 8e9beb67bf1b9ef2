"""A random plant, whose finished goods are made from bought parts over several levels."""

from datetime import date, timedelta
from typing import Any

import numpy as np

_START = date(2027, 1, 4)
_WORKING_DAYS = ["mon", "tue", "wed", "thu", "fri"]


def plant(
    items: int = 2000, levels: int = 5, resources: int = 20, days: int = 90, seed: int = 0, load: float = 0.8
) -> dict[str, Any]:
    """The lowest level is bought. Each resource is busy for about `load` of its time, with a setup every week or so."""
    random, sizes = np.random.default_rng(seed), [items * 3 // 10, *[items * 7 // 10 // (levels - 1)] * (levels - 1)]
    sizes[0] += items - sum(sizes)
    level, firsts = np.repeat(np.arange(levels), sizes), np.cumsum([0, *sizes])
    value, bills = random.lognormal(1, 0.8, items).round(2), _bills(random, level, firsts)
    added = np.where(level > 0, random.lognormal(1, 0.5, items).round(2), 0)
    for item, bill in bills.items():
        value[item] = round(added[item] + sum(value[part] * each for part, each in bill.items()), 2)
    sold = np.where(level == levels - 1, random.lognormal(1, 0.8, items).round(1), 0)
    use = sold.copy()
    for item in reversed(bills):
        for part, each in bills[item].items():
            use[part] += each * use[item]
    made, bought, suppliers = np.flatnonzero(level > 0), np.flatnonzero(level == 0), max(2, items // 80)
    resource = ((level - 1) + (levels - 1) * random.integers(resources, size=items)) % resources
    unit_time, setup_time = (random.uniform(0.5, 1.5, items) * 5 / (use + 1)).round(5), random.integers(5, 25, items)
    needed = np.bincount(resource[made], (use * unit_time + setup_time / 7)[made], resources) * 7 / 5 / load
    on_hand = np.ceil(use * np.where(level == 0, random.uniform(12, 25, items), random.uniform(3, 12, items)))
    lead, supplier = random.integers(2, 10, suppliers), random.integers(suppliers, size=items)
    operations = [
        {"site": "plant", "item": f"I{n}", "resource": f"R{resource[n]}", "unit_time": unit_time[n].item()}
        | {"setup_time": setup_time[n].item(), "setup_cost": setup_time[n].item() * 1.5, "unit_cost": added[n].item()}
        | {"lead_days": int(random.integers(3))}
        | ({"family": f"F{random.integers(4)}"} if random.random() < 0.2 else {})
        for n in made
    ]
    return {
        "kind": "distribution",
        "name": f"A plant of {items:,} items",
        "start_date": _START.isoformat(),
        "days": days,
        "backorders": True,
        "items": [{"id": f"I{n}", "value": value[n].item()} for n in range(items)],
        "suppliers": [{"id": f"S{n}", "weekdays": _WORKING_DAYS} for n in range(suppliers)],
        "sites": [{"id": "plant"}],
        "stocks": [
            {"site": "plant", "item": f"I{n}", "on_hand": on_hand[n].item()}
            | ({"demand_rate": sold[n].item() / 2} if sold[n] else {})
            for n in range(items)
        ],
        "demands": [
            {"site": "plant", "item": f"I{n}", "date": (_START + timedelta(int(day))).isoformat(), "quantity": quantity}
            for n in np.flatnonzero(sold)
            for day in range(3 + n % 7, days, 7)
            if (quantity := int(random.poisson(3.5 * sold[n])))
        ],
        "lanes": [
            {"origin": f"S{n}", "destination": "plant", "lead_days": lead[n].item(), "order_cost": 60, "line_cost": 4}
            for n in range(suppliers)
        ],
        "offers": [
            {"supplier": f"S{supplier[n]}", "item": f"I{n}", "pack": int(random.choice([1, 10, 50]))} for n in bought
        ],
        "components": [
            {"item": f"I{item}", "component": f"I{part}", "quantity": each}
            for item, bill in bills.items()
            for part, each in bill.items()
        ],
        "resources": [
            {"id": f"R{n}", "site": "plant", "capacity": round(needed[n].item() + 25), "weekdays": _WORKING_DAYS}
            | {"overtime_capacity": round(0.15 * needed[n].item()), "overtime_cost": 1}
            for n in range(resources)
        ],
        "operations": operations,
    }


def _bills(random: np.random.Generator, level: np.ndarray, firsts: np.ndarray) -> dict[int, dict[int, int]]:
    """Each item takes one from the level below, and one or two from any lower level."""
    bills = {}
    for item in np.flatnonzero(level > 0).tolist():
        below, own = firsts[level[item] - 1], firsts[level[item]]
        parts = [below + (item - own) % (own - below), *random.integers(own, size=random.integers(1, 3))]
        bills[item] = {int(part): int(random.choice([1, 1, 1, 2, 2, 4])) for part in parts}
    return bills
