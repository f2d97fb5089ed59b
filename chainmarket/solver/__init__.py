"""The central solver, with a file for each shape. It sees every book at once, and uses no protocol code."""

from collections.abc import Mapping
from decimal import Decimal

from chainmarket.solver import chain, tree
from chainmarket.solver.problem import Prices, Problem
from market_node.book import Book
from protocol_messages.amounts import exact, to_amount
from protocol_messages.settings import CoinSide, Settings

_SOLVERS = {"chain": chain.solve, "tree": tree.solve}
_OPTIMA = {"chain": chain.optimum, "tree": chain.optimum}


@exact
def optimal_welfare(settings: Settings, books: Mapping[str, Book]) -> Decimal:
    ticks = _OPTIMA[settings.layout.shape](Problem(settings, books))
    return to_amount(ticks, settings.decimals) * settings.lot


@exact
def solve(settings: Settings, books: Mapping[str, Book], coin: CoinSide) -> Prices:
    return _SOLVERS[settings.layout.shape](Problem(settings, books), coin == "reduce")
