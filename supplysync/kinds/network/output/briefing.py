"""Which warehouses to open, what to make, and a page for each warehouse."""

from collections import defaultdict
from collections.abc import Iterator

from supplysync.kinds.network.output.plan_map import plan_map
from supplysync.kinds.network.schema import Echelons
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap
from supplysync.report.sections import Row, Section, counted
from supplysync.report.wording import Wording, about, called, called_in_full, joined, on_days, units_of
from supplysync.timetable.briefing import delivery_rows, production_section


def briefing(problem: Echelons, solution: Solution) -> Iterator[Section]:
    details, say, whole = solution.details, Wording(units_of(problem)), plan_map(problem, solution)
    horizon, opened = details["horizon"], {row["id"]: row for row in details["warehouses"]}
    sites, shops = {site.id: site for site in problem.warehouses}, {shop.id: shop for shop in problem.retailers}
    served = defaultdict(list)
    for row in details["deliveries"]:
        served[row["warehouse"]].append(row)

    text = f"Open {joined([called(sites[id_]) for id_ in opened])}."
    if closed := [called(site) for id_, site in sites.items() if id_ not in opened]:
        text += f" Leave {joined(closed)} closed."
    table: list[Row] = [
        {
            "warehouse": called_in_full(sites[id_]),
            "gets": say.load(row["quantity"]),
            "when": on_days(row["days"], horizon).capitalize() if row["days"] else "Never",
            "retailers": len(served[id_]),
        }
        for id_, row in opened.items()
    ]
    yield Section("Which warehouses to open", [text], table, maps=[whole])
    yield production_section(details, problem.manufacturer, say)

    for group, row in enumerate((row for row in opened.values() if row["days"]), 1):
        site, rows = sites[row["id"]], served[row["id"]]
        text = (
            f"Receive {say.load(row['quantity'])} from {called(problem.manufacturer)} "
            f"{on_days(row['days'], horizon)}, and supply {counted(len(rows), 'retailer')}."
        )
        spots = [spot for spot in whole.spots if spot.group == group]
        ways = [way for way in whole.ways if way.group == group and way.role == "outbound"]
        yield Section(
            f"Warehouse {called(site)}",
            [text, *about(site)],
            delivery_rows("retailer", rows, shops, horizon, say),
            maps=[PlanMap(whole.survey, spots, ways)],
            handout=True,
            gist="supplies " + ", ".join(called(shops[each["id"]]) for each in rows),
        )
