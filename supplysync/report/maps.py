"""Places and routes on matplotlib axes. It is a released name; reports draw their maps with `map_sheet`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supplysync.common.geography import Geography
from supplysync.common.places import Place
from supplysync.report.drawing import INK, label
from supplysync.report.ground import laid_out

MOST_LABELS = 60


class Map:
    def __init__(self, geography: Geography, axes: Axes | None = None) -> None:
        self.caption = ""
        self.points = np.column_stack([geography.east, geography.north])
        if np.isnan(self.points).any():
            self.points = laid_out(geography.matrix())
            self.caption = " The places have no coordinates, so they are laid out from their distances."
        squeeze = (
            max(0.1, float(np.cos(np.radians(self.points[:, 1].mean()))))
            if geography.on_globe and not self.caption
            else 1
        )
        width, height = np.ptp(self.points, axis=0) * (squeeze, 1) + 1e-12
        self.axes = axes or Figure(figsize=(8.6, float(np.clip(8 * height / width, 3, 7.5)))).add_subplot()
        self.axes.set_aspect(1 / squeeze, adjustable="datalim")
        if self.caption:
            self.axes.set(xticks=[], yticks=[])

    @property
    def figure(self) -> Figure:
        figure = self.axes.get_figure(root=True)
        assert figure is not None
        return figure

    def lines(self, paths: Sequence[Sequence[int]], colour: str, width: float = 1.1, **style: object) -> None:
        """All in one stroke, which keeps a large map small."""
        if paths:
            points = np.concatenate([np.vstack([self.points[list(path)], [np.nan, np.nan]]) for path in paths])
            self.axes.plot(*points.T, color=colour, linewidth=width, **style)  # type: ignore[arg-type]

    def marks(self, places: Sequence[int], marker: str, colour: str, size: float, name: str | None = None) -> None:
        if len(places):
            self.axes.plot(*self.points[list(places)].T, marker, color=colour, markersize=size, label=name, zorder=3)

    def names(self, numbers: Sequence[int], places: Sequence[Place], *, bold: bool = False) -> None:
        """Skipped where there are too many to read."""
        for number, place in zip(numbers, places, strict=True) if len(places) <= MOST_LABELS else ():
            style = {"fontsize": 7 + bold, "fontweight": "bold" if bold else "normal", "color": INK, "zorder": 4}
            text = self.axes.annotate(
                label(place.name or place.id, 18), tuple(self.points[number]), (4, 4), textcoords="offset points"
            )
            text.set(**style)
