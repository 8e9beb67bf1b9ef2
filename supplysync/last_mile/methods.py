"""The settings of the published methods, with their papers' values."""

from supplysync.common.records import Natural, Record
from supplysync.heuristics.settings import AlnsSettings, GeneticSettings, Population, Share


class WalkSettings(Record):
    walk_iterations: Natural = 2000
    """For each site and size of crew, before the vans are routed."""


class LastMileGeneticSettings(GeneticSettings, WalkSettings):
    population: Population = 50
    mutation_rate: Share = 0.01
    patience: Natural | None = 10_000


class LastMileAlnsSettings(AlnsSettings, WalkSettings):
    pass
