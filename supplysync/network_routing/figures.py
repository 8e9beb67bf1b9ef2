"""A network routing plan's pictures: the network's, and the routes of its busiest days."""

from collections import defaultdict
from collections.abc import Iterator

from matplotlib.figure import Figure

from supplysync.common.solution import Solution
from supplysync.network.figures import figures as network_figures
from supplysync.network_routing.schema import NetworkRoutingProblem
from supplysync.report.drawing import GREY, INK, Picture, colour, first_of
from supplysync.report.maps import Map

_MOST_DAYS = 4


def figures(problem: NetworkRoutingProblem, solution: Solution) -> Iterator[Picture]:
    overview, *others = network_figures(problem, solution)
    yield overview
    sites = {site.id: number for number, site in enumerate([problem.manufacturer, *problem.warehouses])}
    shops = {shop.id: number for number, shop in enumerate(problem.retailers, len(sites))}
    by_day, by_paths = defaultdict(list), defaultdict(list)
    for route in (solution.plan or {})["routes"]:
        origin = sites[route["origin"]]
        for day in route["days"]:
            by_day[day].append((origin, *((shops if origin else sites)[stop["id"]] for stop in route["stops"]), origin))
    for day, paths in sorted(by_day.items()):
        by_paths[tuple(paths)].append(day)
    busiest = sorted(by_paths, key=lambda paths: -sum(len(path) for path in set(paths)))[:_MOST_DAYS]
    rows = (len(busiest) + 1) // 2
    figure = Figure(figsize=(8.6, 4.0 * max(1, rows)))
    for number, driven in enumerate(busiest, 1):
        days = ", ".join(map(str, by_paths[driven][:4])) + ("…" if len(by_paths[driven]) > 4 else "")
        chart = Map(problem.geography, figure.add_subplot(rows, 2, number, title=f"day {days} (routes: {len(driven)})"))
        chart.marks(list(shops.values()), ".", GREY, 3)
        for index, path in enumerate(dict.fromkeys(driven)):
            chart.lines([path], colour(index), marker="o", markersize=2.5, zorder=3)
        chart.marks(sorted({path[0] for path in driven}), "s", INK, 6)
    if busiest:
        caption = "Days that repeat the same routes share a map; squares are origins."
        yield Picture("Routes", caption + first_of(_MOST_DAYS, len(by_paths), "kinds of day, busiest first,"), figure)
    yield from others
