"""Reinforcement, after Erev and Roth (1998): a margin that brought a profit is chosen more often.

Each margin of the grid has a propensity, and is chosen in proportion to it. After a round, all propensities
fade a little. The profit is then added to that of the margin that was used, and a part of it to its
neighbours'. Profits count as shares of the largest so far, so the unit of money does not matter.
"""

from chainmarket.strategies.strategy import MARGINS, Feedback, Strategy

_FORGETTING = 0.02
_EXPERIMENTATION = 0.2  # the neighbours' part
_FLOOR = 0.001  # a margin that never earns keeps a small chance


class RothErev(Strategy):
    def start(self) -> None:
        self.propensities = [1.0] * len(MARGINS)
        self.largest_profit = 0.0

    def new_round(self) -> None:
        (self.chosen,) = self.random.choices(range(len(MARGINS)), self.propensities)

    def bid(self, truth: float) -> float:
        return self.with_margin(truth, MARGINS[self.chosen])

    def learn(self, feedback: Feedback) -> None:
        self.propensities = [max((1 - _FORGETTING) * each, _FLOOR) for each in self.propensities]
        if feedback.profit <= 0:
            return
        self.largest_profit = max(self.largest_profit, feedback.profit)
        reward = feedback.profit / self.largest_profit
        neighbours = [index for index in (self.chosen - 1, self.chosen + 1) if 0 <= index < len(MARGINS)]
        self.propensities[self.chosen] += (1 - _EXPERIMENTATION) * reward
        for index in neighbours:
            self.propensities[index] += _EXPERIMENTATION * reward / len(neighbours)
