"""The central solver. It sees every book at once, and calls the rule's pricing with no protocol in between.

A shape's file has three functions: `efficient` finds the best quantities, `solve` applies a pricing, and
`effort` says how long that takes.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from chainmarket.outcome import Costs, MarketOutcome, Outcome, Quantities, costs_of, freights
from chainmarket.solver import chain, network, recipe, tree
from chainmarket.solver.problem import Problem, Solution
from chainmarket.solver.winners import winners_of
from market_node.book import Book, TieBreak
from market_node.coin import coin
from market_node.coin.ties import tie_break
from market_node.rules.registry import cleared_as, find, pricing_for
from market_node.rules.shapes.by_bidder import ByBidder
from market_node.rules.shapes.chain import DoubleAuction
from market_node.rules.shapes.flow import OnNetwork
from market_node.rules.shapes.recipe import OnRecipe
from market_node.rules.shapes.tree import OnTree
from protocol_messages.amounts import exact, to_amount
from protocol_messages.coin import Reveal
from protocol_messages.control import Allocation, Tier
from protocol_messages.settings import CoinSide, Settings

_SHAPES = {"chain": chain, "tree": tree, "recipe": recipe, "network": network}
_SOLVERS: dict[type, Callable[[Problem, Any], Solution]] = {
    DoubleAuction: chain.solve,
    OnTree: tree.solve,
    ByBidder: tree.solve_by_bidder,
    OnRecipe: recipe.solve,
    OnNetwork: network.solve,
}


@exact
def clear(settings: Settings, books: Mapping[str, Book], reveal: Reveal, only: str | None = None) -> Outcome:
    """Solve, break the ties and settle: in every market, or `only` in one. The tiers have no reasons."""
    solution = solve(settings, costs_of(settings, books), coin.side(reveal, settings))
    markets = {}
    for name in books if only is None else [only]:
        ties = tie_break(reveal, settings, name, books[name]) if settings.ties == "random" else None
        markets[name] = _settled(solution, name, books[name], settings.buys(name), ties)
    return Outcome(settings, reveal, markets, solution.shipped)


def _settled(solution: Solution, name: str, book: Book, buying: bool, ties: TieBreak | None) -> MarketOutcome:
    if pay := solution.pay.get(name):
        (won,) = winners_of(book, buying, [solution.lots[name]], ties)
        return MarketOutcome(book, *pay(book, buying, won))
    tiers = [Tier(units=lots, price=price, why="") for lots, price in solution.prices[name]]
    units = winners_of(book, buying, [tier.units for tier in tiers], ties)
    return MarketOutcome(book, tiers, Allocation.model_construct(units=tuple(units)))


@exact
def solve(settings: Settings, costs: Costs, side: CoinSide) -> Solution:
    pricing = pricing_for(settings, side == "reduce")
    return _SOLVERS[type(pricing)](Problem(settings, costs, side == "reduce"), pricing)


@exact
def efficient(settings: Settings, costs: Costs) -> Quantities:
    found: Quantities = _SHAPES[settings.layout.shape].efficient(Problem(settings, costs))
    return found


class Optimum(NamedTuple):
    welfare: Decimal
    quantities: Quantities


@exact
def optimum(settings: Settings, books: Mapping[str, Book]) -> Optimum:
    costs = costs_of(settings, books)
    best = efficient(settings, costs)
    ticks = -sum(curve.head(best.lots[name]).total() for name, curve in costs.items())
    return Optimum(
        to_amount(ticks, settings.decimals) * settings.lot - sum(freights(settings, best.shipped)), best
    )


def effort(settings: Settings, costs: Costs) -> int:
    """About how many microseconds a solve takes, with the copy of a curve that a changed bid needs."""
    shape = _SHAPES[cleared_as(find(settings.rule), settings)]
    steps = sum(len(curve.prices) for curve in costs.values())
    return int(shape.effort(Problem(settings, costs), steps))
