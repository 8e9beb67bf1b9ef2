"""Who must be told what, where a plan differs from what was promised."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from supplysync.kinds.routing.details import Notice, RouteDetails, StopDetails
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.records import Customer
from supplysync.report.wording import Wording, called, joined, units_of

_UNNOTICED_HOURS = 1 / 6
_UNNOTICED_SHARE = 0.02  # of the longest route, where time has no unit


def notices(problem: RoutingInputs, routes: Sequence[RouteDetails]) -> Iterator[Notice]:
    """First the drivers, and then the customers."""
    say, visits = Wording(units_of(problem)), dict[str, StopDetails]()
    expected: dict[str | None, list[Customer]] = defaultdict(list)
    served: dict[str, set[str]] = defaultdict(set)
    for customer in problem.customers:
        if customer.promised is not None:
            expected[customer.usual_vehicle].append(customer)
    for route in routes:
        for stop in route["stops"]:
            served[route["vehicle_type"]].add(stop["id"])
            visits[stop["id"]] = min(visits.get(stop["id"], stop), stop, key=lambda each: each["start"])
    for number, route in enumerate(routes, 1):
        own = [problem.customers[problem.customer_numbers[stop["id"]]] for stop in route["stops"]]
        vehicle = route["vehicle_type"]
        dropped = [each for each in expected.pop(vehicle, []) if each.id not in served[vehicle]]
        if text := _for_the_driver(vehicle, own, dropped):
            yield {"to": "driver", "id": vehicle, "text": f"Route {number}: {text}"}
    for idle in filter(None, expected):
        yield {"to": "driver", "id": idle, "text": "Stay at the depot."}
    unnoticed = _UNNOTICED_SHARE * max((route["duration"] for route in routes), default=0)
    unnoticed = _UNNOTICED_HOURS * problem.units.per_hour if problem.units.time else unnoticed
    for customer in problem.customers:
        if text := _for_the_customer(customer, visits.get(customer.id), say, unnoticed):
            yield {"to": "customer", "id": customer.id, "text": text}


def _for_the_driver(vehicle: str, own: list[Customer], dropped: list[Customer]) -> str:
    added = [each for each in own if each.promised is None or each.usual_vehicle != vehicle]
    kept = [each.promised for each in own if each.promised is not None and each.usual_vehicle == vehicle]
    parts = [f"{verb} {joined([*map(called, who)])}" for verb, who in (("add", added), ("drop", dropped)) if who]
    parts += ["drive the stops in a new order"] * (kept != sorted(kept))
    return "; ".join(parts) + "." * bool(parts)


def _for_the_customer(customer: Customer, stop: StopDetails | None, say: Wording, unnoticed: float) -> str:
    if stop is None:
        return "" if customer.promised is None else f"Nobody is coming at {say.instant(customer.promised)}."
    text = f"Expect us at {say.instant(stop['start'])}"
    late = f" That is {say.span(stop['late'])} after your window." if "late" in stop else ""
    if customer.promised is None:
        return f"{text}.{late}"
    if abs(stop["start"] - customer.promised) >= (1e-6 if late else unnoticed):
        return f"{text}, not {say.instant(customer.promised)}.{late}"
    return ""
