"""The last_mile kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.parts import Parts
from supplysync.last_mile.briefing import briefing
from supplysync.last_mile.details import LastMileDetails
from supplysync.last_mile.evaluate import evaluate_last_mile
from supplysync.last_mile.mapping import layout
from supplysync.last_mile.methods import METHODS
from supplysync.last_mile.paths import driven_paths
from supplysync.last_mile.schedule_sheet import schedule
from supplysync.last_mile.schema import LastMilePlan, LastMileProblem

if TYPE_CHECKING:
    from supplysync.last_mile import figures, solve
else:
    figures = LazyModule("supplysync.last_mile.figures")
    solve = LazyModule("supplysync.last_mile.solve")

PARTS = Parts[LastMileProblem, LastMilePlan](
    problem=LastMileProblem,
    plan=LastMilePlan,
    details=LastMileDetails,
    rows_about={"customers": "customers", "routes.stops": "parking_sites"},
    evaluate=evaluate_last_mile,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    layout=layout,
    schedule=schedule,
    paths=driven_paths,
)
