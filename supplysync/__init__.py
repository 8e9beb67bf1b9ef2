"""SupplySync's solver core. Only the names exported here are public."""

from supplysync.common.errors import InvalidInput, SupplySyncError
from supplysync.common.options import Options
from supplysync.common.solution import Evaluation, Progress, Solution
from supplysync.loading import load_plan, load_problem
from supplysync.solving import evaluate, solve, with_roads
from supplysync.version import __version__

__all__ = [
    "Evaluation",
    "InvalidInput",
    "Options",
    "Progress",
    "Solution",
    "SupplySyncError",
    "__version__",
    "evaluate",
    "load_plan",
    "load_problem",
    "solve",
    "with_roads",
]
