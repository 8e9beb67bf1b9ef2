"""The multi_period kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.kinds.multi_period.briefing import briefing
from supplysync.kinds.multi_period.details import MultiPeriodDetails
from supplysync.kinds.multi_period.evaluate import evaluate_multi_period
from supplysync.kinds.multi_period.schema import MultiPeriodPlan, MultiPeriodProblem, in_period
from supplysync.kinds.multi_period.settings import ImgaSettings
from supplysync.kinds.parts import Parts, lazily
from supplysync.model.errors import Fault
from supplysync.search.methods import own, published

if TYPE_CHECKING:
    from supplysync.kinds.multi_period import figures, orders, solve
    from supplysync.kinds.multi_period import published as papers
else:
    papers, figures, orders, solve = lazily(__package__, ".published", ".figures", ".orders", ".solve")


def _unsupported(problem: MultiPeriodProblem) -> Iterator[Fault]:
    for index, site in enumerate(problem.distributors):
        if any(site.initial_stock > in_period(site.storage_capacity, t + 1) for t in range(problem.periods)):
            yield Fault(
                f"/distributors/{index}/initial_stock", f"an initial_stock above storage_capacity, as at {site.id!r}"
            )


METHODS = {
    "auto": own("A mixed-integer program on HiGHS, with a proved gap.", solve.auto),
    "imga": published(
        "Genetic algorithm with mixed coding and local search (Cao and Wang 2022).",
        papers.imga,
        ImgaSettings,
        _unsupported,
    ),
}

PARTS = Parts[MultiPeriodProblem, MultiPeriodPlan](
    problem=MultiPeriodProblem,
    plan=MultiPeriodPlan,
    details=MultiPeriodDetails,
    rows_about={"scenarios": "scenarios"},
    evaluate=evaluate_multi_period,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    unroll=orders.unroll,
    settle=solve.settle,
)
