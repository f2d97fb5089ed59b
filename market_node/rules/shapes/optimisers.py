"""Who finds a problem's best allocation. Networks and recipes have exact methods that need no solver."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, Protocol

from market_node.programme.highs import watcher
from market_node.programme.optimum import Optimiser
from market_node.programme.problem import Choice, Problem
from market_node.rules.shapes.flow import best_flow_of
from market_node.rules.shapes.recipe import losses_of_finished_lots
from protocol_messages.curve import Curve
from protocol_messages.settings import Settings


class FindsTheBest(Protocol):
    def first_best(self) -> Choice:
        """Of several best allocations, the first in the order of ties."""

    def any_best(self, changed: Problem) -> Choice:
        """Of the same problem with some bids gone."""


class _Direct(NamedTuple):
    problem: Problem
    find: Callable[[Mapping[str, Curve]], Choice]

    def first_best(self) -> Choice:
        return self.any_best(self.problem)

    def any_best(self, changed: Problem) -> Choice:
        watcher.get()(1)
        return self.find(changed.costs)


def optimiser_for(settings: Settings, problem: Problem) -> FindsTheBest:
    if settings.is_programme:
        return Optimiser(problem)
    return _Direct(
        problem, partial(best_in_batches if settings.layout.shape == "recipe" else best_as_a_flow, settings)
    )


def best_in_batches(settings: Settings, costs: Mapping[str, Curve]) -> Choice:
    finished = losses_of_finished_lots(settings.layout, costs).lots_below(1)  # less than a tick is no loss
    return Choice({name: finished * size for name, size in settings.layout.needs.items()}, ())


def best_as_a_flow(settings: Settings, costs: Mapping[str, Curve]) -> Choice:
    lots, markets = best_flow_of(settings, costs).lots, settings.markets
    return Choice(dict(zip(markets, lots, strict=False)), tuple(lots[len(markets) :]))
