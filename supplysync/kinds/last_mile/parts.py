"""The last_mile kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.kinds.last_mile.details import LastMileDetails
from supplysync.kinds.last_mile.evaluate import evaluate_last_mile
from supplysync.kinds.last_mile.output.briefing import briefing
from supplysync.kinds.last_mile.output.plan_map import driven_paths, plan_map
from supplysync.kinds.last_mile.output.read_back import VIEWS, read_routes
from supplysync.kinds.last_mile.output.schedule import schedule
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.settings import LastMileAlnsSettings, LastMileGeneticSettings
from supplysync.kinds.parts import Parts, lazily
from supplysync.model.errors import Fault
from supplysync.search.methods import own, published

if TYPE_CHECKING:
    from supplysync.kinds.last_mile import published as papers
    from supplysync.kinds.last_mile import solve
    from supplysync.kinds.last_mile.output import figures
else:
    papers, figures, solve = lazily(__package__, ".published", ".output.figures", ".solve")


def _unsupported(problem: LastMileProblem) -> Iterator[Fault]:
    for index, customer in enumerate(problem.customers):
        if customer.parking_site is None:
            yield Fault(f"/customers/{index}/parking_site", f"a customer without parking_site, such as {customer.id!r}")
            return


METHODS = {
    "auto": own("Exact up to 6 customers; otherwise van routes, crews, walks and sites improved in turn.", solve.auto),
    "ga": published(
        "Genetic algorithm over walks solved beforehand (Wei 2016).", papers.ga, LastMileGeneticSettings, _unsupported
    ),
    "alns": published(
        "Adaptive neighbourhood search on both levels (Wei 2016).", papers.alns, LastMileAlnsSettings, _unsupported
    ),
}

PARTS = Parts[LastMileProblem, LastMilePlan](
    problem=LastMileProblem,
    plan=LastMilePlan,
    details=LastMileDetails,
    rows_about={"customers": "customers", "routes.stops": "parking_sites"},
    evaluate=evaluate_last_mile,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    plan_map=plan_map,
    schedule=schedule,
    paths=driven_paths,
    plan_readers={"routes": read_routes},
    plan_views=VIEWS,
)
