"""A routing problem and its plan."""

from collections.abc import Iterator

from supplysync.kinds.routing.schema import validation
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.obstacles import service_faults, too_many_loads
from supplysync.kinds.routing.schema.pins import pin_faults
from supplysync.kinds.routing.schema.under_way import field_faults, way_home_faults
from supplysync.model.errors import Fault
from supplysync.model.places import PlaceTables, travel_faults


class RoutingProblem(RoutingInputs):
    """Vehicles leave depots, deliver to customers and collect from them."""

    def faults(self) -> Iterator[Fault]:
        places: PlaceTables = {"depots": self.depots, "customers": self.customers, "starts": [*self.starts.values()]}
        places = {name: table for name, table in places.items() if table or name != "starts"}
        yield from (
            list(validation.record_faults(self))
            or list(field_faults(self))
            or list(travel_faults(places, self.travel, spare_rows=True))
            or list(validation.speed_faults(self))
            or (
                []
                if self.awaits_roads
                else list(way_home_faults(self)) or list(service_faults(self)) or pin_faults(self)
            )
        )

    def doubts(self) -> Iterator[Fault]:
        yield from super().doubts()
        yield from validation.doubts(self)
        yield from too_many_loads(self)
