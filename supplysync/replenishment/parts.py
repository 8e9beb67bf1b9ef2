"""The replenishment kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import fields_in_use, own, published
from supplysync.common.parts import Parts
from supplysync.heuristics.settings import AnnealingSettings, GeneticSettings
from supplysync.replenishment.briefing import briefing
from supplysync.replenishment.details import ReplenishmentDetails
from supplysync.replenishment.evaluate import evaluate_replenishment
from supplysync.replenishment.methods import HybridSettings
from supplysync.replenishment.schema import ReplenishmentPlan, ReplenishmentProblem

if TYPE_CHECKING:
    from supplysync.replenishment import figures, orders, solve
    from supplysync.replenishment import published as papers
else:
    papers = LazyModule("supplysync.replenishment.published")
    figures = LazyModule("supplysync.replenishment.figures")
    orders = LazyModule("supplysync.replenishment.orders")
    solve = LazyModule("supplysync.replenishment.solve")


def _unsupported(problem: ReplenishmentProblem) -> Iterator[Fault]:
    yield from fields_in_use("buyers", problem.buyers, "min_cycle", "max_cycle")
    if problem.policy == "common_cycle":
        yield Fault("/policy", "the policy common_cycle")


METHODS = {
    "auto": own("Annealing within the production cycles that two proved bounds leave open.", lambda: solve.auto),
    "iga": published(
        "Incremental clustering with a genetic algorithm (Wei 2016).", lambda: papers.iga, GeneticSettings, _unsupported
    ),
    "isa": published(
        "Incremental clustering with annealing (Wei 2016).", lambda: papers.isa, AnnealingSettings, _unsupported
    ),
    "ecga": published(
        "Economic-cycle clustering with a genetic algorithm (Wei 2016).",
        lambda: papers.ecga,
        GeneticSettings,
        _unsupported,
    ),
    "ecsa": published(
        "Economic-cycle clustering with annealing (Wei 2016).", lambda: papers.ecsa, AnnealingSettings, _unsupported
    ),
    "ecsaga": published(
        "Economic-cycle clustering, annealed and then bred (Wei 2016).",
        lambda: papers.ecsaga,
        HybridSettings,
        _unsupported,
    ),
}

PARTS = Parts[ReplenishmentProblem, ReplenishmentPlan](
    problem=ReplenishmentProblem,
    plan=ReplenishmentPlan,
    details=ReplenishmentDetails,
    rows_about={"deliveries": "buyers"},
    evaluate=evaluate_replenishment,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    unroll=lambda: orders.unroll,
)
