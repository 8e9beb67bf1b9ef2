"""The last_mile kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.common.parts import Parts
from supplysync.last_mile.briefing import briefing
from supplysync.last_mile.details import LastMileDetails
from supplysync.last_mile.evaluate import evaluate_last_mile
from supplysync.last_mile.mapping import layout
from supplysync.last_mile.methods import LastMileAlnsSettings, LastMileGeneticSettings
from supplysync.last_mile.paths import driven_paths
from supplysync.last_mile.schedule_sheet import schedule
from supplysync.last_mile.schema import LastMilePlan, LastMileProblem

if TYPE_CHECKING:
    from supplysync.last_mile import figures, solve
    from supplysync.last_mile import published as papers
else:
    papers = LazyModule("supplysync.last_mile.published")
    figures = LazyModule("supplysync.last_mile.figures")
    solve = LazyModule("supplysync.last_mile.solve")


def _unsupported(problem: LastMileProblem) -> Iterator[Fault]:
    for index, customer in enumerate(problem.customers):
        if customer.parking_site is None:
            yield Fault(f"/customers/{index}/parking_site", f"a customer without parking_site, such as {customer.id!r}")
            return


METHODS = {
    "auto": own(
        "Exact up to 6 customers; otherwise van routes, crews, walks and sites improved in turn.", lambda: solve.auto
    ),
    "ga": published(
        "Genetic algorithm over walks solved beforehand (Wei 2016).",
        lambda: papers.ga,
        LastMileGeneticSettings,
        _unsupported,
    ),
    "alns": published(
        "Adaptive neighbourhood search on both levels (Wei 2016).",
        lambda: papers.alns,
        LastMileAlnsSettings,
        _unsupported,
    ),
}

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
