"""The network routing kind's methods."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own

if TYPE_CHECKING:
    from supplysync.network_routing import solve
else:
    solve = LazyModule("supplysync.network_routing.solve")

METHODS = {
    "auto": own(
        "Lets truck costs shape the sites, cycles and delays, starting from the sequential plan.", lambda: solve.auto
    ),
    "sequential": own("Sites and cycles with shipping left out, then routes (Wei 2016).", lambda: solve.sequential),
}
