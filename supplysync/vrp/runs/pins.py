"""Finds a depot and the reloads with which a pinned row can be driven.

Annealing would have to hit on all of them at once, since a route is as broken with one wrong as with several. So the
row is grown a visit at a time, with and without a reload before each, and the rules judge every beginning.
"""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Ints
from supplysync.vrp.arrays import Model
from supplysync.vrp.runs.annealer import state_of
from supplysync.vrp.tours import Tours

_MOST_DRAFTS = 100


class _Draft(NamedTuple):
    profile: int
    nodes: tuple[int, ...]
    trips: int = 1
    last_reload: int = 0  # its position


class _Verdict(NamedTuple):
    """Less is better."""

    flaws: int  # broken rules, and overloading
    forbidden: int  # legs
    trips: int
    leave: float  # its last stop, at the earliest
    cost: float


def pinned_tour(model: Model, vehicles: Ints, vehicle_type: int, row: list[int]) -> Tours:
    """The least broken route found. It goes on to deliver the shipments on board, if that breaks nothing."""
    profiles = np.flatnonzero(model.profiles["type"] == vehicle_type).tolist()
    owed = tuple(node for node in model.rules.calls["destination"][row].tolist() if node not in row)
    verdict, draft = _best(model, vehicles, [_Draft(profile, tuple(row)) for profile in profiles], owed)
    if (verdict.flaws or verdict.forbidden) and model.rules.shifts["most_trips"][profiles[0]] > 1:
        grown = _best(model, vehicles, _grown(model, vehicles, profiles, row), owed)
        verdict, draft = min((verdict, draft), grown)
    return _tours(model, [draft])


def _best(model: Model, vehicles: Ints, drafts: list[_Draft], owed: tuple[int, ...]) -> tuple[_Verdict, _Draft]:
    whole = min(_judged(model, vehicles, [draft._replace(nodes=draft.nodes + owed) for draft in drafts]))
    if not owed or not (whole[0].flaws or whole[0].forbidden):
        return whole
    verdict, draft = min(_judged(model, vehicles, drafts))
    return verdict._replace(flaws=verdict.flaws + 1), draft  # they are still owed


def _grown(model: Model, vehicles: Ints, profiles: list[int], row: list[int]) -> list[_Draft]:
    calls, most_trips = model.rules.calls, model.rules.shifts["most_trips"][profiles[0]]
    drafts, on_board = [_Draft(profile, ()) for profile in profiles], 0
    for node in row:
        drafts += [
            _Draft(profile, (*nodes, int(model.profiles["depot"][profile])), trips + 1, len(nodes))
            for profile, nodes, trips, _ in drafts
            if nodes and trips < most_trips and not on_board
        ]
        on_board += int(calls["destination"][node] != node) - int(calls["origin"][node] != node)
        judged = sorted(_judged(model, vehicles, [draft._replace(nodes=(*draft.nodes, node)) for draft in drafts]))
        # Of those that have the same last trip and as many before it, the best is enough.
        kept: dict[tuple[int, int, int], _Draft] = {}
        for verdict, draft in judged:
            if verdict.flaws == judged[0][0].flaws:
                kept.setdefault((draft.profile, draft.trips, len(draft.nodes) - draft.last_reload), draft)
        drafts = list(kept.values())[:_MOST_DRAFTS]
    return drafts


def _judged(model: Model, vehicles: Ints, drafts: list[_Draft]) -> list[tuple[_Verdict, _Draft]]:
    state = state_of(model, vehicles, _tours(model, drafts))
    routes = state.routes[: len(drafts)]
    leave = state.spans["leave"][np.arange(len(drafts)), routes["size"]]
    columns = routes["faults"] + (routes["excess"] > 0), routes["forbidden"], routes["trips"], leave, routes["cost"]
    return list(zip(map(_Verdict, *(column.tolist() for column in columns)), drafts, strict=True))


def _tours(model: Model, drafts: list[_Draft]) -> Tours:
    demand = model.nodes["demand"]
    return Tours.of([(draft.profile, [(node, demand[node]) for node in draft.nodes]) for draft in drafts])
