"""The supply_hub kind's parts."""

from typing import TYPE_CHECKING

from supplysync.kinds.parts import Parts, lazily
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
    papers, figures, orders, solve = lazily(__package__, ".published", ".figures", ".orders", ".solve")

METHODS = {
    "auto": own("Exact, one manufacturer at a time.", solve.auto),
    "de": published("Auto-adapted differential evolution (the Supply-Hub paper).", papers.de, DifferentialSettings),
}

PARTS = Parts[SupplyHubProblem, SupplyHubPlan](
    problem=SupplyHubProblem,
    plan=SupplyHubPlan,
    details=SupplyHubDetails,
    rows_about={"manufacturers": "manufacturers"},
    evaluate=evaluate_supply_hub,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    unroll=orders.unroll,
)
