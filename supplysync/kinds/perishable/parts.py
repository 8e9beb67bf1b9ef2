"""The perishable kind's parts."""

from typing import TYPE_CHECKING

from supplysync.kinds.parts import Parts, lazily
from supplysync.kinds.perishable.briefing import briefing
from supplysync.kinds.perishable.details import PerishableDetails
from supplysync.kinds.perishable.evaluate import evaluate_perishable
from supplysync.kinds.perishable.schema import PerishablePlan, PerishableProblem
from supplysync.kinds.perishable.settings import HybridAnnealingSettings, RepairingSettings
from supplysync.kinds.perishable.sheets import VIEWS, read_trips, schedule
from supplysync.search.methods import own, published

if TYPE_CHECKING:
    from supplysync.kinds.perishable import figures, solve
    from supplysync.kinds.perishable import published as papers
else:
    papers, figures, solve = lazily(__package__, ".published", ".figures", ".solve")

METHODS = {
    "auto": own("Annealing over batches, a resource bound, and branch and bound for up to 11 jobs.", solve.auto),
    "ga": published(
        "Genetic algorithm with repair and penalty (after Bank and others 2020).", papers.ga, RepairingSettings
    ),
    "hsa": published("Annealing with genetic moves (after Bank and others 2020).", papers.hsa, HybridAnnealingSettings),
}

PARTS = Parts[PerishableProblem, PerishablePlan](
    problem=PerishableProblem,
    plan=PerishablePlan,
    details=PerishableDetails,
    rows_about={"jobs": "jobs"},
    evaluate=evaluate_perishable,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    schedule=schedule,
    plan_readers={"trips": read_trips},
    plan_views=VIEWS,
    exact_times={"trips": "pickup", "jobs": "start"},
)
