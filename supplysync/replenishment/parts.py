"""The replenishment kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.parts import Parts
from supplysync.replenishment.briefing import briefing
from supplysync.replenishment.details import ReplenishmentDetails
from supplysync.replenishment.evaluate import evaluate_replenishment
from supplysync.replenishment.methods import METHODS
from supplysync.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem

if TYPE_CHECKING:
    from supplysync.replenishment import figures, orders, solve
else:
    figures = LazyModule("supplysync.replenishment.figures")
    orders = LazyModule("supplysync.replenishment.orders")
    solve = LazyModule("supplysync.replenishment.solve")

PARTS = Parts[ReplenishmentProblem, ReplenishmentPlan](
    problem=ReplenishmentProblem,
    plan=ReplenishmentPlan,
    details=ReplenishmentDetails,
    rows_about={"deliveries": "buyers"},
    evaluate=evaluate_replenishment,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    unroll=lambda: orders.unroll,
)
