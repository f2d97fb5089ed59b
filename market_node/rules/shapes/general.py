"""Any layout shows a rule its best allocation, and finds it the best one without some of the bids."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from market_node.programme.problem import Choice, Problem
from market_node.rules.shapes.optimisers import optimiser_for
from protocol_messages.amounts import Ticks
from protocol_messages.control import Tier
from protocol_messages.curve import Curve
from protocol_messages.settings import Settings


class Loss(NamedTuple):
    """What the optimum loses without some bids, in ticks, and the best allocation without them."""

    ticks: int
    others: Choice


class Optimum:
    def __init__(self, settings: Settings, problem: Problem) -> None:
        self.settings, self.problem = settings, problem
        self._optimiser = optimiser_for(settings, problem)
        self.best = self._optimiser.first_best()
        self._cost = problem.cost_of(self.best)

    def loss(self, without: Problem) -> Loss:
        others = self._optimiser.any_best(without)
        return Loss(without.cost_of(others) - self._cost, others)

    def losses_by_cost(self, market: str, costs: Ticks, lots: int) -> list[Loss]:
        """For each of these rising costs, the loss without a bid of that cost and so many lots.

        That loss is the bid's VCG profit. As the cost rises, the profit cannot rise, and the payment (cost
        plus profit) cannot fall. So if two bids have the same payment, or the same profit, so has every bid
        between them. Usually that holds for the best and the worst winner, and two solves price a market.
        """
        found: dict[int, Loss] = {}

        def solved(index: int) -> Loss:
            if index not in found:
                curve = _without_lots(self.problem.costs[market], int(costs[index]), lots)
                found[index] = self.loss(self.problem.with_curve(market, curve))
            return found[index]

        spans = [(0, len(costs) - 1)] if len(costs) else []
        for first, last in spans:
            cheap, dear, between = solved(first), solved(last), range(first + 1, last)
            payment = dear.ticks + lots * int(costs[last])
            if cheap.ticks + lots * int(costs[first]) == payment:
                found |= {index: Loss(payment - lots * int(costs[index]), dear.others) for index in between}
            elif cheap.ticks == dear.ticks:
                found |= dict.fromkeys(between, cheap)
            elif between:
                spans += [(first, (first + last) // 2), ((first + last) // 2, last)]
        return [found[index] for index in range(len(costs))]

    def changes(self, market: str, others: Choice) -> Iterator[tuple[int, str]]:
        """How many more lots the others trade in each market and ship on each lane, if one winning lot of
        this market is taken away."""
        layout = self.problem.layout
        for name in sorted(layout.markets, key=market.__ne__):
            yield others.lots[name] - self.best.lots[name] + (name == market), f"in {name}"
        for lane, before, after in zip(layout.lanes, self.best.shipped, others.shipped, strict=True):
            yield after - before, f"on {lane.title}"


def _without_lots(curve: Curve, cost: int, lots: int) -> Curve:
    """The curve must have just one step at that cost."""
    return Curve.of(curve.prices, curve.sizes - np.where(curve.prices == cost, lots, 0))


class OnGeneral(NamedTuple):
    """For a rule that takes each lot as a bidder. A market's best lots win."""

    allocate: Callable[[Optimum], Choice]
    price: Callable[[Optimum, str, int], list[Tier]]
    """The tiers of a market that trades so many lots. Equal bids fare alike."""

    def decide(self, optimum: Optimum, markets: Collection[str]) -> tuple[Choice, dict[str, list[Tier]]]:
        choice = self.allocate(optimum)
        return choice, {m: self.price(optimum, m, choice.lots[m]) if choice.lots[m] else [] for m in markets}
