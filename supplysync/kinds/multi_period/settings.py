"""The settings of the published methods, with their papers' values."""

from supplysync.model.records import Natural
from supplysync.search.papers.settings import GeneticSettings, Population, Share


class ImgaSettings(GeneticSettings):
    runs: Natural = 1
    population: Population = 100
    crossover_rate: Share = 0.1
    mutation_rate: Share = 0.1
    generations: Natural = 1000
    patience: Natural | None = 1000
    selection_rate: Share = 0.1
    """The share of the population that breeds."""
    local_search_rate: Share = 0.5
    """The chance that a child gets a local search."""
