"""Makes the problem of the rest of a day, from the day's plan and what has happened since."""

from collections import Counter
from collections.abc import Iterator
from math import fsum
from typing import Any

from supplysync.kinds.routing.rest_of_day.progress import Progress, progress_of
from supplysync.kinds.routing.rest_of_day.request import RoutingUpdate, parts_of, request_faults
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import amount_in, as_load
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.kinds.routing.schema.records import Customer
from supplysync.model.derived import DERIVED
from supplysync.model.errors import InvalidInput, refuse
from supplysync.model.records import dump_in_full
from supplysync.model.solution import Solution
from supplysync.model.validation import validate

Row = dict[str, Any]
_STRANDED = "Goods on board of route {}"


def update(problem: RoutingProblem, news: RoutingUpdate, last: Solution | None) -> Row:
    if last is None or last.plan is None:
        raise refuse("", "the rest of a day needs the plan that is being driven; give its job or solution")
    plan = validate(RoutingPlan, last.plan)
    if faults := list(request_faults(problem, plan, news)):
        raise InvalidInput(faults)
    return _Rest(problem, news, [*progress_of(problem, plan, news)]).document()


class _Rest:
    def __init__(self, problem: RoutingProblem, news: RoutingUpdate, routes: list[Progress]) -> None:
        self.problem, self.news, self.routes = problem, news, routes
        self.cancelled = {part for id_ in news.cancelled for part in parts_of(problem, id_)}
        for shipment in problem.shipments:
            ends = {shipment.origin, shipment.destination}
            self.cancelled |= ends if ends & self.cancelled else set()
        self.open = {each.id: each.model_dump(exclude_defaults=True) for each in problem.customers}
        self.shipments = {each.origin: each.model_dump(exclude_defaults=True) for each in problem.shipments}
        self.used = {each.id for each in problem.vehicle_types} | self.open.keys()
        self.names: dict[int, str] = {}  # by route, the type that drives it from now on

    def document(self) -> Row:
        problem, news = self.problem, self.news
        under_way = [self._vehicle(route) for route in self.routes if route.state == "under_way" and not route.is_lost]
        own_limits = [
            self._limited(each) for each in self.routes if each.state == "waiting" and each.limits and not each.is_lost
        ]
        for route in self.routes:
            self._strike_off(route)
        for route in (each for each in self.routes if each.is_lost and each.is_first_trip):
            self._fetch_collected(route)
        loaded = {id_ for vehicle in under_way for id_ in vehicle["on_board"]}
        parted = {each.id for each in problem.customers if problem.split_deliveries and each.demand}
        for route in self.routes:
            for visit, time in reversed(route.ahead) if not route.is_lost else ():
                is_split_off = visit.id in parted and any(visit is each for each in route.rest_of_trip)
                if (row := self.open.get(visit.id)) and visit.id not in loaded and not is_split_off:
                    self._promise(row, route, time)
        for route in (each for each in self.routes if each.is_lost):
            for visit, time in route.ahead:
                self.open.get(visit.id, {}).setdefault("promised", time)
        types = [*self._waiting_types(), *own_limits, *under_way]
        customers = [row for id_, row in self.open.items() if id_ not in self.cancelled]
        customers += [each.model_dump(exclude_defaults=True) for each in news.customers]
        for row in customers if news.late_penalty is not None else ():
            row.setdefault("late_penalty", news.late_penalty)
        shipments = [row for origin, row in self.shipments.items() if origin not in self.cancelled]
        document = problem.model_dump(
            exclude_defaults=True, exclude={"customers", "vehicle_types", "shipments", DERIVED}
        )
        if news.travel:
            given = dump_in_full(news.travel)
            document["travel"] = document.get("travel", {}) | {
                name: given[name] for name in news.travel.model_fields_set
            }
        name = (problem.name or "The day").partition(", from ")[0]
        return document | {
            "name": f"{name[:900]}, from {problem.units.time_text(news.now)}",
            "customers": customers,
            "vehicle_types": types,
            "shipments": shipments + [each.model_dump(exclude_defaults=True) for each in news.shipments],
            "pinned": [*self._pins({row["id"] for row in customers})],
        }

    def _customer(self, id_: str) -> Customer:
        return self.problem.customers[self.problem.customer_numbers[id_]]

    def _unused(self, name: str, number: int) -> str:
        while (id_ := f"{name[:180]} #{number}") in self.used:
            number += len(self.routes)
        self.used.add(id_)
        return id_

    def _sum(self, loads: list[Any]) -> float | dict[str, float]:
        measures = self.problem.measures
        return as_load([fsum(amount_in(load, measure) for load in loads) for measure in measures], measures)

    def _promise(self, row: Row, route: Progress, time: float) -> None:
        row["usual_vehicle"], row["promised"] = self.names.get(route.number, route.vehicle.id), time
        if self.news.change_penalty is not None:
            row.setdefault("change_penalty", self.news.change_penalty)

    def _own_type(self, route: Progress) -> Row:
        vehicle = route.vehicle
        id_ = self.names[route.number] = vehicle.id if vehicle.vehicles == 1 else self._unused(vehicle.id, route.number)
        row = vehicle.model_dump(exclude_defaults=True, exclude={"on_board", "carrying"}) | {"id": id_, "count": 1}
        return row | ({"name": f"{vehicle.name[:900]} #{route.number}"} if vehicle.name and id_ != vehicle.id else {})

    def _limited(self, route: Progress) -> Row:
        """One that has not left, and has limits of its own."""
        return self._own_type(route) | {"earliest": max(route.vehicle.earliest or 0, self.news.now)} | route.limits

    def _vehicle(self, route: Progress) -> Row:
        """One that is under way. Its fixed cost is spent."""
        vehicle, row = route.vehicle, self._own_type(route)
        row |= {"fixed_cost": 0, "depot": route.depot, "earliest": route.free_at, "start": route.start}
        row |= {name: max(0, row[name] - used) for name, used in route.used.items() if name in row}
        row["breaks"] = [each.model_dump(exclude_defaults=True) for each in route.breaks]
        on_board, carrying = [], [self._customer(visit.id).pickup for visit in route.done_on_trip]
        carrying += [vehicle.carrying] * route.is_first_trip
        for customer, load, time in self._goods(route):
            if customer in self.cancelled:
                carrying.append(load)
                continue
            own = self._share(customer, load, route.number)
            own.pop("ready", None)
            if time is not None:
                self._promise(own, route, time)
            on_board.append(own["id"])
        carried = self._sum(carrying)
        is_carrying = any(amount_in(carried, measure) for measure in self.problem.measures)
        return row | {"on_board": on_board} | ({"carrying": carried} if is_carrying else {}) | route.limits

    def _goods(self, route: Progress) -> Iterator[tuple[str, Any, float | None]]:
        """What is on board for each customer, and when it was to arrive."""
        loads: dict[str, list[Any]] = {}
        for visit in route.rest_of_trip:
            load = getattr(visit, "quantity", self._customer(visit.id).demand)
            if any(amount_in(load, measure) for measure in self.problem.measures):
                loads.setdefault(visit.id, []).append(load)
        visited = {visit.id for visit in (*route.rest_of_trip, *route.done_on_trip)}
        for id_ in route.vehicle.on_board if route.is_first_trip else ():
            if id_ not in visited:
                loads[id_] = [self._customer(id_).demand]
        for shipment in self._loaded_shipments(route):
            loads.setdefault(shipment["destination"], []).append(shipment["load"])
            self._unpair(shipment)
        times = {visit.id: time for visit, time in reversed(route.ahead)}
        return ((id_, self._sum(parts), times.get(id_)) for id_, parts in loads.items())

    def _loaded_shipments(self, route: Progress) -> list[Row]:
        done = {visit.id for visit in route.done}
        return [row for id_ in done if (row := self.shipments.get(id_)) and row["destination"] not in done]

    def _unpair(self, shipment: Row) -> None:
        del self.shipments[shipment["origin"]]
        self.open[shipment["destination"]]["collected"] = True
        if "skip_penalty" in shipment:
            self.open[shipment["destination"]]["skip_penalty"] = shipment["skip_penalty"]

    def _share(self, id_: str, load: Any, number: int) -> Row:
        """The customer that these goods are for. A part of a split delivery becomes a customer of its own."""
        row = self.open[id_]
        if not self.problem.split_deliveries or load >= row["demand"] * (1 - 1e-6):
            row["demand"] = load
            return row
        part = row | {"id": self._unused(id_, number), "demand": load}
        part |= {"location": self._customer(id_).matrix_id} if self.problem.travel.ids else {}
        self._reduce(id_, load)
        return self.open.setdefault(part["id"], part)

    def _reduce(self, id_: str, quantity: float) -> None:
        row = self.open[id_]
        row["demand"] -= quantity
        if "max_visits" in row:
            row["max_visits"] = max(1, row["max_visits"] - 1)

    def _strike_off(self, route: Progress) -> None:
        stranded = self._loaded_shipments(route)  # only a lost vehicle still has any
        for visit in route.done:
            if self.problem.split_deliveries and visit.id in self.open:
                whole = amount_in(self._customer(visit.id).demand, "")
                self._reduce(visit.id, getattr(visit, "quantity", whole))
                if self.open[visit.id]["demand"] > 1e-6 * whole:
                    continue
            origin = self.open.pop(visit.id, {})
            if (shipment := self.shipments.get(visit.id)) in stranded:  # it is fetched from where the vehicle stands
                kept = {name: value for name, value in origin.items() if name in ("id", "needs", "service_time")}
                self.open[visit.id] = kept | route.start | {"name": _STRANDED.format(route.number)}
            elif shipment:
                del self.shipments[visit.id]

    def _fetch_collected(self, route: Progress) -> None:
        """Loads that an earlier update found on board of a vehicle that is now lost become shipments again."""
        for id_ in route.vehicle.on_board:
            if id_ not in self.cancelled and (row := self.open.get(id_, {})).pop("collected", False):
                origin = self._unused(id_, route.number)
                self.open[origin] = {"id": origin, "name": _STRANDED.format(route.number)} | route.start
                penalty = {"skip_penalty": row.pop("skip_penalty")} if "skip_penalty" in row else {}
                self.shipments[origin] = {"origin": origin, "destination": id_, "load": row.pop("demand")} | penalty

    def _waiting_types(self) -> Iterator[Row]:
        """With the vehicles that have not left. A type without any stays, since customers may name it."""
        gone = Counter(e.vehicle.id for e in self.routes if e.state != "waiting" or e.is_lost or e.number in self.names)
        for vehicle in (each for each in self.problem.vehicle_types if each.id not in self.names.values()):
            row = vehicle.model_dump(exclude_defaults=True, exclude={"start", "on_board", "carrying"})
            row["earliest"] = max(vehicle.earliest or 0, self.news.now)
            if vehicle.vehicles is not None:
                row["count"] = max(0, vehicle.vehicles - gone[vehicle.id])
            if vehicle.latest is not None and vehicle.latest < row["earliest"]:
                row |= {"count": 0, "earliest": vehicle.latest}
            yield row | ({"max_stops": 1} if vehicle.max_stops == 0 else {})

    def _pins(self, open_ids: set[str]) -> Iterator[Row]:
        for pin in self.problem.pinned:
            route = next((each for each in self.routes if pin.stops[0] in each.customers), None)
            stops = [id_ for id_ in pin.stops if id_ in open_ids]
            if stops and route and route.state != "finished" and not route.is_lost:
                yield {"vehicle_type": self.names.get(route.number, pin.vehicle_type), "stops": stops}
