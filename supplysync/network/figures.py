"""A network plan's pictures."""

from collections.abc import Iterator

from supplysync.common.solution import Solution
from supplysync.network.schema import Echelons
from supplysync.report.charts import calendar, stock_curve
from supplysync.report.drawing import GREY, INK, Picture, colour, legend_below
from supplysync.report.maps import Map


def figures(problem: Echelons, solution: Solution) -> Iterator[Picture]:
    details = solution.details
    chart, sites = Map(problem.geography), {site.id: number for number, site in enumerate(problem.warehouses, 1)}
    supplied = [row for row in details["warehouses"] if row["days"]]
    opened, first_shop = [sites[row["id"]] for row in supplied], 1 + len(sites)
    idle = [sites[row["id"]] for row in details["warehouses"] if not row["days"]]
    for index, site in enumerate(opened):
        shops = [shop for shop, row in enumerate(details["deliveries"], first_shop) if sites[row["warehouse"]] == site]
        chart.lines([(site, shop) for shop in shops], colour(index), 0.6, alpha=0.6)
        chart.marks(shops, "o", colour(index), 3, None if index else "retailer")
        chart.marks([site], "s", colour(index), 8, None if index else "open warehouse")
    chart.lines([(0, site) for site in opened], INK, 0.9, linestyle="--", alpha=0.6 if len(opened) < 20 else 0.2)
    chart.marks(idle, "s", GREY, 8, "open, serves nobody")
    chart.marks(sorted(set(sites.values()) - {*opened, *idle}), "x", GREY, 6, "closed warehouse")
    chart.marks([0], "*", INK, 14, "manufacturer")
    named = [*opened, *idle]
    chart.names([0, *named], [problem.manufacturer, *(problem.warehouses[site - 1] for site in named)], bold=True)
    chart.names(range(first_shop, problem.geography.count), problem.retailers)
    legend_below(chart.figure)
    yield Picture("Network", "Each retailer has the colour of its warehouse." + chart.caption, chart.figure)
    yield stock_curve(details, "manufacturer")
    yield calendar(supplied, details["horizon"], "warehouses")
    yield calendar(details["deliveries"], details["horizon"], "retailers")
