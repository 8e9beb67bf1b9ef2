"""Makes the engine's model from arrays."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.model.places.geography import Ruler
from supplysync.model.pricing import clock_slack
from supplysync.search.neighbours import nearest_first, nearest_points
from supplysync.vrp.arrays import MARGIN, Model, Tours
from supplysync.vrp.gaps import gap_share, roads_out, too_slow
from supplysync.vrp.legs import lengths, measured
from supplysync.vrp.rule_arrays import NO_RULES, Rules

MATRIX_UP_TO = 1500  # nodes; beyond that, legs that can be computed are
_NO_LEGS, _NO_ROADS = np.zeros((0, 0)), np.zeros((0, 0), np.int64)


def build_model(
    legs: Floats,
    times: Floats | None,
    nodes: Records,
    profiles: Records,
    customers: int,
    *,
    timed: bool,
    split_unit: float | None,
    rules: Rules = NO_RULES,
) -> Model:
    """Takes over its arrays. `times` defaults to `legs`; a `split_unit` of None forbids splits.

    The last node may be a nowhere, which the matrices then lack.
    """
    _widen_limits(nodes, profiles)
    forbidden = np.isinf(legs)
    gaps = max(float(forbidden.mean()), gap_share(legs), 0.0 if times is None else gap_share(times))
    real, roads = len(legs), _NO_ROADS
    if len(nodes) > real:
        legs, forbidden, times = (
            np.pad(legs, (0, 1)),
            np.pad(forbidden, (0, 1)),
            None if times is None else np.pad(times, (0, 1)),
        )
    if gaps and timed:
        forbidden |= too_slow(legs if times is None else times, nodes, profiles)
    longest = float(legs.max(initial=1e-30, where=~forbidden))
    slowest = longest if times is None else float(times.max(initial=0.0, where=~forbidden))
    model = _without_legs(nodes, profiles, customers, timed, split_unit, rules, longest, slowest)
    stand_in = inf
    if forbidden.any():
        stand_in = max(2 * longest, 0.1 * model.ruinous / float(profiles["per_length"].min()))
        times = np.where(forbidden, 0.0, legs if times is None else times)
        legs[forbidden] = stand_in
    legs_into = transposed(legs)
    if gaps:
        roads = np.pad(roads_out(legs[:real, :real]), ((0, len(legs) - real), (0, 0)))
    drives = np.take_along_axis((legs if times is None else times)[: len(roads)], roads[:, :1], axis=1)
    model = model._replace(
        legs=legs,
        legs_into=legs_into,
        times=legs if times is None else times,
        times_into=legs_into if times is None else transposed(times),
        neighbours=nearest_first(legs, legs_into, customers).astype(np.uint32),
        roads=roads,
        gaps=gaps,
        usual_drive=2 * float(drives.sum() / len(legs) * profiles["pace"].min()) or 1.0,
        forbidden=stand_in,
    )
    return _with_round_trips(model)


def build_computed_model(
    points: Floats,
    ruler: Ruler,
    nodes: Records,
    profiles: Records,
    customers: int,
    *,
    timed: bool,
    split_unit: float | None,
    rules: Rules = NO_RULES,
) -> Model:
    """As `build_model`, in memory that is linear in the nodes. A nowhere has no point."""
    _widen_limits(nodes, profiles)
    points = np.pad(points, ((0, len(nodes) - len(points)), (0, 0)), constant_values=np.nan)
    longest = 2 * float(measured(points, ruler, 0, np.arange(len(points))).max()) or 1e-30
    model = _without_legs(nodes, profiles, customers, timed, split_unit, rules, longest, longest)
    neighbours = nearest_points(points[:customers]).astype(np.uint32)
    return _with_round_trips(model._replace(neighbours=neighbours, computed=True, points=points, ruler=ruler))


def _widen_limits(nodes: Records, profiles: Records) -> None:
    profiles["capacity"] *= MARGIN
    for table, field in ((profiles, "longest"), (nodes, "closes")):
        table[field] += [clock_slack(limit) / 10 for limit in table[field].tolist()]


def _without_legs(
    nodes: Records,
    profiles: Records,
    customers: int,
    timed: bool,
    split_unit: float | None,
    rules: Rules,
    longest: float,
    slowest: float,
) -> Model:
    """`longest` and `slowest` are about the most that a leg can measure and take."""
    haul = min(float(profiles["capacity"].max()), float(nodes["demand"].sum()))
    dearest = (
        float((profiles["fixed"] + longest * (2 * profiles["per_length"] + haul * profiles["per_haul"])).max()) or 1.0
    )
    if rules is not NO_RULES:
        dearest += _dearest_time(rules, nodes, slowest * float(profiles["pace"].max()))
    # A trace of cost on distance gives the search a slope where the costs are flat.
    profiles["per_length"] = np.maximum(profiles["per_length"], 1e-9 * dearest / longest)
    nodes["warmth"] = 1
    sizes = np.unique(profiles[["depot", "end", "capacity"]])
    return Model(
        legs=_NO_LEGS,
        legs_into=_NO_LEGS,
        times=_NO_LEGS,
        times_into=_NO_LEGS,
        upgrades=len(sizes) > len(np.unique(sizes[["depot", "end"]])),
        nodes=nodes,
        profiles=profiles,
        neighbours=np.zeros((customers, 0), np.uint32),
        rules=rules,
        roads=_NO_ROADS,
        gaps=0.0,
        usual_drive=1.0,
        optional=bool((nodes["skip"][:customers] < inf).any()),
        timed=timed,
        ruled=rules is not NO_RULES,
        ships=bool((rules.calls["origin"] != rules.calls["destination"]).any()),
        hauled=bool(profiles["per_haul"].any()),
        splits=split_unit is not None,
        split_unit=float(split_unit or 0),
        forbidden=inf,
        ruinous=20 * max(dearest, float(nodes["skip"].max(initial=0.0, where=nodes["skip"] < inf))),
    )


def _with_round_trips(model: Model) -> Model:
    customers = np.arange(len(model.neighbours))
    nodes = model.nodes[: len(customers)]
    nodes["remoteness"] = nodes["alone"] = inf
    for each in model.profiles:
        way = lengths(model, customers, each["end"]) + lengths(model, each["depot"], customers)
        nodes["remoteness"] = np.minimum(nodes["remoteness"], way)
        nodes["alone"] = np.minimum(nodes["alone"], each["fixed"] + each["per_length"] * way)
    return model


def _dearest_time(rules: Rules, nodes: Records, longest_drive: float) -> float:
    """About the most that a route with one stop can pay for its time."""
    opens = nodes["opens"][nodes["opens"] > 0]
    waiting = np.ptp(opens) if len(opens) else 0.0
    day = 2 * longest_drive + nodes["service"].max() + (rules.shifts["loading"].max() + waiting)
    return float(rules.shifts["per_time"].max() * (day + rules.breaks["duration"].sum()))


def transposed(matrix: Floats) -> Floats:
    """The matrix itself if it is symmetric, which halves the memory that a search reads."""
    starts = range(0, len(matrix), 256)
    tiles = ((slice(a, a + 256), slice(b, b + 256)) for a in starts for b in starts if a <= b)
    symmetric = all(np.array_equal(matrix[one, two], matrix[two, one].T) for one, two in tiles)
    return matrix if symmetric else np.ascontiguousarray(matrix.T)


def default_split_unit(given: float | None, quantities: Floats) -> float:
    if given is None:
        return float((quantities % 1 == 0).all())
    return given if given > 1e-12 * quantities.max() else 0.0  # finer than a float can tell


def full_loads(model: Model, vehicles: Ints) -> Tours:
    """A start for large quantities: all but their last truckload or two go direct, in the cheapest type per unit."""
    count, profiles = len(model.neighbours), model.profiles
    customers = np.arange(count)[:, None]
    there, back = lengths(model, profiles["depot"], customers), lengths(model, customers, profiles["end"])
    unit, nodes = model.split_unit, model.nodes[:count]
    full = np.floor(profiles["capacity"] / unit) * unit if unit else profiles["capacity"] / MARGIN
    with np.errstate(divide="ignore", invalid="ignore"):
        per_unit = (profiles["fixed"] + profiles["per_length"] * (there + back)) / full + profiles["per_haul"] * there
        truck = per_unit.argmin(axis=1)
        ample = vehicles[profiles["type"]] * full >= nodes["demand"].sum()
        loads = np.where(ample[truck] & (nodes["skip"] == inf), nodes["demand"] // full[truck] - 1, 0)
    node = np.repeat(np.arange(count), np.maximum(loads, 0).astype(np.int64))
    return Tours(truck[node], np.ones(len(node), np.int64), node, full[truck[node]])
