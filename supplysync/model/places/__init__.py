"""Places, and how travel between them is described."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from supplysync.model.clock import ClockText, read_clocks
from supplysync.model.errors import Fault
from supplysync.model.fields import Dimension
from supplysync.model.records import LARGEST, Amount, Id, Named, Record, omissible, repeats

# Their road matrices are stored with the problem, and grow with the square of this.
MOST_ROAD_PLACES = 3000

Coordinate = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
Latitude = Annotated[float, Field(ge=-90, le=90, strict=True)]
Longitude = Annotated[float, Field(ge=-180, le=180, strict=True)]
Matrix = list[list[Amount | None]]
_Durations = Annotated[
    list[Amount | None], BeforeValidator(read_clocks, json_schema_input_type=list[ClockText | Amount | None])
]


class Place(Named):
    x: Annotated[Coordinate | None, Dimension("distance", "coordinate")] = None
    """With `y`: a point on a plane, in units of distance."""
    y: Annotated[Coordinate | None, Dimension("distance", "coordinate")] = None
    """See `x`."""
    lat: Annotated[Latitude | None, Dimension("degree", "coordinate")] = None
    """With `lon`: degrees north. Distances are then great circles, in km unless `units.distance` is set."""
    lon: Annotated[Longitude | None, Dimension("degree", "coordinate")] = None
    """Degrees east."""

    @property
    def coordinates(self) -> tuple[str, ...]:
        return tuple(field for field in ("x", "y", "lat", "lon") if getattr(self, field) is not None)

    @property
    def matrix_id(self) -> str:
        """Its row in `travel.ids`."""
        return self.id

    def origin(self, table: str, index: int) -> tuple[str, str]:
        """Its JSON Pointer, and its name in messages."""
        return f"/{table}/{index}", f"{table}[{index}] (id {self.id!r})"


class Travel(Record):
    detour_factor: Annotated[float, Dimension("share")] = Field(1, gt=0, le=1000, strict=True)
    """Multiplies distances computed from coordinates."""
    rounding: Literal["none", "nearest", "tenth_down"] = "none"
    """Applied to computed distances after the detour factor; halves go up."""
    roads: Id | None = None
    """A road profile that the operator has set up, such as car. Distances then follow its roads, and so do travel
    times if `units.time` is set."""
    ids: list[Id] | None = None
    """The places that the matrices' rows and columns stand for, in order."""
    distances: Annotated[Matrix | None, Dimension("distance")] = None
    """Row = from, column = to. `null` forbids the leg."""
    durations: Annotated[list[_Durations] | None, Dimension("time")] = None
    """Travel times, which replace distance / speed. `null` forbids the leg."""
    trust_coordinates: bool = omissible(False, strict=True)
    """If true, places whose `lat` and `lon` look swapped are taken as they are."""

    def uses_durations_as_distances(self, places: Sequence[Place]) -> bool:
        return self.distances is None and self.durations is not None and not all(each.coordinates for each in places)


PlaceTables = Mapping[str, Place | Sequence[Place]]


def located(tables: PlaceTables) -> Iterator[tuple[str, str, Place]]:
    """Each place with its JSON Pointer and its name in messages."""
    for table, places in tables.items():
        if isinstance(places, Place):
            yield f"/{table}", f"{table} (id {places.id!r})", places
        else:
            for index, place in enumerate(places):
                yield *place.origin(table, index), place


def shared_ids(tables: PlaceTables, where: str) -> Iterator[Fault]:
    rows = [row for row in located(tables) if not getattr(row[2], "location", None)]
    for index, first in repeats(place.id for _, _, place in rows):
        detail = f"{rows[index][1]} has the same id as {rows[first][1]}, and {where} must tell them apart"
        yield Fault(f"{rows[index][0]}/id", detail)


def travel_faults(
    tables: PlaceTables, travel: Travel, on_foot: PlaceTables | None = None, *, spare_rows: bool = False
) -> Iterator[Fault]:
    """`tables` are the places that vehicles reach; those `on_foot` need coordinates in any case."""
    if travel.roads is not None:
        yield from _road_faults(tables, travel, on_foot or {})
        return
    driven = [place for _, _, place in located({name: tables[name] for name in tables if name not in (on_foot or {})})]
    # Durations stand in for distances only where there are no coordinates at all; a few missing ones are a slip.
    by_durations = travel.uses_durations_as_distances(driven) and not any(place.coordinates for place in driven)
    is_computed = travel.distances is None and not by_durations
    required = dict(on_foot or {}) | (dict(tables) if is_computed else {})
    yield from _coordinate_faults({**tables, **required}, required)
    if travel.ids is None and travel.distances is None and travel.durations is None:
        return
    if travel.ids is None:
        yield Fault("/travel/ids", "travel.ids is required with a matrix: it names the rows and columns")
        return
    if travel.distances is None and travel.durations is None:
        yield Fault("/travel/distances", "travel.ids needs travel.distances or travel.durations")
    if not is_computed and (travel.detour_factor != 1 or travel.rounding != "none"):
        field = "detour_factor" if travel.detour_factor != 1 else "rounding"
        given = "durations" if by_durations else "distances"
        yield Fault(f"/travel/{field}", f"travel.{field} applies to computed distances, not to travel.{given}")
    yield from shared_ids(tables, "travel.ids")
    yield from _id_faults(tables, travel.ids, spare_rows)
    for field, matrix in (("distances", travel.distances), ("durations", travel.durations)):
        if matrix is not None:
            yield from _shape_faults(field, matrix, travel.ids)


def _road_faults(tables: PlaceTables, travel: Travel, on_foot: PlaceTables) -> Iterator[Fault]:
    for field in ("detour_factor", "rounding", "ids", "distances", "durations"):
        if getattr(travel, field) != Travel.model_fields[field].default:
            yield Fault(f"/travel/{field}", f"travel.{field} does not go with travel.roads; give one of them")
    for pointer, label, place in located({**tables, **on_foot}):
        if place.coordinates != ("lat", "lon"):
            given = f", but has {', '.join(place.coordinates)}" if place.coordinates else ""
            yield Fault(pointer, f"{label} needs just lat and lon for travel.roads{given}")
    if (count := sum(1 for _ in located(tables))) > MOST_ROAD_PLACES:
        yield Fault("/travel/roads", f"travel.roads takes at most {MOST_ROAD_PLACES} places, and there are {count}")


def _coordinate_faults(tables: PlaceTables, required: PlaceTables) -> Iterator[Fault]:
    first: tuple[str, tuple[str, ...]] | None = None
    needed = {pointer for pointer, _, _ in located(required)}
    for pointer, label, place in located(tables):
        given = place.coordinates
        if not given:
            if pointer in needed:
                yield Fault(pointer, f"{label} needs coordinates: x and y, or lat and lon")
        elif given not in (("x", "y"), ("lat", "lon")):
            yield Fault(f"{pointer}/{given[-1]}", f"{label} has {', '.join(given)}; give x and y, or lat and lon")
        elif first is None:
            first = label, given
        elif given != first[1]:
            detail = f"{label} has {' and '.join(given)}, but {first[0]} has {' and '.join(first[1])}; do not mix them"
            yield Fault(f"{pointer}/{given[0]}", detail)


def _id_faults(tables: PlaceTables, ids: list[str], spare_rows: bool) -> Iterator[Fault]:
    for index, _ in repeats(ids):
        yield Fault(f"/travel/ids/{index}", f"travel.ids lists {ids[index]!r} twice")
    labels, listed = {place.matrix_id: label for _, label, place in located(tables)}, set(ids)
    # Beside a place that has no row, a spare row is probably its misspelt id.
    if spare_rows and listed >= labels.keys():
        return
    for index, id_ in enumerate(ids):
        if id_ not in labels:
            yield Fault(f"/travel/ids/{index}", f"travel.ids has the unknown id {id_!r}: not in {', '.join(tables)}")
    yield from (Fault("/travel/ids", f"travel.ids lacks {label}") for id_, label in labels.items() if id_ not in listed)


def _shape_faults(field: str, matrix: Matrix, ids: list[str]) -> Iterator[Fault]:
    if len(matrix) != len(ids):
        yield Fault(f"/travel/{field}", f"travel.{field} is not square: it has {len(matrix)} rows for {len(ids)} ids")
    for index, (id_, row) in enumerate(zip(ids, matrix, strict=False)):
        if len(row) != len(ids):
            detail = f"travel.{field} is not square: the row of {id_!r} has {len(row)} entries for {len(ids)} ids"
            yield Fault(f"/travel/{field}/{index}", detail)
