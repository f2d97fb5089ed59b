"""Which strategy plays each seat."""

from collections.abc import Mapping

from chainmarket.research.play.stage import Seat, Stage
from chainmarket.strategies.registry import AnyStrategy, Named, named
from scenarios.errors import InputError
from scenarios.guessing import did_you_mean
from scenarios.plans import some_of

Robots = AnyStrategy | Mapping[str, AnyStrategy]
"""One strategy for all, or strategies by `market/bidder`, bidder, market or `*`. The narrowest key wins."""

EVERYONE = "*"
TRUTHFUL = named("truthful")


def cast(stage: Stage, robots: Robots) -> list[Named | None]:
    """For each seat, its strategy, if it is given one."""
    given = robots if isinstance(robots, Mapping) else {EVERYONE: robots}
    keys = [_keys(stage, seat) for seat in stage.seats]
    known = {EVERYONE, *stage.spans, *(key for own in keys for key in own)}
    for key in given:
        if key not in known:
            guess = did_you_mean(str(key), sorted(known))
            raise InputError(
                f"a strategy is given for {key!r}, which is no market or bidder of {stage.settings.name}"
                f"{guess}; the markets are {some_of(list(stage.spans), 10)}"
            )
    strategies = {key: named(strategy) for key, strategy in given.items()}
    return [next((strategies[key] for key in own if key in strategies), None) for own in keys]


def _keys(stage: Stage, seat: Seat) -> list[str]:
    """Narrowest first. A name that is both a market's and a bidder's means the market."""
    is_taken = seat.bidder in stage.spans or seat.bidder == EVERYONE
    return [seat.name, *([] if is_taken else [seat.bidder]), seat.market, EVERYONE]
