"""What a dispatcher needs first, and a page for each driver."""

from collections.abc import Iterator, Mapping, Sequence

from supplysync.kinds.routing.details import StopDetails
from supplysync.kinds.routing.output.plan_map import maps_of, plan_map, survey_of
from supplysync.kinds.routing.output.shifts import Load, Shift, Step, has_times, shifts_of, shown_units
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.model.records import Named
from supplysync.model.solution import Solution
from supplysync.report.sections import Row, Section, counted, without_blank_columns
from supplysync.report.wording import Wording, about, called, called_in_full, notes, percent

_AT_A_DEPOT = {"load": "Start at", "reload": "Reload at", "end": "End at"}


def briefing(problem: RoutingProblem, solution: Solution) -> Iterator[Section]:
    writer, shifts = _Writer(problem), shifts_of(problem, solution)
    table = without_blank_columns([*map(writer.outline, shifts)])
    if "notices" in solution.details:
        yield _notices(problem, solution)
    yield Section("Who drives where", writer.totals(shifts, solution), table, maps=[plan_map(problem, solution)])
    if late := [(shift, stop) for shift in shifts for stop in shift.row["stops"] if "late" in stop]:
        yield Section(
            "Who is served late", table=[writer.late(*pair) for pair in sorted(late, key=lambda p: -p[1]["late"])]
        )
    if skipped := solution.details["skipped"]:
        reasons = {each["id"]: each["reason"] for each in solution.details.get("skip_reasons", [])}
        customers = (problem.customers[problem.customer_numbers[id_]] for id_ in skipped)
        rows: list[Row] = [
            {"customer": called_in_full(each), "why": reasons.get(each.id, ""), "notes": notes(each)}
            for each in customers
        ]
        yield Section("Who is skipped", ["Tell them that nobody is coming."], without_blank_columns(rows))
    yield from map(writer.page, shifts)


def _notices(problem: RoutingProblem, solution: Solution) -> Section:
    records: dict[str, Mapping[str, Named]] = {
        "driver": {each.id: each for each in problem.vehicle_types},
        "customer": {each.id: each for each in problem.customers},
    }
    rows: list[Row] = [
        {"tell": each["to"], "who": called_in_full(who), "what": each["text"], "notes": notes(who)}
        for each in solution.details["notices"]
        for who in [records[each["to"]][each["id"]]]
    ]
    return Section("Who is told what", ["Nobody needs to be told anything."] * (not rows), without_blank_columns(rows))


class _Writer:
    def __init__(self, problem: RoutingProblem) -> None:
        self.problem = problem
        self.say, self.timed, self.survey = Wording(shown_units(problem)), has_times(problem), survey_of(problem)
        guess = "Times are read as hours, as the speeds and windows suggest. Set units.time to make that sure."
        self.guessed = guess if self.say.units.time and not problem.units.time else ""

    def time(self, time: float | None) -> str:
        return self.say.instant(time) if self.timed and time is not None else ""

    def load(self, load: Load | None) -> str:
        return "" if load is None else self.say.load(load)

    def totals(self, shifts: Sequence[Shift], solution: Solution) -> list[str]:
        if not shifts:
            return ["No vehicle goes out."]
        served = {stop["id"] for shift in shifts for stop in shift.row["stops"]}
        text = f"Send {counted(len(shifts), 'vehicle')} to {counted(len(served), 'customer')}."
        if self.timed:
            first, last = min(each.steps[0].departure or 0 for each in shifts), max(s.row["return"] for s in shifts)
            text += f" The first leaves at {self.time(first)}, and the last is done at {self.time(last)}."
        if skipped := solution.details["skipped"]:
            text += f" The plan skips {counted(len(skipped), 'customer')}; see below."
        if self.guessed:
            return [text, self.guessed]
        unitless = "Times are in the problem's own unit. With units.time they are shown as clock times."
        return [text, unitless] if self.timed and not self.say.units.time else [text]

    def outline(self, shift: Shift) -> Row:
        row, first = shift.row, shift.steps[0]
        return {
            "route": shift.number,
            "vehicle": called(shift.vehicle),
            "from": "under way" if first.action == "start" else called(first.place) if first.place else "",
            "leaves": self.time(first.departure),
            "done": self.time(row["return"]),
            "stops": len(row["stops"]),
            "load": self.say.load(row["load"]),
            "full": percent(round(row["utilisation"], 2)),
            "distance": self.say.distance(row["distance"]),
        }

    def late(self, shift: Shift, stop: StopDetails) -> Row:
        customer = self.problem.customers[self.problem.customer_numbers[stop["id"]]]
        times = {"due": self.time(stop["start"] - stop["late"]), "served": self.time(stop["start"])}
        return {
            "customer": called_in_full(customer),
            "route": shift.number,
            **times,
            "late": self.say.span(stop["late"]),
        }

    def page(self, shift: Shift) -> Section:
        row, first, last = shift.row, shift.steps[0], shift.steps[-1]
        assert first.place
        at = f" at {self.time(first.departure)}" * self.timed
        text = f"Load {self.load(first.on)} at {called(first.place)} and leave{at}."
        if first.on is None:
            text = f"Leave {called(first.place)} empty{at}."
        if first.action == "start":
            text = f"Drive on{at}, with {self.load(first.on_board) or 'nothing'} on board."
        trips = sum(step.action in ("start", "load", "reload") for step in shift.steps)
        text += f" Make {counted(len(row['stops']), 'stop')}{f' in {trips} trips' * (trips > 1)}"
        text += f", and end at {called(last.place) if last.action == 'end' and last.place else 'the last of them'}"
        text += f" at {self.time(row['return'])}." if self.timed else "."
        if shift.left_on_board:
            text += f" That leaves {self.load(shift.left_on_board)} on board."
        text += f" The distance is {self.say.distance(row['distance'])}."
        return Section(
            shift.title,
            [text, *about(shift.vehicle)],
            without_blank_columns([*map(self.line, shift.steps)]),
            maps=[*maps_of(shift, self.survey)],
            handout=True,
            gist=" → ".join(called(step.place) for step in shift.steps if step.place),
        )

    def line(self, step: Step) -> Row:
        if step.place is None:
            where = f"Break of {self.say.span((step.departure or 0) - (step.start or 0))}"
        elif step.action == "visit":
            where = called_in_full(step.place)
        elif step.action == "start":
            where = "Drive on from where you are"
        else:
            where = f"{_AT_A_DEPOT[step.action]} {called(step.place)}"
        arrival, start = self.time(step.start if step.arrival is None else step.arrival), self.time(step.start)
        wait = f"wait until {start}" if start and start != arrival else ""
        return {
            "stop": step.order or "",
            "where": where,
            "arrive": arrival,
            "leave": self.time(step.departure),
            "window": ", ".join(self.say.window(*window) for window in step.windows),
            "unload": self.load(step.off),
            "load": self.load(step.on),
            "notes": "; ".join(filter(None, [wait, step.remark, notes(step.place) if step.place else ""])),
        }
