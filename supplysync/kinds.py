"""The one table of problem kinds. A new kind is a folder and a row here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any

from supplysync.common.pricing import Pricing
from supplysync.common.records import Problem, Record
from supplysync.network.evaluate import evaluate_network
from supplysync.network.schema import NetworkPlan, NetworkProblem
from supplysync.replenishment.evaluate import evaluate_replenishment
from supplysync.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem
from supplysync.supply_hub.evaluate import evaluate_supply_hub
from supplysync.supply_hub.schema import SupplyHubPlan, SupplyHubProblem


@dataclass(frozen=True)
class Kind:
    name: str
    summary: str
    problem: type[Problem]
    plan: type[Record]
    evaluate: Callable[[Any, Any], Pricing]
    methods: Mapping[str, str] = field(default_factory=lambda: {"auto": "SupplySync's own search."})
    """Each is a function of that name in the kind's `solve` module, taking a problem and a `Search`."""

    def solver(self) -> ModuleType:
        """Imported late, so that validating and evaluating never load numba or HiGHS."""
        return import_module(f"supplysync.{self.name}.solve")


_ROWS = [
    Kind(
        "replenishment",
        "One vendor and many buyers: the production cycle and every delivery day.",
        ReplenishmentProblem,
        ReplenishmentPlan,
        evaluate_replenishment,
    ),
    Kind(
        "network",
        "Which warehouses to open, whom they serve, and every cycle from factory to retailer.",
        NetworkProblem,
        NetworkPlan,
        evaluate_network,
    ),
    Kind(
        "supply_hub",
        "Suppliers that feed manufacturers through one hub: every order cycle, solved exactly.",
        SupplyHubProblem,
        SupplyHubPlan,
        evaluate_supply_hub,
    ),
]

KINDS = {kind.name: kind for kind in _ROWS}
