"""What a robot bids. The strategies are those of `chainmarket play`.

A robot has no memory of its own. Before each bid, a new strategy is taken through the robot's earlier rounds
from their sheets, with the same random numbers. So it knows as much after the console has been restarted.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from random import Random

from chainmarket.console.classroom.sheet import Line, Sheet
from chainmarket.console.seat import Seat, mean_price, merged
from chainmarket.strategies.no_regret import NoRegret
from chainmarket.strategies.registry import named
from chainmarket.strategies.strategy import MARGINS, Feedback, Strategy
from protocol_messages.amounts import exact, tidy
from protocol_messages.live import Step

STRATEGIES = {
    "truthful": "bid the truth",
    "shade:0.1": "lie by a tenth",
    "shade:0.25": "lie by a quarter",
    "zero-intelligence": "bid at random, but never at a loss",
    "zip": "follow the last price",
    "roth-erev": "repeat what paid",
    "no-regret": "learn what would have paid",
}
_EXTRA_DECIMALS = 1  # that a robot's bid has beyond the values'


def bid_of(name: str, sheet: Sheet, earlier: Sequence[Sheet], seed: float) -> tuple[Step, ...]:
    seat = sheet.seats[name]
    strategy = _seated(seat, sheet)
    strategy.random = Random(f"{seed}:{name}")
    strategy.start()
    for past in earlier:
        line = past.line_of(name)
        if line and line.seat.market == seat.market and line.award.bid is not None:
            strategy.new_round()
            _teach(strategy, line, past)
    strategy.new_round()
    return _as_steps(strategy.bid, seat, sheet)


def bids_to_weigh(seat: Seat, sheet: Sheet) -> list[tuple[Step, ...]]:
    """Its bid at each of `MARGINS`, if it is a robot that learns from what those would have earned."""
    if seat.robot is None or not isinstance(strategy := _seated(seat, sheet), NoRegret):
        return []
    return [_as_steps(partial(strategy.with_margin, margin=margin), seat, sheet) for margin in MARGINS]


def _seated(seat: Seat, sheet: Sheet) -> Strategy:
    assert seat.robot is not None
    assert sheet.source is not None
    strategy = named(seat.robot).make()
    strategy.buys, strategy.price_range = sheet.settings.buys(seat.market), sheet.source.price_range
    return strategy


def _teach(strategy: Strategy, line: Line, past: Sheet) -> None:
    assert past.scores is not None
    award, prices = line.award, past.scores.figures.prices.get(line.seat.market)
    truth, bid = (float(mean_price(steps) or 0) for steps in (line.seat.values, award.bid_steps))
    price = float(prices.mean) if prices else None
    strategy.learn(
        Feedback(truth, bid, float(award.units), float(award.payment), float(line.profit or 0), price)
    )
    if isinstance(strategy, NoRegret) and line.profit_by_margin:
        strategy.weigh(line.profit_by_margin)


@exact
def _as_steps(bid_for: Callable[[float], float], seat: Seat, sheet: Sheet) -> tuple[Step, ...]:
    assert sheet.source is not None
    decimals = min(sheet.source.decimals + _EXTRA_DECIMALS, sheet.settings.decimals)
    steps = []
    for value in seat.values:
        bid = bid_for(float(value.price))
        price = value.price if bid == float(value.price) else Decimal(bid)  # a float may have too few digits
        steps.append(Step(price=tidy(round(price, decimals)), quantity=value.quantity))
    return merged(steps)
