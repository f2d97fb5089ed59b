"""Exact money and exact quantities.

Columns of prices are *ticks*: integers of the scenario's smallest unit. Columns of quantities are whole
*lots*. A single price is a Decimal in the user's units. Floats take part in none of them.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from decimal import Context, Decimal, InvalidOperation, getcontext, localcontext
from typing import Annotated, Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, PlainSerializer, PlainValidator

Ticks = NDArray[Any]
"""int64 while any two entries can be added without overflow, Python integers beyond that."""
Lots = NDArray[Any]
"""Counts of lots; int64 once they are known to be within the limits."""
Quantity = int | Decimal
"""In the user's units: an int where the lot is whole."""

ONE = Decimal(1)
INFINITY = Decimal("Infinity")
MAX_DIGITS = 60
"""On either side of a price's point."""

_EXACT = Context(prec=4 * MAX_DIGITS)
_ADDABLE = 2**62
_FEW = 32  # entries that plain Python handles sooner than numpy
_SHORT = 5_000

P = ParamSpec("P")
R = TypeVar("R")


class Amounts(NamedTuple):
    """A column of exact decimals."""

    ticks: Ticks
    decimals: int

    def largest_size(self) -> Decimal:
        return to_amount(largest(self.ticks), self.decimals)


def exact(function: Callable[P, R]) -> Callable[P, R]:
    """Run `function` with enough digits that no sum or product of amounts is rounded."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        if getcontext().prec == _EXACT.prec:  # called from another such function, as most are
            return function(*args, **kwargs)
        with localcontext(_EXACT):
            return function(*args, **kwargs)

    return wrapper


def as_ticks(values: Sequence[int] | Ticks) -> Ticks:
    if type(values) is list and 0 < len(values) <= _FEW and -_ADDABLE < min(values) <= max(values) < _ADDABLE:
        return np.array(values, np.int64)
    try:
        ticks = np.asarray(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)
    return ticks if largest(ticks) < _ADDABLE else ticks.astype(object)


def with_room(ticks: Ticks, factor: int) -> Ticks:
    """The same ticks, in a type that can be multiplied or divided by `factor` without overflow."""
    return ticks if largest(ticks) * abs(factor) < _ADDABLE else ticks.astype(object)


def largest(ticks: Ticks) -> int:
    """The greatest magnitude, and at least 1."""
    if 0 < ticks.size <= _SHORT:  # `max` and `min` would take ten times as long
        return int(max(ticks.item(ticks.argmax()), -ticks.item(ticks.argmin()), 1))
    return max(int(ticks.max(initial=1)), -int(ticks.min(initial=0)))


def exact_sum(ticks: Ticks) -> int:
    if ticks.ndim == 1 and len(ticks) <= _FEW:
        return int(sum(ticks.tolist()))
    return int(with_room(ticks, len(ticks)).sum())


def exact_dot(ticks: Ticks, lots: Lots) -> int:
    """The sum of price times lots."""
    if len(ticks) <= _FEW:
        return int(sum(map(operator.mul, ticks.tolist(), lots.tolist())))
    # This rough bound is quicker than the tight one.
    if largest(ticks) * largest(lots) * len(lots) >= _ADDABLE:
        ticks = with_room(ticks, exact_sum(abs(lots)))
    return int(ticks @ lots)


def in_order(ticks: Ticks) -> Ticks:
    """Lowest first. Many prices that fit in 32 bits are sorted as such, which takes half the time."""
    if len(ticks) > _SHORT and ticks.dtype == np.int64 and largest(ticks) < 2**31:
        narrow = ticks.astype(np.int32)
        narrow.sort()
        return narrow.astype(np.int64)
    return np.sort(ticks)


def ranking(ticks: Ticks) -> NDArray[np.intp]:
    """The positions from lowest to highest, the earlier of two equals first."""
    size = len(ticks)
    if size < 1000 or ticks.dtype == object or largest(ticks) * size >= _ADDABLE:
        return ticks.argsort(kind="stable")
    # One key holds both the price and the position, as a plain sort is far quicker than a stable one.
    order: NDArray[np.intp] = np.sort(ticks * size + np.arange(size)) % size
    return order


def rescaled(ticks: Ticks, decimals: int, wanted: int) -> tuple[Ticks, int]:
    """Ticks of 10^-decimals as ticks of 10^-wanted, halves going to even, and how many that changed."""
    if wanted == decimals:
        return ticks, 0
    factor = 10 ** abs(wanted - decimals)
    ticks = with_room(ticks, factor)
    if wanted > decimals:
        return as_ticks(ticks * factor), 0
    whole, rest = as_ticks(ticks // factor), as_ticks(ticks % factor)
    whole += (2 * rest + whole % 2 > factor).astype(np.int64)
    return as_ticks(whole), int(np.count_nonzero(rest))


def to_amount(ticks: int, decimals: int) -> Decimal:
    return Decimal(int(ticks)).scaleb(-decimals, _EXACT)


def to_ticks(amount: Decimal, decimals: int) -> int:
    """`amount` in ticks; it must have no more than `decimals` places."""
    return int(amount.scaleb(decimals, _EXACT))


def places(amount: Decimal) -> int:
    """How many decimal places `amount` needs."""
    if amount == amount.to_integral_value():  # the usual case, and far quicker
        return 0
    return max(0, -int(amount.normalize(_EXACT).as_tuple().exponent))


def to_quantity(lots: int, lot: Decimal) -> Quantity:
    if lot == lot.to_integral_value():
        return int(lots) * int(lot)
    return tidy(_EXACT.multiply(int(lots), lot))


def to_quantities(lots: Lots, lot: Decimal) -> Amounts:
    ticks = to_ticks(lot, places(lot))
    return Amounts(with_room(lots, ticks) * ticks, places(lot))


def to_lots(quantity: Quantity, lot: Decimal) -> int | None:
    """None if the quantity is no multiple of the lot."""
    lots, rest = _EXACT.divmod(quantity, lot)
    return None if rest else int(lots)


def quantity_json(quantity: Quantity) -> int | str:
    return quantity if isinstance(quantity, int) else plain(quantity)


def plain(amount: Decimal) -> str:
    """`amount` as people write it: no exponent and no trailing zeros."""
    if amount.is_infinite():
        return "∞" if amount > 0 else "−∞"
    return format(amount.normalize(_EXACT), "f") if amount else "0"


def plain_ticks(ticks: Ticks, decimals: int) -> list[str]:
    """What `plain` gives for each of many amounts."""
    if decimals == 0:
        return list(map(str, ticks.tolist()))
    texts = []
    for price in ticks.tolist():
        digits = str(abs(price)).zfill(decimals + 1)
        text = f"{digits[:-decimals]}.{digits[-decimals:]}".rstrip("0").rstrip(".")
        texts.append(f"-{text}" if price < 0 else text)
    return texts


def tidy(amount: Decimal) -> Decimal:
    """The same value, such that `str` shows 7 and not 7.000000."""
    return Decimal(plain(amount))


def checked_amount(amount: Decimal) -> Decimal:
    text = str(amount)
    if len(text) <= MAX_DIGITS and amount.is_finite() and "E" not in text:  # the usual case, and far quicker
        return amount
    if not amount.is_finite() or abs(amount.adjusted()) > MAX_DIGITS or places(amount) > MAX_DIGITS:
        raise ValueError(f"an amount is finite and has at most {MAX_DIGITS} digits each side of its point")
    return amount


Amount = Annotated[Decimal, AfterValidator(checked_amount), PlainSerializer(plain, when_used="json")]


def _checked_quantity(given: object) -> Quantity:
    if type(given) is int and 0 <= given < _ADDABLE:
        return given
    if isinstance(given, float) and not given.is_integer():
        raise ValueError('write it as a string, such as "2.5": a JSON fraction is not exact')
    if not isinstance(given, int | float | str | Decimal):
        raise ValueError("a quantity is a number")
    try:
        quantity = checked_amount(Decimal(given))
    except InvalidOperation:
        raise ValueError("a quantity is a number") from None
    if quantity < 0:
        raise ValueError("a quantity cannot be negative")
    return int(quantity) if isinstance(given, int | float) else quantity


QuantityField = Annotated[
    Quantity,
    PlainValidator(_checked_quantity, json_schema_input_type=int | str),
    PlainSerializer(quantity_json, when_used="json"),
]
"""In JSON, a whole number or a decimal string."""
