"""What a network's briefing says, then the trucks that are needed and a page for each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from supplysync.kinds.network.output.briefing import briefing as network_briefing
from supplysync.kinds.network_routing.output.plan_map import tour_map
from supplysync.kinds.network_routing.output.trucks import Tour, duties_of, tours_of
from supplysync.kinds.network_routing.schema import NetworkRoutingProblem
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap, Survey
from supplysync.report.sections import Row, Section, counted, without_blank_columns
from supplysync.report.wording import Wording, about, called, called_in_full, notes, on_days, units_of


def briefing(problem: NetworkRoutingProblem, solution: Solution) -> Iterator[Section]:
    sections = list(network_briefing(problem, solution))
    for section in sections:
        yield replace(section, maps=[*map(_schematic, section.maps)])
    say, horizon, survey = Wording(units_of(problem)), solution.details["horizon"], sections[0].maps[0].survey
    duties = duties_of(problem, tours_of(problem, solution))
    table: list[Row] = [
        {
            "truck": truck,
            "type": called(duty.vehicle),
            "based at": called(duty.origin),
            "drives": on_days(sorted(day for _, days in duty.tours for day in days), horizon).capitalize(),
        }
        for truck, duty in enumerate(duties, 1)
    ]
    text = f"Keep {counted(len(duties), 'truck')}. Each drives at most one route a day."
    yield Section("Which trucks drive", [text if duties else "None."], table)
    for truck, duty in enumerate(duties, 1):
        yield Section(
            f"Truck {truck}, {called(duty.vehicle)} from {called(duty.origin)}",
            [f"Start again from day 1 after {counted(horizon, 'day')}.", *about(duty.vehicle), *about(duty.origin)],
            subsections=[_tour(truck, tour, days, horizon, say, survey) for tour, days in duty.tours],
            handout=True,
        )


def _schematic(plan_map: PlanMap) -> PlanMap:
    caption = "The lines show who supplies whom. Each truck's page has its routes."
    return replace(plan_map, ways=[replace(way, schematic=True) for way in plan_map.ways], caption=caption)


def _tour(truck: int, tour: Tour, days: Sequence[int], horizon: int, say: Wording, survey: Survey) -> Section:
    table: list[Row] = [
        {"stop": order, "where": called_in_full(place), "unload": say.load(stop["quantity"]), "notes": notes(place)}
        for order, (place, stop) in enumerate(zip(tour.stops, tour.row["stops"], strict=True), 1)
    ]
    text = (
        f"Load {say.load(tour.row['load'])} at {called(tour.origin)}, and come back there. "
        f"The distance is {say.distance(tour.row['distance'])}."
    )
    heading = f"Truck {truck}, {on_days(days, horizon)}: route {tour.number}"
    maps = [tour_map(tour, truck, survey)] if len(tour.stops) > 1 else []
    return Section(heading, [text], without_blank_columns(table), maps=maps)
