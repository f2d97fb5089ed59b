"""Firms: bidders that bid in several markets, on terms that limit what they may win."""

import hashlib
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocol_messages.amounts import Amount, plain
from protocol_messages.limits import MAX_AMOUNT, MAX_FIRMS
from protocol_messages.model import Model

TermsName = Literal["any", "one-market", "all-or-none", "capacity"]


def pseudonym_of(name: str) -> str:
    """A market works it out from its own bidder's name, so no list of names need be sent to anybody."""
    return hashlib.sha256(f"firm:{name}".encode()).hexdigest()[:16]


class Firm(Model):
    """A firm in a round's public terms. `capacity` is a quantity, and goes with the terms of that name."""

    pseudonym: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    terms: TermsName
    capacity: Annotated[Amount, Field(ge=0, lt=MAX_AMOUNT)] | None = Field(
        default=None, exclude_if=lambda capacity: capacity is None
    )

    @model_validator(mode="after")
    def _has_a_capacity_if_needed(self) -> Self:
        if (self.terms == "capacity") != (self.capacity is not None):
            raise ValueError("a firm has a `capacity` just if those are its terms")
        return self

    def lots(self, lot: Decimal) -> int:
        """Its capacity, in whole lots."""
        top, bottom = (self.capacity or Decimal(0)).as_integer_ratio()
        lot_top, lot_bottom = lot.as_integer_ratio()
        return top * lot_bottom // (bottom * lot_top)

    @property
    def in_words(self) -> str:
        return self.terms if self.capacity is None else f"capacity {plain(self.capacity)}"


Firms = Annotated[tuple[Firm, ...], Field(max_length=MAX_FIRMS, exclude_if=lambda firms: not firms)]
