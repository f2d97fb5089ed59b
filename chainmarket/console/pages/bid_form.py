"""A bidder's form: its fields, and the request that comes of them."""

import hashlib
import secrets
from collections.abc import Mapping
from decimal import Decimal

from chainmarket.console.seat import Seat, merged, request_to_bid
from chainmarket.console.typed_numbers import is_from_a_person, number_in
from protocol_messages import live
from protocol_messages.amounts import plain, to_lots, to_quantity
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
    """By the field's name, the dealt units that it prices. Each unit has its own, unless they are many."""
    parts = list(seat.values)
    for size in (Decimal(1), settings.lot):
        counts = [to_lots(step.quantity, size) or 0 for step in seat.values]
        if all(counts) and sum(counts) <= _UNITS_ONE_BY_ONE and to_lots(size, settings.lot):
            each = zip(seat.values, counts, strict=True)
            parts = [
                Step(price=step.price, quantity=to_quantity(1, size)) for step, n in each for _ in range(n)
            ]
            break
    return {f"price-{number}" if number > 1 else "price": part for number, part in enumerate(parts, 1)}


def request_in(form: Mapping[str, str], seat: Seat, settings: Settings) -> live.Request:
    # The same form with the same nonce is the same request, which a market applies once.
    fields = sorted({"nonce": secrets.token_hex(8), **form}.items())
    request_id = hashlib.sha256(repr(fields).encode()).hexdigest()[:16]
    if "withdraw" in form:
        return live.Withdraw(id=request_id)
    steps = _for_dealt_units(form, seat, settings) if seat.values else [_for_any_quantity(form)]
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
    for field, value in fields.items():
        above = number_in(form, field, "your price", default=above)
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
