"""The supply hub kind's methods."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.heuristics.settings import DifferentialSettings

if TYPE_CHECKING:
    from supplysync.supply_hub import published as papers
    from supplysync.supply_hub import solve
else:
    papers = LazyModule("supplysync.supply_hub.published")
    solve = LazyModule("supplysync.supply_hub.solve")

METHODS = {
    "auto": own("Exact, one manufacturer at a time.", lambda: solve.auto),
    "de": published(
        "Auto-adapted differential evolution (the Supply-Hub paper).", lambda: papers.de, DifferentialSettings
    ),
}
