"""Each zone's price from one auction to the next, and its picture."""

import math
from array import array
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from chainmarket.results.cleared import Cleared
from chainmarket.text import printable
from protocol_messages.amounts import Quantity
from scenarios.tables.periods import in_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 16
_MOST_TICKS = 8


class Place(NamedTuple):
    """A zone, where all its markets have one price; otherwise a market."""

    name: str
    price: Decimal | None
    sold: Quantity
    bought: Quantity


def has_zone_prices(cleared: Cleared) -> bool:
    layout = cleared.result.settings.layout
    converts = any(layout.uses[name] and layout.makes[name] for name in layout.markets)
    return bool(cleared.result.goods and cleared.plan.zones) and not converts


def places(cleared: Cleared) -> Iterator[Place]:
    by_zone, found = has_zone_prices(cleared), dict[str, Place]()
    for market, row in zip(cleared.result.markets, cleared.price_rows(), strict=True):
        name = row.zone if by_zone and row.zone else row.market
        _, _, sold, bought = found.get(name, Place(name, None, 0, 0))
        sold, bought = (sold, bought + row.units) if market.buys else (sold + row.units, bought)
        found[name] = Place(name, row.price, sold, bought)
    return iter(found.values())


class PriceSeries:
    """It keeps a float for each price, and nothing else of an auction."""

    def __init__(self) -> None:
        self._title, self._axis_title = "", ""
        self._labels: list[str] = []
        self._prices: dict[str, array[float]] = {}

    def add(self, cleared: Cleared) -> None:
        if not self._labels:
            settings = cleared.result.settings
            self._title = f"{settings.name.removesuffix(f' ({cleared.label})')}: {settings.rule}"
            self._axis_title = " / ".join(cleared.period())
        now = {place.name: place.price for place in places(cleared)}
        for name in [name for name in now if name not in self._prices]:
            self._prices[name] = array("d", [math.nan] * len(self._labels))
        for name, prices in self._prices.items():
            prices.append(math.nan if (price := now.get(name)) is None else float(price))
        self._labels.append(str(cleared.label))

    def plot(self) -> "Figure":
        """A panel for each, on one scale: zones often share a price, and one line would hide the others."""
        from chainmarket import panels as drawing  # matplotlib is slow to load

        order = in_time(self._labels)
        series = {name: [prices[at] for at in order] for name, prices in self._prices.items()}
        shown = list(series)[:_MOST_PANELS]
        figure, panels = drawing.stacked(len(shown))
        for name, panel in zip(shown, panels, strict=True):
            for other in shown:
                look = {"color": drawing.COLOURS[0], "zorder": 3} if other == name else {"color": "0.85"}
                panel.stairs(series[other], baseline=None, linewidth=1.5 if other == name else 0.8).set(
                    **look
                )
            panel.set_title(printable(name[:60]), loc="left", fontsize=10, pad=3, parse_math=False)
        self._mark_time(panels[-1], [self._labels[at] for at in order])
        left_out = f"; {len(shown)} of {len(series):,} are drawn" if len(shown) < len(series) else ""
        figure.suptitle(printable(f"{self._title} (the others in grey{left_out})"), parse_math=False)
        figure.supylabel("price", fontsize=10)
        return figure

    def _mark_time(self, panel: "Axes", labels: list[str]) -> None:
        ticks = _ticks(labels)
        texts = [printable(labels[at][:24]) for at in ticks]
        panel.set_xticks([at + 0.5 for at in ticks], texts, fontsize=8, parse_math=False)
        panel.set_xlim(0, len(labels))
        panel.set_xlabel(printable(self._axis_title), parse_math=False)


def _ticks(labels: list[str]) -> list[int]:
    """Where the first column changes, if that is often enough: at the start of a day, and not at any hour."""
    firsts = [label.partition(" / ")[0] for label in labels]
    starts = [at for at, first in enumerate(firsts) if at == 0 or first != firsts[at - 1]]
    starts = starts if len(starts) >= _MOST_TICKS // 2 else list(range(len(labels)))
    return starts[:: math.ceil(len(starts) / _MOST_TICKS)]
