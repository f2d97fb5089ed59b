"""From a name, a class or a function to a strategy."""

import math
from collections.abc import Callable
from copy import deepcopy
from decimal import Decimal
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from typing import NamedTuple

from chainmarket.strategies.no_regret import NoRegret
from chainmarket.strategies.roth_erev import RothErev
from chainmarket.strategies.shade import Shade
from chainmarket.strategies.strategy import Strategy
from chainmarket.strategies.truthful import Truthful
from chainmarket.strategies.zero_intelligence import ZeroIntelligence
from chainmarket.strategies.zip import Zip
from scenarios.errors import InputError
from scenarios.guessing import did_you_mean

BidFunction = Callable[[float], float | Decimal]
AnyStrategy = str | type[Strategy] | Strategy | BidFunction

BUILT_IN: dict[str, type[Strategy]] = {
    "truthful": Truthful,
    "shade": Shade,
    "zero-intelligence": ZeroIntelligence,
    "zip": Zip,
    "roth-erev": RothErev,
    "no-regret": NoRegret,
}


class Named(NamedTuple):
    name: str
    make: Callable[[], Strategy]
    """Gives one bidder's own copy."""


class _ByFunction(Strategy):
    def __init__(self, function: BidFunction) -> None:
        # A plain function copies to itself. An object that is called may remember, and so is not shared.
        self.bid = deepcopy(function)  # type: ignore[assignment]  # it takes no `self`


def named(strategy: AnyStrategy) -> Named:
    if isinstance(strategy, str):
        return _by_name(strategy)
    if isinstance(strategy, Strategy):
        return Named(type(strategy).__name__, partial(deepcopy, strategy))
    if isinstance(strategy, type) and issubclass(strategy, Strategy):
        return Named(strategy.__name__, strategy)
    if callable(strategy) and not isinstance(strategy, type):
        return Named(getattr(strategy, "__name__", type(strategy).__name__), partial(_ByFunction, strategy))
    raise InputError(
        f"a strategy is a name, a subclass of Strategy or a function of the true price, not {strategy!r}"
    )


def _by_name(text: str) -> Named:
    """A name only ever selects among installed code. It is never a path or a module to import."""
    name, *parameters = text.strip().lower().split(":")
    if name not in BUILT_IN:
        return _installed(text.strip())
    written = ":".join([name, *parameters])
    match name, _numbers(parameters):
        case "shade", [share]:
            return Named(written, partial(Shade, share))
        case "shade", _:
            raise InputError(f"{text!r}: write shade:X, such as shade:0.1 to lie by a tenth")
        case _, []:
            return Named(written, BUILT_IN[name])
        case "zero-intelligence", [low, high] if low < high:
            return Named(written, partial(ZeroIntelligence, (low, high)))
        case "zero-intelligence", _:
            raise InputError(f"{text!r}: write zero-intelligence:LOW:HIGH, with LOW below HIGH")
    raise InputError(f"{text!r}: {name} takes no parameters")


def _numbers(texts: list[str]) -> list[float] | None:
    try:
        numbers = list(map(float, texts))
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def _installed(name: str) -> Named:
    offered = {entry.name: entry for entry in entry_points(group="chainmarket.strategies")}
    if name in offered:
        return _load(offered[name])
    known = ["shade:X" if each == "shade" else each for each in [*BUILT_IN, *offered]]
    guess = did_you_mean(name.lower(), known)
    raise InputError(f"there is no strategy {name!r}{guess}; the strategies are {', '.join(known)}")


def _load(entry: EntryPoint) -> Named:
    try:
        loaded = entry.load()
        if isinstance(loaded, str):
            raise TypeError("it is text, and not a subclass of Strategy or a function")
        return named(loaded)._replace(name=entry.name)
    except Exception as error:  # somebody else's package can raise anything
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"the strategy {entry.name!r} cannot be loaded from {entry.value}: {cause}"
        ) from error
