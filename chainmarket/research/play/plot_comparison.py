"""The picture of a comparison of plays."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chainmarket.panels import COLOURS, label, mark_sizes, panels
from chainmarket.text import printable


def plot_comparison(rows: Sequence[dict[str, Any]], title: str) -> Figure:
    """From the records of `PlayComparisons`: by size of market if there are several, or else by rule."""
    rules, sizes = list(dict.fromkeys(row["rule"] for row in rows)), sorted({row["bids"] for row in rows})
    figures = {"late_efficiency": "Efficiency in the second half, %"}
    if len(rules) > 1:
        figures["late_lead"] = f"Lead over {label(rules[0])}, in points"
    figure, made = panels(len(figures))
    for panel, (name, heading) in zip(made, figures.items(), strict=True):
        if name == "late_lead" and len(sizes) > 1:  # it shrinks by orders of magnitude, and may change sign
            panel.set_yscale("symlog", linthresh=0.1)
            panel.yaxis.set_major_formatter("{x:g}")
        for place, (rule, colour, marker) in enumerate(zip(rules, cycle(COLOURS), cycle("osD^vP"))):
            own = [row for row in rows if row["rule"] == rule and row[name] is not None]
            own.sort(key=lambda row: row["bids"])
            x = [row["bids"] if len(sizes) > 1 else place for row in own]
            y, margins = ([100 * row[key] for row in own] for key in (name, f"{name}_ci"))
            look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 5, "capsize": 3}
            panel.errorbar(x, y, margins, label=label(rule), **look)
        panel.axhline(0 if name == "late_lead" else 100, color="grey", lw=0.8, ls=":")
        panel.set_title(heading)
        _mark_the_axis(panel, rules, sizes)
    if len(sizes) > 1:
        made[0].legend()
    figure.suptitle(f"{printable(title)}; bars are 95% confidence intervals", parse_math=False, wrap=True)
    return figure


def _mark_the_axis(panel: Axes, rules: list[str], sizes: list[int]) -> None:
    if len(sizes) > 1:
        mark_sizes(panel, sizes)
        panel.set_xlabel("bidders in each market")
    else:
        panel.set_xticks(range(len(rules)), map(label, rules), rotation=20, ha="right")
        panel.set_xlim(-0.5, len(rules) - 0.5)
