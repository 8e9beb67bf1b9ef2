"""The metrics with which a kind's reports, sweeps and comparisons lead."""

from collections.abc import Container, Sequence
from typing import Literal

from supplysync.model.records import Units
from supplysync.model.solution import Result
from supplysync.report.sections import Figure, money
from supplysync.report.wording import Wording, number, percent


class Headline(Result):
    metric: str
    """A key of a solution's `metrics`. One that an earlier release stored may lack it."""
    title: str
    form: Literal["money", "share", "number"]
    note: str
    replaces: str | None = None
    """A metric that would mislead beside this one, and that people are then not shown."""

    def text(self, value: float, units: Units | None = None) -> Figure:
        if self.form == "money":
            return Wording(units or Units()).money(value)
        return percent(value) if self.form == "share" else number(value)

    def change(self, difference: float) -> Figure:
        """Empty if it rounds to nothing."""
        size = abs(difference)
        if self.form == "share":
            shown = f"{100 * size:.1f} points"
        else:
            shown = money(size) if self.form == "money" else number(size)
        return Figure(f"{'+' if difference > 0 else '-'}{shown}" if set(shown) & set("123456789") else "")


def among(headlines: Sequence[Headline], metrics: Container[str]) -> list[Headline]:
    return [each for each in headlines if each.metric in metrics]


def covered_by(headlines: Sequence[Headline]) -> set[str]:
    """The metrics that need no showing after these."""
    return {name for each in headlines for name in (each.metric, each.replaces) if name}
