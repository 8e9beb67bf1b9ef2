"""A routing plan."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag

from supplysync.kinds.routing.schema.records import Customer
from supplysync.model.records import Id, Natural, PlannedClock, Record, omissible
from supplysync.model.trucks import Stop


class Visit(Record):
    """A stop at which the customer gets its whole demand."""

    id: Id


def whole_visit(customer: Customer) -> Stop | Visit:
    id_, demand = customer.id, customer.demand
    return Stop(id=id_, quantity=demand) if isinstance(demand, int | float) else Visit(id=id_)


def _only_true(value: Any) -> Any:
    if value is not True:
        raise ValueError("must be true")
    return value


class ReloadStop(Record):
    reload: Annotated[Literal[True], BeforeValidator(_only_true)]
    """The vehicle goes back to the depot where it began, and starts another trip."""


class BreakStop(Record):
    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    number: Natural = Field(alias="break")
    """Which of the vehicle type's breaks is taken on this leg, from 1."""


_TAGS: dict[type, str] = {Stop: "[stop]", Visit: "[visit]", ReloadStop: "[reload]", BreakStop: "[break]"}


def _shape(stop: Any) -> str:
    if not isinstance(stop, dict):
        return _TAGS.get(type(stop), "[stop]")
    if "quantity" in stop:
        return "[stop]"
    return "[reload]" if "reload" in stop else "[break]" if "break" in stop else "[visit]"


AnyStop = Annotated[
    Annotated[Stop, Tag("[stop]")]
    | Annotated[Visit, Tag("[visit]")]
    | Annotated[ReloadStop, Tag("[reload]")]
    | Annotated[BreakStop, Tag("[break]")],
    Discriminator(_shape),
]


class Route(Record):
    vehicle_type: Id
    depot: Id
    departure: PlannedClock | None = omissible(None)
    """When the route begins, before any loading. Default: the earliest time that makes the route shortest."""
    stops: list[AnyStop]

    @property
    def visits(self) -> list[Stop | Visit]:
        return [stop for stop in self.stops if isinstance(stop, Stop | Visit)]

    @property
    def trips(self) -> list[list[Stop | Visit]]:
        """The visits between reloads."""
        trips: list[list[Stop | Visit]] = [[]]
        for stop in self.stops:
            if isinstance(stop, ReloadStop):
                trips.append([])
            elif not isinstance(stop, BreakStop):
                trips[-1].append(stop)
        return trips


class RoutingPlan(Record):
    routes: list[Route]
