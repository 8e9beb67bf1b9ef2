"""The one table of problem kinds. A new kind is a row here, and a folder whose `parts` module defines `PARTS`.

A kind loads on first use, and validating never loads numba, HiGHS or matplotlib.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

from supplysync.kinds.parts import Parts
from supplysync.model.details import echo_metadata
from supplysync.model.places.cautions import cautions
from supplysync.model.pricing import Pricing
from supplysync.model.records import Problem, Record
from supplysync.model.solution import Solution
from supplysync.search.methods import KEEP, KEEP_METHOD, Method
from supplysync.sheets.read.readers import SheetRules


@dataclass(frozen=True)
class Kind:
    name: str
    summary: str
    most_records: int  # the service's default limit on a problem's rows, over all its tables
    cost_unit: str = ""  # if a cost is not a plain total
    baseline_rule: str = "when each plans alone"
    _: KW_ONLY
    most_with_matrix: int | None = None  # a lower default where legs come from a matrix, which takes quadratic memory
    question: str = ""  # what a planner would ask, with which the page starts
    example: str = ""  # the one to try first
    order_fields: tuple[str, ...] = ("start_date", "item")  # of `OrderRequest`, those that only some kinds use
    text_format: str = ""  # its module that reads problems in a text format of its own

    def module(self, name: str) -> ModuleType:
        return import_module(f"supplysync.kinds.{self.name}.{name}")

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

    @property
    def sheet_rules(self) -> SheetRules:
        return self.parts.sheet_rules

    def read_text(self, text: str) -> dict[str, Any] | None:
        """None unless the text is in this kind's own format."""
        return self.module(self.text_format).read_text(text) if self.text_format else None

    def cautions(self, problem: Problem) -> list[str]:
        return [*self.parts.cautions(problem), *cautions(problem)]

    def evaluate(self, problem: Problem, plan: Record, memo: dict[Any, Any] | None = None) -> Pricing:
        again = self.parts.evaluate_again
        pricing = again(problem, plan, memo) if again and memo is not None else self.parts.evaluate(problem, plan)
        echo_metadata(problem, pricing.details, self.parts.rows_about)
        return pricing

    @property
    def methods(self) -> Mapping[str, Method[Any, Any]]:
        return {**self.parts.methods, KEEP: KEEP_METHOD}

    @property
    def has_orders(self) -> bool:
        return self.parts.unroll is not None


_ROWS = [
    Kind(
        "distribution",
        "What to order and move, item by item and day by day, with lead times and packs.",
        6_000_000,
        "without the goods",
        "when each stock orders for itself",
        question="What should I order?",
        example="distribution-buying",
        order_fields=(),
    ),
    Kind(
        "replenishment",
        "One vendor and many buyers: the production cycle and every delivery day.",
        50_000,
        "per day",
        question="How often should I produce, and deliver to each buyer?",
        example="replenishment-1",
    ),
    Kind(
        "network",
        "Which warehouses to open, whom they serve, and every cycle from factory to retailer.",
        20_000,
        "per day",
        question="Where should my warehouses be?",
        example="network-2",
    ),
    Kind(
        "routing",
        "Routes from several depots, with a mixed fleet, split deliveries and time windows.",
        150_000,
        most_with_matrix=12_000,
        question="How do I route my vans?",
        example="routing-working-day",
        text_format="vrplib",
    ),
    Kind(
        "inventory_routing",
        "Whom to fill on which day, with how much, and by which route.",
        3_000_000,
        baseline_rule="when each customer calls for a fill",
        question="Whom should I fill, and when?",
        example="inventory_routing-heating-oil",
    ),
    Kind(
        "network_routing",
        "The network kind with real trucks, which shape the sites, cycles and delays.",
        10_000,
        "per day",
        question="Which warehouses and truck routes work best together?",
        example="network_routing-2",
    ),
    Kind(
        "last_mile",
        "Vans that park, and couriers who deliver on foot: routes, crews and walks.",
        30_000,
        question="Where should vans park, and couriers walk?",
        example="last_mile-1",
    ),
    Kind(
        "supply_hub",
        "Suppliers that feed manufacturers through one hub: every cycle, solved exactly.",
        500_000,
        "per unit of time",
        question="How often should suppliers ship through my hub?",
        example="supply_hub-3x4",
        order_fields=("start_date", "item", "days_per_time_unit"),
    ),
    Kind(
        "multi_period",
        "Four echelons over periods and demand scenarios, trading cost against service.",
        200_000,
        question="How do I plan supply when demand is uncertain?",
        example="multi_period-small",
        order_fields=("start_date", "item", "scenario"),
    ),
    Kind(
        "perishable",
        "Who makes each job and when, and the trips that fetch it before it spoils.",
        10_000,
        "as makespan",
        question="Who makes each order, so that it arrives fresh?",
        example="perishable-8",
    ),
]

KINDS = {kind.name: kind for kind in _ROWS}


def with_partial_plan(problem: Problem, solution: Solution) -> Solution:
    """For drawing and tabulating only: any partial plan and its details stand where the full plan's would."""
    if solution.partial is None:
        return solution
    kind, plan = KINDS[problem.kind], solution.partial.plan
    details = kind.evaluate(problem.as_solved(solution), kind.plan.model_validate(plan)).details
    return solution.model_copy(update={"plan": plan, "details": details})
