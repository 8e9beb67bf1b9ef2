"""Times, amounts and places as people say them, in a problem's own units."""

from collections.abc import Mapping, Sequence
from math import floor, isclose

from pluralizer import Pluralizer

from supplysync.model.clock import SECONDS, clock_text
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Named, Problem, Units
from supplysync.report.numbers import readable
from supplysync.report.sections import Figure, counted, money

Load = float | Mapping[str, float]


class Wording:
    """Where the problem has no unit for something, it stays a bare number."""

    def __init__(self, units: Units, *, to_the_second: bool = False) -> None:
        self.units, self._to_the_second = units, to_the_second

    def instant(self, time: float) -> Figure:
        if not self.units.time:
            return number(time)
        hours, _, rest = clock_text(time, self.units.time, to_the_minute=not self._to_the_second).partition(":")
        days, hour = divmod(int(hours), 24)
        return Figure(
            f"{hour:02}:{rest} on day {days + 1}" if days and f"{hours}:{rest}" != "24:00" else f"{hours}:{rest}"
        )

    def span(self, time: float) -> Figure:
        return duration(time * SECONDS[self.units.time]) if self.units.time else number(time)

    def window(self, opens: float | None, closes: float | None) -> str:
        if closes is None:
            return f"from {self.instant(opens)}" if opens else ""
        return f"{self.instant(opens)} to {self.instant(closes)}" if opens else f"by {self.instant(closes)}"

    def load(self, load: Load) -> Figure:
        if isinstance(load, Mapping):
            return Figure(", ".join(_measured(part, name) for name, part in load.items() if part) or "nothing")
        return Figure(_measured(load, self.units.quantity or "units"))

    def distance(self, length: float) -> Figure:
        return Figure(f"{number(length)} {self.units.distance or ''}".rstrip())

    def money(self, amount: float) -> Figure:
        return Figure(f"{money(amount)} {self.units.money or ''}".rstrip())


def _measured(amount: float, unit: str) -> str:
    return f"{quantity(amount)} {unit_after(round(amount, 9), unit)}"


def units_of(problem: Problem) -> Units:
    """Its own, and km for distances that come from `lat` and `lon` if it names no other unit.

    Durations that stand in for distances have no unit of distance.
    """
    travel, units = getattr(problem, "travel", None), problem.units
    if isinstance(problem, RoadProblem) and problem.travel.uses_durations_as_distances(problem.driven_places):
        return units.model_copy(update={"distance": None})
    if units.distance or travel is None or (travel.distances and not travel.roads):
        return units
    on_globe = any(getattr(record, "lat", None) is not None for record in problem.named_records())
    return units.model_copy(update={"distance": "km"}) if on_globe else units


def number(value: float) -> Figure:
    text = readable(float(value), trim=True)
    return Figure(text.rstrip("0").removesuffix(".") if "." in text and "e" not in text else text)


def quantity(value: float) -> Figure:
    """One that ends within four decimals is not rounded, since 0.125 t is not 0.12 t."""
    if abs(value) < 1e9 and isclose(round(value, 4), value, rel_tol=1e-12):
        return Figure(f"{value:,.4f}".rstrip("0").removesuffix("."))
    return number(value)


def percent(share: float) -> Figure:
    """Rounded down, so that a share that falls short never reads as 100%."""
    return Figure(f"{floor(share * 1000 + 1e-6) / 10:g}%")


def duration(seconds: float) -> Figure:
    """In its two largest units, as in 2 h 5 min."""
    if seconds < 59.5:
        return Figure(f"{round(seconds) if seconds >= 1 else number(seconds)} s")
    if (minutes := round(seconds / 60)) < 24 * 60:
        hours, minutes = divmod(minutes, 60)
        return Figure(" ".join([f"{hours} h"] * (hours > 0) + [f"{minutes} min"] * (minutes > 0)))
    days, hours = divmod(round(seconds / 3600), 24)
    if days >= 30:
        days, hours = round(seconds / 86400), 0
    return Figure(counted(days, "day") + (f" {hours} h" if hours else ""))


def every(days: int) -> str:
    return "every day" if days == 1 else f"every {days:,} days"


def on_days(days: Sequence[int], horizon: int) -> str:
    """`days` rise, and repeat after `horizon`."""
    step, rest = divmod(horizon, len(days))
    if not rest and list(days) == list(range(days[0], horizon + 1, step)):
        return every(1) if step == 1 else f"{every(step)} from day {days[0]}"
    return f"on days {joined([str(day) for day in days])} of every {horizon}"


def joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def called(record: Named) -> str:
    return record.name or record.id


def called_in_full(record: Named) -> str:
    """With its id, since two customers may have one name."""
    return f"{record.name} ({record.id})" if record.name and record.name != record.id else record.id


def notes(record: Named) -> str:
    return "; ".join(f"{key}: {text}" for key, text in (record.metadata or {}).items() if text)


def about(record: Named) -> list[str]:
    """A sentence with its notes, if it has any."""
    return [f"{called(record)}: {text}"] if (text := notes(record)) else []


def unit_after(amount: float, unit: str) -> str:
    """Units are named in the plural. In `cases of 12`, the word before `of` is the one that is counted."""
    noun, of, rest = unit.partition(" of ")
    return f"{Pluralizer().singular(noun)}{of}{rest}" if amount == 1 and noun else unit  # type: ignore[no-untyped-call]
