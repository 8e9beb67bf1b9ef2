"""A plan's map as shapes on a sheet, which `map.html` writes as SVG.

A report may have hundreds of maps, and matplotlib takes a tenth of a second for each.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from math import cos, dist, floor, log10, radians
from typing import NamedTuple

from supplysync.report.canvas import label
from supplysync.report.colours import INK, RED, colour
from supplysync.report.ground import ROADS_CREDIT, Ground, Point
from supplysync.report.labels import Box, Room, text_width
from supplysync.report.plan_map import PlanMap, Spot, SpotRole, Way, WayRole
from supplysync.report.wording import called, number

_MARGIN, _FONT, _BADGE = 34, 11, 17
_MOST_NUMBERS, _MOST_NAMES, _MOST_GROUPS = 150, 60, 30
_PALE = "#77838f"
_KM_PER_DEGREE = 111.195
_IN_KM = {"km": 1.0, "m": 0.001, "mi": 1.609344}

_DOT = "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"
_SQUARE = "m-6-6h12v12h-12z"
_CROSS = "m-5-3 2-2 3 3 3-3 2 2-3 3 3 3-2 2-3-3-3 3-2-2 3-3z"
_STAR = "m0-9 2.4 6 6.4.4-5 4.1 1.7 6.3-5.5-3.5-5.5 3.5 1.7-6.3-5-4.1 6.4-.4z"


class _Look(NamedTuple):
    words: str
    shape: str
    size: int
    colour: str | None = None  # or that of its group


# Those that come first get room for their names first.
_LOOKS: dict[SpotRole, _Look] = {
    "manufacturer": _Look("manufacturer", _STAR, 18, INK),
    "depot": _Look("depot", _SQUARE, 13, INK),
    "warehouse": _Look("open warehouse", _SQUARE, 13),
    "idle_warehouse": _Look("open, serves nobody", _SQUARE, 13, _PALE),
    "closed_warehouse": _Look("closed warehouse", _CROSS, 11, _PALE),
    "unserved": _Look("unserved", _CROSS, 11, RED),
    "skipped": _Look("skipped", _CROSS, 11, "#e08a1e"),
    "parking_site": _Look("parked van", "m-4-4h8v8h-8z", 9),
    "stop": _Look("stop", _DOT, 6),
    "retailer": _Look("retailer", _DOT, 6),
    "customer": _Look("customer", _DOT, 6),
    "unused_parking_site": _Look("unused parking site", _CROSS, 11, _PALE),
}
_LANDMARKS = {"manufacturer", "depot", "warehouse", "idle_warehouse", "closed_warehouse", "unserved"}
_STROKES: dict[WayRole, tuple[str, float, str]] = {
    "route": ("driven", 1.8, "none"),
    "walk": ("walked", 1.1, "3 2"),
    "inbound": ("to a warehouse", 1.4, "7 4"),
    "outbound": ("to a retailer", 0.9, "none"),
}


class Stroke(NamedTuple):
    path: str
    colour: str
    width: float = 1
    dashes: str = "none"


class Fill(NamedTuple):
    path: str
    colour: str


class Text(NamedTuple):
    box: Box
    words: str
    colour: str
    bold: bool = False


class MapSheet:
    def __init__(self, plan_map: PlanMap, ground: Ground, width: int, distance_unit: str | None) -> None:
        self.width = width
        self.strokes: list[Stroke] = []
        self.fills: list[Fill] = []
        self.badges: list[Text] = []
        self.texts: list[Text] = []
        self.legend: dict[str, Stroke | Fill] = {}
        rank = list(_LOOKS)
        located = [(spot, point) for spot in plan_map.spots if (point := ground.point(spot.place))]
        located.sort(key=lambda each: rank.index(each[0].role))
        lines = [ground.legs(way) for way in plan_map.ways]
        bends = [point for legs in lines for leg in legs for point in leg]
        self._fit([point for _, point in located] + bends or [(0, 0)], ground.on_globe)
        self._room = Room(width, self.height)
        if not ground.is_sketch:
            self._scale_bar(distance_unit or ("km" if ground.on_globe else ""), ground.on_globe)

        drawn = [[[*map(self._on_sheet, leg)] for leg in legs] for legs in lines]
        for way, legs in zip(plan_map.ways, drawn, strict=True):
            self._way(way, legs, thin=len(located) > 400)
        spots = [(spot, self._mark(spot, self._on_sheet(point), len(located))) for spot, point in located]
        unlabelled = self._label(spots, [*zip(plan_map.ways, drawn, strict=True)])
        if len(plan_map.groups) <= _MOST_GROUPS:
            self.legend |= {name: Fill("m-8-4h16v8h-16z", _tone(group)) for group, name in plan_map.groups.items()}
        sketch = "The places have no coordinates, so they are laid out from their distances." * ground.is_sketch
        credit = ROADS_CREDIT * any(len(leg) > 2 for legs in lines for leg in legs)
        self.caption = " ".join(filter(None, [plan_map.caption, sketch, unlabelled, credit]))

    def _fit(self, points: Sequence[Point], on_globe: bool) -> None:
        self._meridian = points[0][0] if on_globe else None
        self._squeeze = max(0.1, cos(radians(points[0][1]))) if on_globe else 1.0
        easts, norths = zip(*map(self._flat, points), strict=True)
        across, up, inner = max(easts) - min(easts), max(norths) - min(norths), self.width - 2 * _MARGIN
        self._has_extent = max(across, up) > 1e-12
        self._scale = inner / max(across, up / 0.72) if self._has_extent else 1.0
        self.height = round(max(up * self._scale, 110)) + 2 * _MARGIN
        self._middle = (max(easts) + min(easts)) / 2, (max(norths) + min(norths)) / 2

    def _flat(self, point: Point) -> Point:
        if self._meridian is None:
            return point
        return ((point[0] - self._meridian + 180) % 360 - 180) * self._squeeze, point[1]

    def _on_sheet(self, point: Point) -> Point:
        east, north = self._flat(point)
        return (
            self.width / 2 + (east - self._middle[0]) * self._scale,
            self.height / 2 - (north - self._middle[1]) * self._scale,
        )

    def _scale_bar(self, unit: str, on_globe: bool) -> None:
        if not self._has_extent:
            return
        per_pixel = (_KM_PER_DEGREE / _IN_KM[unit] if on_globe else 1) / self._scale
        power = 10 ** floor(log10(90 * per_pixel))
        length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= 90 * per_pixel)
        pixels, y, words = length / per_pixel, self.height - 10, f"{number(length)} {unit}".rstrip()
        self.strokes.append(Stroke(f"M8 {y - 3}v5h{pixels:.1f}v-5", _PALE))
        self._room.take(Box(8 + pixels / 2, y, pixels, 8))
        width = text_width(words, _FONT)
        self.texts.append(Text(self._room.take(Box(12 + pixels + width / 2, y, width, _FONT + 2)), words, _PALE))

    def _way(self, way: Way, legs: Sequence[Sequence[Point]], *, thin: bool) -> None:
        words, width, dashes = _STROKES[way.role]
        if legs:
            path = "M" + " ".join(text for text, _ in groupby(f"{x:.1f} {y:.1f}" for leg in legs for x, y in leg))
            self.strokes.append(Stroke(path, _tone(way.group), width / 2 if thin else width, dashes))
            self.fills.append(Fill("".join(_arrow(leg, 2.6 if thin else 3 + width) for leg in legs), _tone(way.group)))
            self.legend[f"{words}, in the arrow's direction"] = Stroke("m-9 0h18m-11-3 5 3-5 3", INK, width, dashes)

    def _mark(self, spot: Spot, point: Point, among: int) -> Box:
        look = _LOOKS[spot.role]
        shape = "m-1.5-1.5h3v3h-3z" if among > 400 and look.shape == _DOT else look.shape
        self.fills.append(Fill(f"M{point[0]:.1f} {point[1]:.1f}{shape}", look.colour or _tone(spot.group)))
        self.legend[look.words] = Fill(look.shape, look.colour or INK)
        return self._room.take(Box(*point, look.size, look.size))

    def _label(self, spots: list[tuple[Spot, Box]], ways: Sequence[tuple[Way, list[list[Point]]]]) -> str:
        """Says what found no room."""
        numbered = sum(spot.order is not None for spot, _ in spots)
        anchors, left_off = [], 0
        for spot, mark in spots:
            badge = None
            if spot.order is not None and numbered <= _MOST_NUMBERS:
                badge = self._badge(spot, mark)
                left_off += badge is None
            anchors.append(badge if badge and badge[:2] == mark[:2] else mark)
        named: set[int] = set()
        others = sum(spot.role not in _LANDMARKS for spot, _ in spots)
        for landmarks in (True, False):
            for (spot, _), anchor in zip(spots, anchors, strict=True):
                wanted = landmarks or others <= (_MOST_NAMES // 2 if numbered and len(ways) > 1 else _MOST_NAMES)
                if wanted and (spot.role in _LANDMARKS) == landmarks and id(spot.place) not in named:
                    named.add(id(spot.place))
                    words = label(called(spot.place), 22) + " (closed)" * (spot.role == "closed_warehouse")
                    left_off += not self._text(anchor, words, INK, 72 if landmarks else 18, bold=landmarks)
            for way, legs in ways if landmarks else ():
                if way.label and legs:
                    self._way_label(way, legs)
        if numbered > _MOST_NUMBERS:
            return "The stops are numbered on each route's own map."
        return f"{left_off:,} of the labels found no room and are left off." if left_off else ""

    def _badge(self, spot: Spot, mark: Box) -> Box | None:
        words = str(spot.order)
        on_top = Box(mark.x, mark.y, max(_BADGE, 6.2 * len(words) + 5), _BADGE)
        box: Box | None
        if self._room.is_free(on_top, but=mark):
            box = self._room.take(on_top)
        elif box := self._room.beside(mark, on_top.width, on_top.height, 90):
            self._lead(mark, box)
        if box:
            self.badges.append(Text(box, words, _tone(spot.group)))
        return box

    def _way_label(self, way: Way, legs: Sequence[Sequence[Point]]) -> None:
        """It stands by the farthest leg that has room, where ways lie apart."""
        middles = sorted((_halfway(leg)[0] for leg in legs), key=lambda point: -dist(point, legs[0][0]))
        for point in middles[:6]:
            if self._text(Box(*point, 6, 6), label(way.label, 22), _tone(way.group), 0, bold=True):
                return

    def _text(self, anchor: Box, words: str, tone: str, reach: int, *, bold: bool) -> bool:
        box = self._room.beside(anchor, text_width(words, _FONT * (1.05 if bold else 1)), _FONT + 2, reach)
        if box:
            self.texts.append(Text(box, words, tone, bold))
            if not box.meets(anchor._replace(width=anchor.width + 6, height=anchor.height + 6)):
                self._lead(anchor, box)
        return box is not None

    def _lead(self, anchor: Box, box: Box) -> None:
        x = min(max(anchor.x, box.x - box.width / 2 + 3), box.x + box.width / 2 - 3)
        y = min(max(anchor.y, box.y - box.height / 2 + 3), box.y + box.height / 2 - 3)
        self.strokes.append(Stroke(f"M{anchor.x:.1f} {anchor.y:.1f} {x:.1f} {y:.1f}", INK, 0.5))


def _tone(group: int | None) -> str:
    return INK if group is None else colour(group - 1)


def _halfway(leg: Sequence[Point], share: float = 0.5) -> tuple[Point, Point]:
    """The point that far along it, and the direction there."""
    left = share * sum(map(dist, leg, leg[1:]))
    for start, end in pairwise(leg):
        if (length := dist(start, end)) and length >= left:
            east, south = (end[0] - start[0]) / length, (end[1] - start[1]) / length
            return (start[0] + east * left, start[1] + south * left), (east, south)
        left -= length
    return leg[0], (1, 0)


def _arrow(leg: Sequence[Point], size: float) -> str:
    if sum(map(dist, leg, leg[1:])) < 6 * size:
        return ""
    # Past the middle, so that the arrows of a way there and back do not meet.
    (x, y), (east, south) = _halfway(leg, 0.58)
    east, south = east * size, south * size
    corners = (east, south), (-east - 0.8 * south, 0.8 * east - south), (0.8 * south - east, -south - 0.8 * east)
    return "M" + " ".join(f"{x + dx:.1f} {y + dy:.1f}" for dx, dy in corners) + "z"
