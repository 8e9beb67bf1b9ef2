"""Settings that the drivers read. Each published method gives them its paper's values."""

from typing import Annotated

from pydantic import Field

from supplysync.model.records import WHOLE, Natural, Positive, Record

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Cooling = Annotated[float, Field(gt=0, lt=1, strict=True)]
Population = Annotated[int, Field(ge=4, le=10_000), WHOLE]


class Repeated(Record):
    runs: Natural = 10
    """Independent runs, as far as time allows; the best counts."""


class GeneticSettings(Repeated):
    population: Population = 20
    crossover_rate: Share = 0.6
    mutation_rate: Share = 0.05
    generations: Natural = 10_000
    """At most."""
    patience: Natural | None = 250
    """Generations without improvement before it stops. Null, where it is the default, is the paper's formula."""


class AnnealingSettings(Repeated):
    initial_temperature: Positive | None = None
    """Null is the paper's formula, from the problem's size."""
    final_temperature: Positive = 0.005
    cooling_rate: Cooling | None = 0.95
    """Null cools in 1,000 steps."""
    moves_per_temperature: Natural | None = None
    """Null is the paper's formula, from the problem's size."""
    annealing_patience: Natural | None = 250
    """Temperatures without an accepted move before it stops. Null, where it is the default, is the paper's formula."""


class AlnsSettings(Repeated):
    iterations: Natural = 10_000
    segment: Natural = 100
    """Iterations between updates of the moves' weights."""
    reaction: Share = 0.1
    """How far an update moves a weight towards the segment's score."""
    start_tolerance: Share = 0.01
    """At first, a plan this share worse is accepted half the time. 0 accepts only what is no worse."""


class DifferentialSettings(Repeated):
    runs: Natural = 1
    population: Population | None = None
    """Null is the number of variables, within 4 to 200."""
    generations: Natural = 500
    least_scale: Share = 0.2
    most_scale: Share = 0.6
    least_crossover_rate: Share = 0.2
    most_crossover_rate: Share = 0.8
    largest_multiplier: Annotated[int, Field(ge=1, le=10**6), WHOLE] = 12


class HybridSettings(GeneticSettings, AnnealingSettings):
    pass
