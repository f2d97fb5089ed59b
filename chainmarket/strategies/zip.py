"""Zero intelligence plus, after Cliff (1997): a margin that follows the last price.

A winner aims a little beyond the price that its market got. The bid then moves part of the way to its aim
(the delta rule), and keeps part of its previous move (momentum).

Cliff's losers aim just inside the price, since in a continuous auction they can shout again at once. In a
sealed round a loser forgoes all its profit, and would go on losing about every other round. So here a loser
aims at its true price.
"""

from chainmarket.strategies.strategy import Feedback, Strategy

_NUDGE_OF_THE_PRICE, _NUDGE_OF_THE_RANGE = 0.05, 0.005  # at most


class Zip(Strategy):
    def start(self) -> None:
        self.margin = self.random.uniform(0.05, 0.35)
        self.rate = self.random.uniform(0.1, 0.5)
        self.momentum = self.random.uniform(0, 0.1)
        self.move = 0.0

    def bid(self, truth: float) -> float:
        return self.with_margin(truth, self.margin)

    def learn(self, feedback: Feedback) -> None:
        truth, bid, units, _, _, price = feedback
        aim = truth
        if units and price is not None:
            low, high = self.price_range
            # In a range such as 995 to 1,015, a share of the whole price would dwarf every margin.
            size = abs(price - (low if low > 0 else high if high < 0 else 0))
            nudge = self.random.random() * (_NUDGE_OF_THE_PRICE * size + _NUDGE_OF_THE_RANGE * (high - low))
            aim = price - nudge if self.buys else price + nudge
        self.move = self.momentum * self.move + (1 - self.momentum) * self.rate * (aim - bid)
        if whole_margin := self.with_margin(truth, 1) - truth:
            self.margin = min(max((bid + self.move - truth) / whole_margin, 0), 1)
