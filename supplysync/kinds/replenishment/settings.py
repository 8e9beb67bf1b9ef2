"""The settings of the published methods, with their papers' values."""

from supplysync.search.papers.settings import AnnealingSettings, GeneticSettings


class HybridSettings(GeneticSettings, AnnealingSettings):
    pass
