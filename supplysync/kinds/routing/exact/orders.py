"""Lists every order of stops that a vehicle might drive on a tiny working day, with the least that it can cost.

Loads and distances are exact. Time is relaxed to one window a customer, the lightest traffic, and only the breaks that
no departure avoids. Nothing assumes that direct legs are the shortest.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records
from supplysync.kinds.routing.exact.partition import membership
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.lone_trips import surely_late, surely_long
from supplysync.model.pricing import TOLERANCE
from supplysync.vrp.instance import Profile

_SLACK = 1 + 2 * TOLERANCE


class Orders(NamedTuple):
    members: Ints
    stops: np.ndarray  # a row each: customers, their count for a reload, and then -1
    cost: Floats
    duration: Floats


def orders_of(problem: RoutingProblem, profile: Profile, cutoff: float, most: int) -> Iterator[Orders | None]:
    """Size by size, those that may be in a plan below `cutoff`. It ends on None once a size has over `most`."""
    grower = _Grower(problem, profile, cutoff)
    drafts = grower.first()
    while len(drafts):
        yield grower.ended(drafts)
        if len(drafts) > most:
            yield None
            return
        drafts = np.concatenate([*(grower.visit(drafts, each) for each in range(grower.count)), grower.reload(drafts)])


class _Grower:
    def __init__(self, problem: RoutingProblem, profile: Profile, cutoff: float) -> None:
        self.problem, self.day, self.profile, self.cutoff = problem, problem.day, profile, cutoff
        day, self.count = problem.day, problem.day.customers
        self.vehicle, self.depot = day.vehicle_types[profile.type], day.depots[profile.depot]
        self.legs, self.times = problem.geography.matrix(), problem.geography.matrix(durations=True) * self.vehicle.pace
        self.home, types = self.count + profile.depot, [day.vehicle_types[each.type] for each in day.profiles]
        # Each customer that a draft lacks costs at least its cheapest way in, or its penalty.
        ways_in = np.where(np.eye(len(self.legs), dtype=bool), inf, self.legs).min(axis=0)[: self.count]
        least = min(each.cost_per_distance for each in types) * np.nan_to_num(ways_in, posinf=0.0)
        least += min(each.cost_per_time for each in types) * day.service
        self.rest = ~membership(self.count) @ np.minimum(least, day.penalties)
        self.follows = {stop: (type_, [-1, *stops][at]) for type_, stops in day.pinned for at, stop in enumerate(stops)}

    def first(self) -> Records:
        vehicle, start, measures = self.vehicle, self.vehicle.start, (len(self.day.measures),)
        whole = [(name, np.int32) for name in ("members", "at", "last", "size", "trips", "visits", "owed")]
        sums = [(name, float) for name in ("cost", "length", "way", "busy", "end", "start", "trip_busy")]
        loads = [("peak", float, measures), ("load", float, measures)]  # of this trip: the most so far, and now
        draft = np.zeros(1, [*whole, *sums, *loads, ("stops", np.int8, (2 * self.count + 2,))])
        draft["stops"], draft["last"], draft["trips"], draft["cost"] = -1, -1, 1, vehicle.fixed_cost
        if start:
            draft["at"], draft["end"], draft["start"] = start.place, vehicle.opens, vehicle.opens
            draft["peak"] = draft["load"] = self.day.demand[list(start.on_board)].sum(axis=0) + start.carrying
        else:
            draft["at"], draft["busy"], draft["start"] = self.home, self.depot.loading_time, inf
            draft["end"] = max(vehicle.opens, self.depot.opens) + self.depot.loading_time
        return draft

    def _driven(
        self, drafts: Records, place: int, opens: float, closes: float, parking: Floats | float = 0.0
    ) -> Records:
        """Up to the start of service there."""
        vehicle, leg = self.vehicle, self.legs[drafts["at"], place]
        drive = self.times[drafts["at"], place] + parking
        kept = (drafts["length"] + leg <= vehicle.max_distance * _SLACK) & (leg < inf)
        kept &= ~surely_late(np.maximum(drafts["end"] + drive, opens), closes)
        drafts, leg, drive = drafts[kept], leg[kept], drive[kept]
        drafts["cost"] += leg * (vehicle.cost_per_distance + vehicle.cost_per_load_distance * drafts["load"][:, 0])
        for name, more in (("length", leg), ("way", leg), ("busy", drive), ("trip_busy", drive)):
            drafts[name] += more
        drafts["start"] = np.minimum(drafts["start"], closes - drafts["busy"])
        drafts["end"], drafts["at"] = np.maximum(drafts["end"] + drive, opens), place
        return drafts

    def visit(self, drafts: Records, customer: int) -> Records:
        day, vehicle, terms, bit = self.day, self.vehicle, self.day.terms[customer], 1 << customer
        is_loaded = (drafts["trips"] == 1) & bool(vehicle.start)
        kept = (drafts["members"] & bit == 0) & (drafts["visits"] < vehicle.max_stops)
        kept &= day.may_serve[self.profile.type, customer]
        kept &= ~np.where(is_loaded, day.needs_loading[customer], day.carrier[customer] >= 0)
        if customer in self.follows:
            kept &= (self.follows[customer][0] == self.profile.type) & (drafts["last"] == self.follows[customer][1])
        change, owed = day.pickup[customer].copy(), 0
        if (shipment := day.shipment_of[customer]) >= 0:
            owed, is_origin = 1 << int(shipment), day.origins[shipment] == customer
            kept &= is_origin | (drafts["owed"] & owed > 0)
            change += day.shipment_load[shipment] * (1 if is_origin else -1)
        drafts, last = drafts[kept], day.terms[drafts["at"][kept]]
        parking = terms["parking"] * ((last["row"] != terms["row"]) & (last["point"] != terms["point"]))
        drafts = self._driven(drafts, customer, day.opens[customer], day.closes[customer], parking)
        is_loaded = (drafts["trips"] == 1) & bool(vehicle.start)
        loaded = day.ready[customer] + self.depot.loading_time + drafts["trip_busy"]
        drafts["end"] = np.maximum(drafts["end"], np.where(is_loaded, 0, loaded))
        drafts["cost"] += terms["late_cost"] * np.where(
            surely_late(drafts["end"], terms["due"]), drafts["end"] - terms["due"], 0
        )
        drafts["cost"] += terms["change_cost"] * (terms["usual_type"] != self.profile.type)
        drafts["cost"] += vehicle.cost_per_load_distance * day.demand[customer, 0] * drafts["way"] * ~is_loaded
        drafts["load"] += change - is_loaded[:, None] * day.demand[customer]
        drafts["peak"] = np.maximum(drafts["peak"] + ~is_loaded[:, None] * day.demand[customer], drafts["load"])
        kept = (drafts["peak"] <= day.capacity[self.profile.type] * _SLACK).all(axis=1)
        kept &= ~surely_late(drafts["end"], day.closes[customer])
        for name in ("end", "busy", "trip_busy"):
            drafts[name] += day.service[customer]
        drafts["members"] |= bit
        drafts["owed"] ^= owed
        drafts["visits"] += 1
        drafts["last"] = customer
        return self._noted(drafts, kept, customer)

    def reload(self, drafts: Records) -> Records:
        """An empty first trip can help a vehicle that is under way, or take a break before its goods are ready."""
        vehicle, depot = self.vehicle, self.depot
        may_lead = bool(vehicle.start) or any(rest.from_departure for rest in vehicle.breaks)
        kept = (drafts["at"] < self.count) | ((drafts["size"] == 0) & may_lead)
        drafts = drafts[kept & (drafts["trips"] < vehicle.max_trips) & (drafts["owed"] == 0)]
        drafts = self._driven(drafts, self.home, 0.0, depot.closes)
        drafts["end"] = np.maximum(drafts["end"], depot.opens) + depot.loading_time
        drafts["busy"] += depot.loading_time
        drafts["trips"] += 1
        drafts["way"] = drafts["trip_busy"] = drafts["peak"] = drafts["load"] = 0
        return self._noted(drafts, np.ones(len(drafts), bool), self.count)

    def _noted(self, drafts: Records, kept: Flags, stop: int) -> Records:
        drafts["stops"][np.arange(len(drafts)), drafts["size"]] = stop
        drafts["size"] += 1
        return drafts[kept & self._may_pay(drafts, self._duration(drafts))]

    def _duration(self, drafts: Records) -> Floats:
        return np.asarray(np.maximum(drafts["busy"], drafts["end"] - drafts["start"]))

    def _cost(self, drafts: Records, duration: Floats) -> Floats:
        vehicle = self.vehicle
        overtime = vehicle.overtime_cost * np.maximum(0, duration - vehicle.overtime_after)
        return np.asarray(drafts["cost"] + vehicle.cost_per_time * duration + overtime)

    def _may_pay(self, drafts: Records, duration: Floats) -> Flags:
        """What is still to come adds to the time that a draft is busy, but may fall into its waiting."""
        rest = self._cost(drafts, drafts["busy"]) + self.rest[drafts["members"]]
        least = np.maximum(rest, self._cost(drafts, duration)) + self.day.longest_route_cost * duration
        return np.asarray((least < self.cutoff) & ~surely_long(self.problem, duration, self.vehicle.max_duration))

    def ended(self, drafts: Records) -> Orders:
        """An empty last trip can help only as a way round to another depot."""
        vehicle, end = self.vehicle, self.profile.end
        may_trail = (
            not self.problem.geography.is_metric
            and end is not None
            and (bool(vehicle.start) or end != self.profile.depot)
        )
        kept = (drafts["owed"] == 0) & ((drafts["members"] > 0) | bool(vehicle.start))
        drafts = drafts[kept & ((drafts["at"] != self.home) | may_trail)]
        if end is not None:
            drafts = self._driven(drafts, self.count + end, 0.0, self.day.depots[end].closes)
        drafts = drafts[~surely_late(drafts["end"], vehicle.closes)]
        latest, duration = np.minimum(drafts["start"], vehicle.closes - drafts["busy"]), self._duration(drafts)
        for rest in vehicle.breaks:
            over, lasts = rest.earliest + rest.duration, duration if rest.from_departure else drafts["end"]
            is_sure = surely_late(lasts, rest.latest * (1 + 1e-6)) & surely_late(
                over, 0 if rest.from_departure else np.maximum(0, latest)
            )
            drafts["busy"] += rest.duration * is_sure
        duration = np.maximum(duration, drafts["busy"])
        kept = self._may_pay(drafts, duration)
        return Orders(
            drafts["members"][kept], drafts["stops"][kept], self._cost(drafts, duration)[kept], duration[kept]
        )
