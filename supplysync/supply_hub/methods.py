"""The supply hub kind's methods."""

from supplysync.common.methods import Method, published
from supplysync.heuristics.settings import DifferentialSettings

METHODS = {
    "auto": Method("Exact, one manufacturer at a time."),
    "de": published("Auto-adapted differential evolution (the Supply-Hub paper).", DifferentialSettings),
}
