"""Converts the units that headings name. One that is not known or does not fit is never passed over."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from supplysync.model.documents import quote
from supplysync.model.errors import InvalidInput, refuse
from supplysync.sheets.cells.clocks import clock_seconds
from supplysync.sheets.cells.dated_times import find_dated_times
from supplysync.sheets.cells.series import Series, percent_advice
from supplysync.sheets.cells.time_units import find_dotted_clocks, settle_time
from supplysync.sheets.units import (
    DAY,
    HOUR,
    KM,
    LENGTHS,
    MASSES,
    MILE,
    SIGNS,
    SPANS,
    YEAR,
    Unit,
    label_of,
    name_of,
    parse_unit,
)


class _Powers(NamedTuple):
    time: int
    distance: int
    quantity: int


_WORK_RATES = {"work/quantity": _Powers(1, 0, -1), "money/work": _Powers(-1, 0, 0)}


def _powers(series: Series, others: Sequence[Series]) -> _Powers:
    if series.dimension.unit in _WORK_RATES:
        return _WORK_RATES[series.dimension.unit]
    if series.dimension.of != "work":
        return _Powers(*series.dimension.powers)
    # A time is work over its rate, so only one of the two carries the unit of time.
    timed = {each.dimension.unit for each in others if parse_unit(each.unit or "").spans}
    in_rate = "work/time" in timed and "work" not in timed
    return _Powers(-in_rate if series.dimension.per else int(not in_rate), 0, 0)


def _unit_of_work(spans: dict[Series, Fraction | None]) -> Fraction | None:
    """Where work has nothing to do with the calendar, it counts in the shortest unit that is named."""
    named = next((each for each, span in spans.items() if span), None)
    if named and (bare := [each for each, span in spans.items() if not span and any(each.bare_numbers())]):
        raise refuse("", f"{bare[0].place}: {named.name} is in {quote(named.unit)}, so this needs a unit of time too")
    return min(filter(None, spans.values()), default=None)


class Conversion:
    """Sets each series' factor. `units` is the problem's field, with what the headings leave no doubt about."""

    def __init__(
        self, series: Sequence[Series], given: dict[str, Any], warnings: list[str], *, has_clock: bool
    ) -> None:
        """`given` has the settings that say what bare numbers mean, with a period's days under `period`."""
        self.units: dict[str, str] = {}
        self._has_clock, self._given, self._warnings = has_clock, given, warnings
        numeric = [each for each in series if each.is_numeric and any(cell is not None for cell in each.cells())]
        for each in numeric:
            each.adopt_shown_unit()
        self._dimensions = {each: _powers(each, numeric) for each in numeric}
        # Without a clock, rates that are per `time` may be per any span, if all are per the same.
        self._any_span = not has_clock and any("time" in each.dimension.per for each in numeric)
        self._named = {each: self._checked(each) for each in numeric}
        self._factors = {each: unit.scale / unit.scale_below for each, unit in self._named.items()}
        self._targets: dict[Series, list[str]] = {each: [] for each in numeric}
        self._convert_times(self._convert_distances())
        rooms = [each for each in numeric if each.dimension.of == "room"]
        self._convert_quantities(rooms)
        self._convert_quantities([each for each in numeric if each not in rooms and self._dimensions[each].quantity])
        currencies = {unit.currency: each for each, unit in self._named.items()}
        _refuse_clash({c: each for c, each in currencies.items() if SIGNS.get(c or "", set()).isdisjoint(currencies)})
        places = {currency: each.place for currency, each in currencies.items() if currency}
        if not places and (money := parse_unit(str(given.get("units.money") or "").casefold()).currency):
            places = {money: "the setting units.money"}
        _refuse_other_signs([each for each in numeric if each.dimension.of == "money"], places)
        for each, factor in self._factors.items():
            if factor != 1:
                each.factor, target = factor, " and ".join(self._targets[each])
                warnings.append(
                    f"In {each.place}, values in {quote(each.unit)} were multiplied by {float(factor):.6g}"
                    + (f", to count in {target}." if target else ".")
                )

    def _checked(self, series: Series) -> Unit:
        unit, (time, distance, quantity) = parse_unit(series.unit or ""), self._dimensions[series]
        if series.dimension.of == "degree" or (series.dimension.of == "count" and "period" in series.name):
            return Unit()
        if series.column.clock and unit.lengths == [1] and not unit.spans:
            unit = replace(unit, lengths=[], spans=[SPANS["min"]])
        if quantity > 0 and unit.scale < 1:  # ct is a count here, not a cent
            unit = replace(unit, scale=Fraction(1), unknown=[*unit.unknown, "ct"])
        if unit.percent and series.dimension.of != "share":
            raise refuse("", f"{series.place}: the heading says percent, but {percent_advice(series.column)}")
        series.in_percent = unit.percent
        strange = (unit.spans and not time) or (unit.lengths and not distance)
        if series.dimension.role == "stock" and not unit.below and max(unit.spans or [HOUR]) >= DAY:
            raise refuse("", f"{series.place}: {series.name} is a quantity, not a time; multiply it by the demand")
        money = str(self._given.get("units.money")).casefold()
        if series.dimension.of == "money" and (words := [word for word in unit.unknown_above if word not in money]):
            raise self._misfit(series, f"{quote(words[0])} is not known as a unit, nor is it the setting units.money")
        if not time and not distance:
            return self._as_label(series, unit) if strange or unit.unknown else unit
        lacking = (time and not unit.spans and not unit.per_period) or (distance and not unit.lengths)
        if unit.unknown and (lacking or unit.qualified or not (quantity or time < 0 or distance < 0)):
            raise self._misfit(series, f"{quote(unit.unknown[0])} is not known as a unit")
        upside_down = (time > 0 and "spans" in unit.below) or (distance > 0 and "lengths" in unit.below)
        upside_down |= (time, distance) == (-1, 1) and bool(unit.spans) and "spans" not in unit.below
        # Beside a rate, min may be a minimum.
        upside_down |= time < 0 and "spans" not in unit.below and any(span < HOUR for span in unit.spans)
        no_amount = (time > 0 or distance > 0) and (unit.masses or unit.currency or unit.label not in (None, "unit"))
        no_period = unit.per_period and ("period" not in series.dimension.per or time > 0) and not self._any_span
        if strange or upside_down or no_amount or no_period or len(unit.spans) > 1 or len(unit.lengths) > 1:
            raise self._misfit(series, f"the unit {quote(series.unit)} does not fit {series.name}")
        if unit.unknown:
            self._warnings.append(f"In {series.place}, {quote(unit.unknown[0])} was taken as a label, not converted.")
        return replace(unit, label=unit.label or self._own_label(series, unit))

    def _as_label(self, series: Series, unit: Unit) -> Unit:
        """For a field without time or distance, where a unit can only name what is counted, as in metres of cable."""
        is_counted = self._dimensions[series].quantity
        if "spans" in unit.below or ((unit.spans or unit.lengths) and not is_counted):
            raise self._misfit(series, f"the unit {quote(series.unit)} does not fit {series.name}")
        if unit.unknown and unit.scale != unit.scale_below:
            raise self._misfit(series, f"{quote(unit.unknown[0])} is not known as a unit")
        self._warnings.append(
            f"In {series.place}, {quote(series.unit)} was not converted: the values were read as they are. "
            f"{series.column.description}"
        )
        sizes = [*(name_of(size, SPANS) for size in unit.spans), *(name_of(size, LENGTHS) for size in unit.lengths)]
        return replace(unit, label=unit.label or " ".join(sizes) or self._own_label(series, unit), spans=[], lengths=[])

    def _own_label(self, series: Series, unit: Unit) -> str | None:
        """In an amount of money, what is counted stands after the "per"."""
        words = unit.unknown[len(unit.unknown_above) :] if series.dimension.of == "money" else unit.unknown
        return label_of(" ".join(words)) or None

    def _misfit(self, series: Series, why: str) -> InvalidInput:
        time, distance, _ = self._dimensions[series]
        span = "min" if self._has_clock and series.dimension.of != "day" else "days"
        if not time and not distance:
            return refuse("", f"{series.place}: {why}; convert the values if need be, and take it out of the heading")
        example = {(1, 0): span, (-1, 0): "per day", (-1, 1): "km/h", (0, 1): "km"}.get((time, distance), "per km")
        return refuse("", f"{series.place}: {why}; write a unit such as ({example}), and convert the values if need be")

    def _convert(self, series: Series, size: Fraction, base: Fraction, power: int, sizes: dict[str, Fraction]) -> None:
        if size != base:
            self._factors[series] *= (size / base) ** power
            self._targets[series].append(name_of(base, sizes))

    def _convert_distances(self) -> Fraction | None:
        """The metres in the problem's unit of distance, if that is known."""
        lengths = {each: [*self._named[each].lengths, None][0] for each, d in self._dimensions.items() if d.distance}
        named, names = {size for size in lengths.values() if size}, {each.name for each in self._dimensions}
        on_globe = "lat" in names and "distances" not in names
        base = LENGTHS.get(str(self._given.get("units.distance")))
        if base is None and named:
            bare = [each for each, size in lengths.items() if not size and any(each.bare_numbers())]
            measured = (size for each, size in lengths.items() if size and each.name in ("distances", "x", "y"))
            base = next(iter(named)) if len(named) == 1 else next(measured, KM)
            base = KM if base != MILE and "lat" in names and (on_globe or base != 1) else base
            if bare and (len(named) > 1 or (base not in named and not on_globe)):
                raise refuse(
                    "",
                    f"{bare[0].place}: its unit is in doubt, since other distances are in several; "
                    "add one to the heading, or give the setting units.distance",
                )
            if base in (KM, MILE, 1):
                self.units["distance"] = name_of(base, LENGTHS)
            taken = [*dict.fromkeys(each.name for each in bare if not (on_globe and base == KM and named == {KM}))]
            if taken := taken + ["distances from lat and lon"] * (on_globe and base != KM):
                self._warnings.append(f"These were taken to count in {name_of(base, LENGTHS)}: {', '.join(taken)}.")
        for each, size in lengths.items():
            if size and base:
                self._convert(each, size, base, self._dimensions[each].distance, LENGTHS)
        return base or (KM if on_globe else None)

    def _convert_times(self, metres: Fraction | None) -> None:
        spans = {each: [*self._named[each].spans, None][0] for each, d in self._dimensions.items() if d.time}
        daily = {each for each in spans if "day" in each.dimension.unit.split("/")}
        base: Fraction | None = DAY
        if self._has_clock:
            base = self._settle_clock({each: span for each, span in spans.items() if each not in daily}, metres)
        elif self._any_span:
            base = next((span for span in spans.values() if span), None)
            bare = [each for each, span in spans.items() if not span and any(each.bare_numbers())]
            if base and bare and len(set(spans.values())) > 2:
                raise refuse("", f"{bare[0].place}: other rates are in several units of time, so this needs one too")
            if base and bare:
                names = ", ".join(dict.fromkeys(each.name for each in bare))
                self._warnings.append(f"These were taken to count in {name_of(base, SPANS)}: {names}.")
        works = {each: span for each, span in spans.items() if "work" in each.dimension.unit.split("/")}
        work = base if self._has_clock or self._any_span else _unit_of_work(works)
        has_unit = "time" in self.units or self._given.get("units.time")
        for each, span in spans.items():
            target, power = work if each in works else base, self._dimensions[each].time
            if "year" in each.dimension.per:
                target = YEAR
            elif each in daily and self._has_clock:
                target = DAY
            elif "hour" in each.dimension.per and has_unit:
                target = HOUR
            elif "period" in each.dimension.per and power < 0:
                target = DAY * Fraction(self._given["period"])
            if span and target:
                self._convert(each, span, target, power, SPANS)

    def _settle_clock(self, spans: dict[Series, Fraction | None], metres: Fraction | None) -> Fraction | None:
        times = [each for each in spans if self._dimensions[each].time > 0]
        find_dated_times([each for each in times if each.dimension.role == "instant"], self._warnings)
        in_hours = SPANS.get(str(self._given.get("units.time")), HOUR) == HOUR
        find_dotted_clocks([each for each in times if spans[each] in (None, HOUR)], self._warnings, in_hours=in_hours)
        clocked = [
            each
            for each in times
            if each.dotted or each.dated or any(clock_seconds(c) is not None for c in each.cells())
        ]
        for each in clocked:
            if spans[each] not in (None, HOUR):
                raise refuse("", f"{each.place}: clock times stand under the unit {quote(each.unit)}; write numbers")
        base = SPANS.get(str(self._given.get("units.time")))
        if base is None:
            base = settle_time(spans, clocks=bool(clocked), metres=metres, warnings=self._warnings)
            # With units.time, a speed without a unit of its own would become one per hour.
            speeds = [span for each, span in spans.items() if "hour" in each.dimension.per]
            if base == HOUR or (base and base < HOUR and all(speeds)):
                self.units["time"] = name_of(base, SPANS)
        for each in clocked:
            each.seconds = base
        return base

    def _convert_quantities(self, alike: Sequence[Series]) -> None:
        units = {each: self._named[each] for each in alike if not (each.key and each.column.has_measures)}
        masses = {each: unit.masses[0] for each, unit in units.items() if unit.masses}
        given = MASSES.get(str(self._given.get("units.quantity")).casefold())
        base = given or min(masses.values(), default=None)
        for each, mass in masses.items():
            self._convert(each, mass, base or mass, self._dimensions[each].quantity, MASSES)
        bare = (each for each in units if each not in masses and any(each.bare_numbers()))
        if not given and len(set(masses.values())) > 1 and (doubtful := next(bare, None)):
            raise refuse(
                "",
                f"{doubtful.place}: its unit is in doubt, since other weights are in several; "
                "add one to the heading, or give the setting units.quantity",
            )
        # "Per unit" in a cost means whatever is counted.
        counted = {e: u for e, u in units.items() if u.label != "unit" or self._dimensions[e].quantity > 0}
        _refuse_clash({"mass" if unit.masses else unit.label: each for each, unit in counted.items()})


def _refuse_other_signs(amounts: Sequence[Series], seen: dict[str, str]) -> None:
    """Such as £50 under a heading in euros, or beside $80. `seen` says where each currency is named."""
    for each in amounts:
        texts = "".join({cell for cell in each.cells() if isinstance(cell, str)})
        for sign in (sign for sign in "$€£" if sign in texts):
            own = str(parse_unit(sign).currency)
            if other := next((c for c in seen if c != own and c not in SIGNS.get(own, ())), None):
                raise refuse(
                    "", f"{each.place}: holds {sign}, but {seen[other]} is in {other.upper()}; use one currency"
                )
            seen = seen or {own: each.place}


def _refuse_clash(by_unit: dict[str | None, Series]) -> None:
    if len(clashing := [each for unit, each in by_unit.items() if unit]) > 1:
        one, other = clashing[:2]
        raise refuse(
            "",
            f"{other.place}: {quote(other.unit)} cannot be converted to {quote(one.unit)}, the unit of {one.place}; "
            "convert the values if need be, and name the same unit in both headings",
        )
