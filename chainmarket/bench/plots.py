"""The pictures. Figures are made without pyplot, so no display is needed."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chainmarket.bench.traffic import Measurement

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]  # colour-blind safe


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(5.6 * count, 4.4), dpi=130, layout="constrained")
    panels = [figure.add_subplot(1, count, index + 1) for index in range(count)]
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def plot_traffic(rows: Sequence[Measurement], path: Path) -> None:
    figure, (curves, search) = _panels(2)
    for panel, exchange in ((curves, "curves"), (search, "search")):
        for protocol, colour, marker in zip(("symmetric", "pivot"), _COLOURS, "o.", strict=False):
            series = [row for row in rows if (row.protocol, row.exchange) == (protocol, exchange)]
            ns = [row.n for row in series]
            panel.plot(
                ns, [row.measured for row in series], marker, color=colour, label=f"{protocol}, measured"
            )
            if panel is curves:
                panel.plot(ns, [row.bound for row in series], color=colour, lw=1, label=f"{protocol}, bound")
        panel.set_xscale("log", base=2)
        panel.set_xlabel("n, bids in the smallest market")
    curves.plot(
        ns, [row.central_bids for row in series], ":", color="grey", label="bids to a central auctioneer"
    )
    curves.plot(ns, [row.prices for row in series], "x", ms=4, color=_COLOURS[2], label="pivot with search")
    curves.set(title="Whole curves: O(n)", ylabel="prices through the busiest market", yscale="log")
    search.plot(ns, [row.bound for row in series], color="black", lw=1, label="bound, 4⌈log₂(n+1)⌉ + 20")
    search.set(title="Binary search: O(log n)", ylabel="messages through the busiest market", ylim=(0, None))
    for panel in (curves, search):
        panel.legend(frameon=False)
    figure.savefig(path)
