"""What a dispatcher needs first, and a page for each van's crew."""

from collections.abc import Iterator
from math import fsum

from supplysync.kinds.last_mile.output.crews import Crew, Stop, crews_of
from supplysync.kinds.last_mile.output.plan_map import plan_map, survey_of, van_map, walks_map
from supplysync.kinds.last_mile.schema import LastMileProblem
from supplysync.model.solution import Solution
from supplysync.report.plan_map import Survey
from supplysync.report.sections import Row, Section, counted, without_blank_columns
from supplysync.report.wording import Wording, about, called, called_in_full, notes, units_of


def briefing(problem: LastMileProblem, solution: Solution) -> Iterator[Section]:
    say, crews, survey = Wording(units_of(problem)), crews_of(problem, solution), survey_of(problem)
    table: list[Row] = [
        {
            "van": crew.van,
            "from": called(crew.depot),
            "couriers": crew.row["crew"],
            "stops": len(crew.stops),
            "customers": sum(len(walk.calls) for stop in crew.stops for walk in stop.walks),
            "load": say.load(crew.row["load"]),
            "distance": say.distance(crew.row["distance"]),
            "back after": say.span(crew.row["return"]),
        }
        for crew in crews
    ]
    couriers, served = sum(crew.row["crew"] for crew in crews), len(solution.details["customers"])
    text = f"Send {counted(len(crews), 'van')} with {counted(couriers, 'courier')} to {counted(served, 'customer')}."
    sentences = [f"{text} All leave together.", _clock(say)] if crews else ["No van goes out."]
    yield Section("Who drives where", sentences, table, maps=[plan_map(problem, solution)])
    yield from (_page(crew, say, survey) for crew in crews)


def _clock(say: Wording) -> str:
    unit = "hours and minutes" if say.units.time else "the problem's own unit"
    return f"Times count from leaving the depot, in {unit}."


def _page(crew: Crew, say: Wording, survey: Survey) -> Section:
    row = crew.row
    text = (
        f"Load {say.load(row['load'])} at {called(crew.depot)}, and take {counted(row['crew'], 'courier')}. "
        f"Park at {counted(len(crew.stops), 'site')}, and be back at {say.instant(row['return'])}. {_clock(say)}"
    )
    table: list[Row] = [
        {
            "stop": stop.order,
            "park at": called_in_full(stop.site),
            "arrive": say.instant(stop.row["arrival"]),
            "leave": say.instant(stop.row["departure"]),
            "unload": say.load(stop.row["quantity"]),
            "notes": notes(stop.site),
        }
        for stop in crew.stops
    ]
    return Section(
        f"Van {crew.van}",
        [text, *about(crew.depot)],
        without_blank_columns(table),
        [_walks(crew, stop, say, survey) for stop in crew.stops],
        maps=[van_map(crew, survey)],
        handout=True,
        gist=" → ".join(map(called, [crew.depot, *(stop.site for stop in crew.stops), crew.depot])),
    )


def _walks(crew: Crew, stop: Stop, say: Wording, survey: Survey) -> Section:
    table: list[Row] = [
        {
            "call": call.order,
            "customer": called_in_full(call.customer),
            "courier": walk.courier,
            "walk": walk.number,
            "take from the van": say.load(fsum(each.customer.demand for each in walk.calls)) if not at else "",
            "arrive": say.instant(call.arrival),
            "deliver": say.load(call.customer.demand),
            "notes": notes(call.customer),
        }
        for walk in stop.walks
        for at, call in enumerate(walk.calls)
    ]
    return Section(
        f"Van {crew.van}, stop {stop.order}: {called(stop.site)}",
        [f"Each walk starts and ends at the van, which leaves at {say.instant(stop.row['departure'])}."],
        without_blank_columns(table),
        maps=[walks_map(stop, survey)],
    )
