"""The distribution kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own
from supplysync.common.parts import Parts
from supplysync.distribution.briefing import briefing
from supplysync.distribution.details import DistributionDetails
from supplysync.distribution.earlier_solutions import stands_as_stored
from supplysync.distribution.evaluate import evaluate_distribution
from supplysync.distribution.headlines import HEADLINES
from supplysync.distribution.orders import unroll
from supplysync.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.distribution.sheets import sheets

if TYPE_CHECKING:
    from supplysync.distribution import figures, solve
else:
    figures = LazyModule("supplysync.distribution.figures")
    solve = LazyModule("supplysync.distribution.solve")

METHODS = {
    "auto": own("Anneals the delivery days, plans each item within them, and proves a bound.", lambda: solve.auto),
}

PARTS = Parts[DistributionProblem, DistributionPlan](
    problem=DistributionProblem,
    plan=DistributionPlan,
    details=DistributionDetails,
    evaluate=evaluate_distribution,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    headlines=HEADLINES,
    sheets=sheets,
    unroll=lambda: unroll,
    stands_as_stored=stands_as_stored,
)
