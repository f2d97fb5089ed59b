"""What each bidder would have earned with other bids. This way serves every rule and shape."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from chainmarket import solver
from chainmarket.research.play.clearing import awards_in
from chainmarket.research.play.round import Round
from chainmarket.research.play.stage import NOTHING, Award, Seat, Stage
from market_node.book import Book
from market_node.leader.round import disagreement
from market_node.rules.registry import find
from protocol_messages.coin import Reveal


class WhatIf(NamedTuple):
    """A question for each bidder: what if it alone had bid these `prices`, with the same coin?

    A firm changes its bids in all its markets at once. The answers are profits by the true prices, by seat.
    """

    played: Round
    prices: list[int]


def answers_by_solver(stage: Stage, question: WhatIf, reveal: Reveal) -> list[Decimal]:
    played, prices = question
    books, profits = stage.books(played.bids), []
    awards: dict[int, Award] = {}  # each position's, in the round in which its own bidder changed
    for seat, actual in zip(stage.seats, played.profits, strict=True):
        seats = stage.seats_of_its_owner(seat)
        if all(prices[at] == played.bids[at] for own in seats for at in own.positions):
            profits.append(actual)
            continue
        if seat.positions[0] not in awards:
            awards |= _awards_if(stage, books, seats, question, reveal)
        profits.append(stage.profit(seat, played.truths, awards))
    return profits


def _awards_if(
    stage: Stage, books: dict[str, Book], seats: Sequence[Seat], question: WhatIf, reveal: Reveal
) -> dict[int, Award]:
    settings, bids = stage.settings, question.played.bids.copy()
    positions, markets = [at for seat in seats for at in seat.positions], [seat.market for seat in seats]
    for position in positions:
        bids[position] = question.prices[position]
    books = books | {market: stage.book(market, bids) for market in markets}
    may_disagree = settings.protocol == "symmetric" and not find(settings.rule).consistent
    outcome = solver.clear(settings, books, reveal, only=None if may_disagree else markets)
    if may_disagree and disagreement(settings.layout, *outcome.quantities):
        return dict.fromkeys(positions, NOTHING)
    awards = {}
    for seat in seats:
        start, first, last = stage.spans[seat.market].start, seat.positions[0], seat.positions[-1]
        from_first = awards_in(outcome.markets[seat.market], slice(first - start, last - start + 1))
        for position in seat.positions:
            awards[position] = from_first[position - first]
    return awards
