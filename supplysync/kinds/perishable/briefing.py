"""Who makes and fetches what, with a page for each manufacturer and each vehicle."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from supplysync.kinds.perishable.details import JobTiming, TripTiming
from supplysync.kinds.perishable.schema import PerishableProblem, Plant
from supplysync.model.solution import Solution
from supplysync.report.sections import Row, Section, counted, without_blank_columns
from supplysync.report.wording import Wording, about, called, called_in_full, notes


def briefing(problem: PerishableProblem, solution: Solution) -> Iterator[Section]:
    writer = _Writer(problem, solution)
    trips = sorted(writer.trips.values(), key=lambda trip: (trip["departure"], trip["pickup"]))
    yield writer.overview(trips)
    for plant in problem.manufacturers:
        if made := [job for job in writer.made if job["manufacturer"] == plant.id]:
            yield writer.plant_page(plant, made)
    for vehicle in sorted({trip["vehicle"] for trip in trips}):
        yield writer.vehicle_page(vehicle, [trip for trip in trips if trip["vehicle"] == vehicle])


class _Writer:
    def __init__(self, problem: PerishableProblem, solution: Solution) -> None:
        self.say = Wording(problem.units, to_the_second=problem.units.time == "seconds")
        self.plants = {plant.id: plant for plant in problem.manufacturers}
        self.jobs = {job.id: job for job in problem.jobs}
        self.trips: dict[int, TripTiming] = {trip["trip"]: trip for trip in solution.details["trips"]}
        self.made: list[JobTiming] = sorted(solution.details["jobs"], key=lambda job: job["start"])
        self.carried = defaultdict(list)
        for job in self.made:
            self.carried[job["trip"]].append(self.jobs[job["id"]])
        unit = "hours and minutes" if problem.units.time else "the problem's own unit"
        self.clock = f"Times count from the plan's start, in {unit}."

    def overview(self, trips: Sequence[TripTiming]) -> Section:
        if not trips:
            return Section("What to make and fetch", ["Nothing, since there are no jobs."])
        last = self.say.instant(max(trip["delivery"] for trip in trips))
        text = f"Make {counted(len(self.made), 'job')}, fetched in {counted(len(trips), 'trip')}."
        table = [{"vehicle": trip["vehicle"], **self.trip_row(trip)} for trip in trips]
        return Section("What to make and fetch", [f"{text} The last is delivered at {last}.", self.clock], table)

    def trip_row(self, trip: TripTiming) -> Row:
        return {
            "go to": called(self.plants[trip["manufacturer"]]),
            "leave": self.say.instant(trip["departure"]),
            "pick up": self.say.instant(trip["pickup"]),
            "deliver": self.say.instant(trip["delivery"]),
            "load": self.say.load(trip["load"]),
            "jobs": ", ".join(map(called_in_full, self.carried[trip["trip"]])),
        }

    def plant_page(self, plant: Plant, made: Sequence[JobTiming]) -> Section:
        table: list[Row] = [
            {
                "job": called_in_full(self.jobs[job["id"]]),
                "start": self.say.instant(job["start"]),
                "finish": self.say.instant(job["finish"]),
                "picked up": self.say.instant(self.trips[job["trip"]]["pickup"]),
                "by vehicle": self.trips[job["trip"]]["vehicle"],
                "life left on delivery": "" if (life := job["remaining_life"]) is None else self.say.span(max(0, life)),
                "notes": notes(self.jobs[job["id"]]),
            }
            for job in made
        ]
        text = f"Make {counted(len(made), 'job')} at these times; one that is made sooner may spoil. {self.clock}"
        gist = "makes " + ", ".join(called(self.jobs[job["id"]]) for job in made)
        heading = f"Manufacturer {called(plant)}"
        return Section(heading, [text, *about(plant)], without_blank_columns(table), handout=True, gist=gist)

    def vehicle_page(self, vehicle: int, trips: Sequence[TripTiming]) -> Section:
        table = [self.trip_row(trip) | {"notes": notes(self.plants[trip["manufacturer"]])} for trip in trips]
        text = f"Drive {counted(len(trips), 'trip')}, each from the distributor and back. {self.clock}"
        return Section(f"Vehicle {vehicle}", [text], without_blank_columns(table), handout=True)
