"""Lemonade with ZIP robots under VCG, as a user would write it: one loop over floats, and nothing checked."""

from random import Random

_MARKETS = {
    "lemons": {"orchard": 3.0, "garden": 6.0, "hill": 7.0},
    "squeezing": {"press": 1.0, "crank": 3.0, "hand": 6.0},
    "juice": {"cafe": 12.0, "kiosk": 11.0, "picnic": 7.0},
}
_LOW, _HIGH = 0.0, 20.0
_INFINITY = float("inf")


class _Zip:
    def __init__(self, market: int, truth: float, dice: Random) -> None:
        self.market, self.truth, self.dice = market, truth, dice
        self.sign = -1 if market == len(_MARKETS) - 1 else 1
        self.room = (_LOW if self.sign < 0 else _HIGH) - truth
        self.margin, self.rate = dice.uniform(0.05, 0.35), dice.uniform(0.1, 0.5)
        self.momentum, self.move = dice.uniform(0, 0.1), 0.0
        self.profit = self.truth_would_earn = 0.0

    def learn(self, bid: float, price: float | None) -> None:
        """`price` is None for a loser."""
        aim = self.truth
        if price is not None:
            aim = price + self.sign * self.dice.random() * (0.05 * abs(price) + 0.005 * (_HIGH - _LOW))
        self.move = self.momentum * self.move + (1 - self.momentum) * self.rate * (aim - bid)
        self.margin = min(max((bid + self.move - self.truth) / self.room, 0), 1)


def _vcg(curves: list[list[float]], market: int) -> tuple[float, float]:
    """A market's last winning cost, and its price as a cost. A value is a negative cost."""
    l, gain = 0, 0.0
    for trade in zip(*curves, strict=True):
        if (total := sum(trade)) > 0:
            break
        l, gain = l + 1, -total
    if not l:
        return -_INFINITY, 0.0
    own = curves[market]
    return own[l - 1], min(own[l] if l < len(own) else _INFINITY, own[l - 1] + gain)


def play(rounds: int, seed: int) -> list[tuple[float, float]]:
    """Each bidder's profit, and what the truth would have earned it."""
    robots = [
        _Zip(index, truth, Random(f"robot:{seed}:{market}/{name}"))
        for index, (market, bidders) in enumerate(_MARKETS.items())
        for name, truth in bidders.items()
    ]
    for _ in range(rounds):
        bids = [round((robot.truth + robot.margin * robot.room) * 1e6) / 1e6 for robot in robots]
        costs = [robot.sign * bid for robot, bid in zip(robots, bids, strict=True)]
        curves = [sorted(costs[first : first + 3]) for first in (0, 3, 6)]
        cleared = [_vcg(curves, market) for market in range(3)]
        for robot, bid, cost in zip(robots, bids, costs, strict=True):
            market, true_cost = robot.market, robot.sign * robot.truth
            last_winner, price = cleared[market]
            if won := cost <= last_winner:
                robot.profit += price - true_cost
            robot.learn(bid, robot.sign * price if won else None)

            honest = curves.copy()
            own = honest[market] = curves[market].copy()
            own[own.index(cost)] = true_cost
            own.sort()
            last_winner, price = _vcg(honest, market)
            if true_cost <= last_winner:
                robot.truth_would_earn += price - true_cost
    return [(robot.profit, robot.truth_would_earn) for robot in robots]
