"""Checks and prices a multi-period plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import fsum
from typing import TypeVar

from supplysync.kinds.multi_period.details import (
    ClosingStock,
    MultiPeriodDetails,
    OrderOutcome,
    ScenarioSummary,
    ServiceSummary,
)
from supplysync.kinds.multi_period.schema import (
    ECHELONS,
    Dispatch,
    InPeriod,
    MultiPeriodPlan,
    MultiPeriodProblem,
    in_period,
)
from supplysync.model.errors import refuse
from supplysync.model.pricing import TOLERANCE, Ledger, Pricing, exceeds

Row = TypeVar("Row", bound=InPeriod)

COSTS = ("startup", "material", "transport", "holding", "delay", "shortage", "missed_service")


def evaluate_multi_period(problem: MultiPeriodProblem, plan: MultiPeriodPlan) -> Pricing:
    if problem.service_value is None:
        advice = "replace cost_weight with the solution's metrics.service_value"
        raise refuse("/service_value", f"pricing a plan needs service_value; {advice}")
    audit = _Audit(problem, problem.service_value)
    audit.supply(plan)
    orders = audit.dispatch(plan)
    stock = audit.follow_stock()
    if audit.priceable:
        audit.sum_up(orders, stock)
    return audit.pricing


class _Audit:
    def __init__(self, problem: MultiPeriodProblem, service_value: float) -> None:
        self.problem, self.service_value, self.pricing, self.priceable = problem, service_value, Pricing(), True
        self.records = {
            table[:-1]: {row.id: row for row in getattr(problem, table)} for table in (*ECHELONS, "scenarios")
        }
        self.lanes = {(lane.origin, lane.destination): lane for lane in problem.lanes}
        self.ledgers = {scenario.id: Ledger(COSTS) for scenario in problem.scenarios}
        # By scenario, period and distributor: (day, change), with a day's arrivals sorting first.
        self.moves: dict[tuple[str, int, str], list[tuple[int, float]]] = defaultdict(list)

    def _rows(
        self, table: str, rows: Sequence[Row], key: Sequence[str], path: Sequence[str]
    ) -> Iterator[tuple[str, Row]]:
        """The rows that name known records, in a known period, along existing lanes."""
        seen = set()
        for index, row in enumerate(rows):
            pointer, ids = f"/{table}/{index}", [getattr(row, field) for field in path]
            identity = row.scenario, row.period, *(getattr(row, field) for field in key)
            if unknown := [f for f in ("scenario", *path) if getattr(row, f) not in self.records[f]]:
                fault = "unknown_id", f"{unknown[0]} {getattr(row, unknown[0])!r} is not in the problem"
            elif not 1 <= row.period <= self.problem.periods:
                fault = "period", f"period {row.period} is not within 1 to {self.problem.periods}"
            elif gaps := [leg for leg in pairwise(ids) if leg not in self.lanes]:
                fault = "no_lane", f"there is no lane from {gaps[0][0]!r} to {gaps[0][1]!r}"
            elif identity in seen:
                fault = "duplicate", f"{identity} is planned twice"
            else:
                seen.add(identity)
                yield pointer, row
                continue
            self.pricing.violate(fault[0], pointer, f"{table}[{index}]: {fault[1]}")
            self.priceable = False

    def supply(self, plan: MultiPeriodPlan) -> None:
        problem, pricing = self.problem, self.pricing
        started: dict[tuple[int, str], set[str]] = defaultdict(set)
        for _, startup in self._rows("startups", plan.startups, ["supplier"], ["supplier"]):
            started[startup.period, startup.supplier].add(startup.scenario)
            cost = in_period(self.records["supplier"][startup.supplier].startup_cost, startup.period)
            self.ledgers[startup.scenario].charge("startup", cost)
        for (period, supplier), scenarios in started.items():
            if problem.commit_suppliers and len(scenarios) < len(problem.scenarios):
                detail = (
                    f"{supplier!r} starts in period {period} in {sorted(scenarios)} only, but suppliers are committed"
                )
                pricing.violate("commit_suppliers", "/startups", detail)
        passed: dict[tuple[str, int, str, str], float] = defaultdict(float)
        path = ["supplier", "manufacturer", "distributor"]
        for pointer, flow in self._rows("flows", plan.flows, path, path):
            lanes = self.lanes[flow.supplier, flow.manufacturer], self.lanes[flow.manufacturer, flow.distributor]
            ledger, days = self.ledgers[flow.scenario], lanes[0].days + lanes[1].days
            unit_cost = self.records["supplier"][flow.supplier].unit_cost
            ledger.charge("material", flow.quantity * in_period(unit_cost, flow.period))
            ledger.charge("transport", flow.quantity * sum(in_period(lane.unit_cost, flow.period) for lane in lanes))
            if flow.quantity and flow.scenario not in started[flow.period, flow.supplier]:
                pricing.violate("not_started", pointer, f"{pointer[1:]}: {flow.supplier!r} ships without a start-up")
            if days > problem.days_per_period:
                pricing.violate("arrival", pointer, f"{pointer[1:]} takes {days} days, longer than the period")
            for role in path[:2]:
                passed[flow.scenario, flow.period, role, getattr(flow, role)] += flow.quantity
            self.moves[flow.scenario, flow.period, flow.distributor].append((days, flow.quantity))
        for (scenario, period, role, id_), quantity in passed.items():
            record = self.records[role][id_]
            limit = in_period(record.capacity, period) * (1 + (record.flexibility if role == "supplier" else 0))
            if exceeds(quantity, limit):
                detail = (
                    f"{id_!r} passes {quantity:.10g} in {scenario!r}, period {period}, above its limit {limit:.10g}"
                )
                pricing.violate("capacity", "/flows", detail)

    def dispatch(self, plan: MultiPeriodPlan) -> list[OrderOutcome]:
        sent: dict[tuple[str, int, str], Dispatch] = {}
        for pointer, row in self._rows("dispatches", plan.dispatches, ["retailer"], ["distributor", "retailer"]):
            sent[row.scenario, row.period, row.retailer] = row
            if row.day > self.problem.days_per_period:
                self.pricing.violate("day", f"{pointer}/day", f"{pointer[1:]}: day {row.day} is beyond the period")
        orders = []
        for order in (order for order in self.problem.demands if order.quantity):
            ledger, store = self.ledgers[order.scenario], self.records["retailer"][order.retailer]
            outcome: OrderOutcome = {
                "scenario": order.scenario,
                "period": order.period,
                "retailer": order.retailer,
                "quantity": order.quantity,
                "status": "short",
                "distributor": None,
                "day": None,
                "arrival": None,
            }
            if dispatch := sent.get((order.scenario, order.period, order.retailer)):
                lane = self.lanes[dispatch.distributor, dispatch.retailer]
                ledger.charge("transport", order.quantity * in_period(lane.unit_cost, order.period))
                self.moves[order.scenario, order.period, dispatch.distributor].append((dispatch.day, -order.quantity))
                outcome |= {
                    "status": "on_time" if dispatch.day + lane.days <= store.due_day else "late",
                    "distributor": dispatch.distributor,
                    "day": dispatch.day,
                    "arrival": dispatch.day + lane.days,
                }
            if outcome["status"] != "on_time":
                name, penalty = ("delay", store.delay_penalty) if dispatch else ("shortage", store.shortage_penalty)
                ledger.charge(name, order.quantity * penalty)
                ledger.charge("missed_service", order.quantity * self.service_value)
            orders.append(outcome)
        return orders

    def follow_stock(self) -> list[ClosingStock]:
        rows: list[ClosingStock] = []
        for scenario in self.problem.scenarios:
            for site in self.problem.distributors:
                stock, turnover = site.initial_stock, site.initial_stock + 1e-190  # less than that is noise
                for period in range(1, self.problem.periods + 1):
                    where = f"{site.id!r} in {scenario.id!r}, period {period}"
                    for day, change in sorted(self.moves[scenario.id, period, site.id], key=lambda m: (m[0], -m[1])):
                        stock, turnover = stock + change, turnover + abs(change)
                        # What is left of large amounts by rounding alone is nothing.
                        stock = 0.0 if abs(stock) <= TOLERANCE * turnover else stock
                        if change < 0 and stock < 0:
                            self.pricing.violate("stock", "/dispatches", f"{where} is {-stock:.10g} short on day {day}")
                    limits = {"storage_capacity": in_period(site.storage_capacity, period)}
                    if period == self.problem.periods:
                        limits["initial_stock"] = site.initial_stock
                    for rule, limit in limits.items():
                        if stock > limit + TOLERANCE * turnover:
                            detail = f"{where} ends with {stock:.10g}, above {rule} {limit:.10g}"
                            self.pricing.violate(rule, "/flows", detail)
                    self.ledgers[scenario.id].charge("holding", max(stock, 0) * in_period(site.holding_cost, period))
                    shown = float(f"{stock:.12g}")
                    rows.append({"scenario": scenario.id, "period": period, "distributor": site.id, "stock": shown})
        return rows

    def sum_up(self, orders: list[OrderOutcome], stock: list[ClosingStock]) -> None:
        ledger, scenarios = Ledger(COSTS), list[ScenarioSummary]()
        units: dict[tuple[str, str], float] = defaultdict(float)
        for order in orders:
            units[order["scenario"], order["status"]] += order["quantity"]
        for scenario in self.problem.scenarios:
            own = self.ledgers[scenario.id]
            for name, amount in own.costs.items():
                ledger.charge(name, scenario.probability * amount)
            counts = {status: units[scenario.id, status] for status in ("on_time", "late", "short")}
            scenarios.append(
                {"id": scenario.id, "probability": scenario.probability, **_summary(own, counts), "costs": own.costs}  # type: ignore[typeddict-item]
            )
        expected = {
            status: fsum(scenario.probability * units[scenario.id, status] for scenario in self.problem.scenarios)
            for status in ("on_time", "late", "short")
        }
        overall = _summary(ledger, expected)
        self.pricing.ledger = ledger
        self.pricing.metrics = {
            "expected_cost": overall["cost"],
            "cost_per_unit": overall["cost_per_unit"],
            "service_level": overall["service_level"],
            "service_value": self.service_value,
        }
        self.pricing.details = dict(
            MultiPeriodDetails(overall=overall, scenarios=scenarios, stock=stock, orders=orders)
        )


def _summary(ledger: Ledger, units: dict[str, float]) -> ServiceSummary:
    cost = fsum(amount for name, amount in ledger.costs.items() if name != "missed_service")
    demand = fsum(units.values())
    per_unit, level = (cost / demand, units["on_time"] / demand) if demand > 1e-100 else (0.0, 1.0)
    return {
        "cost": cost,
        "cost_per_unit": per_unit,
        "service_level": level,
        "on_time": units["on_time"],
        "late": units["late"],
        "short": units["short"],
    }
