"""The replenishment kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.kinds.parts import Parts, lazily
from supplysync.kinds.replenishment.briefing import briefing
from supplysync.kinds.replenishment.details import ReplenishmentDetails
from supplysync.kinds.replenishment.evaluate import evaluate_replenishment
from supplysync.kinds.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem
from supplysync.model.errors import Fault
from supplysync.search.methods import fields_in_use, own, published
from supplysync.search.papers.settings import AnnealingSettings, GeneticSettings, HybridSettings

if TYPE_CHECKING:
    from supplysync.kinds.replenishment import figures, orders, solve
    from supplysync.kinds.replenishment import published as papers
else:
    papers, figures, orders, solve = lazily(__package__, ".published", ".figures", ".orders", ".solve")


def _unsupported(problem: ReplenishmentProblem) -> Iterator[Fault]:
    yield from fields_in_use("buyers", problem.buyers, "min_cycle", "max_cycle")
    if problem.policy == "common_cycle":
        yield Fault("/policy", "the policy common_cycle")


METHODS = {
    "auto": own("Annealing within the production cycles that two proved bounds leave open.", solve.auto),
    "iga": published(
        "Incremental clustering with a genetic algorithm (Wei 2016).", papers.iga, GeneticSettings, _unsupported
    ),
    "isa": published("Incremental clustering with annealing (Wei 2016).", papers.isa, AnnealingSettings, _unsupported),
    "ecga": published(
        "Economic-cycle clustering with a genetic algorithm (Wei 2016).", papers.ecga, GeneticSettings, _unsupported
    ),
    "ecsa": published(
        "Economic-cycle clustering with annealing (Wei 2016).", papers.ecsa, AnnealingSettings, _unsupported
    ),
    "ecsaga": published(
        "Economic-cycle clustering, annealed and then bred (Wei 2016).", papers.ecsaga, HybridSettings, _unsupported
    ),
}

PARTS = Parts[ReplenishmentProblem, ReplenishmentPlan](
    problem=ReplenishmentProblem,
    plan=ReplenishmentPlan,
    details=ReplenishmentDetails,
    rows_about={"deliveries": "buyers"},
    evaluate=evaluate_replenishment,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    unroll=orders.unroll,
)
