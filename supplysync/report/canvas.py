"""What all pictures share: their style, their size, and their way into a page."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from supplysync.model.clock import SECONDS, clock_text
from supplysync.model.records import Units

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a $ in a name is a dollar
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#77838f",
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}
_CLOCK_STEPS = 1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200  # seconds
_drawing = threading.Lock()  # matplotlib's settings are global


class Picture(NamedTuple):
    title: str
    caption: str
    figure: Figure


@contextmanager
def house_style() -> Iterator[None]:
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # about glyphs that the reader's browser will have
        yield


def canvas(height: float = 3.0) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8.6, height))
    return figure, figure.add_subplot()


def lanes(names: Sequence[str]) -> tuple[Figure, Axes]:
    """A chart with a labelled row for each name, the first on top."""
    figure, axes = canvas(1.0 + 0.22 * len(names))
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x")
    return figure, axes


def label(text: object, most: int = 24) -> str:
    shown = "".join(character if character.isprintable() else " " for character in str(text))
    return shown if len(shown) <= most else shown[: most - 1] + "…"


def plain_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.10g}" if abs(value) < 1e10 else f"{value:.3g}")


def time_axis(axes: Axes, units: Units, title: str = "time") -> None:
    """With `units.time`, the ticks are round clock times."""
    axes.set_xlabel(title)
    if unit := units.time:
        first, last = axes.get_xlim()
        least = (last - first) * SECONDS[unit] / 10
        step = next((step for step in _CLOCK_STEPS if step >= least), 86400 * ceil(least / 86400))
        axes.xaxis.set_major_locator(MultipleLocator(step / SECONDS[unit]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock_text(time, unit) if time >= 0 else ""))


def legend_below(figure: Figure) -> None:
    entries = {
        name: handle for axes in figure.axes for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(6, len(entries)))


def first_of(shown: int, count: int, what: str) -> str:
    return f" The first {shown} of {count} {what} are shown." if count > shown else ""


def to_svg(figure: Figure, salt: str) -> str:
    """`salt` keeps the ids of one page's pictures apart."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": salt}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return text.getvalue()[text.getvalue().index("<svg") :]
