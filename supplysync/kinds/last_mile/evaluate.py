"""Checks and prices a last-mile plan."""

from collections import Counter
from math import fsum

from supplysync.kinds.last_mile.details import CourierTrip, CustomerArrival, LastMileDetails, ParkingDetails, VanDetails
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem, ParkingStop, VanRoute
from supplysync.kinds.last_mile.schema.limits import latest_return
from supplysync.model.pricing import Ledger, Pricing, all_allowed, all_known, exceeds


def evaluate_last_mile(problem: LastMileProblem, plan: LastMilePlan) -> Pricing:
    audit = _Audit(problem)
    pricing = audit.pricing
    vans = [audit.drive(index, route) for index, route in enumerate(plan.routes)]
    stops = [stop for route in plan.routes for stop in route.stops]
    for site, visits in Counter(stop.id for stop in stops).items():
        if visits > 1:
            pricing.violate("duplicate", "/routes", f"parking site {site!r} is visited {visits} times")
    served = Counter(id_ for stop in stops for trips in stop.couriers for trip in trips for id_ in trip)
    pricing.require_all("routes", served, audit.customers)
    for id_, visits in served.items():
        if visits > 1:
            pricing.violate("duplicate", "/routes", f"customer {id_!r} is served {visits} times")
    crew = sum(route.crew for route in plan.routes)
    for what, used, count in (("vehicle", len(vans), problem.vehicle.count), ("courier", crew, problem.courier.count)):
        if exceeds(used, count):
            pricing.violate(f"{what}_count", "/routes", f"the plan uses {used}, above {what}.count {count}")
    if None in vans:
        return pricing

    ledger = pricing.ledger = Ledger(["vehicles", "distance", "couriers", "waiting"])
    distance, arrivals = fsum(van["distance"] for van in vans if van), [row["arrival"] for row in audit.arrivals]
    ledger.charge("vehicles", problem.vehicle.fixed_cost * len(vans))
    ledger.charge("distance", problem.vehicle.cost_per_distance * distance)
    ledger.charge("couriers", problem.courier.cost * crew)
    ledger.charge("waiting", problem.waiting_cost * fsum(arrivals))
    pricing.metrics = {
        "vehicles": len(vans),
        "couriers": crew,
        "distance": distance,
        "mean_wait": fsum(arrivals) / max(1, len(arrivals)),
        "longest_wait": max(arrivals, default=0),
    }
    pricing.details = dict(LastMileDetails(routes=[van for van in vans if van], customers=audit.arrivals))
    return pricing


class _Audit:
    def __init__(self, problem: LastMileProblem) -> None:
        self.problem, self.pricing = problem, Pricing()
        self.sites = {site.id: number for number, site in enumerate(problem.parking_sites)}
        self.depots = {depot.id: number for number, depot in enumerate(problem.depots, len(self.sites))}
        self.customers = {customer.id: number for number, customer in enumerate(problem.customers)}
        self.arrivals: list[CustomerArrival] = []

    def drive(self, index: int, route: VanRoute) -> VanDetails | None:
        """The van's timeline, or None if it cannot be followed."""
        problem, pricing, pointer = self.problem, self.pricing, f"/routes/{index}"
        if not 1 <= route.crew <= problem.vehicle.max_crew:
            detail = f"routes[{index}]: crew {route.crew} is not within 1 to max_crew {problem.vehicle.max_crew}"
            pricing.violate("crew", f"{pointer}/crew", detail)
        references = [("depot", route.depot, self.depots)]
        for position, stop in enumerate(route.stops):
            references.append((f"stops/{position}/id", stop.id, self.sites))
            ids = (id_ for trips in stop.couriers for trip in trips for id_ in trip)
            references += [(f"stops/{position}/couriers", id_, self.customers) for id_ in ids]
        if not all_known(pricing, pointer, references):
            return None
        path = [self.depots[route.depot], *(self.sites[stop.id] for stop in route.stops), self.depots[route.depot]]
        legs = problem.roads.distance(path[:-1], path[1:]).tolist() if route.stops else [0.0]
        if not all_allowed(pricing, pointer, [route.depot, *(stop.id for stop in route.stops), route.depot], legs):
            return None
        drives = problem.roads.duration(path[:-1], path[1:], problem.driving_speed).tolist() if route.stops else legs
        time, stops = 0.0, []
        for position, (stop, drive) in enumerate(zip(route.stops, drives, strict=False)):
            stops.append(self._park(f"{pointer}/stops/{position}", index + 1, route.crew, stop, time + drive))
            time = stops[-1]["departure"]
        time, load = time + drives[-1], fsum(stop["quantity"] for stop in stops)
        for rule, value, limit, broken in (
            ("capacity", load, problem.vehicle.capacity, exceeds(load, problem.vehicle.capacity)),
            ("max_duration", time, problem.max_duration, time > latest_return(problem)),
        ):
            if broken:
                detail = f"routes[{index}] needs {value:.15g}, above the van's {rule} {limit:.15g}"
                pricing.violate(rule, pointer, detail)
        return {
            "depot": route.depot,
            "crew": route.crew,
            "load": load,
            "distance": fsum(legs),
            "return": time,
            "stops": stops,
        }

    def _park(self, pointer: str, van: int, crew: int, stop: ParkingStop, arrival: float) -> ParkingDetails:
        walking = sum(any(trips) for trips in stop.couriers)
        if not walking:
            self.pricing.violate("empty_stop", pointer, f"the stop at {stop.id!r} serves nobody")
        if walking > crew:
            self.pricing.violate("crew", pointer, f"{walking} couriers walk at {stop.id!r}, but the crew is {crew}")
        departure, quantity = arrival, 0.0
        for courier, trips in enumerate(stop.couriers, 1):
            time = arrival
            for number, trip in enumerate(trips, 1):
                who = CourierTrip(van=van, parking_site=stop.id, courier=courier, trip=number)
                time, load = self._walk(pointer, stop.id, trip, time, who)
                quantity += load
            departure = max(departure, time)
        return {"id": stop.id, "arrival": arrival, "departure": departure, "quantity": quantity}

    def _walk(self, pointer: str, site: str, trip: list[str], time: float, who: CourierTrip) -> tuple[float, float]:
        problem, numbers = self.problem, [self.customers[id_] for id_ in trip]
        path = [self.sites[site], *(len(self.sites) + number for number in numbers), self.sites[site]]
        steps = problem.paths.duration(path[:-1], path[1:], problem.walking_speed).tolist()
        customers = [problem.customers[number] for number in numbers]
        for customer, step in zip(customers, steps, strict=False):
            self.arrivals.append({"id": customer.id, **who, "arrival": time + step})  # type: ignore[typeddict-item]
            time += step + customer.service_time
            if customer.parking_site not in (None, site):
                detail = f"{customer.id!r} must be served from {customer.parking_site!r}, not {site!r}"
                self.pricing.violate("parking_site", pointer, detail)
        if exceeds(load := fsum(customer.demand for customer in customers), problem.courier.capacity):
            detail = f"a trip from {site!r} carries {load:.10g}, above courier.capacity {problem.courier.capacity:.10g}"
            self.pricing.violate("courier_capacity", pointer, detail)
        return time + steps[-1], load
