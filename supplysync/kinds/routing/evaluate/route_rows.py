"""A driven route as a row of `details`."""

from math import fsum, inf

from supplysync.kinds.routing.details import RouteDetails, StopDetails, TripDetails
from supplysync.kinds.routing.evaluate.driven import Driven
from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import amount_in, as_load
from supplysync.model.records import SMALLEST


def route_row(problem: RoutingInputs, driven: Driven) -> RouteDetails:
    route, table, measures = driven.route, driven.timetable, problem.measures
    by_measure = list(zip(*driven.cargo, strict=True))
    capacities = [amount_in(driven.itinerary.vehicle.capacity, measure) for measure in measures]
    row: RouteDetails = {
        "vehicle_type": route.vehicle_type,
        "depot": route.depot,
        "load": as_load([fsum(trip.on_board[0] for trip in trips) for trips in by_measure], measures),
        "utilisation": max(
            max(trip.on_board) / max(capacity, SMALLEST)
            for trips, capacity in zip(by_measure, capacities, strict=True)
            for trip in trips
        ),
        "distance": driven.distance,
        "departure": table.departure,
        "return": table.end,
        "duration": table.end - table.departure,
        "stops": _stop_rows(problem, driven),
        "cost": fsum(driven.costs.values()),
    }
    if _tells_the_day(problem):
        end = driven.itinerary.legs[-1].to
        row["end_depot"] = end.id if end else None
        row["trips"] = _trip_rows(problem, driven)
        row["breaks"] = [
            {"break": each.number, "start": each.start, "end": each.end, "stops_before": each.visits_before}
            for each in table.breaks
        ]
    return row


def _tells_the_day(problem: RoutingInputs) -> bool:
    return problem.has_working_day or problem.units.time is not None


def _stop_rows(problem: RoutingInputs, driven: Driven) -> list[StopDetails]:
    rows: list[StopDetails] = []
    measures, tells_the_day = problem.measures, _tells_the_day(problem)
    for number, (visits, cargo) in enumerate(zip(driven.route.trips, driven.cargo, strict=True), 1):
        for at, visit in enumerate(visits):
            times = driven.timetable.visits[len(rows)]
            row: StopDetails = {
                "id": visit.id,
                "quantity": as_load([each.delivered[at] for each in cargo], measures),
                "arrival": times.arrival,
                "start": times.start,
                "departure": times.departure,
                "load": as_load([each.on_board[at + 1] for each in cargo], measures),
            }
            if tells_the_day:
                row["trip"], row["waiting"] = number, times.waiting
                if times.late:
                    row["late"] = times.late
                if times.window != (0, inf):
                    row["window"] = [times.window[0], times.window[1] if times.window[1] < inf else None]
            rows.append(row)
    return rows


def _trip_rows(problem: RoutingInputs, driven: Driven) -> list[TripDetails]:
    return [
        {
            "loading": times.loading,
            "departure": times.departure,
            "return": times.end,
            "visits": len(legs) - 1,
            "distance": fsum(leg.length for leg in legs),
            "load": as_load([each.on_board[0] for each in cargo], problem.measures),
        }
        for legs, cargo, times in zip(driven.itinerary.trips, driven.cargo, driven.timetable.trips, strict=True)
    ]
