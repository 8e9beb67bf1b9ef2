"""Where an inventory routing plan happens."""

from collections.abc import Iterator, Sequence

from supplysync.kinds.inventory_routing.details import FillRouteDetail
from supplysync.kinds.inventory_routing.schema import InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.model.places import Place
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap, Spot, Survey, Way
from supplysync.report.sections import spoken_date
from supplysync.report.wording import called

Numbered = Sequence[tuple[int, FillRouteDetail]]  # from 1, as in the plan


def numbered(solution: Solution) -> list[tuple[int, FillRouteDetail]]:
    return sorted(enumerate(solution.details["routes"], 1), key=lambda each: each[1]["date"])


def title_of(problem: InventoryRoutingProblem, number: int, route: FillRouteDetail) -> str:
    vehicle = next(each for each in problem.vehicle_types if each.id == route["vehicle_type"])
    return f"{spoken_date(route['date'], problem.start_date)}, route {number}: {called(vehicle)}"


def map_of(problem: InventoryRoutingProblem, routes: Numbered, caption: str = "") -> PlanMap:
    spots, ways = [Spot("depot", problem.depot)], []
    for number, route in routes:
        own = {"route": number, "date": route["date"]}
        places = [problem.customers[problem.tanks.numbers[stop["id"]]] for stop in route["stops"]]
        for order, (place, stop) in enumerate(zip(places, route["stops"], strict=True), 1):
            times = {name: stop.get(name) for name in ("arrival", "start", "departure")}
            spots.append(Spot("stop", place, number, order, own | times | {"unload": stop["quantity"]}))
        facts = own | {name: route.get(name) for name in ("vehicle_type", "departure", "distance", "load", "cost")}
        ways.append(
            Way(
                "route",
                [problem.depot, *places, problem.depot],
                number,
                f"Route {number}",
                facts | {"return": route.get("end")},
            )
        )
    titles = {number: title_of(problem, number, route) for number, route in routes}
    return PlanMap(Survey(problem.driven_places, problem.geography), spots, ways, titles, caption)


def plan_map(problem: InventoryRoutingProblem, solution: Solution) -> PlanMap:
    whole, visited = (
        map_of(problem, numbered(solution)),
        {e["id"] for e in solution.details["customers"] if e["visits"]},
    )
    others = [Spot("customer", each) for each in problem.customers if each.id not in visited]
    return PlanMap(whole.survey, [*whole.spots, *others], whole.ways, whole.groups)


def driven_paths(problem: InventoryRoutingProblem, plan: InventoryRoutingPlan) -> Iterator[Sequence[Place]]:
    for route in plan.routes:
        yield [
            problem.depot,
            *(problem.customers[problem.tanks.numbers[stop.id]] for stop in route.stops),
            problem.depot,
        ]
