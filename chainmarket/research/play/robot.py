"""A strategy in its seat. The strategy deals in floats and may do anything; the play needs whole ticks."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from random import Random

from chainmarket.research.play.round import Round, total_of
from chainmarket.research.play.stage import Stage
from chainmarket.strategies.registry import Named
from chainmarket.strategies.strategy import Feedback, Strategy
from protocol_messages.limits import MAX_AMOUNT
from scenarios.errors import InputError

_LIMIT = float(MAX_AMOUNT)
_FAILURES = Exception, SystemExit  # a user's strategy can raise anything, or call `sys.exit`


class StrategyError(InputError):
    """A strategy raised an error, or bid something that is no price."""


class Robot:
    """The strategy is handed numbers of its own seat, and never this object or a list of the play's."""

    def __init__(self, stage: Stage, index: int, strategy: Named, seed: int) -> None:
        self.seat, self.name = stage.seats[index], strategy.name
        self._index, self._firms_seats = index, stage.firms.get(self.seat.bidder)
        self._positions, self._lot = self.seat.positions, float(stage.settings.lot)
        self._ticks_in_one: int = 10**stage.settings.decimals
        try:
            self.strategy = strategy.make()
            if taken := [name for name in Strategy.__annotations__ if hasattr(self.strategy, name)]:
                raise AttributeError(f"the play sets `{taken[0]}`, so give yours another name")
            self.strategy.buys, self.strategy.price_range = self.seat.buys, stage.price_range
            self.strategy.random = Random(f"robot:{seed}:{self.seat.name}")
            self.strategy.start()
        except _FAILURES as error:
            raise self._blamed(error, "before round 1") from error
        self.learns = getattr(self.strategy.learn, "__func__", None) is not Strategy.learn

    def bid(self, truths: list[int], bids: list[int], number: int) -> None:
        """Write its bids for this round at its positions."""
        try:
            self.strategy.new_round()
            for position in self._positions:
                truth = truths[position] / self._ticks_in_one
                bids[position] = self._in_ticks(self.strategy.bid(truth), truth, truths[position])
        except _FAILURES as error:
            raise self._blamed(error, f"in round {number}") from error

    def bid_with_margin(self, margin: float, truths: list[int], bids: list[int]) -> None:
        for position in self._positions:
            truth = truths[position] / self._ticks_in_one
            bids[position] = self._in_ticks(self.strategy.with_margin(truth, margin), truth, truths[position])

    def learn(self, played: Round, price: float | None) -> None:
        if len(self._positions) == 1:
            lots, payment = played.awards[self._positions[0]]
        else:
            lots, payment = total_of([played.awards[position] for position in self._positions])
        truth, bid, profit = self.mean(played.truths), self.mean(played.bids), self.own_profit(played.profits)
        try:
            self.strategy.learn(Feedback(truth, bid, lots * self._lot, float(payment), profit, price))
        except _FAILURES as error:
            raise self._blamed(error, f"in round {played.number}") from error

    def own_profit(self, by_seat: Sequence[Decimal]) -> float:
        """A firm's is that of all its seats."""
        if self._firms_seats:
            return float(sum(by_seat[index] for index in self._firms_seats))
        return float(by_seat[self._index])

    def mean(self, prices: list[int]) -> float:
        """The price of its steps, weighted by their lots."""
        if len(self._positions) == 1:
            return prices[self._positions[0]] / self._ticks_in_one
        total = sum(prices[at] * lots for at, lots in zip(self._positions, self.seat.lots, strict=True))
        return total / (sum(self.seat.lots) or 1) / self._ticks_in_one

    def _in_ticks(self, bid: object, truth: float, true_ticks: int) -> int:
        price = bid if type(bid) is float else _exactly(bid)
        if not -_LIMIT < price < _LIMIT:
            raise ValueError(f"it bid {bid}, and a price is a number between ±{_LIMIT:.0e}")
        if price == truth:
            return true_ticks  # even where a float has too few digits for them
        return round(price * self._ticks_in_one)

    def _blamed(self, error: BaseException, when: str) -> StrategyError:
        who = f"{self.seat.bidder!r} in {self.seat.market}"
        return StrategyError(
            f"the strategy {self.name!r} failed {when}, bidding for {who}: {type(error).__name__}: {error}"
        )


def _exactly(bid: object) -> Fraction | float:
    if isinstance(bid, bool) or not isinstance(bid, numbers.Real | Decimal):
        raise TypeError(f"it bid {bid!r}, which is no number")
    if isinstance(bid, numbers.Integral):
        return Fraction(int(bid))
    if isinstance(bid, Fraction) or (isinstance(bid, Decimal) and bid.is_finite()):
        return Fraction(bid)
    return float(bid)
