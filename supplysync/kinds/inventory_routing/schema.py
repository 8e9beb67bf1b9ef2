"""An inventory routing problem and its plan."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

from supplysync.kinds.inventory_routing.faults import record_faults, supply_faults
from supplysync.kinds.inventory_routing.inputs import DerivedTanks, InventoryRoutingInputs, TankForecasts
from supplysync.kinds.inventory_routing.tanks import Tanks
from supplysync.kinds.inventory_routing.usage import forecasts_of
from supplysync.model.dates import Date, Today
from supplysync.model.derived import basis_of
from supplysync.model.errors import Fault
from supplysync.model.places.cautions import listed
from supplysync.model.places.geography import Geography
from supplysync.model.places.road_legs import KeptRoads
from supplysync.model.records import Id, Record
from supplysync.model.solution import Solution
from supplysync.model.spelling import likely_meant
from supplysync.model.trucks import Stop

_BEAR_ON_NO_FORECAST = {"depot", "vehicle_types", "travel", "cover_after", "closures", "demands", "pack"}
_MOST_HINTS = 20


class InventoryRoutingProblem(InventoryRoutingInputs):
    """A vendor fills its customers from one depot, day by day."""

    @cached_property
    def geography(self) -> Geography:
        return self.driven_geography()

    @cached_property
    def forecasts(self) -> TankForecasts | None:
        """Those in `derived`, if they still fit."""
        if not self.history and not self.readings:
            return None
        basis, kept, ids = (
            basis_of(self, _BEAR_ON_NO_FORECAST),
            self.derived and self.derived.forecasts,
            {e.id for e in self.customers},
        )
        if kept and kept.basis == basis:
            lengths = {len(days) for each in kept.customers for days in (each.by_day, each.error_by_day)}
            if lengths <= {self.days} and ids.issuperset(each.id for each in kept.customers):
                return kept
        return forecasts_of(self, basis)

    @cached_property
    def tanks(self) -> Tanks:
        return Tanks(self, self.forecasts.customers if self.forecasts else ())

    @property
    def horizon(self) -> int:
        return self.days

    def _with(self, roads: KeptRoads | None) -> Self:
        derived = DerivedTanks(roads=roads, forecasts=self.forecasts) if roads or self.forecasts else None
        return self if derived == self.derived else self.model_copy(update={"derived": derived})

    def with_derived(self) -> Self:
        return self._with(self.kept_roads)

    def keeping(self, roads: KeptRoads) -> Self:
        return self._with(roads).checked()

    def as_solved(self, solution: Solution) -> Self:
        dates = solution.details.get("dates") if isinstance(self.start_date, Today) else None
        return self.model_copy(update={"start_date": dates[0]}) if dates else self

    def faults(self) -> Iterator[Fault]:
        yield from list(record_faults(self)) or supply_faults(self.tanks, None if self.awaits_roads else self.geography)

    def _strangers(self) -> Iterator[tuple[str, str, int, str]]:
        """The table, field, first row and id of each name that is no customer's."""
        known = self.tanks.numbers
        for table in ("history", "readings"):
            codes, ids = getattr(self, table).column("customer")
            used = (ids[code] for code in dict.fromkeys(codes.tolist()))
            yield from ((table, "customer", int((codes == ids.index(e)).argmax()), e) for e in used if e not in known)
        yield from (
            ("demands", "customer", n, e.customer) for n, e in enumerate(self.demands) if e.customer not in known
        )
        yield from (
            ("closures", "id", n, e.id)
            for n, e in enumerate(self.closures)
            if e.id not in known and e.id != self.depot.id
        )

    def doubts(self) -> Iterator[Fault]:
        """A customer whose demand stands under another spelling of its id would never be filled."""
        yield from super().doubts()
        idle = [each.id for each, used in zip(self.customers, self.tanks.demand.sum(axis=1), strict=True) if not used]
        for (table, field, index, id_), _ in zip(self._strangers() if idle else (), range(_MOST_HINTS), strict=False):
            bare = [each for each in idle if each.casefold().lstrip("0") == id_.casefold().lstrip("0")]
            if meant := next(iter(bare), None) or likely_meant(id_, idle):
                detail = f"{id_!r} is no customer, while {meant!r} has no demand; correct the id, or delete the row"
                yield Fault(f"/{table}/{index}/{field}", f"{table}[{index}]: {detail}")

    def cautions(self) -> Iterator[str]:
        yield from super().cautions()
        for table, (index, id_) in {
            table: (index, id_) for table, _, index, id_ in reversed([*self._strangers()])
        }.items():
            yield f"Rows of {table} that are about no customer are passed over, such as {table}[{index}] ({id_!r})."
        tanks, forecast = self.tanks, {each.id for each in self.forecasts.customers} if self.forecasts else set()
        known = forecast | {each.customer for each in self.demands}
        if idle := [each for each in self.customers if each.demand_rate is None and each.id not in known]:
            yield f"Nothing tells what {listed(idle)} will use. Give a demand_rate, a history, or two readings."
        if over := [each for each in self.customers if each.on_hand > each.max_stock]:
            yield f"on_hand is above max_stock at {listed(over)}."
        if self.forecasts and (unread := [self.customers[tanks.numbers[id_]] for id_ in self.forecasts.unread]):
            yield f"A level rose by more than was delivered at {listed(unread)}, so those days are passed over."
        if any(each.date < self.start_date for each in self.demands):
            yield "Demands dated before start_date count on the first day."
        if self.depot.on_hand is None and (self.depot.production_rate or self.depot.holding_cost):
            yield "Without on_hand the depot never runs out, and its production_rate and holding_cost have no effect."


class FillRoute(Record):
    date: Date
    vehicle_type: Id
    stops: list[Stop]


class InventoryRoutingPlan(Record):
    routes: list[FillRoute]
