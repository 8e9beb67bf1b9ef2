"""A last-mile plan's pictures."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from supplysync.common.geography import Geography
from supplysync.common.places import Travel
from supplysync.common.solution import Solution
from supplysync.last_mile.schema import LastMileProblem
from supplysync.report.charts import MOST_LANES
from supplysync.report.drawing import GREY, INK, RED, Picture, colour, first_of, label, lanes, legend_below
from supplysync.report.maps import Map

_MOST_SITES = 12


def figures(problem: LastMileProblem, solution: Solution) -> Iterator[Picture]:
    routes, drawn = (solution.plan or {})["routes"], [depot for depot in problem.depots if depot.coordinates]
    sites = {site.id: number for number, site in enumerate(problem.parking_sites)}
    customers = {customer.id: number for number, customer in enumerate(problem.customers, len(sites))}
    depots = {depot.id: number for number, depot in enumerate(drawn, len(sites) + len(customers))}
    geography = Geography([*problem.parking_sites, *problem.customers, *drawn], Travel())
    walks = {
        stop["id"]: [
            [(sites[stop["id"]], *map(customers.__getitem__, trip), sites[stop["id"]]) for trip in trips]
            for trips in stop["couriers"]
        ]
        for route in routes
        for stop in route["stops"]
    }
    chart = Map(geography)
    for index, route in enumerate(routes):
        home, stops = (
            [depots[route["depot"]]] if route["depot"] in depots else [],
            [stop["id"] for stop in route["stops"]],
        )
        chart.lines([[*home, *map(sites.__getitem__, stops), *home]], colour(index), 1.3, marker="o", markersize=3)
        chart.lines([trip for stop in stops for trips in walks[stop] for trip in trips], colour(index), 0.5)
    chart.marks([number for id_, number in sites.items() if id_ not in walks], "x", GREY, 5, "unused site")
    unserved = solution.partial.unserved if solution.partial else []
    chart.marks([customers[each.id] for each in unserved], "X", RED, 6, "unserved")
    chart.marks(list(depots.values()), "s", INK, 7, "depot")
    chart.names(list(depots.values()), drawn, bold=True)
    chart.names(list(sites.values()), problem.parking_sites)
    legend_below(chart.figure)
    yield Picture("Van routes", "Thick lines are driven, and thin ones walked.", chart.figure)
    if not walks:
        return

    largest = sorted(walks, key=lambda id_: -sum(len(trip) - 2 for trips in walks[id_] for trip in trips))[:_MOST_SITES]
    rows = (len(largest) + 3) // 4
    figure = Figure(figsize=(8.6, 2.2 * rows))
    for number, id_ in enumerate(largest, 1):
        close_up = Map(
            geography, figure.add_subplot(rows, 4, number, title=label(id_), xticks=[], yticks=[], frame_on=False)
        )
        for courier, trips in enumerate(walks[id_]):
            close_up.lines(trips, colour(courier), marker="o", markersize=3)
        close_up.marks([sites[id_]], "s", INK, 6)
    caption = "Each courier has a colour, and the square is the van."
    yield Picture("Walks", caption + first_of(_MOST_SITES, len(walks), "sites, largest first,"), figure)

    vans = solution.details["routes"][:MOST_LANES]
    figure, axes = lanes([f"van {number} (crew {van['crew']})" for number, van in enumerate(vans, 1)])
    for lane, van in enumerate(vans):
        axes.barh(lane, van["return"], 0.15, color=colour(lane))
        axes.broken_barh(
            [(stop["arrival"], stop["departure"] - stop["arrival"]) for stop in van["stops"]],
            (lane - 0.3, 0.6),
            color=colour(lane),
        )
    axes.set(xlabel="time")
    yield Picture("Timelines", "Thick parts are spent parked." + first_of(MOST_LANES, len(routes), "vans"), figure)
