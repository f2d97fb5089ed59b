"""A play, and a comparison of plays, for the terminal."""

from collections.abc import Callable
from decimal import Decimal

from rich.console import Group, RenderableType

from chainmarket.presentation.report import rule_of
from chainmarket.presentation.terminal import table, text
from chainmarket.research.play.comparison import FOOTNOTE, PlayComparisons
from chainmarket.research.play.record import Play, PlayedBidder
from chainmarket.research.play.round import Round
from chainmarket.research.play.stage import Stage
from chainmarket.text import count

Money = Callable[[Decimal], str]

_STRETCHES = 5
_BIDDERS_SHOWN = 30
_MARKETS_SHOWN = 6


def play_report(play: Play) -> Group:
    rounds, (low, high) = count(len(play._played), "round"), play.bid_range
    money = _money_in(play)
    totals = f"true welfare {money(play.welfare)} of an optimal {money(play.optimal_welfare)}"
    return Group(
        text(f"{play.settings.name}: {rule_of(play.settings)}, {rounds}", "bold"),
        text(f"{play._efficiency_in_words()} ({totals}), revenue {money(play.revenue)}"),
        "",
        *_by_stretch(play._stage, list(play._played), money),
        "",
        *_by_bidder(play, money),
        "",
        text(f"robots expect prices from {low:g} to {high:g}; --seed {play.seed} repeats this play", "dim"),
    )


def comparison_report(compared: PlayComparisons) -> Group:
    titles, *rows = compared._table()
    headers = [title if title == "rule" else f">{title}" for title in titles]
    return Group(text(compared.title, "bold"), "", table(headers, rows), "", FOOTNOTE)


def _by_stretch(stage: Stage, played: list[Round], money: Money) -> list[RenderableType]:
    """The rounds in a few runs, which shows whether the robots have settled."""
    markets = list(stage.spans) if len(stage.spans) <= _MARKETS_SHOWN else []
    size, rows = -(-len(played) // _STRETCHES), []
    for start in range(0, len(played), size):
        own = played[start : start + size]
        welfare, optimal = sum(r.welfare for r in own), sum(r.optimal_welfare for r in own)
        by_market = dict.fromkeys(stage.spans, Decimal(0))
        for seat, *profits in zip(stage.seats, *(r.profits for r in own), strict=True):
            by_market[seat.market] += sum(profits)
        sums = [sum((r.revenue for r in own), Decimal(0)), *(by_market[market] for market in markets)]
        rows.append(
            [
                f"{start + 1:,}" + f" to {start + len(own):,}" * (len(own) > 1),
                f"{welfare / optimal:.1%}" if optimal else "-",
                *(money(total / len(own)) for total in sums),
            ]
        )
    headers = ["rounds", ">efficiency", ">revenue", *(f">profit in {market}" for market in markets)]
    return [table(headers, rows), text("Revenue and profits are of the mean round.", "dim")]


def _by_bidder(play: Play, money: Money) -> list[RenderableType]:
    def gain(bidder: PlayedBidder) -> Decimal:
        return bidder.profit - bidder.truth_would_earn

    bidders, remarks = list(play.bidders), ["Totals. The truth is tried against the others' actual bids."]
    if len(bidders) > _BIDDERS_SHOWN:
        bidders = sorted(bidders, key=lambda bidder: -abs(gain(bidder)))[:_BIDDERS_SHOWN]
        remarks.append(
            f"These are the {_BIDDERS_SHOWN} of {len(play.bidders):,} bidders for whom lying mattered most; "
            "--json has them all."
        )
    if play.settings.firms:
        remarks.append("A firm tells the truth in all its markets at once, so judge it by its rows together.")
    rows = [
        [b.market, b.bidder, b.strategy, *map(money, (b.profit, b.truth_would_earn, gain(b)))]
        for b in bidders
    ]
    headers = ["market", "bidder", "strategy", ">profit", ">the truth would earn", ">lying gained"]
    return [table(headers, rows), *(text(remark, "dim") for remark in remarks)]


def _money_in(play: Play) -> Money:
    """Two places, or as many more as show three digits of a round's optimal welfare."""
    of_a_round = play.optimal_welfare / len(play._played)
    places = max(2, 2 - of_a_round.adjusted()) if of_a_round else 2
    return lambda amount: f"{amount:z,.{places}f}"
