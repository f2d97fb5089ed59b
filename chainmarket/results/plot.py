"""Each market's curves, with its price and its quantity."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from chainmarket.outcome import MarketOutcome
from chainmarket.text import count, printable
from protocol_messages.amounts import plain, ranking
from protocol_messages.curve import Curve
from protocol_messages.settings import Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKETS = 24
_MOST_STEPS = 2000


def plot_markets(settings: Settings, markets: Mapping[str, MarketOutcome]) -> "Figure":
    from chainmarket import panels as drawing  # matplotlib is slow to load

    names = list(markets)
    shown = names if len(names) <= _MOST_MARKETS else [*names[: _MOST_MARKETS - 1], names[-1]]
    figure, panels = drawing.panels(len(shown), 4, 3.3)
    supply, demand, _, price = drawing.COLOURS[:4]
    curves = {name: market.book.curve(settings.buys(name)) for name, market in markets.items()}
    for name, panel in zip(shown, panels, strict=True):
        own, other = (demand, supply) if settings.buys(name) else (supply, demand)
        _draw(
            panel,
            curves[name],
            settings,
            color=own,
            label="its values" if settings.buys(name) else "its costs",
        )
        if settings.layout.is_one_line:
            label = "the chain's costs" if settings.buys(name) else "what the chain can pay"
            _draw(panel, _facing(name, curves, settings), settings, color=other, linestyle=":", label=label)
        _mark_outcome(panel, name, markets[name], settings.buys(name), price)
    left_out = f" ({len(shown)} of {len(names):,} markets)" if shown != names else ""
    figure.suptitle(printable(f"{settings.name}: {settings.rule}{left_out}"), parse_math=False)
    return figure


def _facing(name: str, curves: Mapping[str, Curve], settings: Settings) -> Curve:
    """On a chain, the curve that the other markets make up between them."""
    first, *rest = (
        -curve if settings.buys(other) else curve for other, curve in curves.items() if other != name
    )
    costs = sum(rest, first)
    return costs if settings.buys(name) else -costs


def _draw(panel: "Axes", curve: Curve, settings: Settings, **look: str) -> None:
    if steps := len(curve.prices):
        kept = np.unique(np.linspace(0, steps - 1, min(steps, _MOST_STEPS)).astype(int))
        ends = curve.sizes.cumsum()[kept].astype(float) * float(settings.lot)
        prices = curve.prices[kept].astype(float) / 10**settings.decimals
        panel.stairs(prices, [0, *ends], baseline=None, linewidth=1.8).set(**look)


def _mark_tiers(panel: "Axes", market: MarketOutcome, colour: str) -> None:
    ends = np.cumsum([0, *(float(tier.units * market.book.lot) for tier in market.tiers)])
    prices = [float(tier.price) for tier in market.tiers]
    panel.stairs(prices, ends, baseline=None, color=colour, linestyle="--", linewidth=1.8, label="price")
    panel.axvline(ends[-1], color="grey", linewidth=0.8)


def _mark_each_winner(panel: "Axes", market: MarketOutcome, buying: bool, colour: str) -> None:
    """Each winning bid's mean price, at its place in the curve. With firms, the best bids need not win."""
    book, paid, lot = market.book, market.paid(), float(market.book.lot)
    order = ranking(book.costs(buying))
    sizes, won = book.sizes[order].astype(float) * lot, market.won()[order].astype(float) * lot
    starts, wins = sizes.cumsum() - sizes, won > 0
    prices = paid.ticks[order][wins].astype(float) / 10**paid.decimals / won[wins]
    panel.hlines(prices, starts[wins], (starts + won)[wins], colour, "--", linewidth=1.8, label="price")


def _mark_outcome(panel: "Axes", name: str, market: MarketOutcome, buying: bool, colour: str) -> None:
    prices = [tier.price for tier in market.tiers]
    title = "nothing trades"
    if prices:
        if market.allocation.profits is None:
            _mark_tiers(panel, market, colour)
        else:
            _mark_each_winner(panel, market, buying, colour)
        span = " to ".join(dict.fromkeys(map(plain, (min(prices), max(prices)))))
        title = f"{count(market.quantity, 'unit')} at {span}"
    panel.set_title(printable(f"{name[:28]}: {title}"), fontsize=10, parse_math=False)
    panel.set(xlabel="quantity", ylabel="price", xlim=(0, None))
    panel.locator_params(axis="x", integer=market.book.lot % 1 == 0)
    if panel.get_legend_handles_labels()[0]:
        panel.legend(frameon=False, fontsize=8)
