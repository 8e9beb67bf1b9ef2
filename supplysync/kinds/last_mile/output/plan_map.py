"""Where a last-mile plan happens."""

from collections.abc import Iterator

from supplysync.kinds.last_mile.output.crews import Crew, FootTrip, Stop, crews_of
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.model.places import Place
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap, Spot, Survey, Way


def survey_of(problem: LastMileProblem) -> Survey:
    """These always have coordinates. A depot without any is left off the maps."""
    return Survey([*problem.parking_sites, *problem.customers], problem.paths)


def plan_map(problem: LastMileProblem, solution: Solution) -> PlanMap:
    crews, customers = crews_of(problem, solution), {customer.id: customer for customer in problem.customers}
    spots = [Spot("depot", depot) for depot in problem.depots]
    ways = [_drive(crew, f"Van {crew.van}") for crew in crews]
    for crew in crews:
        spots += _parked(crew)
        for stop in crew.stops:
            for walk in stop.walks:
                who = {"route": crew.van, "parking_site": stop.site.id, "courier": walk.courier, "walk": walk.number}
                ways.append(Way("walk", _path(stop, walk), crew.van, facts=who))
                for call in walk.calls:
                    facts = {"call": call.order, "arrival": call.arrival, "unload": call.customer.demand}
                    spots.append(Spot("customer", call.customer, crew.van, facts=who | facts))
    used = {stop.site.id for crew in crews for stop in crew.stops}
    spots += [Spot("unused_parking_site", site) for site in problem.parking_sites if site.id not in used]
    for each in solution.partial.unserved if solution.partial else []:
        spots.append(Spot("unserved", customers[each.id], facts={"reason": each.reason}))
    return PlanMap(survey_of(problem), spots, ways, {crew.van: f"Van {crew.van}" for crew in crews})


def van_map(crew: Crew, survey: Survey) -> PlanMap:
    return PlanMap(survey, [Spot("depot", crew.depot), *_parked(crew)], [_drive(crew)])


def walks_map(stop: Stop, survey: Survey) -> PlanMap:
    calls = [Spot("customer", call.customer, walk.courier, call.order) for walk in stop.walks for call in walk.calls]
    ways = [Way("walk", _path(stop, walk), walk.courier, f"walk {walk.number}") for walk in stop.walks]
    couriers = {walk.courier: f"courier {walk.courier}" for walk in stop.walks}
    return PlanMap(survey, [Spot("parking_site", stop.site), *calls], ways, couriers)


def _parked(crew: Crew) -> Iterator[Spot]:
    for stop in crew.stops:
        times = {"arrival": stop.row["arrival"], "departure": stop.row["departure"], "unload": stop.row["quantity"]}
        yield Spot("parking_site", stop.site, crew.van, stop.order, {"route": crew.van} | times)


def _drive(crew: Crew, label: str = "") -> Way:
    facts = {"route": crew.van} | {name: value for name, value in crew.row.items() if name != "stops"}
    return Way("route", [crew.depot, *(stop.site for stop in crew.stops), crew.depot], crew.van, label, facts)


def _path(stop: Stop, walk: FootTrip) -> list[Place]:
    return [stop.site, *(call.customer for call in walk.calls), stop.site]


def driven_paths(problem: LastMileProblem, plan: LastMilePlan) -> Iterator[list[Place]]:
    depots, sites = ({place.id: place for place in table} for table in (problem.depots, problem.parking_sites))
    for route in plan.routes:
        yield [depots[route.depot], *(sites[stop.id] for stop in route.stops), depots[route.depot]]
