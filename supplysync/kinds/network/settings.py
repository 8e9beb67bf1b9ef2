"""The settings of the published methods, with their papers' values."""

from supplysync.model.records import Natural
from supplysync.search.papers.settings import AnnealingSettings, Cooling, GeneticSettings, Share


class NetworkGeneticSettings(GeneticSettings):
    crossover_rate: Share = 0.8
    mutation_rate: Share = 0.01
    patience: Natural | None = None


class NetworkAnnealingSettings(AnnealingSettings):
    cooling_rate: Cooling | None = None
    annealing_patience: Natural | None = None


class NetworkHybridSettings(GeneticSettings, NetworkAnnealingSettings):
    generations: Natural | None = None  # type: ignore[assignment]
    """Null is the paper's formula, from the problem's size."""
    patience: Natural | None = None
