"""Claims about a result that hold on every shape."""

from decimal import Decimal

import chainmarket
from tests.support.brute_force import allocations, best_welfare

STEP = Decimal("0.01")


def clear(markets, lanes=(), **keys):
    result = chainmarket.simulate(chainmarket.Scenario(markets=markets, lanes=lanes, **keys))
    assert result.ok, result.checks
    return result


def units(result):
    return tuple(market.quantity for market in result.markets)


def assert_efficient(result, markets, lanes=()):
    every = list(allocations(markets, lanes))
    assert (result.welfare, units(result)) in every
    assert result.welfare == result.optimal_welfare == max(every)[0]


def assert_vcg_payments(result, markets, lanes=()):
    """Each bidder is left with just what it adds to the best allocation."""
    for index, (market, cleared) in enumerate(zip(markets, result.markets, strict=True)):
        left = {}
        for position, (bid, award) in enumerate(zip(market["bids"], cleared.awards, strict=True)):
            bidder = bid["bidder"] if isinstance(bid, dict) else position
            surplus = award.payment - award.units * award.bid
            left[bidder] = left.get(bidder, 0) + (surplus if "makes" in market else -surplus)
        for bidder, utility in left.items():
            assert utility == result.welfare - best_welfare(markets, lanes, (index, bidder))


def assert_critical_values(result, markets, lanes=(), **keys):
    """A winner still wins just inside its price, and loses just outside. Bids are for one unit."""
    for index, market in enumerate(result.markets):
        better = -STEP if "makes" in markets[index] else STEP
        winners = {award.bid: position for position, award in enumerate(market.awards) if award.units}
        for position in winners.values():
            for nudge, wins in ((better, 1), (-better, 0)):
                changed = [each | {"bids": list(each["bids"])} for each in markets]
                changed[index]["bids"][position] = market.awards[position].payment + nudge
                assert clear(changed, lanes, **keys).markets[index].awards[position].units == wins
