"""Hedge, after Freund and Schapire (1997): weigh each margin by what it would have earned so far.

A margin whose total is `behind` the best one's has the weight exp(−behind / temperature). The temperature is
set as in AdaHedge (de Rooij, van Erven, Grünwald and Koolen, 2014), so it needs neither the number of rounds
nor the size of profits. It starts at 0, where only the best margins so far are chosen. It rises in each round
in which the margins' profits differed, and the more so if the weight was on the wrong ones.
"""

import math

from chainmarket.strategies.strategy import MARGINS, Strategy


class NoRegret(Strategy):
    """The one strategy that is told what other bids would have earned, through `weigh`."""

    def start(self) -> None:
        self.totals = [0.0] * len(MARGINS)
        self.temperature = 0.0

    def new_round(self) -> None:
        self.weights = self._weights()
        (self.margin,) = self.random.choices(MARGINS, self.weights)

    def bid(self, truth: float) -> float:
        return self.with_margin(truth, self.margin)

    def weigh(self, profits: list[float]) -> None:
        """`profits` has what each of `MARGINS` would have earned in this round."""
        expected = sum(weight * profit for weight, profit in zip(self.weights, profits, strict=True))
        before = self._soft_best()
        self.totals = [total + profit for total, profit in zip(self.totals, profits, strict=True)]
        mixability_gap = self._soft_best() - before - expected / sum(self.weights)
        self.temperature += max(mixability_gap, 0) / math.log(len(MARGINS))

    def _weights(self) -> list[float]:
        best = max(self.totals)
        if not self.temperature:
            return [float(total == best) for total in self.totals]
        return [math.exp((total - best) / self.temperature) for total in self.totals]

    def _soft_best(self) -> float:
        """The log-sum-exp of the totals. At a temperature of 0 it is their maximum."""
        return max(self.totals) + self.temperature * math.log(sum(self._weights()))
