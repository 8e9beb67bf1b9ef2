"""The multi_period kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.parts import Parts
from supplysync.multi_period.briefing import briefing
from supplysync.multi_period.details import MultiPeriodDetails
from supplysync.multi_period.evaluate import evaluate_multi_period
from supplysync.multi_period.methods import METHODS
from supplysync.multi_period.schema import MultiPeriodPlan, MultiPeriodProblem

if TYPE_CHECKING:
    from supplysync.multi_period import figures, orders, solve
else:
    figures = LazyModule("supplysync.multi_period.figures")
    orders = LazyModule("supplysync.multi_period.orders")
    solve = LazyModule("supplysync.multi_period.solve")

PARTS = Parts[MultiPeriodProblem, MultiPeriodPlan](
    problem=MultiPeriodProblem,
    plan=MultiPeriodPlan,
    details=MultiPeriodDetails,
    rows_about={"scenarios": "scenarios"},
    evaluate=evaluate_multi_period,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    unroll=lambda: orders.unroll,
    settle=lambda: solve.settle,
)
