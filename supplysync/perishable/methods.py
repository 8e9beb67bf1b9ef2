"""The perishable kind's methods. Our copy of the paper only outlines its two, so their details are ours."""

from supplysync.common.methods import Method, published
from supplysync.common.records import Natural
from supplysync.heuristics.settings import AnnealingSettings, GeneticSettings, Population, Share


class RepairingSettings(GeneticSettings):
    population: Population = 50
    crossover_rate: Share = 0.8
    repair_rate: Share = 0.5
    """The chance that a child's spoiling batches are split rather than penalised."""


class HybridAnnealingSettings(AnnealingSettings):
    offspring: Natural = 3
    """Mutants and crossings made for each move; the best is tried."""


METHODS = {
    "auto": Method("Annealing over batches, a resource bound, and branch and bound for up to 11 jobs."),
    "ga": published("Genetic algorithm with repair and penalty (after Bank and others 2020).", RepairingSettings),
    "hsa": published("Annealing with genetic moves (after Bank and others 2020).", HybridAnnealingSettings),
}
