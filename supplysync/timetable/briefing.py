"""What the kinds with a repeating schedule say alike: when to produce, and when to deliver."""

from collections.abc import Mapping, Sequence
from math import ceil, floor
from typing import Any

from supplysync.model.records import Named
from supplysync.report.sections import Row, Section, counted, without_blank_columns
from supplysync.report.wording import Wording, about, called_in_full, duration, every, notes, on_days

_DAY = 86400


def production_section(details: Mapping[str, Any], maker: Named, say: Wording) -> Section:
    horizon, runs = details["horizon"], details["production_runs"]
    cycle, heading = horizon // len(runs), "What to make"
    made = [(index, run) for index, run in enumerate(runs) if run["quantity"] > 0]
    if not made:
        return Section(heading, ["Nothing, since nothing is needed."])
    table: list[Row] = [
        {
            "make": say.load(run["quantity"]),
            "start": _moment(run["start"], horizon),
            "takes": duration((run["end"] - run["start"]) * _DAY),
            "for deliveries on": _days(index * cycle + 1, (index + 1) * cycle) + " of the next round" * _early(run),
        }
        for index, run in made
    ]
    amount = say.load(runs[0]["quantity"]) if len(runs) == 1 else "a batch"
    sentences = [
        f"Make {amount} {every(cycle)}. The whole schedule is a round of {counted(horizon, 'day')}, which repeats.",
        *about(maker),
        "Production runs day and night, and deliveries leave as their day begins.",
    ]
    if _early(first := made[0][1]):
        sentences[-1] += f" To begin, start the first batch {_head_start(first['start'])} before day 1."
    return Section(heading, sentences, table)


def delivery_rows(
    heading: str, deliveries: Sequence[Mapping[str, Any]], receivers: Mapping[str, Named], horizon: int, say: Wording
) -> list[Row]:
    return without_blank_columns(
        [
            {
                heading: called_in_full(receivers[row["id"]]),
                "gets": say.load(row["quantity"]),
                "when": on_days(row["days"], horizon).capitalize() if row["quantity"] and row["days"] else "Never",
                "notes": notes(receivers[row["id"]]),
            }
            for row in deliveries
        ]
    )


def _early(run: Mapping[str, float]) -> bool:
    return _minute(run["start"]) < 1440


def _minute(day: float) -> int:
    """Rounded down, since a run may start early but not late."""
    return floor(day * 1440 + 1e-6)


def _head_start(start: float) -> str:
    """Rounded up to the unit that is shown."""
    seconds = _DAY - 60 * _minute(start)
    unit = _DAY if seconds >= 30 * _DAY else 3600 if seconds >= _DAY else 60
    return duration(ceil(seconds / unit) * unit)


def _moment(start: float, horizon: int) -> str:
    """Day 1 runs from the instant 1 to 2. What lies before it falls in the round before."""
    day, minute = divmod(_minute(start), 1440)
    return f"Day {(day - 1) % horizon + 1} at {minute // 60:02}:{minute % 60:02}"


def _days(first: int, last: int) -> str:
    return f"day {first}" if first == last else f"days {first} to {last}"
