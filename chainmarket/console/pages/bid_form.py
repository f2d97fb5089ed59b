"""A bidder's form: its fields, and the request that comes of them."""

import hashlib
import secrets
from collections.abc import Mapping, Sequence
from decimal import Decimal

from chainmarket.console.seat import Seat, merged, request_to_bid
from chainmarket.console.typed_numbers import is_from_a_person, number_in
from protocol_messages import live
from protocol_messages.amounts import plain, to_lots, to_quantity
from protocol_messages.limits import MAX_AMOUNT
from protocol_messages.live import Step
from protocol_messages.settings import Settings
from scenarios.errors import InputError

_UNITS_ONE_BY_ONE = 10


class CouldLoseError(InputError):
    """The bid is not sent until the form comes back with `sure` set to `answer`."""

    def __init__(self, question: str, answer: str) -> None:
        super().__init__(question)
        self.answer = answer


def price_fields(seat: Seat, settings: Settings) -> dict[str, Step]:
    """By the field's name, the dealt units that it prices. A value for 3 units gets three fields, and so
    does one for 1.5 where the lot is 0.5. One for 400 units gets a single field."""
    by_unit = _cut_up(seat.values, Decimal(1)) if to_lots(1, settings.lot) else None
    parts = by_unit or _cut_up(seat.values, settings.lot) or seat.values
    return {f"price-{number}" if number > 1 else "price": part for number, part in enumerate(parts, 1)}


def _cut_up(values: Sequence[Step], size: Decimal) -> list[Step] | None:
    """None if something would be left over, or there would be too many pieces."""
    pieces: list[Step] = []
    for step in values:
        count = to_lots(step.quantity, size)
        if count is None or len(pieces) + count > _UNITS_ONE_BY_ONE:
            return None
        pieces += [Step(price=step.price, quantity=to_quantity(1, size))] * count
    return pieces


def request_in(form: Mapping[str, str], seat: Seat, settings: Settings) -> live.Request:
    # The same form with the same nonce is the same request, which a market applies once.
    fields = sorted({"nonce": secrets.token_hex(8), **form}.items())
    request_id = hashlib.sha256(repr(fields).encode()).hexdigest()[:16]
    if "withdraw" in form:
        return live.Withdraw(id=request_id)
    steps = _for_dealt_units(form, seat, settings) if seat.is_dealt else [_for_any_quantity(form)]
    if any(max(abs(step.price), step.quantity) >= MAX_AMOUNT for step in steps):
        raise InputError("That number is too large. It may have 18 digits before the point.")
    return request_to_bid(merged(steps), request_id)


def _for_any_quantity(form: Mapping[str, str]) -> Step:
    price, quantity = (
        number_in(form, "price", "your price"),
        number_in(form, "quantity", "the units", Decimal(1)),
    )
    if quantity < 0:
        raise InputError("The number of units cannot be negative.")
    return Step(price=price, quantity=quantity)


def _for_dealt_units(form: Mapping[str, str], seat: Seat, settings: Settings) -> list[Step]:
    """A blank field has the price of the one above it."""
    fields, steps, above = price_fields(seat, settings), [], None
    for row, (field, value) in enumerate(fields.items(), 1):
        above = number_in(form, field, f"the price in row {row}" if len(fields) > 1 else "your price", above)
        steps.append(Step(price=above, quantity=value.quantity))
    answer = " ".join(plain(step.price) for step in steps)
    if is_from_a_person(form) and form.get("sure") != answer:
        for step, value in zip(steps, fields.values(), strict=True):
            if question := _could_lose(step.price, value.price, settings.buys(seat.market)):
                raise CouldLoseError(question, answer)
    return steps


def _could_lose(price: Decimal, value: Decimal, buys: bool) -> str | None:
    if buys and price > value:
        return f"You could lose money: you bid {plain(price)} for a unit that is worth {plain(value)} to you."
    if not buys and price < value:
        return f"You could lose money: you ask {plain(price)} for a unit that costs you {plain(value)}."
    return None
