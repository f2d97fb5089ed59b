"""A play's picture: how the market fared round by round, and how each market's bids settled."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chainmarket.panels import COLOURS, label, panels
from chainmarket.research.play.round import Round
from chainmarket.research.play.stage import Stage
from chainmarket.text import printable
from market_node.rules.arithmetic import Floats

_MOST_MARKETS = 12
_MOST_POINTS = 50  # on a line; more rounds are averaged in blocks
_MOST_DOTS = 1_500  # of each colour


def plot_play(stage: Stage, strategies: Sequence[str], played: Sequence[Round], title: str) -> Figure:
    markets = [name for name, book in stage.plan.books.items() if len(book)]
    shown = markets[:_MOST_MARKETS]
    figure, (efficiency, revenue, profits, *by_market) = panels(3 + len(shown), 4.6, 3.5)
    blocks = _Blocks(len(played))

    welfare = blocks.means([(each.welfare, each.optimal_welfare) for each in played])
    with np.errstate(all="ignore"):  # a block in which no trade could gain leaves a gap
        blocks.draw(efficiency, 100 * welfare[:, 0] / welfare[:, 1], COLOURS[0])
    efficiency.axhline(100, color="grey", lw=0.8, ls=":")
    efficiency.set_title("Efficiency, %")
    blocks.draw(revenue, blocks.means([each.revenue for each in played]), COLOURS[0])
    revenue.axhline(0, color="grey", lw=0.8, ls=":")
    revenue.set_title("Revenue")

    by_seat = blocks.means([each.profits for each in played])
    truths, bids = (np.array(rows, float) / 10**stage.settings.decimals for rows in _prices(played))
    for market, panel, colour in zip(shown, by_market, cycle(COLOURS)):
        own = [index for index, seat in enumerate(stage.seats) if seat.market == market]
        blocks.draw(profits, by_seat[:, own].sum(axis=1), colour, label(market))
        span = stage.spans[market]
        if market in stage.drawn or span.stop - span.start > len(COLOURS):
            _early_and_late(panel, truths[:, span], bids[:, span])
        else:
            _each_bid_by_round(panel, stage, own, truths[0], blocks.means(bids), blocks)
        panel.set_title(label(f"{market}: {', '.join(dict.fromkeys(strategies[index] for index in own))}"))
    profits.set_title("Each market's profit")
    profits.legend(fontsize=8, ncols=1 + len(shown) // 7)
    left_out = f"; the first {len(shown)} of {len(markets)} markets" if shown != markets else ""
    figure.suptitle(printable(title + left_out), parse_math=False)
    return figure


def _prices(played: Sequence[Round]) -> tuple[list[list[int]], list[list[int]]]:
    return [each.truths for each in played], [each.bids for each in played]


class _Blocks:
    """Runs of consecutive rounds, each of which is one point on a line."""

    def __init__(self, rounds: int) -> None:
        self._size = -(-rounds // _MOST_POINTS)
        self._starts = np.arange(0, rounds, self._size)
        self._lengths = np.diff(self._starts, append=rounds)
        self._middles = self._starts + (self._lengths + 1) / 2

    def means(self, by_round: Sequence[object] | Floats) -> Floats:
        sums = np.add.reduceat(np.asarray(by_round, float), self._starts)
        means: Floats = (sums.T / self._lengths).T
        return means

    def draw(self, panel: Axes, means: Floats, colour: str, name: str | None = None) -> None:
        panel.plot(self._middles, means, color=colour, lw=1.2, marker="." * (len(means) < 30), label=name)
        panel.set_xlabel("round" if self._size == 1 else f"round (means of {self._size:,})")
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _each_bid_by_round(
    panel: Axes, stage: Stage, seats: list[int], truths: Floats, bids: Floats, blocks: _Blocks
) -> None:
    for index, colour in zip(seats, COLOURS, strict=False):
        seat = stage.seats[index]
        for position in seat.positions:
            name = label(seat.bidder) if position == seat.positions[0] else None
            blocks.draw(panel, bids[:, position], colour, name)
            panel.axhline(truths[position], color=colour, lw=1, ls="--")
    panel.set_ylabel("bid; dashed, the true price")
    panel.legend(fontsize=8)


def _early_and_late(panel: Axes, truths: Floats, bids: Floats) -> None:
    """`truths` and `bids` have a row for each round."""
    rounds = len(truths)
    tenth = max(rounds // 10, 1)
    for first, colour in ((0, COLOURS[4]), (rounds - tenth, COLOURS[0])):
        x, y = (prices[first : first + tenth].ravel() for prices in (truths, bids))
        some = np.random.default_rng(0).permutation(len(x))[:_MOST_DOTS]
        name = f"rounds {first + 1:,} to {first + tenth:,}"
        panel.scatter(x[some], y[some], s=7, color=colour, alpha=0.6, linewidths=0, label=name)
    ends = truths.min(), truths.max()
    panel.plot(ends, ends, color="black", lw=0.8, ls="--", label="the truth")
    panel.set(xlabel="true price", ylabel="bid")
    panel.legend(fontsize=8, markerscale=2)
