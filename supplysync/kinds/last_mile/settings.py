"""The settings of the published methods, with their papers' values."""

from supplysync.model.records import Natural, Record
from supplysync.search.papers.settings import AlnsSettings, GeneticSettings, Population, Share


class WalkSettings(Record):
    walk_iterations: Natural = 2000
    """For each site and size of crew, before the vans are routed."""


class LastMileGeneticSettings(GeneticSettings, WalkSettings):
    population: Population = 50
    mutation_rate: Share = 0.01
    patience: Natural | None = 10_000


class LastMileAlnsSettings(AlnsSettings, WalkSettings):
    pass
