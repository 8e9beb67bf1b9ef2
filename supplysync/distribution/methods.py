"""The distribution kind's methods."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own

if TYPE_CHECKING:
    from supplysync.distribution import solve
else:
    solve = LazyModule("supplysync.distribution.solve")

METHODS = {
    "auto": own("Anneals the delivery days, plans each item within them, and proves a bound.", lambda: solve.auto),
}
