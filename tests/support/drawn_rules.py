"""`ascending` and `halving` lot by lot, from the words of docs/mechanism.md. They use none of the product.

A book is a list of (bidder, price, lots), the books are upstream first, and market h is called `m{h}`. Each
function gives, for each market, a (lots, payment) for each bid.
"""

import hashlib
from fractions import Fraction
from math import inf

from xxhash import xxh64_intdigest


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def ranked_lots(books, keep=lambda market, bidder: True):
    """For each market, (cost, bid) for each lot, best first. A value is a negative cost."""
    return [
        sorted(
            (-price if h == len(books) - 1 else price, bid)
            for bid, (bidder, price, lots) in enumerate(book)
            for _ in range(lots)
            if keep(h, bidder)
        )
        for h, book in enumerate(books)
    ]


def cost(lots, rank):
    return -inf if rank == 0 else lots[rank - 1][0] if rank <= len(lots) else inf


def trades_that_gain(ranked):
    return sum(sum(cost for cost, _ in trade) <= 0 for trade in zip(*ranked, strict=False))


def settled(books, winners):
    """`winners` has, for each market, (bid, price as a cost) for each lot that trades."""
    awards = [[(0, 0)] * len(book) for book in books]
    for h, own in enumerate(winners):
        for bid, price in own:
            lots, payment = awards[h][bid]
            awards[h][bid] = lots + 1, payment + (-price if h == len(books) - 1 else price)
    return awards


def ascending(books, seed):
    ranked = ranked_lots(books)
    if (l := trades_that_gain(ranked)) == 0:
        return settled(books, [])

    def at_its_turn(g):
        return [cost(lots, l if h <= g else l + 1) for h, lots in enumerate(ranked)]

    g = next(g for g in range(len(books)) if sum(at_its_turn(g)) <= 0)
    prices, winners = at_its_turn(g), []
    prices[g] -= sum(prices)
    for h, lots in enumerate(ranked):
        staying = sorted(bid for _, bid in lots[: l - 1 if h < g else l])
        if 0 < g <= h:
            del staying[int(sha256(f"lottery:{seed}:m{h}"), 16) % l]
        winners.append([(bid, prices[h]) for bid in staying])
    return settled(books, winners)


def clearing_prices(ranked):
    """Each market's price as a cost; None if a market has no lots."""
    if not all(ranked):
        return None
    l, goods = trades_that_gain(ranked), []
    for made_by in range(1, len(ranked)):
        supply = [sum(cost(lots, rank) for lots in ranked[:made_by]) for rank in (l, l + 1)]
        demand = [-sum(cost(lots, rank) for lots in ranked[made_by:]) for rank in (l, l + 1)]
        goods.append(Fraction(max(supply[0], demand[1]) + min(demand[0], supply[1])) / 2)
    return [made - used for made, used in zip([*goods, 0], [0, *goods], strict=True)]


def ticket(seed, market, bidder):
    return xxh64_intdigest(bidder.encode(), seed=int(sha256(f"halving:{seed}:{market}")[:16], 16))


def half_of(seed, market, bidder):
    return "A" if ticket(seed, market, bidder) < 2**63 else "B"


def halving(books, seed):
    ranked = {
        half: ranked_lots(books, lambda h, b, half=half: half_of(seed, f"m{h}", b) == half) for half in "AB"
    }
    winners = [[] for _ in books]
    for half, other in ("AB", "BA"):
        if (prices := clearing_prices(ranked[other])) is None:
            continue
        queues = [
            sorted(
                (ticket(seed, f"m{h}", books[h][bid][0]), own, bid) for own, bid in lots if own <= prices[h]
            )
            for h, lots in enumerate(ranked[half])
        ]
        for h, queue in enumerate(queues):
            winners[h] += [(bid, prices[h]) for *_, bid in queue[: min(map(len, queues))]]
    return settled(books, winners)
