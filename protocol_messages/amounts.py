"""Exact money.

A curve is an array of *ticks*: integers of the scenario's smallest unit. A price is a Decimal in the
user's units. Floats take part in neither.
"""

import functools
from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from typing import Annotated, Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, PlainSerializer

Ticks = NDArray[Any]
"""int64 while any two entries can be added without overflow, Python integers beyond that."""

INFINITY = Decimal("Infinity")
MAX_DIGITS = 60
"""On either side of a price's point."""

_EXACT = Context(prec=4 * MAX_DIGITS)
_ADDABLE = 2**62

P = ParamSpec("P")
R = TypeVar("R")


def exact(function: Callable[P, R]) -> Callable[P, R]:
    """Run `function` with enough digits that no sum or product of amounts is rounded."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with localcontext(_EXACT):
            return function(*args, **kwargs)

    return wrapper


def as_ticks(values: Sequence[int] | Ticks) -> Ticks:
    try:
        ticks = np.asarray(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)
    if ticks.size and (ticks.max() >= _ADDABLE or ticks.min() <= -_ADDABLE):
        return ticks.astype(object)
    return ticks


def with_room(ticks: Ticks, factor: int) -> Ticks:
    """The same ticks, in a type that can be multiplied or divided by `factor` without overflow."""
    return ticks if int(abs(ticks).max(initial=1)) * factor < _ADDABLE else ticks.astype(object)


def add(left: Ticks, right: Ticks) -> Ticks:
    """The sum of two curves, which ends where the shorter one does."""
    length = min(len(left), len(right))
    return as_ticks(left[:length] + right[:length])


def to_amount(ticks: int, decimals: int) -> Decimal:
    return Decimal(int(ticks)).scaleb(-decimals, _EXACT)


def to_ticks(amount: Decimal, decimals: int) -> int:
    """`amount` in ticks; it must have no more than `decimals` places."""
    return int(amount.scaleb(decimals, _EXACT))


def places(amount: Decimal) -> int:
    """How many decimal places `amount` needs."""
    return max(0, -int(amount.normalize(_EXACT).as_tuple().exponent))


def total(ticks: Ticks, decimals: int) -> Decimal:
    return to_amount(sum(ticks.tolist()), decimals)


def plain(amount: Decimal) -> str:
    """`amount` as people write it: no exponent and no trailing zeros."""
    if amount.is_infinite():
        return "∞" if amount > 0 else "−∞"
    return format(amount.normalize(_EXACT), "f") if amount else "0"


def plain_ticks(ticks: Ticks, decimals: int) -> list[str]:
    """What `plain` gives for each of many bids, made a column of digits at a time."""
    point = max(len(str(ticks.max(initial=0))) - decimals, 1)
    characters = np.full((point + decimals + 2, len(ticks)), ord("\n"), np.uint8)
    shown = np.ones(characters.shape, dtype=bool)
    rest, has_fraction = ticks, np.zeros(len(ticks), dtype=bool)
    for column in reversed(range(point + decimals + 1)):
        if column == point:
            characters[column], shown[column] = ord("."), has_fraction
            continue
        digit = rest - 10 * (above := rest // 10)
        if column > point:  # no trailing zeros
            shown[column] = has_fraction = has_fraction | (digit != 0)
        elif column < point - 1:  # no leading zeros
            shown[column] = rest != 0
        characters[column], rest = digit + ord("0"), above
    return characters.T[shown.T].tobytes().decode().splitlines()


def tidy(amount: Decimal) -> Decimal:
    """The same value, such that `str` shows 7 and not 7.000000."""
    return Decimal(plain(amount))


def checked_amount(amount: Decimal) -> Decimal:
    if not amount.is_finite() or abs(amount.adjusted()) > MAX_DIGITS or places(amount) > MAX_DIGITS:
        raise ValueError(f"an amount is finite and has at most {MAX_DIGITS} digits each side of its point")
    return amount


Amount = Annotated[Decimal, AfterValidator(checked_amount), PlainSerializer(plain, when_used="json")]
