"""The perishable kind's methods. `ga` and `hsa` follow the paper's outline, with details of our own."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.common.records import Natural
from supplysync.heuristics.settings import AnnealingSettings, GeneticSettings, Population, Share

if TYPE_CHECKING:
    from supplysync.perishable import published as papers
    from supplysync.perishable import solve
else:
    papers = LazyModule("supplysync.perishable.published")
    solve = LazyModule("supplysync.perishable.solve")


class RepairingSettings(GeneticSettings):
    population: Population = 50
    crossover_rate: Share = 0.8
    repair_rate: Share = 0.5
    """The chance that a child's spoiling batches are split rather than penalised."""


class HybridAnnealingSettings(AnnealingSettings):
    offspring: Natural = 3
    """Mutants and crossings made for each move; the best is tried."""


METHODS = {
    "auto": own(
        "Annealing over batches, a resource bound, and branch and bound for up to 11 jobs.", lambda: solve.auto
    ),
    "ga": published(
        "Genetic algorithm with repair and penalty (after Bank and others 2020).", lambda: papers.ga, RepairingSettings
    ),
    "hsa": published(
        "Annealing with genetic moves (after Bank and others 2020).", lambda: papers.hsa, HybridAnnealingSettings
    ),
}
