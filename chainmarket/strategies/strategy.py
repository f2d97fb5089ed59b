"""What a strategy is, and all that it is told."""

from random import Random
from typing import NamedTuple


class Feedback(NamedTuple):
    """One bidder's round. With several steps, `truth` and `bid` are their means, weighted by quantity."""

    truth: float
    bid: float
    units: float
    payment: float
    profit: float
    price: float | None
    """The mean price in the bidder's market; None if nothing traded there."""


class Strategy:
    """One bidder's way of bidding. Every bidder gets a copy of its own, with these attributes set
    after `__init__` and before `start`."""

    buys: bool
    """Whether the bidder is a consumer, whose true price is a value. A producer's is a cost."""
    price_range: tuple[float, float]
    """The lowest and the highest price that anyone expects. It is public, and bids may lie outside it."""
    random: Random
    """The bidder's own random numbers. They come from the play's seed."""

    def start(self) -> None:
        """Before the first round."""

    def new_round(self) -> None:
        """Before each round's bids. Choose here what all the steps of a bid must share."""

    def bid(self, truth: float) -> float:
        """The price to bid, given the true one. It is asked once for each step."""
        raise NotImplementedError("a strategy needs a method `bid(self, truth)`")

    def learn(self, feedback: Feedback) -> None:
        """After each round."""

    def with_margin(self, truth: float, margin: float) -> float:
        """The true price, moved in the bidder's favour by this share of the way to the end of the range.

        Unlike a share of the price itself, such a margin also moves a cost of 0.

        >>> seller = Strategy()
        >>> seller.buys, seller.price_range = False, (0, 20)
        >>> seller.with_margin(4, 0), seller.with_margin(4, 0.25), seller.with_margin(4, 1)
        (4, 8.0, 20)
        """
        low, high = self.price_range
        if self.buys:
            return truth - margin * (truth - low) if truth > low else truth
        return truth + margin * (high - truth) if truth < high else truth


MARGINS = (0, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6)
"""The grid for strategies that choose among margins. It is fine near 0, where a large market's best lies."""
