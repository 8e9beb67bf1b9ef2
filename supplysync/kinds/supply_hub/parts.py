"""The supply_hub kind's parts."""

from typing import TYPE_CHECKING

from supplysync.kinds.parts import LazyModule, Parts
from supplysync.kinds.supply_hub.briefing import briefing
from supplysync.kinds.supply_hub.details import SupplyHubDetails
from supplysync.kinds.supply_hub.evaluate import evaluate_supply_hub
from supplysync.kinds.supply_hub.schema import SupplyHubPlan, SupplyHubProblem
from supplysync.search.methods import own, published
from supplysync.search.papers.settings import DifferentialSettings

if TYPE_CHECKING:
    from supplysync.kinds.supply_hub import figures, orders, solve
    from supplysync.kinds.supply_hub import published as papers
else:
    papers = LazyModule("supplysync.kinds.supply_hub.published")
    figures = LazyModule("supplysync.kinds.supply_hub.figures")
    orders = LazyModule("supplysync.kinds.supply_hub.orders")
    solve = LazyModule("supplysync.kinds.supply_hub.solve")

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
