"""What the problems that may have `travel.roads` share."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from supplysync.model.errors import refuse
from supplysync.model.places import Place, PlaceTables, Travel, located
from supplysync.model.places.cautions import PlacedProblem, listed
from supplysync.model.places.geography import Geography
from supplysync.model.places.road_legs import DerivedRoads, KeptRoads, legs_among, roads_basis, rows_of
from supplysync.model.records import omissible

_NEAR_ROAD_METRES = 250


class RoadProblem(PlacedProblem):
    if TYPE_CHECKING:
        # Each kind declares the field where it belongs among its own.
        @property
        def travel(self) -> Travel: ...

    derived: DerivedRoads | None = omissible(None)
    """The matrices for `travel.roads`, once they are fetched. They hold until the coordinates or the profile change."""

    @property
    def driven_tables(self) -> PlaceTables:
        """The places that vehicles reach, in the order of the geography."""
        raise NotImplementedError

    @property
    def driven_places(self) -> list[Place]:
        return [place for _, _, place in located(self.driven_tables)]

    @cached_property
    def kept_roads(self) -> KeptRoads | None:
        """Those in `derived`, if they still fit."""
        if self.travel.roads is None or self.derived is None or (kept := self.derived.roads) is None:
            return None
        return kept if kept.basis == roads_basis(self.travel.roads, self.driven_places) else None

    @property
    def awaits_roads(self) -> bool:
        """Until they are fetched no leg has a length, and the checks that need one are put off."""
        return self.travel.roads is not None and self.kept_roads is None

    @property
    def has_durations(self) -> bool:
        """Whether travel times are given, and do not follow from a speed."""
        return self.travel.durations is not None or None not in (self.travel.roads, self.units.time)

    def driven_geography(self) -> Geography:
        places = self.driven_places
        try:
            legs = legs_among(places, self.kept_roads) if self.kept_roads else None
        except ValueError:
            raise refuse("/derived", "derived is damaged; leave it out, and the roads are fetched anew") from None
        return Geography(places, self.travel, self.units, legs)

    def with_derived(self) -> Self:
        return self.model_copy(update={"derived": None}) if self.derived and not self.kept_roads else self

    def keeping(self, roads: KeptRoads) -> Self:
        """This problem with these roads, and checked against them."""
        return self.model_copy(update={"derived": DerivedRoads(roads=roads)}).checked()

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy what is cached too, which a changed field makes wrong."""
        copy = super().model_copy(update=update, deep=deep)
        for name in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[name]
        return copy

    def cautions(self) -> Iterator[str]:
        if self.kept_roads:
            places = self.driven_places
            off_road = [self.kept_roads.off_road[row] for row in rows_of(places)]
            far = sorted(
                (n for n, metres in enumerate(off_road) if metres > _NEAR_ROAD_METRES), key=off_road.__getitem__
            )
            if far:
                yield (
                    f"Check lat and lon of {listed([places[n] for n in reversed(far)])}: up to {max(off_road):,.0f} m "
                    "from the nearest road. The way between the road and the place is not counted."
                )
