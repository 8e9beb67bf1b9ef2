"""The one table of problem kinds. A new kind is a row here, and a folder whose `parts` module defines `PARTS`.

A kind loads on first use, and validating never loads numba, HiGHS or matplotlib.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

from supplysync.common.echoes import echo_metadata
from supplysync.common.methods import Method
from supplysync.common.parts import Parts
from supplysync.common.pricing import Pricing
from supplysync.common.records import Problem, Record


@dataclass(frozen=True)
class Kind:
    name: str
    summary: str
    most_records: int  # the service's default limit on a problem's rows, over all its tables
    cost_unit: str = ""  # if a cost is not a plain total
    baseline_rule: str = "when each plans alone"

    def module(self, name: str) -> ModuleType:
        return import_module(f"supplysync.{self.name}.{name}")

    @cached_property
    def parts(self) -> Parts[Any, Any]:
        parts: Parts[Any, Any] = self.module("parts").PARTS
        return parts

    @property
    def problem(self) -> type[Problem]:
        return self.parts.problem

    @property
    def plan(self) -> type[Record]:
        return self.parts.plan

    def evaluate(self, problem: Problem, plan: Record) -> Pricing:
        pricing = self.parts.evaluate(problem, plan)
        echo_metadata(problem, pricing.details, self.parts.rows_about)
        return pricing

    @property
    def methods(self) -> Mapping[str, Method[Any, Any]]:
        return self.parts.methods

    @property
    def has_orders(self) -> bool:
        return self.parts.unroll is not None


_ROWS = [
    Kind(
        "distribution",
        "What to order and move, item by item and day by day, with lead times and packs.",
        3_000_000,
        "without the goods",
        "when each stock orders for itself",
    ),
    Kind(
        "replenishment", "One vendor and many buyers: the production cycle and every delivery day.", 50_000, "per day"
    ),
    Kind(
        "network",
        "Which warehouses to open, whom they serve, and every cycle from factory to retailer.",
        20_000,
        "per day",
    ),
    Kind("routing", "Routes from several depots, with a mixed fleet, split deliveries and time windows.", 12_000),
    Kind(
        "network_routing",
        "The network kind with real trucks, which shape the sites, cycles and delays.",
        10_000,
        "per day",
    ),
    Kind("last_mile", "Vans that park, and couriers who deliver on foot: routes, crews and walks.", 30_000),
    Kind(
        "supply_hub",
        "Suppliers that feed manufacturers through one hub: every cycle, solved exactly.",
        500_000,
        "per unit of time",
    ),
    Kind("multi_period", "Four echelons over periods and demand scenarios, trading cost against service.", 200_000),
    Kind(
        "perishable",
        "Who makes each job and when, and the trips that fetch it before it spoils.",
        10_000,
        "as makespan",
    ),
]

KINDS = {kind.name: kind for kind in _ROWS}
