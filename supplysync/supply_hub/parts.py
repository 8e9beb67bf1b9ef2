"""The supply_hub kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.common.parts import Parts
from supplysync.heuristics.settings import DifferentialSettings
from supplysync.supply_hub.briefing import briefing
from supplysync.supply_hub.details import SupplyHubDetails
from supplysync.supply_hub.evaluate import evaluate_supply_hub
from supplysync.supply_hub.schema import SupplyHubPlan, SupplyHubProblem

if TYPE_CHECKING:
    from supplysync.supply_hub import figures, orders, solve
    from supplysync.supply_hub import published as papers
else:
    papers = LazyModule("supplysync.supply_hub.published")
    figures = LazyModule("supplysync.supply_hub.figures")
    orders = LazyModule("supplysync.supply_hub.orders")
    solve = LazyModule("supplysync.supply_hub.solve")

METHODS = {
    "auto": own("Exact, one manufacturer at a time.", lambda: solve.auto),
    "de": published(
        "Auto-adapted differential evolution (the Supply-Hub paper).", lambda: papers.de, DifferentialSettings
    ),
}

PARTS = Parts[SupplyHubProblem, SupplyHubPlan](
    problem=SupplyHubProblem,
    plan=SupplyHubPlan,
    details=SupplyHubDetails,
    rows_about={"manufacturers": "manufacturers"},
    evaluate=evaluate_supply_hub,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    unroll=lambda: orders.unroll,
)
