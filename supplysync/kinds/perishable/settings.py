"""The settings of `ga` and `hsa`, which follow the paper's outline with details of our own."""

from supplysync.model.records import Natural
from supplysync.search.papers.settings import AnnealingSettings, GeneticSettings, Population, Share


class RepairingSettings(GeneticSettings):
    population: Population = 50
    crossover_rate: Share = 0.8
    repair_rate: Share = 0.5
    """The chance that a child's spoiling batches are split rather than penalised."""


class HybridAnnealingSettings(AnnealingSettings):
    offspring: Natural = 3
    """Mutants and crossings made for each move; the best is tried."""
