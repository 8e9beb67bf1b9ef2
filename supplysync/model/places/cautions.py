"""Warnings and doubts about data that is legal but probably a slip."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from supplysync.model.errors import Fault
from supplysync.model.places import Place, Travel
from supplysync.model.places.geography import Geography
from supplysync.model.places.swaps import look_swapped
from supplysync.model.records import Named, Problem

_MOST_NAMED = 5
# A stray is this far from the middle, in km, and this many times as far as the median place.
_STRAY_KM, _STRAY_FACTOR = 1000, 25


class PlacedProblem(Problem):
    def likely_cause(self) -> str | None:
        # Swapped coordinates show only as what follows from them, such as a customer out of reach.
        return swap_caution(self)

    def doubts(self) -> Iterator[Fault]:
        if caution := swap_caution(self):
            first = _on_globe(self)[1][0]
            table = next(table for table, record in self.tabled_records() if record is first)
            index = "" if (records := getattr(self, table)) is first else f"/{records.index(first)}"
            yield Fault(f"/{table}{index}/lat", f"{caution} If all are right, set travel.trust_coordinates to true.")


def cautions(problem: Problem) -> Iterator[str]:
    yield from problem.cautions()
    records = list(problem.named_records())
    if swap := swap_caution(problem):
        yield swap
    if strays := _strays(_on_globe(problem)[0]):
        yield f"Check lat and lon of {listed(strays)}: over {_STRAY_KM} km from most other places."
    places = [record for record in records if isinstance(record, Place)]
    if isinstance(travel := getattr(problem, "travel", None), Travel) and travel.uses_durations_as_distances(places):
        yield (
            "travel.durations are used as the distances too, as travel.distances and coordinates are missing. "
            "Every cost or limit by distance therefore counts travel time."
        )


def swap_caution(problem: Problem) -> str | None:
    is_trusted = isinstance(travel := getattr(problem, "travel", None), Travel) and travel.trust_coordinates
    if not is_trusted and (swapped := _on_globe(problem)[1]):
        return (
            f"Check lat and lon of {listed(swapped)}: they look swapped, as the other way round they fit the other "
            "places. If they are right, those of the other places may be swapped."
        )
    return None


def listed(records: Sequence[Named]) -> str:
    more = f" and {len(records) - _MOST_NAMED} more" if len(records) > _MOST_NAMED else ""
    return ", ".join(repr(record.id) for record in records[:_MOST_NAMED]) + more


def _on_globe(problem: Problem) -> tuple[list[Place], list[Place]]:
    """The places with lat and lon: those that look right, and those that look swapped."""
    places = [each for each in problem.named_records() if isinstance(each, Place) and None not in (each.lat, each.lon)]
    swapped = look_swapped(np.array([(place.lat, place.lon) for place in places], np.float64))
    return list(compress(places, ~swapped)), list(compress(places, swapped))


def _strays(places: list[Place]) -> list[Place]:
    if len(places) < 3:
        return []
    lat, lon = np.median(np.array([(place.lat, place.lon) for place in places], np.float64), axis=0).tolist()
    geography = Geography([*places, Place(id="middle", lat=lat, lon=lon)], Travel())
    away = geography.distance(len(places), np.arange(len(places)))
    return [places[index] for index in np.flatnonzero(away > max(_STRAY_KM, _STRAY_FACTOR * np.median(away)))]
