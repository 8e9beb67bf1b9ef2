"""The routing kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.kinds.parts import Parts, Updating, lazily
from supplysync.kinds.routing.details import RoutingDetails
from supplysync.kinds.routing.evaluate import evaluate_routing
from supplysync.kinds.routing.output.briefing import briefing
from supplysync.kinds.routing.output.plan_map import changed_map, driven_paths, plan_map
from supplysync.kinds.routing.output.sheets import VIEWS, read_routes, schedule
from supplysync.kinds.routing.output.shifts import shown_units
from supplysync.kinds.routing.rest_of_day import update
from supplysync.kinds.routing.rest_of_day.request import RoutingUpdate
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.kinds.routing.sheet_rules import RoutingSheets
from supplysync.model.errors import Fault
from supplysync.search.methods import fields_in_use, own, published
from supplysync.search.papers.settings import AlnsSettings

if TYPE_CHECKING:
    from supplysync.kinds.routing import published as papers
    from supplysync.kinds.routing import solve
    from supplysync.kinds.routing.output import figures
else:
    papers, figures, solve = lazily(__package__, ".published", ".output.figures", ".solve")


def _unsupported(problem: RoutingProblem) -> Iterator[Fault]:
    if len(problem.depots) > 1:
        yield Fault("/depots", "more than one depot")
    yield from fields_in_use("depots", problem.depots, "latest")
    yield from fields_in_use("customers", problem.customers, "latest", "skip_penalty")
    yield from fields_in_use("vehicle_types", problem.vehicle_types, "count", "max_duration")
    yield from problem.working_day_rules()


METHODS = {
    "auto": own("Ruin and recreate with annealing, and set partitioning over the routes it finds.", solve.auto),
    "alns": published(
        "Adaptive large neighbourhood search from a sweep (Wei 2016).", papers.alns, AlnsSettings, _unsupported
    ),
}

PARTS = Parts[RoutingProblem, RoutingPlan](
    problem=RoutingProblem,
    plan=RoutingPlan,
    details=RoutingDetails,
    rows_about={"routes.stops": "customers", "skip_reasons": "customers", "vehicle_types": "vehicle_types"},
    evaluate=evaluate_routing,
    evaluate_again=evaluate_routing,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    plan_map=plan_map,
    changed_map=changed_map,
    time_unit=lambda problem: shown_units(problem).time,
    schedule=schedule,
    paths=driven_paths,
    updating=Updating(RoutingUpdate, update),
    sheet_rules=RoutingSheets(),
    plan_readers={"routes": read_routes},
    plan_views=VIEWS,
)
