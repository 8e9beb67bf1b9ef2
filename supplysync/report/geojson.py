"""A plan's places and ways as GeoJSON."""

from itertools import groupby
from typing import Any

from supplysync.model.clock import TimeUnit, clock_text
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.report.colours import colour
from supplysync.report.ground import ROADS_CREDIT, Ground
from supplysync.report.plan_map import PlanMap, Spot, Way
from supplysync.report.wording import units_of

_INSTANTS = {"arrival", "start", "departure", "return"}


def feature_collection(
    problem: Problem, solution: Solution, plan_map: PlanMap | None, time_unit: TimeUnit | None
) -> dict[str, Any]:
    collection: dict[str, Any] = {
        "type": "FeatureCollection",
        "name": problem.name or problem.kind,
        "kind": problem.kind,
        "status": solution.status,
        "partial": solution.partial is not None,
        **({"broken_rules": solution.broken_rules} if solution.violations else {}),
        "units": units_of(problem).model_copy(update={"time": time_unit}).model_dump(exclude_none=True),
    }
    if plan_map is None:
        return collection | {"axes": None, "features": []}
    writer = _Writer(time_unit, plan_map, Ground(plan_map.survey, solution, sketch=False))
    features = [*map(writer.line, plan_map.ways), *map(writer.point, plan_map.spots)]
    axes = ["lon", "lat"] if writer.ground.on_globe else ["x", "y"]
    # Distances and times that come from the roads need the credit too, even if no shape was fetched.
    if solution.shapes or getattr(getattr(problem, "travel", None), "roads", None):
        collection["attribution"] = ROADS_CREDIT
    if plan_map.unchanged:
        collection["unchanged"] = [{"was": was} | writer.group(group) for group, was in plan_map.unchanged.items()]
    return collection | {
        "axes": axes if any(feature["geometry"] for feature in features) else None,
        "features": [{"type": "Feature", "id": number} | feature for number, feature in enumerate(features, 1)],
    }


class _Writer:
    def __init__(self, unit: TimeUnit | None, plan_map: PlanMap, ground: Ground) -> None:
        self.unit, self.groups, self.ground = unit, plan_map.groups, ground

    def point(self, spot: Spot) -> dict[str, Any]:
        place, point = spot.place, self.ground.point(spot.place)
        own = {"id": place.id, "name": place.name, "order": spot.order}
        notes = {f"metadata.{key}": text for key, text in (place.metadata or {}).items()}
        return {
            "geometry": point and {"type": "Point", "coordinates": point},
            "properties": self.properties(spot, own) | notes,
        }

    def line(self, way: Way) -> dict[str, Any]:
        points = [point for leg in self.ground.legs(way) for point in leg]
        # A line needs two positions, even if it goes nowhere.
        line = distinct if len(distinct := [point for point, _ in groupby(points)]) > 1 else points[:2]
        return {
            "geometry": {"type": "LineString", "coordinates": line} if line else None,
            "properties": self.properties(way, {"ids": [place.id for place in way.places]}),
        }

    def group(self, number: int) -> dict[str, Any]:
        return {"group": number, "group_name": self.groups[number], "colour": colour(number - 1)}

    def properties(self, item: Spot | Way, own: dict[str, Any]) -> dict[str, Any]:
        """They are flat, as a GIS wants them: a load by measure gives `load.kg`."""
        found: dict[str, Any] = {"role": item.role, **own}
        if item.group is not None:
            found |= self.group(item.group)
        for name, value in item.facts.items():
            if isinstance(value, dict):
                found |= {f"{name}.{measure}": amount for measure, amount in value.items()}
            else:
                found[name] = value
            if self.unit and name in _INSTANTS:
                found[f"{name}_clock"] = clock_text(value, self.unit, to_the_minute=True)
        return {name: value for name, value in found.items() if value is not None}
