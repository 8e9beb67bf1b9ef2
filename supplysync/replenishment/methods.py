"""The replenishment kind's methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import fields_in_use, own, published
from supplysync.heuristics.settings import AnnealingSettings, GeneticSettings
from supplysync.replenishment.schema import ReplenishmentProblem

if TYPE_CHECKING:
    from supplysync.replenishment import published as papers
    from supplysync.replenishment import solve
else:
    papers = LazyModule("supplysync.replenishment.published")
    solve = LazyModule("supplysync.replenishment.solve")


class HybridSettings(GeneticSettings, AnnealingSettings):
    pass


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
