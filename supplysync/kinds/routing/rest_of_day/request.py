"""What has happened since a day was planned."""

import re
from collections import Counter
from collections.abc import Iterator

from pydantic import Field

from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.kinds.routing.schema.records import Customer, RoutingTravel, Shipment, Start
from supplysync.model.errors import Fault
from supplysync.model.records import Amount, Clock, Id, Natural, Record, Whole, repeats


class RouteNews(Record):
    route: Natural
    """Its position in the plan, from 1."""
    done: list[Id] | None = None
    """The customers that it has served, in order. Default: as planned."""
    start: Start | None = None
    """Where the vehicle is now. Default: at the last customer that is `done`."""
    trip: Whole | None = None
    """The trip that it has loaded for, from 1, or 0 if it has not left. Default: as planned, or that of its last
    customer `done`."""
    breaks_taken: Whole | None = None
    """How many of its planned breaks are behind it. Default: those that were to have begun."""
    lost: bool = Field(False, strict=True)
    """If true, it drives no more. Its deliveries are loaded anew, and its shipments are fetched from it."""
    latest: Clock | None = None
    """A new end for its shift."""
    max_duration: Clock | None = None
    """A new limit on its time, from now on."""


class NewOrders(Record):
    customers: list[Customer] = Field([])
    """New orders."""
    shipments: list[Shipment] = Field([])
    """New shipments, between new customers."""


class RoutingUpdate(NewOrders):
    """Whatever it does not mention has gone as planned."""

    now: Clock
    routes: list[RouteNews] = Field([])
    """The routes that have not gone as planned."""
    cancelled: list[Id] = Field([])
    """Customers that are no longer to be served. Goods on board for them are brought back."""
    late_penalty: Amount | None = None
    """For each customer that has none, so that a delay leaves a plan."""
    change_penalty: Amount | None = None
    """For each customer that has none, should it move to another vehicle."""
    travel: RoutingTravel | None = None
    """Fields that replace those of the problem's `travel`, such as `traffic`."""


def parts_of(problem: RoutingInputs, id_: str) -> list[str]:
    """A customer, and the parts of its split delivery that an earlier update made customers of their own."""
    pattern = re.compile(re.escape(id_) + r"( #\d+)*" * problem.split_deliveries)
    return [*filter(pattern.fullmatch, problem.customer_numbers)]


def request_faults(problem: RoutingInputs, plan: RoutingPlan, news: RoutingUpdate) -> Iterator[Fault]:
    for index, id_ in enumerate(news.cancelled):
        if not parts_of(problem, id_):
            yield Fault(f"/cancelled/{index}", f"cancelled: {id_!r} is not a customer")
    for index, _ in repeats(each.route for each in news.routes):
        yield Fault(f"/routes/{index}/route", f"route {news.routes[index].route} is listed twice")
    for index, row in enumerate(news.routes):
        if row.route > len(plan.routes):
            yield Fault(f"/routes/{index}/route", f"there is no route {row.route}, as the plan has {len(plan.routes)}")
            continue
        route, done = plan.routes[row.route - 1], row.done or []
        for id_ in Counter(done) - Counter(visit.id for visit in route.visits):
            yield Fault(f"/routes/{index}/done", f"route {row.route} has no visit to {id_!r}, or not that many")
        for id_ in done:
            if (shipment := problem.shipment_at.get(id_)) and shipment.origin not in done:
                yield Fault(f"/routes/{index}/done", f"{id_!r} is done, but not {shipment.origin!r}, where its load is")
        if (row.trip or 0) > len(route.trips):
            yield Fault(f"/routes/{index}/trip", f"route {row.route} has no trip {row.trip}")
        elif row.trip == 0 and (done or route.vehicle_type in problem.starts):
            yield Fault(f"/routes/{index}/trip", f"route {row.route} has left, so its trip cannot be 0")
