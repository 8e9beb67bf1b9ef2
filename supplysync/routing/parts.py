"""The routing kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import fields_in_use, own, published
from supplysync.common.parts import Parts
from supplysync.heuristics.settings import AlnsSettings
from supplysync.routing.briefing import briefing
from supplysync.routing.details import RoutingDetails
from supplysync.routing.evaluate import evaluate_routing
from supplysync.routing.mapping import layout
from supplysync.routing.paths import driven_paths
from supplysync.routing.plan import RoutingPlan
from supplysync.routing.schedule_sheet import schedule
from supplysync.routing.schema import RoutingProblem

if TYPE_CHECKING:
    from supplysync.routing import figures, solve
    from supplysync.routing import published as papers
else:
    papers = LazyModule("supplysync.routing.published")
    figures = LazyModule("supplysync.routing.figures")
    solve = LazyModule("supplysync.routing.solve")


def _unsupported(problem: RoutingProblem) -> Iterator[Fault]:
    if len(problem.depots) > 1:
        yield Fault("/depots", "more than one depot")
    yield from fields_in_use("depots", problem.depots, "latest")
    yield from fields_in_use("customers", problem.customers, "latest", "skip_penalty")
    yield from fields_in_use("vehicle_types", problem.vehicle_types, "count", "max_duration")
    yield from problem.working_day_rules()


METHODS = {
    "auto": own("Ruin and recreate with annealing, and set partitioning over the routes it finds.", lambda: solve.auto),
    "alns": published(
        "Adaptive large neighbourhood search from a sweep (Wei 2016).", lambda: papers.alns, AlnsSettings, _unsupported
    ),
}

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
