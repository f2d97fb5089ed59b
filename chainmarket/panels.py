"""An empty figure in the project's look. It is made without pyplot, so no display is needed."""

import io
import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chainmarket.text import printable

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]  # colour-blind safe


class _ShowsItself(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook draws other figures only once pyplot has been imported."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def panels(count: int, width: float = 5.6, height: float = 4.4) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = _ShowsItself(figsize=(width * columns, height * rows), dpi=130, layout="constrained")
    made = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    return figure, _in_our_look(made)


def stacked(count: int) -> tuple[Figure, list[Axes]]:
    """Wide panels, one above another, with the same axes."""
    figure = _ShowsItself(
        figsize=(11, 1.2 + count * (1.25 if count > 3 else 2)), dpi=130, layout="constrained"
    )
    return figure, _in_our_look(list(figure.subplots(count, sharex=True, sharey=True, squeeze=False).flat))


def mark_sizes(panel: Axes, sizes: list[int]) -> None:
    """A logarithmic axis with a tick at each size of market, and nowhere else."""
    panel.set_xscale("log")
    panel.set_xticks(sizes, [f"{size:,}" for size in sizes])
    panel.minorticks_off()


def label(name: str) -> str:
    """A user's name for a title or a legend, where `$` would start a formula and a leading `_` hide it."""
    return printable(name[:50]).replace("$", r"\$").replace("_", " _", name.startswith("_"))


def _in_our_look(made: list[Axes]) -> list[Axes]:
    for panel in made:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return made
