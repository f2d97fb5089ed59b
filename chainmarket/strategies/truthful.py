"""Bid the true price, as all bidders do in Babaioff and Nisan (2004)."""

from chainmarket.strategies.strategy import Strategy


class Truthful(Strategy):
    def bid(self, truth: float) -> float:
        return truth
