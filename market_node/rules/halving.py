"""Random halving: truthful for bidders with any steps, and with a budget of exactly zero.

It is after Segal-Halevi, Hassidim and Aumann's MUDA. Every bidder has a ticket from the public coin, which
puts it in half A or half B, and in a queue. Each half works out its `clearing-price` prices, and then trades
at the *other* half's. Those prices do not quite clear it, so the market with the fewest willing lots sets
the quantity, and the other markets serve their queues until that runs out.

A bidder can move neither its price nor its place. When its turn comes, some lots are left at a fixed price,
and its bids decide only how many of them it takes. So the truth is best. The budget balances because
both halves' prices are prices of goods.

Below, three lots are sold at 5. Bidder b has the lower ticket and sells its willing lot. Then comes a, whose
best lots go first.

>>> book = Book.of([4, 1, 3, 6], 0, quantities=[2, 1, 1, 1], bidders="aabb")
>>> half, _ = _split(book, tickets=np.array([9, 9, 2, 2], np.uint64))
>>> offer = Offer(half, price=Decimal(5), why="", willing=_willing(book, buying=False, price=Decimal(5)))
>>> _served(offer, buying=False, quantity=3).tolist()
[1, 1, 1, 0]
"""

from collections.abc import Sequence
from decimal import Decimal
from math import floor

import numpy as np

from market_node.book import Book, earlier_first
from market_node.rules import clearing_price
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_draw import Awarded, ByHalves, Half, Offer, Tickets
from market_node.rules.shapes.by_goods import Margins
from protocol_messages.amounts import Lots, ranking
from protocol_messages.control import Allocation, Tier
from protocol_messages.halves import HalfName, HalfTrade, Halves, other_half
from protocol_messages.settings import HALF

_FIRST_TICKET_OF_B = np.uint64(2**63)


def _split(book: Book, tickets: Tickets) -> tuple[Half, Half]:
    def half(name: HalfName, bids: Lots) -> Half:
        return Half(name, bids, book.only(bids), tickets[bids], book.owner_of_each[bids])

    is_in_b = tickets >= _FIRST_TICKET_OF_B
    return half("A", np.flatnonzero(~is_in_b)), half("B", np.flatnonzero(is_in_b))


def _offer(half: Half, of_the_other: Margins) -> Offer:
    used, made = clearing_price.ON_CHAIN.price_goods(of_the_other, HALF)
    if not (used or made):  # some market has no bid in the other half, and then no good has a price
        return Offer(half, None, "", np.zeros(len(half.book), np.int64))
    price, why = clearing_price.ON_CHAIN.price_market(used, made)
    why = f"half {half.name}'s price, at which half {other_half(half.name)} alone would clear ({why})"
    return Offer(half, price, why, _willing(half.book, of_the_other.made is None, price))


def _willing(book: Book, buying: bool, price: Decimal) -> Lots:
    """The lots of each bid that does not lose at this price, which may fall between two ticks."""
    dearest_cost = floor((-price if buying else price).scaleb(book.decimals))
    willing: Lots = book.sizes * (book.costs(buying) <= dearest_cost)
    return willing


def _served(offer: Offer, buying: bool, quantity: int) -> Lots:
    """Each bid's lots, once the queue has been served with so many."""
    willing, tickets, owners = offer.willing, offer.half.tickets, offer.half.owners
    if quantity == willing.sum():
        return willing
    queue = np.flatnonzero(willing)
    queue = queue[tickets[queue].argsort()]
    last_ticket = tickets[queue[willing[queue].cumsum().searchsorted(quantity)]]
    won: Lots = willing * (tickets < last_ticket)
    # The lots run out at that ticket, so only its bids need an order. Should two bidders have drawn it, the
    # one who came first is ahead.
    last = np.flatnonzero(tickets == last_ticket)
    last = last[ranking(offer.half.book.costs(buying)[last])]
    last = last[ranking(owners[last])]
    won[last] = earlier_first(last, willing[last], quantity - int(won.sum()))
    return won


def _award(book: Book, buying: bool, deals: Sequence[tuple[Offer, int]]) -> Awarded:
    """A half that trades is a tier."""
    tiers, columns, trades = [], [], []
    half_of_bid = np.zeros(len(book), np.int64)
    for number, (offer, quantity) in enumerate(deals):
        half_of_bid[offer.half.bids] = number
        trades.append(HalfTrade(price=offer.price, willing=int(offer.willing.sum()), units=quantity))
        if quantity and offer.price is not None:
            won = np.zeros(len(book), np.int64)
            won[offer.half.bids] = _served(offer, buying, quantity)
            tiers.append(Tier(units=quantity, price=offer.price, why=offer.why))
            columns.append(won)
    halves = Halves.model_construct(of_bids=half_of_bid, trades=(trades[0], trades[1]))
    return tiers, Allocation.model_construct(units=tuple(columns), halves=halves)


RULE = Rule(
    name="halving",
    in_words="A coin puts you in one of two halves, and you are offered the price that would clear the other "
    "half. You trade if your bid accepts that price, unless too many do and a random queue leaves "
    "you out.",
    since=(1, 2),
    clear=None,
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    pricings={"chain": ByHalves(_split, _offer, _award)},
    draws="halves",
    balanced=True,
    unfit=dict.fromkeys(
        ("tree", "recipe", "network", "general"),
        "its queues balance only where a trade takes one lot from every market",
    ),
)
