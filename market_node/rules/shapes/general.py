"""Any layout shows a rule its best allocation, and finds it the best one without some of the bids."""

from collections.abc import Callable, Collection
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


class Change(NamedTuple):
    """So many more lots trade in some market or on some lane, at so much more cost."""

    lots: int
    where: str
    ticks: int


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
        while spans:
            first, last = spans.pop()
            cheap, dear, between = solved(first), solved(last), range(first + 1, last)
            payment = dear.ticks + lots * int(costs[last])
            if cheap.ticks + lots * int(costs[first]) == payment:
                found |= {index: Loss(payment - lots * int(costs[index]), dear.others) for index in between}
            elif cheap.ticks == dear.ticks:
                found |= dict.fromkeys(between, cheap)
            elif between:
                spans += [(first, (first + last) // 2), ((first + last) // 2, last)]
        return [found[index] for index in range(len(costs))]

    def changes(self, market: str, cost: int, loss: Loss) -> list[Change]:
        """What the others do if a winning lot of this cost is taken away. Its own market comes first."""
        layout, before, after, found = self.problem.layout, self.best, loss.others, []
        for name, curve in self.problem.costs.items():
            if name != market:
                dearer = curve.head(after.lots[name]).total() - curve.head(before.lots[name]).total()
                found.append(Change(after.lots[name] - before.lots[name], f"in {name}", dearer))
        for index, (lane, own) in enumerate(zip(layout.lanes, self.problem.lanes, strict=True)):
            more = after.shipped[index] - before.shipped[index]
            found.append(Change(more, f"on {lane.title}", more * own.freight))
        # All the changes come to the lot's VCG price, which gives that of its rivals.
        rivals_had, rest = before.lots[market] - 1, cost + loss.ticks - sum(change.ticks for change in found)
        rivals = Change(after.lots[market] - rivals_had, f"in {market}", rest)
        return [change for change in (rivals, *found) if change.lots]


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
