"""The evaluator's stocks, against a simulation of single units."""

from collections import Counter
from datetime import date, timedelta
from math import inf
from random import Random

import pytest

import supplysync
from tests.kinds.distribution.cases import pinned

DAYS, VALUE = 8, 10
BELOW = {"A": "ABC", "B": "BC", "C": "C"}


def dated(day):
    return (date(2027, 1, 4) + timedelta(day)).isoformat()


def day_of(text):
    return (date.fromisoformat(text) - date(2027, 1, 4)).days


class Site:
    """Its `shelf` has the last day of each unit."""

    def __init__(self, problem, stock, costs):
        self.stock, self.costs, self.waiting, self.closing = stock, costs, 0, []
        self.life, self.road = stock["shelf_life"] or inf, []
        self.demands, self.receipts, lots = (
            [row for row in problem[table] if row["site"] == stock["site"]] for table in ("demands", "receipts", "lots")
        )
        in_lots = sorted((day_of(lot["expires"]) for lot in lots for _ in range(lot["quantity"])), reverse=True)
        self.shelf = (in_lots + [max(0, self.life - 1 - stock["age"])] * stock["on_hand"])[: stock["on_hand"]]

    def receive(self, day):
        for row in self.receipts:
            if max(0, day_of(row["date"])) == day:
                self.shelf += [day_of(row["expires"]) if row["expires"] else day + self.life - 1] * row["quantity"]
        self.shelf += [min(last, day + self.life - 1) for arrives, last in self.road if arrives == day]
        self.scrap(day - 1)

    def send(self, quantity, arrives):
        units = [last for last in self.shelf if last >= arrives][:quantity]
        for last in units:
            self.shelf.remove(last)
        return units

    def scrap(self, day):
        self.costs["waste"] += VALUE * sum(last <= day for last in self.shelf)
        self.shelf = sorted(last for last in self.shelf if last > day)

    def sell(self, day):
        self.waiting += self.stock["demand_rate"]
        self.waiting += sum(row["quantity"] for row in self.demands if max(0, day_of(row["date"])) == day)
        while self.waiting and self.shelf:
            self.waiting, self.shelf = self.waiting - 1, self.shelf[1:]
        self.costs["late"] += VALUE * self.waiting * self.stock["backorders"]
        if not self.stock["backorders"] or day == DAYS - 1:
            self.costs["shortage"] += 10 * VALUE * self.waiting
            self.waiting = 0
        self.scrap(day)
        self.costs["holding"] += self.stock["holding_cost"] * len(self.shelf)
        self.costs["below_min"] += VALUE / 2 * max(0, self.stock["min_stock"] - len(self.shelf))
        self.closing.append(len(self.shelf))

    def use(self, days):
        """In so many days after the plan."""
        within = [row for row in self.demands if day_of(row["date"]) < DAYS]
        regular = len({max(0, day_of(row["date"])) for row in within}) >= 3
        rate = self.stock["demand_rate"] + regular * sum(row["quantity"] for row in within) / DAYS
        return rate * days + sum(row["quantity"] for row in self.demands if DAYS <= day_of(row["date"]) < DAYS + days)


def simulate(problem, orders):
    """Gives the costs, the sites, and whether all orders could leave."""
    costs, covered = Counter(), True
    sites = {stock["site"]: Site(problem, stock, costs) for stock in problem["stocks"]}
    quantities = {(o["origin"], o["destination"], day_of(o["date"])): o["lines"][0]["quantity"] for o in orders}
    for day in range(DAYS):
        for name, site in sites.items():
            site.road += [(day, inf)] * quantities.get(("S", name, day), 0)
            site.receive(day)
            for lane in sorted(problem["lanes"], key=lambda lane: lane["lead_days"]):
                if lane["origin"] == name:
                    arrives = day + lane["lead_days"]
                    quantity = quantities.get((name, lane["destination"], arrives), 0)
                    units = site.send(quantity, arrives)
                    covered &= len(units) == quantity
                    sites[lane["destination"]].road += [(arrives, last) for last in units]
            site.sell(day)
    if orders:
        idle = simulate(problem, [])[1]
        for name, site in sites.items():
            use = sum(sites[below].use(min(365, site.life - 1)) for below in BELOW[name])
            costs["excess"] += VALUE * max(
                0, site.closing[-1] - max(site.stock["min_stock"] + use, idle[name].closing[-1])
            )
    return costs, sites, covered


def random_case(draw):
    def rows(most, **fields):
        return [
            {"site": draw.choice("ABC"), "item": "nut", "quantity": draw.randint(1, 9)}
            | {
                name: dated(draw.randint(-1, DAYS + 2)) if draw.random() < odds else None
                for name, odds in fields.items()
            }
            for _ in range(draw.randint(0, most))
        ]

    lanes = [{"origin": "S", "destination": site, "lead_days": 0} for site in "AC"]
    lanes += [{"origin": a, "destination": b, "lead_days": draw.randint(0, 2)} for a, b in ("AC", "BC", "AB")]
    problem = {
        "kind": "distribution",
        "start_date": dated(0),
        "days": DAYS,
        "items": [{"id": "nut", "value": VALUE, "divisible": True}],
        "suppliers": [{"id": "S"}],
        "sites": [{"id": site} for site in "CBA"],
        "stocks": [
            {"site": site, "item": "nut", "on_hand": draw.randint(0, 25), "demand_rate": draw.choice([0, 0, 1, 3])}
            | {"shelf_life": draw.choice([None, None, 1, 3, 4, 6, 10]), "age": draw.randint(0, 4)}
            | {"min_stock": draw.randint(0, 4), "holding_cost": draw.randint(0, 3), "backorders": draw.random() < 0.5}
            for site in "ABC"
        ],
        "lanes": lanes,
        "offers": [{"supplier": "S", "item": "nut"}],
        "demands": rows(10, date=1),
        "receipts": rows(4, date=1, expires=0.5),
        "lots": rows(draw.choice([0, 6]), expires=1),
    }
    orders = [
        {"origin": lane["origin"], "destination": lane["destination"], "date": dated(day)}
        | {"lines": [{"item": "nut", "quantity": draw.randint(1, 20 if lane["origin"] == "S" else 4)}]}
        for lane in lanes
        for day in range(lane["lead_days"], DAYS)
        if draw.random() < {"SA": 0.6, "SC": 0.1, "BC": 0.15}.get(lane["origin"] + lane["destination"], 0.3)
    ]
    draw.shuffle(orders)
    return problem, orders


def in_tenths(value, key=None):
    if isinstance(value, dict):
        return {key: in_tenths(part, key) for key, part in value.items()}
    if isinstance(value, list):
        return [*map(in_tenths, value)]
    return value / 10 if key in ("on_hand", "demand_rate", "min_stock", "quantity") else value


@pytest.mark.parametrize(("scaled", "unit"), [(lambda same: same, 1), (in_tenths, 0.1)], ids=["whole", "tenths"])
def test_the_stocks_agree_with_a_simulation_of_single_units(scaled, unit):
    met = Counter()
    for seed in range(400):
        problem, orders = random_case(Random(seed))
        costs, sites, covered = simulate(problem, orders)
        evaluation = supplysync.evaluate(pinned(scaled(problem)), {"orders": scaled(orders)})
        assert {each.rule for each in evaluation.violations} == (set() if covered else {"stock"}), seed
        met[covered] += 1
        if not covered:
            continue
        expected = {name: unit * cost for name, cost in costs.items() if cost}
        charged = {name: cost for name, cost in evaluation.costs.items() if cost or name == "excess"}
        assert charged == pytest.approx(expected, rel=1e-9, abs=0), seed
        for stock in evaluation.details["stocks"]:
            closing = [unit * units for units in sites[stock["site"]].closing]
            assert stock["closing"] == pytest.approx(closing, rel=1e-9, abs=0), seed
        lost = sum(each["lost"] for each in evaluation.details["shortages"])
        assert lost == pytest.approx(unit * costs["shortage"] / 100), seed
        met.update(list(expected))
    assert min(met[case] for case in ("late", "shortage", "waste", "below_min", "excess", True, False)) > 30
