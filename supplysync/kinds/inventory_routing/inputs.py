"""The records and fields of an inventory routing problem."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from supplysync.model.dates import Date, StartDate, Weekdays
from supplysync.model.derived import DerivedPart
from supplysync.model.fields import (
    AS_CAPACITY,
    AS_COUNT,
    AS_CUSTOMERS,
    AS_DEMAND_RATE,
    AS_EARLIEST,
    AS_FLEET,
    AS_LATEST,
    AS_QUANTITY,
    AS_SERVICE_TIME,
    Dimension,
    Headings,
)
from supplysync.model.long_tables import LongTable
from supplysync.model.places import Place, PlaceTables, Travel
from supplysync.model.places.road_legs import DerivedRoads
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import LARGEST, WHOLE, Amount, Clock, Id, Named, Positive, Record, Whole, omissible

MOST_DAYS, MOST_CUSTOMERS, MOST_TYPES = 366, 5000, 50

_AS_CUSTOMER = Headings("(customer|client|tank|site|account)(id|no|number|code)?|id")
_AS_DATE = Headings(".*date|day|datum|timestamp|datetime|readat")
_AS_LEVEL = Headings("(current|tank)?(level|stock|volume)|reading|inventory", sure="(tank|current)level")


class TankDepot(Place):
    id: Id = "depot"
    """Names it in a matrix and in `closures`."""
    on_hand: Annotated[Amount | None, Dimension("quantity", "stock")] = None
    """Units before the first day. Without this, it never runs out, and holds nothing."""
    production_rate: Annotated[Amount, Dimension("quantity/day")] = 0
    """Units that it gains each day, before the routes leave."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/day")] = 0
    """Money per unit of closing stock and day."""
    weekdays: Weekdays | None = None
    """The days on which routes run. Without this, every day."""
    earliest: Annotated[Clock | None, Dimension("time", "instant"), AS_EARLIEST] = None
    """No route begins before this time."""
    latest: Annotated[Clock | None, Dimension("time", "instant"), AS_LATEST] = None
    """Every route is back by this time."""
    loading_time: Annotated[Clock, Dimension("time", "stop")] = 0
    """Time that loading takes, with which each route begins."""


class Tank(Place):
    """A customer, with its one stock."""

    on_hand: Annotated[Amount, Dimension("quantity", "stock"), _AS_LEVEL]
    """Units at the start of the first day."""
    max_stock: Annotated[
        Positive, Dimension("quantity", "stock"), Headings("(tank)?(size|capacity)", "tank(size|capacity)")
    ]
    """The most units that it may hold after a delivery."""
    min_stock: Annotated[Amount | None, Dimension("quantity", "stock"), Headings("reserve", "safetystock")] = None
    """The fewest units at each day's close. Default: a safety stock if it has a history, and otherwise 0."""
    demand_rate: Annotated[Amount | None, Dimension("quantity/day"), AS_DEMAND_RATE] = None
    """Units per day, beside `demands`. Without this, `history` or `readings` give a forecast."""
    holding_cost: Annotated[Amount, Dimension("money/quantity/day")] = 0
    """Money per unit of closing stock and day."""
    min_delivery: Annotated[Amount, Dimension("quantity"), Headings("min(imum)?(drop|order|fill)")] = 0
    """The fewest units in a delivery."""
    weekdays: Weekdays | None = None
    """The days on which it may be visited. Without this, every day."""
    service_time: Annotated[Clock, Dimension("time", "stop"), AS_SERVICE_TIME] = 0
    """Time that each visit takes."""
    earliest: Annotated[Clock | None, Dimension("time", "instant"), AS_EARLIEST] = None
    """Service starts no sooner; waiting is free."""
    latest: Annotated[Clock | None, Dimension("time", "instant"), AS_LATEST] = None
    """Service starts no later."""
    shortage_penalty: Annotated[Amount | None, Dimension("money/quantity")] = None
    """Money per unit of demand that is lost, and a twentieth of it a day for each unit below `min_stock`. Without
    this, it must be kept at `min_stock`."""


class Tanker(Named):
    capacity: Annotated[Positive, Dimension("quantity"), AS_CAPACITY]
    """Units."""
    count: Annotated[Whole | None, Dimension("count"), AS_COUNT] = None
    """Vehicles of this type; each drives one route a day. Without this, as many as are needed."""
    fixed_cost: Annotated[Amount, Dimension("money")] = 0
    """Money per route."""
    cost_per_distance: Annotated[Amount, Dimension("money/distance")] = 1
    """Money per unit of distance."""
    speed: Annotated[Positive | None, Dimension("distance/hour")] = None
    """Distance per unit of time, or per hour with `units.time`. It defaults to 1 only where nothing has a unit."""
    max_duration: Annotated[Clock | None, Dimension("time", "shift")] = None
    """Time from the start of loading to the return."""


class _Dated(Record):
    customer: Annotated[Id, _AS_CUSTOMER]
    """The customer's id."""
    date: Annotated[Date, _AS_DATE]
    """The day."""


class TankDemand(_Dated):
    quantity: Annotated[Amount, Dimension("quantity"), AS_QUANTITY]
    """Units. Rows with the same customer and date add up."""


class TankSale(_Dated):
    quantity: Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True), Dimension("quantity"), AS_QUANTITY]
    """Units used or sold; a return is negative. Rows with the same customer and date add up."""


class Reading(_Dated):
    level: Annotated[Amount, Dimension("quantity", "stock"), _AS_LEVEL]
    """Units at the start of that day, before any delivery."""
    delivered: Annotated[Amount, Dimension("quantity"), Headings("delivery|filled|refill")] = 0
    """Units that were delivered just after it."""


class TankClosure(Record):
    id: Annotated[Id, _AS_CUSTOMER]
    """A customer or the depot."""
    date: Annotated[Date, _AS_DATE]
    """A day on which it is closed to vehicles."""
    until: Annotated[Date | None, Headings("to|end(date)?|lastday|bis")] = None
    """The last such day. Default: `date`."""


class TankForecast(Record):
    """What a customer's past gives. Each list has a number for each day of the plan."""

    id: Id
    by_day: list[Amount]
    """The mean demand."""
    error_by_day: list[Amount]
    """The standard deviation of all demand up to that day's close."""
    min_stock: Amount
    """The safety stock."""


class TankForecasts(DerivedPart):
    customers: list[TankForecast]
    unread: list[Id] = Field([])
    """The customers whose level once rose by more than was delivered."""


class DerivedTanks(DerivedRoads):
    forecasts: TankForecasts | None = None


class InventoryRoutingInputs(RoadProblem):
    """The fields of a problem, each valid alone."""

    has_clock: ClassVar[bool] = True

    kind: Literal["inventory_routing"]
    start_date: StartDate
    """The first day of the plan, or `today`, which becomes a date when the problem is read."""
    days: Annotated[int, Field(ge=1, le=MOST_DAYS), WHOLE, Dimension("day")]
    """How many days to plan."""
    cover_after: Annotated[Amount, Dimension("day")] = 0
    """Days of its mean demand that each customer still holds on the last day, above `min_stock`. Sheets start at 7."""
    pack: Annotated[Positive | None, Dimension("quantity")] = None
    """Units in a pack. Deliveries are whole packs."""
    service_level: Annotated[Annotated[float, Field(ge=0, lt=1, strict=True)] | None, Dimension("share")] = None
    """The share of demand to serve from stock, for customers with a history. Default: 0.95; 0 is no safety stock."""
    depot: TankDepot
    customers: Annotated[list[Tank], Headings(f"tanks|{AS_CUSTOMERS.likely}")] = Field(
        min_length=1, max_length=MOST_CUSTOMERS
    )
    vehicle_types: Annotated[list[Tanker], AS_FLEET] = Field(min_length=1, max_length=MOST_TYPES)
    travel: Travel = Travel()
    demands: list[TankDemand] = Field([])
    """Known demand. It adds to a `demand_rate`, and uses up its week's forecast."""
    history: Annotated[LongTable[TankSale], Headings("sales|usage|consumption")] = Field([], validate_default=True)
    """Past demand. A missing day is 0."""
    readings: Annotated[LongTable[Reading], Headings("levels|dips|telemetry")] = Field([], validate_default=True)
    """Past levels, which stand in for the `history` of a customer that has none."""
    closures: list[TankClosure] = Field([])
    derived: DerivedTanks | None = omissible(None)
    """Written by the service when it stores a problem. Leave it out, or leave it as it is."""

    @property
    def driven_tables(self) -> PlaceTables:
        return {"customers": self.customers, "depot": self.depot}

    @property
    def has_time_limits(self) -> bool:
        limits = [self.depot.latest, *(each.latest for each in self.customers)]
        return any(each is not None for each in (*limits, *(each.max_duration for each in self.vehicle_types)))

    @property
    def has_times(self) -> bool:
        """Whether the times of a route mean anything."""
        return self.has_time_limits or self.has_durations or all(each.speed for each in self.vehicle_types)

    def pace_of(self, vehicle: Tanker) -> float:
        """What turns the geography's durations at speed 1 into this vehicle's."""
        return 1.0 if self.has_durations else self.units.per_hour / (vehicle.speed or 1)
