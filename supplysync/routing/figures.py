"""A routing plan's pictures."""

from collections.abc import Iterator
from itertools import groupby

from supplysync.common.clock import clock_text
from supplysync.common.solution import Solution
from supplysync.report.charts import MOST_LANES
from supplysync.report.drawing import INK, RED, Picture, colour, first_of, lanes, legend_below
from supplysync.report.maps import Map
from supplysync.routing.schema import RoutingProblem


def figures(problem: RoutingProblem, solution: Solution) -> Iterator[Picture]:
    routes, chart = solution.details["routes"], Map(problem.geography)
    customers = {customer.id: number for number, customer in enumerate(problem.customers)}
    depots = {depot.id: number for number, depot in enumerate(problem.depots, len(customers))}
    for index, route in enumerate(route for route in routes if route["stops"]):
        by_trip = groupby(route["stops"], lambda stop: stop.get("trip"))
        trips = [[customers[stop["id"]] for stop in stops] for _, stops in by_trip]
        depot, end = depots[route["depot"]], depots.get(route.get("end_depot", route["depot"]))
        legs = [*((depot, trip[0]) for trip in trips), *((trip[-1], depot) for trip in trips[:-1])]
        legs += [] if end is None else [(trips[-1][-1], end)]
        chart.lines(legs, colour(index), 0.7, alpha=0.6 if len(routes) < 15 else 0.2)
        chart.lines(trips, colour(index), marker="o", markersize=3.5 if len(customers) < 500 else 1.2)
    chart.marks([customers[id_] for id_ in solution.details["skipped"]], "x", RED, 6, "skipped")
    unserved = solution.partial.unserved if solution.partial else []
    chart.marks([customers[each.id] for each in unserved], "X", RED, 8, "unserved")
    chart.marks(list(depots.values()), "s", INK, 8, "depot")
    chart.names(list(depots.values()), problem.depots, bold=True)
    chart.names(list(customers.values()), problem.customers)
    legend_below(chart.figure)
    yield Picture("Routes", "The legs from and to the depot are drawn faintly." + chart.caption, chart.figure)

    if shown := routes[:MOST_LANES]:
        figure, axes = lanes(
            [f"{number} {route['vehicle_type']} ({route['utilisation']:.0%})" for number, route in enumerate(shown, 1)]
        )
        for lane, route in enumerate(shown):
            axes.barh(lane, route["duration"], 0.55, route["departure"], color=colour(lane), alpha=0.35)
            axes.plot(
                [stop["start"] for stop in route["stops"]],
                [lane] * len(route["stops"]),
                "|",
                color=colour(lane),
                markersize=8,
            )
            for rest in route.get("breaks", ()):
                axes.barh(lane, rest["end"] - rest["start"], 0.55, rest["start"], color=INK, alpha=0.3)
        axes.set(xlabel="time")
        if unit := problem.units.time:
            axes.xaxis.set_major_formatter(lambda time, _: clock_text(time, unit, to_the_minute=True))
        caption = "A tick is the start of a visit; the percentage is how full the vehicle gets."
        caption += " A grey block is a break." * any(route.get("breaks") for route in shown)
        yield Picture("Timelines", caption + first_of(MOST_LANES, len(routes), "routes"), figure)
