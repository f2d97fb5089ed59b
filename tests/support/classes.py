"""A class's rounds without a console: the central solver stands in for the markets."""

import chainmarket
from chainmarket.console.classroom.scoring import score
from chainmarket.console.classroom.sheet import Sheet, Source
from chainmarket.console.seat import Seat
from chainmarket.outcome import Outcome
from market_node.coin import coin
from protocol_messages.live import Step

SOURCE = Source(title="values", decimals=0, price_range=(0, 20))


def seat(market, *prices, robot=None):
    """A unit at each price."""
    return Seat(market=market, values=tuple(Step(price=price) for price in prices), robot=robot)


def played(scenario, seats, number=1, **terms):
    """The scored sheet of a round whose bids are the scenario's."""
    result = chainmarket.solve(scenario, seed=1, **terms)
    markets = {market.name: market.awards.outcome for market in result.markets}
    outcome = Outcome(result.settings, coin.toss(1, None), markets, [lane.units for lane in result.lanes])
    sheet = Sheet(
        round_id=f"r{number}",
        class_number=1,
        number=number,
        settings=result.settings,
        source=SOURCE,
        seats=seats,
    )
    sheet.scores = score(sheet, outcome)
    assert sheet.scores.figures.revenue == result.revenue
    return sheet
