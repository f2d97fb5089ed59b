"""Bid at random, but never at a loss: the budget-constrained traders of Gode and Sunder (1993)."""

from chainmarket.strategies.strategy import Strategy


class ZeroIntelligence(Strategy):
    def __init__(self, own_range: tuple[float, float] | None = None) -> None:
        self.own_range = own_range

    def new_round(self) -> None:
        self.draw = self.random.random()

    def bid(self, truth: float) -> float:
        low, high = self.own_range or self.price_range
        if self.buys:
            low, high = min(low, truth), min(high, truth)
        else:
            low, high = max(low, truth), max(high, truth)
        return low + self.draw * (high - low)
