"""The central solver. It sees every book at once, and calls the rule's pricing with no protocol in between.

A shape's file has two functions: `efficient` finds the best quantities, and `solve` applies a pricing.
"""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from chainmarket.outcome import Costs, MarketOutcome, Outcome, Quantities, costs_of, freights
from chainmarket.solver import by_draw, chain, general, network, recipe, tree
from chainmarket.solver.problem import Problem, Solution
from market_node.book import Book
from market_node.coin import coin
from market_node.coin.ties import tie_break
from market_node.payments import in_turn
from market_node.rules.registry import pricing_for
from market_node.rules.shapes.by_bidder import ByBidder
from market_node.rules.shapes.by_draw import ByHalves, ByLottery
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.by_profit import ByProfit
from market_node.rules.shapes.chain import DoubleAuction
from market_node.rules.shapes.general import OnGeneral
from market_node.rules.shapes.on_network import OnNetwork
from market_node.rules.shapes.recipe import OnRecipe
from market_node.rules.shapes.tree import OnTree
from market_node.service.job import within_the_time_limit
from protocol_messages.amounts import exact, to_amount
from protocol_messages.coin import Reveal
from protocol_messages.settings import CoinSide, Settings

_SHAPES = {"chain": chain, "tree": tree, "recipe": recipe, "network": network, "general": general}
_SOLVERS: dict[type, Callable[[Problem, Any], Solution]] = {
    DoubleAuction: chain.solve,
    ByGoods: chain.solve_by_goods,
    OnTree: tree.solve,
    ByBidder: tree.solve_by_bidder,
    OnRecipe: recipe.solve,
    OnNetwork: network.solve,
    OnGeneral: general.solve,
    ByLottery: by_draw.before_the_lottery,
}
_FROM_THE_BOOKS: dict[type, Callable[..., Outcome]] = {
    ByLottery: by_draw.clear_by_lottery,
    ByHalves: by_draw.clear_by_halves,
    OnGeneral: general.clear_by_lot,
    ByProfit: general.clear_by_profit,
}
"""The pricings that need more than the curves, or that can save work where few markets are wanted."""


@exact
def clear(
    settings: Settings, books: Mapping[str, Book], reveal: Reveal, only: Collection[str] | None = None
) -> Outcome:
    """Solve, break the ties and settle: in every market, or `only` in some. The tiers have no reasons."""
    side, wanted = coin.side(reveal, settings), list(books) if only is None else only
    pricing = pricing_for(settings, side == "reduce")
    if from_the_books := _FROM_THE_BOOKS.get(type(pricing)):
        with within_the_time_limit():
            return from_the_books(settings, books, reveal, pricing, wanted)
    solution = solve(settings, costs_of(settings, books), side)
    markets = {}
    for name in wanted:
        book, buying = books[name], settings.buys(name)
        ties = tie_break(reveal, settings, name, book)
        if pay := solution.pay.get(name):
            (won,) = book.allocate(buying, [solution.lots[name]], ties)
            markets[name] = MarketOutcome(book, *pay(book, buying, won))
        else:
            markets[name] = MarketOutcome(
                book, solution.tiers[name], in_turn(book, buying, solution.tiers[name], ties)
            )
    return Outcome(settings, reveal, markets, solution.shipped, {good.name: good for good in solution.goods})


@exact
def solve(settings: Settings, costs: Costs, side: CoinSide) -> Solution:
    """From the curves alone. That stops short of a lottery, and cannot give halves or bidders' profits."""
    pricing = pricing_for(settings, side == "reduce")
    with within_the_time_limit():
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
    with within_the_time_limit():
        if settings.firms:
            return Optimum(*general.efficient_with_firms(settings, books))
        best = efficient(settings, costs := costs_of(settings, books))
    ticks = -sum(curve.head(best.lots[name]).total() for name, curve in costs.items())
    return Optimum(
        to_amount(ticks, settings.decimals) * settings.lot - sum(freights(settings, best.shipped)), best
    )
