"""Makes the engine's model from an instance."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records
from supplysync.model.places.geography import Ruler
from supplysync.search.neighbours import nearest_first, nearest_points, transposed
from supplysync.vrp.arrays import MARGIN, NODE, PROFILE, Model
from supplysync.vrp.gaps import gap_share, roads_out, too_slow
from supplysync.vrp.instance import Depot, Instance
from supplysync.vrp.legs import lengths, measured
from supplysync.vrp.rule_arrays import NO_RULES
from supplysync.vrp.rules.build import needs_rules, rules_of, widened

MATRIX_UP_TO = 1500  # nodes; beyond that, legs that can be computed are
_MOST_DELAYED = 20  # stops that one more is taken to make late


def model_without_legs(instance: Instance, order: Ints, absence_penalty: float) -> Model:
    """`order` has the customers in the engine's order. `with_matrices` or `with_points` completes the model."""
    nodes = _nodes(instance, order, absence_penalty)
    profiles, ruled = _profiles(instance, nowhere=len(nodes) - 1), needs_rules(instance)
    rules = rules_of(instance, order, len(nodes)) if ruled else NO_RULES
    if ruled:  # these only say how large each is, beside the others
        nodes["demand"] = np.abs(rules.amounts).max(axis=1).sum(axis=1)
        profiles["capacity"] = rules.capacity.sum(axis=1)
    profiles["capacity"] *= MARGIN
    sizes = set(profiles[["depot", "end", "capacity"]].tolist())
    return Model(
        nodes=nodes,
        profiles=profiles,
        neighbours=np.zeros((len(order), 0), np.uint32),
        rules=rules,
        optional=bool((nodes["skip"] < inf).any()),
        timed=instance.is_timed or instance.needs_timetable,
        ruled=ruled,
        ships=len(instance.origins) > 0,
        hauled=bool(profiles["per_haul"].any()),
        splits=instance.split_unit is not None,
        split_unit=float(instance.split_unit or 0),
        upgrades=len(sizes) > len({size[:2] for size in sizes}),
        timetabled=instance.needs_timetable,
        longest_cost=float(instance.longest_route_cost),
        is_whole=bool(instance.longest_route_cost or instance.starts or (instance.terms["most_visits"] < inf).any()),
    )


def _nodes(instance: Instance, order: Ints, absence_penalty: float) -> Records:
    count, depots, origins = len(order), instance.depots, instance.origins
    skip = np.where(instance.required, absence_penalty, instance.skip_penalty)
    skip[origins] = np.where(instance.required[origins], 2 * absence_penalty, instance.shipment_penalty)
    skip[instance.is_pinned] = inf
    skip[instance.destinations] = np.where(skip[origins] < inf, 0, inf)
    places = [*depots, *[Depot()] * any(profile.end is None for profile in instance.profiles)]
    nodes = np.zeros(count + len(places), NODE)
    nodes["skip"], nodes["temperature_scale"] = inf, 1
    nodes["opens"] = [*instance.opens[order].tolist(), *(each.opens for each in places)]
    nodes["closes"] = [*map(widened, instance.closes[order].tolist()), *(widened(each.closes) for each in places)]
    for field, values in (("demand", instance.demand[:, 0]), ("service", instance.service), ("skip", skip)):
        nodes[field][:count] = values[order]
    return nodes


def _profiles(instance: Instance, nowhere: int) -> Records:
    profiles, count = np.zeros(len(instance.profiles), PROFILE), instance.customers
    for row, (number, depot, end) in enumerate(instance.profiles):
        vehicle, ends = instance.vehicle_types[number], (count + depot, nowhere if end is None else count + end)
        costs = vehicle.fixed_cost, vehicle.cost_per_distance, vehicle.cost_per_load_distance
        profiles[row] = number, *ends, vehicle.capacity[0], *costs, vehicle.pace, widened(vehicle.max_duration)
    return profiles


def with_points(model: Model, points: Floats, ruler: Ruler) -> Model:
    """In memory that is linear in the nodes. A nowhere has no point."""
    points = np.pad(points, ((0, len(model.nodes) - len(points)), (0, 0)), constant_values=np.nan)
    longest = 2 * float(measured(points, ruler, 0, np.arange(len(points))).max()) or 1e-30
    model = _with_cost_scale(model, longest, longest)
    neighbours = nearest_points(points[: len(model.neighbours)]).astype(np.uint32)
    return _with_round_trips(model._replace(neighbours=neighbours, computed=True, points=points, ruler=ruler))


def with_matrices(model: Model, legs: Floats, times: Floats | None) -> Model:
    """Takes over the matrices, which lack the nowhere. `times` defaults to `legs`."""
    nodes, profiles, forbidden = model.nodes, model.profiles, np.isinf(legs)
    gaps = max(float(forbidden.mean()), gap_share(legs), 0.0 if times is None else gap_share(times))
    real, roads = len(legs), model.roads
    if len(nodes) > real:
        legs, forbidden = np.pad(legs, (0, 1)), np.pad(forbidden, (0, 1))
        times = None if times is None else np.pad(times, (0, 1))
    if gaps and model.timed:
        forbidden |= too_slow(legs if times is None else times, nodes, profiles)
    longest = float(legs.max(initial=1e-30, where=~forbidden))
    slowest = longest if times is None else float(times.max(initial=0.0, where=~forbidden))
    model = _with_cost_scale(model, longest, slowest)
    stand_in = inf
    if forbidden.any():
        stand_in = max(2 * longest, 0.1 * model.big_m / float(profiles["per_length"].min()))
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
        neighbours=nearest_first(legs, legs_into, len(model.neighbours)).astype(np.uint32),
        roads=roads,
        gaps=gaps,
        usual_drive=2 * float(drives.sum() / len(legs) * profiles["pace"].min()) or 1.0,
        forbidden=stand_in,
    )
    return _with_round_trips(model)


def _with_cost_scale(model: Model, longest: float, slowest: float) -> Model:
    """`longest` and `slowest` are about the most that a leg can measure and take."""
    nodes, profiles = model.nodes, model.profiles
    haul = min(float(profiles["capacity"].max()), float(nodes["demand"].sum()))
    trips = profiles["fixed"] + longest * (2 * profiles["per_length"] + haul * profiles["per_haul"])
    dearest = float(trips.max()) or 1.0
    if model.ruled:
        dearest += _dearest_time(model, slowest * float(profiles["pace"].max()))
    # A trace of cost on distance gives the search a slope where the costs are flat.
    profiles["per_length"] = np.maximum(profiles["per_length"], 1e-9 * dearest / longest)
    return model._replace(big_m=20 * max(dearest, float(nodes["skip"].max(initial=0.0, where=nodes["skip"] < inf))))


def _with_round_trips(model: Model) -> Model:
    customers = np.arange(len(model.neighbours))
    nodes = model.nodes[: len(customers)]
    nodes["remoteness"] = nodes["alone"] = inf
    for each in model.profiles:
        way = lengths(model, customers, each["end"]) + lengths(model, each["depot"], customers)
        nodes["remoteness"] = np.minimum(nodes["remoteness"], way)
        nodes["alone"] = np.minimum(nodes["alone"], each["fixed"] + each["per_length"] * way)
    return model


def _dearest_time(model: Model, longest_drive: float) -> float:
    """About the most that one stop can add to a plan's costs of time, and of changes."""
    rules, nodes, shifts, terms = model.rules, model.nodes, model.rules.shifts, model.rules.terms
    opens = nodes["opens"][nodes["opens"] > 0]
    waiting = np.ptp(opens) if len(opens) else 0.0
    day = 2 * longest_drive * rules.traffic[:, 1].max(initial=1) + nodes["service"].max() + terms["parking"].max()
    day += shifts["loading"].max() + waiting + rules.breaks["duration"].sum()
    overdue = max(0.0, max(shifts["opens"].max(), rules.calls["ready"].max()) - terms["due"].min())
    lateness = np.sort(terms["late_cost"])[-_MOST_DELAYED:].sum() * (day + overdue)
    per_time = (shifts["per_time"] + shifts["per_overtime"]).max() + model.longest_cost
    return float(per_time * day + lateness + terms["change_cost"].max())


def curve_order(east: Floats, north: Floats) -> Ints:
    """Along a Z-order curve; as given if some have no coordinates."""
    if np.isnan(east).any():
        return np.arange(len(east))
    cells = [np.unique(axis, return_inverse=True)[1] * 1024 // len(axis) for axis in (east, north)]
    keys = sum(((cells[axis] >> bit) & 1) << (2 * bit + axis) for axis in (0, 1) for bit in range(10))
    return np.argsort(keys, kind="stable")
