"""An experiment's pictures."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chainmarket.panels import COLOURS, mark_sizes, panels
from chainmarket.research.experiment.comparison import ALPHA_STAR, Comparison


def _label(row: Comparison) -> str:
    return row.rule if row.alpha is None else f"{row.rule} {row.alpha:.3g}"


def plot_comparison(rows: Sequence[Comparison], title: str, path: Path) -> None:
    usable = [row for row in rows if row.efficiency is not None and row.revenue is not None]
    if len({row.markets for row in rows}) > 1:
        figure = _by_length(usable)
    else:
        figure = _by_size(usable) if len({row.bids for row in rows}) > 1 else _trade_off(usable)
    figure.suptitle(title, parse_math=False)
    figure.savefig(path)


def _column(rows: Sequence[Comparison], name: str, scale: float = 1) -> list[float]:
    return [scale * (getattr(row, name) or 0) for row in rows]


def _trade_off(rows: Sequence[Comparison]) -> Figure:
    """The paper's Figures 5 and 6, and beside them the variance that the coin causes."""
    randomized = [row for row in rows if row.payment_variance]
    figure, (points, *bars) = panels(2 if len({row.rule for row in randomized}) > 1 else 1)
    ends = [row for row in rows if row.rule in ("vcg", "trade-reduction")]
    points.plot(_column(ends, "revenue"), _column(ends, "efficiency", 100), color="grey", lw=1)
    points.axvline(0, color="grey", lw=0.8, ls=":")
    for rule, colour, marker in zip(dict.fromkeys(row.rule for row in rows), cycle(COLOURS), cycle("osD^vP")):
        own = [row for row in rows if row.rule == rule]
        x, y = _column(own, "revenue"), _column(own, "efficiency", 100)
        label = (
            rule if own[0].alpha is None else f"{rule}, α = {', '.join(f'{row.alpha:.3g}' for row in own)}"
        )
        look: dict[str, Any] = {"marker": "*", "ms": 13} if rule == ALPHA_STAR else {"marker": marker}
        points.errorbar(
            x,
            y,
            _column(own, "efficiency_ci", 100),
            _column(own, "revenue_ci"),
            ls="",
            color=colour,
            label=label,
            **look,
        )
    points.set(xlabel="mean revenue", ylabel="efficiency, %", title="Efficiency against revenue")
    points.legend(fontsize=8, loc="lower left", framealpha=1)
    for panel in bars:
        heights = _column(randomized, "sure_payment_variance")
        drawn = panel.barh(
            list(map(_label, randomized)), heights, 0.6, xerr=_column(randomized, "sure_payment_variance_ci")
        )
        panel.bar_label(drawn, [f" {height:.2g}" for height in heights])
        panel.set(title="What the coin does to a sure winner", xlabel="variance of its payment", xmargin=0.25)
        panel.locator_params(axis="x", nbins=4)
    return figure


def _series(rows: Sequence[Comparison]) -> dict[str, list[Comparison]]:
    series: dict[str, list[Comparison]] = {}
    for row in rows:
        series.setdefault(ALPHA_STAR if row.rule == ALPHA_STAR else _label(row), []).append(row)
    return series


def _by_size(rows: Sequence[Comparison]) -> Figure:
    figure, (panel,) = panels(1, 8, 4.8)
    looks = zip(cycle(COLOURS), cycle("osD^vP"))
    for (label, own), (colour, marker) in zip(_series(rows).items(), looks, strict=False):
        shares, margins = _column(own, "traders_share", 100), _column(own, "traders_share_ci", 100)
        panel.errorbar(_column(own, "bids"), shares, margins, color=colour, marker=marker, ms=4, label=label)
    panel.axhline(100, color="grey", lw=0.8, ls=":")
    mark_sizes(panel, sorted({row.bids or 0 for row in rows}))
    panel.set(
        title="What the traders keep; above 100%, the auctioneer pays the rest",
        xlabel="bids in each market",
        ylabel="% of the optimal welfare",
        ylim=(0, None),
    )
    panel.legend(frameon=False, loc="lower right")
    return figure


def _by_length(rows: Sequence[Comparison]) -> Figure:
    figure, (efficiency, revenue, star) = panels(3)

    def draw(panel: Axes, own: Sequence[Comparison], name: str, scale: float, **look: Any) -> None:
        panel.errorbar(
            _column(own, "markets"),
            _column(own, name, scale),
            _column(own, f"{name}_ci", scale),
            marker="o",
            **look,
        )
        panel.set_xlabel("markets in the chain")
        panel.locator_params(axis="x", integer=True)

    series = _series(rows)
    for (label, own), colour, dashes in zip(series.items(), cycle(COLOURS), cycle(["-", "--"])):
        draw(efficiency, own, "efficiency", 100, color=colour, ls=dashes, label=label)
        draw(revenue, own, "revenue", 1, color=colour, ls=dashes, label=label)
    draw(star, series.get(ALPHA_STAR, []), "alpha", 1, color="black")
    efficiency.set_title("Efficiency, %")
    revenue.set_title("Mean revenue")
    revenue.legend(frameon=False, fontsize=8)
    star.set(title="α*, at which revenue is zero", ylim=(0, 1))
    return figure
