"""Fetches the shapes of a plan's legs. They only serve maps, so a failure costs a warning and nothing else."""

import threading
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from time import monotonic

from supplysync.model.errors import SupplySyncError
from supplysync.model.places import Place
from supplysync.model.places.road_legs import Point, point_of
from supplysync.model.solution import Progress, Solution
from supplysync.roads.osrm import Osrm, Stopped

MOST_SECONDS = 60.0
_SECONDS_AFTER_STOP = 0.5
_REPORT_SECONDS = 0.1
_RETRY_PAUSES = (0.2,)


def with_shapes(
    solution: Solution,
    profile: str,
    paths: Iterable[Sequence[Place]],
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Solution:
    legs, shapes, warnings = _legs_of(paths), dict[str, dict[str, str]](), list(solution.warnings)
    deadline, report_at, done = monotonic() + MOST_SECONDS, 0.0, 0
    progress = Progress(
        phase="shapes", seconds=solution.run.seconds, objective=solution.objective, lower_bound=solution.lower_bound
    )

    def is_late() -> bool:
        nonlocal deadline
        if stop and stop.is_set():
            deadline = min(deadline, monotonic() + _SECONDS_AFTER_STOP)
        return monotonic() > deadline

    try:
        osrm = Osrm(profile, is_late, _RETRY_PAUSES)
        for (origin, destination), ends in legs.items():
            if on_progress and monotonic() >= report_at:
                on_progress(progress.model_copy(update={"fetched": done / len(legs)}))
                report_at = monotonic() + _REPORT_SECONDS
            polyline = osrm.polyline(*ends)
            shapes.setdefault(origin, {})[destination] = polyline
            done += 1
    except (SupplySyncError, Stopped) as error:
        if legs:
            cause = str(error) or "there was no time to fetch their shapes"
            warnings.append(f"Maps show {len(legs) - done} of {len(legs)} legs as straight lines: {cause}.")
    return solution.model_copy(update={"shapes": shapes or None, "warnings": warnings})


def _legs_of(paths: Iterable[Sequence[Place]]) -> dict[tuple[str, str], tuple[Point, Point]]:
    """A depot and a customer may have one id. Two legs that ids cannot tell apart get no shape."""
    found: dict[tuple[str, str], set[tuple[Point, Point]]] = {}
    for path in paths:
        for origin, destination in pairwise(path):
            found.setdefault((origin.id, destination.id), set()).add((point_of(origin), point_of(destination)))
    return {ids: leg for ids, legs in found.items() if len(legs) == 1 for leg in legs if leg[0] != leg[1]}
