"""SupplySync's solver core. Only the names exported here are public."""

from supplysync.entry.best_places import best_places
from supplysync.entry.load import load_plan, load_problem
from supplysync.entry.solve import evaluate, solve, with_roads
from supplysync.entry.update import update
from supplysync.model.errors import InvalidInput, SupplySyncError
from supplysync.model.options import Options
from supplysync.model.solution import Evaluation, Progress, Solution
from supplysync.version import __version__

__all__ = [
    "Evaluation",
    "InvalidInput",
    "Options",
    "Progress",
    "Solution",
    "SupplySyncError",
    "__version__",
    "best_places",
    "evaluate",
    "load_plan",
    "load_problem",
    "solve",
    "update",
    "with_roads",
]
