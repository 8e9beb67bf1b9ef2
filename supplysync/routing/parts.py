"""The routing kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.parts import Parts
from supplysync.routing.briefing import briefing
from supplysync.routing.details import RoutingDetails
from supplysync.routing.evaluate import evaluate_routing
from supplysync.routing.mapping import layout
from supplysync.routing.methods import METHODS
from supplysync.routing.paths import driven_paths
from supplysync.routing.schedule_sheet import schedule
from supplysync.routing.schema import RoutingPlan, RoutingProblem

if TYPE_CHECKING:
    from supplysync.routing import figures, solve
else:
    figures = LazyModule("supplysync.routing.figures")
    solve = LazyModule("supplysync.routing.solve")

PARTS = Parts[RoutingProblem, RoutingPlan](
    problem=RoutingProblem,
    plan=RoutingPlan,
    details=RoutingDetails,
    rows_about={"routes.stops": "customers", "skip_reasons": "customers", "vehicle_types": "vehicle_types"},
    evaluate=evaluate_routing,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    layout=layout,
    schedule=schedule,
    paths=driven_paths,
)
