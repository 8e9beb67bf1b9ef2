"""Where a plan happens: its places and the ways between them. Maps and GeoJSON are both made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from supplysync.model.places import Place
from supplysync.model.places.geography import Geography

SpotRole = Literal[
    "depot",
    "stop",
    "skipped",
    "unserved",
    "parking_site",
    "unused_parking_site",
    "customer",
    "manufacturer",
    "warehouse",
    "idle_warehouse",
    "closed_warehouse",
    "retailer",
]
WayRole = Literal["route", "walk", "inbound", "outbound"]


@dataclass(frozen=True)
class Spot:
    role: SpotRole
    place: Place
    group: int | None = None
    """What has one group has one colour. Groups count from 1."""
    order: int | None = None
    """Its number along its way."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """For GeoJSON."""


@dataclass(frozen=True)
class Way:
    role: WayRole
    places: Sequence[Place]
    group: int | None = None
    label: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    schematic: bool = False
    """It only links its places, so it stays straight even where a road between them is known."""


@dataclass(frozen=True)
class Survey:
    """A problem's places in the order of its `geography`, from which those without coordinates can be sketched."""

    places: Sequence[Place]
    geography: Geography


@dataclass(frozen=True)
class PlanMap:
    survey: Survey
    spots: Sequence[Spot]
    ways: Sequence[Way]
    groups: Mapping[int, str] = field(default_factory=dict)
    """What the legend calls each group."""
    caption: str = ""
    unchanged: Mapping[int, int] = field(default_factory=dict)
    """The groups that are left out because an earlier map has them, each with its number there."""
