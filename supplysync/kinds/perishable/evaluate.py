"""Checks and prices a perishable plan."""

from collections import Counter, defaultdict
from math import fsum

from supplysync.kinds.perishable.details import JobTiming, PerishableDetails, TripTiming
from supplysync.kinds.perishable.schema import PerishableJob, PerishablePlan, PerishableProblem, Plant, Trip
from supplysync.model.pricing import Ledger, Pricing, all_known, clock_slack, exceeds


def evaluate_perishable(problem: PerishableProblem, plan: PerishablePlan) -> Pricing:
    pricing = Pricing()
    plants, jobs = {plant.id: plant for plant in problem.manufacturers}, {job.id: job for job in problem.jobs}
    trips: list[TripTiming] = []
    made: list[JobTiming] = []
    for index, trip in enumerate(plan.trips):
        ids = [(f"jobs/{position}/id", job.id, jobs) for position, job in enumerate(trip.jobs)]
        if all_known(pricing, f"/trips/{index}", [("manufacturer", trip.manufacturer, plants), *ids]):
            carried = [jobs[job.id] for job in trip.jobs]
            trips.append(_follow_trip(pricing, problem, index, trip, plants[trip.manufacturer], carried))
            made += _follow_jobs(pricing, index, trip, plants[trip.manufacturer], carried, trips[-1]["delivery"])
    planned = Counter(job.id for trip in plan.trips for job in trip.jobs)
    pricing.require_all("trips", planned, jobs)
    for id_, count in planned.items():
        if count > 1:
            pricing.violate("duplicate", "/trips", f"job {id_!r} is planned {count} times")
    _check_vehicles(pricing, trips, plants)
    _check_machines(pricing, made)
    if len(trips) == len(plan.trips):
        pricing.ledger = Ledger(["makespan"])
        pricing.ledger.charge("makespan", max((trip["delivery"] for trip in trips), default=0.0))
        pricing.metrics = {
            "makespan": pricing.ledger.total,
            "trips": len(trips),
            "vehicles": len({trip["vehicle"] for trip in trips}),
        }
        pricing.details = dict(PerishableDetails(trips=trips, jobs=made))
    return pricing


def _is_after(time: float, limit: float) -> bool:
    return time > limit + clock_slack(limit)


def _follow_trip(
    pricing: Pricing, problem: PerishableProblem, index: int, trip: Trip, plant: Plant, jobs: list[PerishableJob]
) -> TripTiming:
    pointer, load, limit = f"/trips/{index}", fsum(job.size for job in jobs), problem.vehicle
    if not 1 <= trip.vehicle <= limit.count:
        pricing.violate("vehicle", f"{pointer}/vehicle", f"trips[{index}]: vehicle is not within 1 to {limit.count}")
    if exceeds(load, limit.capacity):
        pricing.violate("capacity", pointer, f"trips[{index}] carries {load:.10g}, above {limit.capacity:.10g}")
    return {
        "trip": index + 1,
        "vehicle": trip.vehicle,
        "manufacturer": plant.id,
        "departure": trip.pickup - plant.travel_time,
        "pickup": trip.pickup,
        "delivery": trip.pickup + fsum(job.handling_time for job in jobs) + plant.travel_time,
        "load": load,
    }


def _follow_jobs(
    pricing: Pricing, index: int, trip: Trip, plant: Plant, jobs: list[PerishableJob], delivery: float
) -> list[JobTiming]:
    rows: list[JobTiming] = []
    for position, (planned, job) in enumerate(zip(trip.jobs, jobs, strict=True)):
        pointer, time = f"/trips/{index}/jobs/{position}", job.time_at(plant)
        if time is None:
            pricing.violate("cannot_make", pointer, f"{plant.id!r} cannot make {job.id!r}")
            continue
        finish = planned.start + time
        if _is_after(finish, trip.pickup):
            detail = f"{job.id!r} is done at {finish:.15g}, after its pickup at {trip.pickup:.15g}"
            pricing.violate("not_ready", pointer, detail)
        life = None if job.lifespan is None else finish + job.lifespan - delivery
        if spoilt := job.lifespan is not None and _is_after(delivery, finish + job.lifespan):
            detail = f"{job.id!r} is {delivery - finish:.10g} old on delivery, above its lifespan {job.lifespan:.10g}"
            pricing.violate("lifespan", pointer, detail)
        rows.append(
            {
                "id": job.id,
                "manufacturer": plant.id,
                "trip": index + 1,
                "start": planned.start,
                "finish": finish,
                "delivery": delivery,
                "remaining_life": life if spoilt or life is None else max(0.0, life),
            }
        )
    return rows


def _check_vehicles(pricing: Pricing, trips: list[TripTiming], plants: dict[str, Plant]) -> None:
    free: dict[int, float] = defaultdict(float)
    for trip in sorted(trips, key=lambda trip: (trip["pickup"], trip["departure"], trip["delivery"])):
        if _is_after(arrival := free[trip["vehicle"]] + plants[trip["manufacturer"]].travel_time, trip["pickup"]):
            detail = f"vehicle {trip['vehicle']} arrives at {arrival:.15g}, after its pickup at {trip['pickup']:.10g}"
            pricing.violate("vehicle_busy", f"/trips/{trip['trip'] - 1}/pickup", detail)
        free[trip["vehicle"]] = max(free[trip["vehicle"]], trip["delivery"])


def _check_machines(pricing: Pricing, jobs: list[JobTiming]) -> None:
    busy: dict[str, JobTiming] = {}
    # By midpoints, so that rounding cannot put a job that takes no time inside its neighbour.
    for job in sorted(jobs, key=lambda job: job["start"] + job["finish"]):
        last = busy.get(job["manufacturer"])
        if last and _is_after(last["finish"], job["start"]):
            detail = f"{job['manufacturer']!r} makes {last['id']!r} and {job['id']!r} at the same time"
            pricing.violate("overlap", f"/trips/{job['trip'] - 1}", detail)
        busy[job["manufacturer"]] = job if last is None or job["finish"] > last["finish"] else last
