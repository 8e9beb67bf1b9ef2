"""The perishable kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.parts import Parts
from supplysync.perishable.briefing import briefing
from supplysync.perishable.details import PerishableDetails
from supplysync.perishable.evaluate import evaluate_perishable
from supplysync.perishable.methods import METHODS
from supplysync.perishable.schedule_sheet import schedule
from supplysync.perishable.schema import PerishablePlan, PerishableProblem

if TYPE_CHECKING:
    from supplysync.perishable import figures, solve
else:
    figures = LazyModule("supplysync.perishable.figures")
    solve = LazyModule("supplysync.perishable.solve")

PARTS = Parts[PerishableProblem, PerishablePlan](
    problem=PerishableProblem,
    plan=PerishablePlan,
    details=PerishableDetails,
    rows_about={"jobs": "jobs"},
    evaluate=evaluate_perishable,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    schedule=schedule,
)
