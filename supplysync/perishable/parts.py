"""The perishable kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.common.parts import Parts
from supplysync.perishable.briefing import briefing
from supplysync.perishable.details import PerishableDetails
from supplysync.perishable.evaluate import evaluate_perishable
from supplysync.perishable.methods import HybridAnnealingSettings, RepairingSettings
from supplysync.perishable.schedule_sheet import schedule
from supplysync.perishable.schema import PerishablePlan, PerishableProblem

if TYPE_CHECKING:
    from supplysync.perishable import figures, solve
    from supplysync.perishable import published as papers
else:
    papers = LazyModule("supplysync.perishable.published")
    figures = LazyModule("supplysync.perishable.figures")
    solve = LazyModule("supplysync.perishable.solve")

METHODS = {
    "auto": own(
        "Annealing over batches, a resource bound, and branch and bound for up to 11 jobs.", lambda: solve.auto
    ),
    "ga": published(
        "Genetic algorithm with repair and penalty (after Bank and others 2020).", lambda: papers.ga, RepairingSettings
    ),
    "hsa": published(
        "Annealing with genetic moves (after Bank and others 2020).", lambda: papers.hsa, HybridAnnealingSettings
    ),
}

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
