"""A class's rounds without a console: the central solver stands in for the markets."""

import chainmarket
from chainmarket.console.classroom.scoring import awards_in, score
from chainmarket.console.classroom.sheet import Sheet, Source
from chainmarket.console.seat import Seat
from chainmarket.outcome import Outcome
from market_node.coin import coin
from protocol_messages.live import MarketSummary, Step, Summary

SOURCE = Source(title="values", decimals=0, price_range=(0, 20))


def seat(market, *prices, robot=None):
    """A unit at each price."""
    return Seat(market=market, values=tuple(Step(price=price) for price in prices), robot=robot)


def played(scenario, seats, number=1, has_the_books=True, **terms):
    """The scored sheet of a round whose bids are the scenario's."""
    result = chainmarket.solve(scenario, seed=1, **terms)
    shipped = [int(lane.units) for lane in result.lanes]
    markets = {market.name: market.awards.outcome for market in result.markets}
    outcome = Outcome(result.settings, coin.toss(1, None), markets, shipped)
    summary = Summary(
        markets=[MarketSummary(name=m.name, bids=len(m.awards), tiers=m.tiers) for m in result.markets],
        welfare=result.welfare,
        revenue=result.revenue,
        checks={},
        shipped=shipped,
    )
    sheet = Sheet(
        round_id=f"r{number}",
        class_number=1,
        number=number,
        settings=result.settings,
        source=SOURCE,
        seats=seats,
    )
    awards = {key: award for key, award in awards_in(outcome).items() if has_the_books or key[0] in seats}
    sheet.scores = score(sheet, summary, awards, outcome if has_the_books else None)
    assert sheet.scores.figures.revenue == result.revenue
    return sheet
