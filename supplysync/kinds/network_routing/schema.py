"""A network routing problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from supplysync.jit.arrays import Floats
from supplysync.kinds.network.schema import Echelons, NetworkPlan
from supplysync.kinds.network_routing.echelon import Echelon
from supplysync.model.errors import Fault
from supplysync.model.fields import AS_FLEET, Dimension
from supplysync.model.places import shared_ids
from supplysync.model.places.geography import shortest_from
from supplysync.model.pricing import exceeds
from supplysync.model.records import Amount, Id, Record, Whole, duplicate_ids
from supplysync.model.trucks import Stop, Truck

_MOST_TRUCKLOADS = 500  # a day; a plan lists every route


class NetworkRoutingProblem(Echelons):
    """A manufacturer serves retailers through warehouses, by trucks that combine and split deliveries."""

    kind: Literal["network_routing"]
    vehicle_types: Annotated[list[Truck], AS_FLEET] = Field(min_length=1)
    """Any number of each is at every origin."""
    split_unit: Annotated[Amount | None, Dimension("quantity")] = None
    """Splits are multiples of this; 0 is any amount. Default: 1 if all demands and capacities are whole, else 0."""
    location_cost_per_distance: Annotated[Amount | None, Dimension("money/distance")] = None
    """The price of distance when the baseline picks its sites. Default: the largest type's, there and back."""

    @cached_property
    def legs(self) -> tuple[Floats, Floats]:
        """As for a network, except that a route may reach a place by way of others.

        A leg is infinite exactly if no route joins the two: a route stops only within one echelon, and must return.
        The evaluator refuses such a pair even if nothing is due, so refusals and proofs may rest on it. A finite leg
        need not be the shortest way, so no bound may use its length.
        """
        sites = 1 + np.arange(len(self.warehouses))
        retailers = np.arange(1 + len(sites), self.geography.count)
        return self._ways(0, sites), np.array([self._ways(site, retailers) for site in sites.tolist()])

    def _ways(self, origin: int, stops: np.ndarray) -> Floats:
        direct = self.geography.distance(origin, stops)
        if np.isfinite(direct + self.geography.distance(stops, origin)).all():
            return direct
        legs = self.geography.matrix(np.append(stops, origin))
        there, back = (shortest_from(matrix, len(stops))[:-1] for matrix in (legs, legs.T))
        return np.where(np.isinf(back), np.inf, np.where(np.isinf(direct), there, direct))

    def stops_of(self, origin: int) -> Echelon:
        """The places at which a route from `origin` may stop, with the ways between them."""
        return self._echelons[origin > 0]

    @cached_property
    def _echelons(self) -> tuple[Echelon, Echelon]:
        sites = len(self.warehouses)
        return Echelon(self.geography, 1, sites), Echelon(self.geography, 1 + sites, len(self.retailers))

    def faults(self) -> Iterator[Fault]:
        yield from duplicate_ids("vehicle_types", self.vehicle_types)
        origins = shared_ids({"manufacturer": self.manufacturer, "warehouses": self.warehouses}, "a route's origin")
        yield from list(super().faults()) or origins
        largest = max(truck.capacity for truck in self.vehicle_types)
        # Some retailer gets more than a truckload at every delivery, and no truck holds one unit of a split.
        if exceeds(min(self.split_unit or 0, max(shop.demand_rate for shop in self.retailers)), largest):
            yield Fault("/split_unit", f"split_unit is above every capacity (at most {largest:.10g}), so no load fits")
        if (loads := self.demand / largest) > _MOST_TRUCKLOADS:
            detail = f"a day's demand fills {loads:.3g} of the largest, above the limit of {_MOST_TRUCKLOADS}"
            yield Fault("/vehicle_types", f"vehicle_types: {detail}; check the units")


class TruckRoute(Record):
    origin: Id
    """The manufacturer or a warehouse."""
    days: list[Whole]
    """The days, from 1 to the production cycle, on each of which it is driven."""
    vehicle_type: Id
    stops: list[Stop]


class NetworkRoutingPlan(NetworkPlan):
    routes: list[TruckRoute]
