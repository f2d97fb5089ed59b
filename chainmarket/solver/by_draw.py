"""A chain under a rule in which the coin's seed has a say. These need the books, and not just the curves."""

from collections.abc import Iterable, Mapping

from chainmarket.outcome import MarketOutcome, Outcome, costs_of
from chainmarket.solver.chain import margins_of, ranked
from chainmarket.solver.problem import Problem, Solution, priced
from market_node.book import Book
from market_node.coin.draws import draws_in
from market_node.rules.shapes.by_draw import ByHalves, ByLottery, Offer
from protocol_messages.coin import Reveal
from protocol_messages.settings import Settings


def before_the_lottery(problem: Problem, pricing: ByLottery) -> Solution:
    """The lots that stay in each market, and their price. The fewest of them trade."""
    margins = margins_of(ranked(problem))
    staying = {name: pricing.stay(own) for name, own in margins.items() if own.l}
    if not staying or min(tier.units for tier in staying.values()) == 0:
        return priced(dict.fromkeys(margins, ()))
    return priced({name: [(tier.units, tier.price)] for name, tier in staying.items()})


def clear_by_lottery(
    settings: Settings,
    books: Mapping[str, Book],
    reveal: Reveal,
    pricing: ByLottery,
    wanted: Iterable[str],
) -> Outcome:
    staying = before_the_lottery(Problem(settings, costs_of(settings, books)), pricing)
    quantity = min(staying.lots.values())

    def awarded(name: str) -> MarketOutcome:
        (tier,), book = staying.tiers[name], books[name]
        draws = draws_in(reveal, settings, name, book)
        return MarketOutcome(book, *pricing.award(tier, quantity, book, settings.buys(name), draws))

    markets = {name: awarded(name) if quantity else MarketOutcome(books[name]) for name in wanted}
    return Outcome(settings, reveal, markets)


def clear_by_halves(
    settings: Settings,
    books: Mapping[str, Book],
    reveal: Reveal,
    pricing: ByHalves,
    wanted: Iterable[str],
) -> Outcome:
    halves = {
        name: pricing.split(book, draws_in(reveal, settings, name, book).tickets())
        for name, book in books.items()
    }
    deals: dict[str, list[tuple[Offer, int]]] = {name: [] for name in books}
    for trading, other in ((0, 1), (1, 0)):
        others_books = {name: own[other].book for name, own in halves.items()}
        margins = margins_of(ranked(Problem(settings, costs_of(settings, others_books))))
        offers = {name: pricing.offer(own[trading], margins[name]) for name, own in halves.items()}
        quantity = min(int(offer.willing.sum()) for offer in offers.values())
        for name, offer in offers.items():
            deals[name].append((offer._replace(why=""), quantity))
    markets = {
        name: MarketOutcome(books[name], *pricing.award(books[name], settings.buys(name), deals[name]))
        for name in wanted
    }
    return Outcome(settings, reveal, markets)
