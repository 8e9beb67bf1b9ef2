"""Fetches a problem's road matrices."""

import threading
from collections.abc import Callable, Iterator, Sequence
from math import ceil

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.places import located
from supplysync.model.places.cautions import swap_caution
from supplysync.model.places.road_legs import KeptRoads, Point, pack, points_of, roads_basis, rows_of
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Problem
from supplysync.model.solution import Progress
from supplysync.roads.osrm import Osrm, TooBig

# OSRM's default limit is on origins times destinations: the square of this.
_BLOCK_SIDE = 100
# OSRM moves a place to the nearest road however far that is, and answers as if all were well.
_OFF_MAP_METRES = 5000
_MOST_REMEMBERED = 4

_remembered: dict[str, KeptRoads] = {}  # by basis, the latest last
_remembering = threading.Lock()


def awaits_roads(problem: Problem) -> bool:
    return isinstance(problem, RoadProblem) and problem.awaits_roads


def fetch_roads(
    problem: Problem, stop: threading.Event | None = None, on_progress: Callable[[Progress], None] | None = None
) -> Problem:
    """The problem with its roads, fetched now unless it has or needs none. Raises `Stopped` once `stop` is set."""
    if not isinstance(problem, RoadProblem) or not problem.travel.roads or problem.kept_roads:
        return problem

    def report(share: float) -> None:
        if on_progress:
            on_progress(Progress(phase="roads", fetched=share))

    profile, places = problem.travel.roads, problem.driven_places
    osrm = Osrm(profile, (stop or threading.Event()).is_set)
    report(0)
    metres, seconds, off_road = _matrices(osrm, points_of(places), report)
    if faults := list(_off_map(problem, off_road)):
        raise InvalidInput(faults)
    basis = roads_basis(profile, places)
    return problem.keeping(
        KeptRoads(basis=basis, metres=pack(metres), seconds=pack(seconds), off_road=off_road.round(1).tolist())
    )


def remember_roads(problem: Problem) -> None:
    if isinstance(problem, RoadProblem) and (roads := problem.kept_roads):
        with _remembering:
            _remembered.pop(roads.basis, None)
            _remembered[roads.basis] = roads
            if len(_remembered) > _MOST_REMEMBERED:
                del _remembered[next(iter(_remembered))]


def recall_roads(problem: Problem) -> Problem:
    """Like `fetch_roads`, but it prefers those that this process last used for the same places."""
    if not isinstance(problem, RoadProblem) or not problem.travel.roads or problem.kept_roads:
        return problem
    roads = _remembered.get(roads_basis(problem.travel.roads, problem.driven_places))
    complete = problem.keeping(roads) if roads else fetch_roads(problem)
    remember_roads(complete)
    return complete


def _matrices(osrm: Osrm, points: Sequence[Point], report: Callable[[float], None]) -> tuple[Floats, Floats, Floats]:
    side = min(_BLOCK_SIDE, len(points))
    while True:
        try:
            return _in_blocks(osrm, points, side, report)
        except TooBig:
            if (side := side // 2) == 0:
                raise


def _in_blocks(
    osrm: Osrm, points: Sequence[Point], side: int, report: Callable[[float], None]
) -> tuple[Floats, Floats, Floats]:
    count, parts = len(points), ceil(len(points) / side)
    metres, seconds, off_road = np.empty((count, count)), np.empty((count, count)), np.zeros(count)
    # Each part is spread over the region. Places that all lie on one cut-off road are put on it if they are asked
    # for alone, but on the nearest connected road among others.
    spreads = [slice(first, None, parts) for first in range(parts)]
    for row, origins in enumerate(spreads):
        for column, destinations in enumerate(spreads):
            block = osrm.table(points[origins], points[destinations])
            metres[origins, destinations], seconds[origins, destinations] = block.metres, block.seconds
            off_road[origins] = np.fmax(off_road[origins], block.origins_off_road)
            off_road[destinations] = np.fmax(off_road[destinations], block.destinations_off_road)
            report((row * parts + column + 1) / parts**2)
    no_way = np.isnan(metres + seconds)
    for matrix in (metres, seconds):
        np.maximum(matrix, 0, out=matrix)  # OSRM's rounding can take a very short leg below zero
        matrix[no_way] = np.inf
        np.fill_diagonal(matrix, 0)
    return metres, seconds, off_road


def _off_map(problem: RoadProblem, off_road: Floats) -> Iterator[Fault]:
    swap = swap_caution(problem)
    for (pointer, label, _), row in zip(located(problem.driven_tables), rows_of(problem.driven_places), strict=True):
        if off_road[row] > _OFF_MAP_METRES:
            detail = (
                f"{label} is {off_road[row] / 1000:,.1f} km from the nearest road for {problem.travel.roads!r}; "
                "check its lat and lon, and that the map covers it"
            )
            yield Fault(pointer, f"{detail}. {swap}" if swap else detail)
            swap = None
