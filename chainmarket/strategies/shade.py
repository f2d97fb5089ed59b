"""Lie by a fixed share of the true price, as buyers do in Satterthwaite and Williams's equilibrium (1989)."""

from chainmarket.strategies.strategy import Strategy


class Shade(Strategy):
    def __init__(self, share: float) -> None:
        self.share = share

    def bid(self, truth: float) -> float:
        shading = self.share * abs(truth)
        return truth - shading if self.buys else truth + shading
