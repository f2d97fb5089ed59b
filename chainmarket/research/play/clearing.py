"""A round's awards, and what a bidder would have got for other bids. This way serves every rule and shape."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Protocol

from chainmarket import solver
from chainmarket.outcome import MarketOutcome, freights
from chainmarket.research.play.stage import Seat, Stage
from chainmarket.results.result import Result
from market_node.leader.round import disagreement
from market_node.rules.registry import find
from protocol_messages.amounts import to_amount
from protocol_messages.coin import Reveal

Award = tuple[int, Decimal]
"""The lots that a bid wins, and what it pays or is paid for them."""
Awards = Mapping[int, Award] | Sequence[Award]
"""By position."""

NOTHING: Award = 0, Decimal(0)


class Clearing(Protocol):
    awards: list[Award]
    freight: Decimal
    problem: str | None
    """Why nothing is awarded, if the markets decided on different quantities."""

    def awards_if(self, seats: Sequence[Seat], prices: Mapping[int, int] | Sequence[int]) -> Awards:
        """What these seats would have got for other `prices`, with all other bids and the coin the same."""


class BySolver:
    """If the round was run with messages, its awards are those of the markets' `result`."""

    def __init__(self, stage: Stage, bids: list[int], reveal: Reveal, result: Result | None = None) -> None:
        self._stage, self._bids, self._reveal, self._books = stage, bids, reveal, stage.books(bids)
        if result:
            markets = {market.name: market.awards.outcome for market in result.markets}
            self.problem, freight = result.reason, [lane.freight for lane in result.lanes]
        else:
            outcome = solver.clear(stage.settings, self._books, reveal)
            markets, freight = dict(outcome.markets), freights(stage.settings, outcome.shipped)
            self.problem = disagreement(stage.settings.layout, *outcome.quantities)
        awards = [award for market in stage.spans for award in _awards_in(markets[market])]
        self.awards = [NOTHING] * len(awards) if self.problem else awards
        self.freight = sum(freight, Decimal(0))

    def awards_if(self, seats: Sequence[Seat], prices: Mapping[int, int] | Sequence[int]) -> Awards:
        stage, settings, bids = self._stage, self._stage.settings, self._bids.copy()
        for seat in seats:
            for position in seat.positions:
                bids[position] = prices[position]
        markets = [seat.market for seat in seats]
        books = self._books | {market: stage.book(market, bids) for market in markets}
        may_disagree = settings.protocol == "symmetric" and not find(settings.rule).consistent
        outcome = solver.clear(settings, books, self._reveal, only=None if may_disagree else markets)
        is_void = may_disagree and disagreement(settings.layout, *outcome.quantities)
        awards: dict[int, Award] = {}
        for seat in seats:
            start = stage.spans[seat.market].start
            first, last = seat.positions[0], seat.positions[-1]
            found = _awards_in(outcome.markets[seat.market], slice(first - start, last - start + 1))
            awards |= {at: NOTHING if is_void else found[at - first] for at in seat.positions}
        return awards


def _awards_in(market: MarketOutcome, bids: slice = slice(None)) -> list[Award]:
    paid = market.paid(bids)
    return [
        (lots, to_amount(ticks, paid.decimals)) if lots or ticks else NOTHING
        for lots, ticks in zip(market.won(bids).tolist(), paid.ticks.tolist(), strict=True)
    ]
