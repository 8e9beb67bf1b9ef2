"""A perishable problem and its plan."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from supplysync.model.errors import Fault
from supplysync.model.fields import AS_CAPACITY, AS_COUNT, Dimension
from supplysync.model.pricing import clock_slack, exceeds
from supplysync.model.records import (
    Amount,
    Clock,
    Id,
    Named,
    Natural,
    PlannedClock,
    Positive,
    Problem,
    Record,
    Whole,
    duplicate_ids,
)


class Plant(Named):
    travel_time: Annotated[Clock, Dimension("time")]
    """Time between it and the distributor, one way."""
    production_rate: Annotated[Positive, Dimension("work/time")] = 1
    """Work done per unit of time."""


class Carrier(Record):
    capacity: Annotated[Positive, Dimension("quantity"), AS_CAPACITY]
    """In the unit of the jobs' sizes."""
    count: Annotated[Natural, Dimension("count"), AS_COUNT] = 1
    """Vehicles, all alike."""


class PerishableJob(Named):
    size: Annotated[Amount, Dimension("quantity")]
    """The room that it takes in a vehicle."""
    work: Annotated[Amount | None, Dimension("work")] = None
    """It takes work / production_rate anywhere. Give this or `processing_times`."""
    processing_times: Annotated[dict[Id, Clock] | None, Dimension("time")] = None
    """Time by manufacturer; those not listed cannot make it."""
    lifespan: Annotated[Clock | None, Dimension("time")] = None
    """Most time from being finished to being delivered."""
    handling_time: Annotated[Clock, Dimension("time")] = 0
    """Time that it adds to its trip."""

    def time_at(self, plant: Plant) -> float | None:
        return (self.processing_times or {}).get(plant.id) if self.work is None else self.work / plant.production_rate


class PerishableProblem(Problem):
    """Manufacturers make jobs, and the distributor's vehicles fetch them before they spoil."""

    has_clock: ClassVar[bool] = True

    kind: Literal["perishable"]
    manufacturers: list[Plant] = Field(min_length=1)
    vehicle: Carrier
    jobs: list[PerishableJob]

    def faults(self) -> Iterator[Fault]:
        yield from duplicate_ids("manufacturers", self.manufacturers)
        yield from duplicate_ids("jobs", self.jobs)
        for index, job in enumerate(self.jobs):
            for field, complaint in self._job_faults(job):
                yield Fault(f"/jobs/{index}/{field}", f"jobs[{index}] (id {job.id!r}): {complaint}")

    def _job_faults(self, job: PerishableJob) -> Iterator[tuple[str, str]]:
        if exceeds(job.size, self.vehicle.capacity):
            yield "size", f"size {job.size:.10g} is above vehicle.capacity {self.vehicle.capacity:.10g}"
        trips = [
            plant.travel_time + job.handling_time for plant in self.manufacturers if job.time_at(plant) is not None
        ]
        if (job.work is None) == (job.processing_times is None):
            yield "work", "give exactly one of work and processing_times"
        elif unknown := sorted(set(job.processing_times or {}) - {plant.id for plant in self.manufacturers}):
            yield "processing_times", f"processing_times names the unknown manufacturer {unknown[0]!r}"
        elif not trips:
            yield "processing_times", "processing_times names no manufacturer, so nobody can make it"
        elif job.lifespan is not None and min(trips) > job.lifespan + clock_slack(job.lifespan):
            yield (
                "lifespan",
                f"lifespan {job.lifespan:.15g} is below the shortest trip with handling, {min(trips):.15g}",
            )


class JobStart(Record):
    id: Id
    start: PlannedClock
    """When its production begins."""


class Trip(Record):
    vehicle: Whole
    """Counted from 1."""
    manufacturer: Id
    pickup: PlannedClock
    """When loading begins."""
    jobs: list[JobStart]


class PerishablePlan(Record):
    trips: list[Trip]
