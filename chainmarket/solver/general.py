"""Any layout, and firms: the best allocation, and the best ones without each winner."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from chainmarket.outcome import MarketOutcome, Outcome, Quantities, costs_of
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.book import Book
from market_node.coin.ties import tie_break
from market_node.payments import by_rank, in_turn
from market_node.programme import problem as programme
from market_node.rules.shapes.by_profit import ByProfit, firm_of_each_bid, masked, problem_of
from market_node.rules.shapes.general import OnGeneral, Optimum
from protocol_messages.amounts import to_amount
from protocol_messages.coin import Reveal
from protocol_messages.settings import Settings


def _optimum(problem: Problem) -> Optimum:
    return Optimum(problem.settings, programme.Problem.of(problem.settings, problem.costs))


def efficient(problem: Problem) -> Quantities:
    best = _optimum(problem).best
    return Quantities(best.lots, best.shipped)


def efficient_with_firms(settings: Settings, books: Mapping[str, Book]) -> tuple[Decimal, Quantities]:
    """The welfare too, as the quantities no longer say which bids win."""
    bids = {name: masked(book, firm_of_each_bid(settings, book)) for name, book in books.items()}
    problem = problem_of(settings, bids)
    best = Optimum(settings, problem).best
    welfare = to_amount(-problem.cost_of(best), settings.decimals) * settings.lot
    return welfare, Quantities(problem.traded(best), best.shipped)


def solve(problem: Problem, pricing: OnGeneral) -> Solution:
    choice, tiers = pricing.decide(_optimum(problem), problem.layout.markets)
    return priced({name: [(t.units, t.price) for t in own] for name, own in tiers.items()}, choice.shipped)


def clear_by_lot(
    settings: Settings, books: Mapping[str, Book], reveal: Reveal, pricing: OnGeneral, wanted: Collection[str]
) -> Outcome:
    """Only the wanted markets are priced, since each takes solves of its own."""
    choice, tiers_of = pricing.decide(_optimum(Problem(settings, costs_of(settings, books))), wanted)
    markets = {}
    for name, explained in tiers_of.items():
        book, buying = books[name], settings.buys(name)
        tiers = [tier.model_copy(update={"why": ""}) for tier in explained]
        ties = tie_break(reveal, settings, name, book)
        if len(tiers) <= 1:
            markets[name] = MarketOutcome(book, tiers, in_turn(book, buying, tiers, ties))
        else:
            (won,) = book.allocate(buying, [choice.lots[name]], ties)
            markets[name] = MarketOutcome(book, *by_rank(tiers, book, buying, won))
    return Outcome(settings, reveal, markets, choice.shipped)


def clear_by_profit(
    settings: Settings, books: Mapping[str, Book], reveal: Reveal, pricing: ByProfit, wanted: Collection[str]
) -> Outcome:
    firms = {name: firm_of_each_bid(settings, book) for name, book in books.items()}
    bids = {name: masked(book, firms[name]) for name, book in books.items()}
    optimum, markets = Optimum(settings, problem_of(settings, bids)), {}
    for name, answer in pricing.profits(optimum, bids, wanted).items():
        book, ties = books[name], tie_break(reveal, settings, name, books[name])
        markets[name] = MarketOutcome(
            book, *pricing.pay(answer, book, settings.buys(name), firms[name], ties)
        )
    return Outcome(settings, reveal, markets, optimum.best.shipped)
