"""The replenishment kind's methods."""

from collections.abc import Iterator

from supplysync.common.errors import Fault
from supplysync.common.methods import Method, fields_in_use, published
from supplysync.heuristics.settings import AnnealingSettings, GeneticSettings
from supplysync.replenishment.schema import ReplenishmentProblem


class HybridSettings(GeneticSettings, AnnealingSettings):
    pass


def _unsupported(problem: ReplenishmentProblem) -> Iterator[Fault]:
    yield from fields_in_use("buyers", problem.buyers, "min_cycle", "max_cycle")
    if problem.policy == "common_cycle":
        yield Fault("/policy", "the policy common_cycle")


METHODS = {
    "auto": Method("Annealing within the production cycles that two proved bounds leave open."),
    "iga": published("Incremental clustering with a genetic algorithm (Wei 2016).", GeneticSettings, _unsupported),
    "isa": published("Incremental clustering with annealing (Wei 2016).", AnnealingSettings, _unsupported),
    "ecga": published("Economic-cycle clustering with a genetic algorithm (Wei 2016).", GeneticSettings, _unsupported),
    "ecsa": published("Economic-cycle clustering with annealing (Wei 2016).", AnnealingSettings, _unsupported),
    "ecsaga": published("Economic-cycle clustering, annealed and then bred (Wei 2016).", HybridSettings, _unsupported),
}
