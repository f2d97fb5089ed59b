"""A strategy in its seat. The strategy deals in floats and may do anything; the play needs whole ticks."""

import numbers
from decimal import Decimal
from fractions import Fraction
from random import Random

from chainmarket.research.play.stage import Seat, Stage
from chainmarket.strategies.registry import Named
from chainmarket.strategies.strategy import Strategy
from protocol_messages.limits import MAX_AMOUNT
from scenarios.errors import InputError


class StrategyError(InputError):
    """A strategy raised an error, or bid something that is no price."""


class Robot:
    def __init__(self, stage: Stage, seat: Seat, strategy: Named, seed: int) -> None:
        self.seat, self.name = seat, strategy.name
        self._ticks_in_one: int = 10**stage.settings.decimals
        try:
            self.strategy = strategy.make()
            self.strategy.buys, self.strategy.price_range = seat.buys, stage.price_range
            self.strategy.random = Random(f"robot:{seed}:{seat.name}")
            self.strategy.start()
        except Exception as error:
            raise self.blamed(error, "before round 1") from error
        self.learns = type(self.strategy).learn is not Strategy.learn

    def in_ticks(self, bid: object, truth: int) -> int:
        """A bid as the strategy gave it, rounded. Raises ValueError if it is no price."""
        if type(bid) is not float:
            bid = _exactly(bid)
        if not -MAX_AMOUNT < bid < MAX_AMOUNT:
            raise ValueError(f"it bid {bid}, and a price is a number between ±{MAX_AMOUNT:.0e}")
        if bid == truth / self._ticks_in_one:
            return truth  # even where a float has too few digits for it
        return round(bid * self._ticks_in_one)

    def mean(self, prices: list[int]) -> float:
        """The price of the seat's steps, weighted by their lots."""
        _, _, _, positions, lots = self.seat
        if len(positions) == 1:
            return prices[positions[0]] / self._ticks_in_one
        total = sum(prices[position] * size for position, size in zip(positions, lots, strict=True))
        return total / (sum(lots) or 1) / self._ticks_in_one

    def blamed(self, error: Exception, when: str) -> StrategyError:
        who = f"{self.seat.bidder!r} in {self.seat.market}"
        return StrategyError(
            f"the strategy {self.name!r} failed {when}, bidding for {who}: {type(error).__name__}: {error}"
        )


def _exactly(bid: object) -> Fraction | float:
    if isinstance(bid, bool) or not isinstance(bid, numbers.Real | Decimal):
        raise ValueError(f"it bid {bid!r}, which is no number")
    if isinstance(bid, numbers.Integral):
        return Fraction(int(bid))
    is_exact = isinstance(bid, Fraction) or (isinstance(bid, Decimal) and bid.is_finite())
    return Fraction(bid) if is_exact else float(bid)  # type: ignore[arg-type]
