"""The base of every model that crosses the wire or is stored, and the field types they share."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer

from protocol_messages.amounts import places, plain
from protocol_messages.limits import MAX_AMOUNT, MAX_DECIMALS, MAX_NAME_LENGTH, MAX_SEED


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _short(amount: Decimal) -> Decimal:
    if (amount and amount.adjusted() < -MAX_DECIMALS) or places(amount) > MAX_DECIMALS:
        raise ValueError(f"has more than {MAX_DECIMALS} decimal places")
    return amount


Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
RoundId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$")]
Count = Annotated[int, Field(ge=0, lt=2**63)]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
Decimals = Annotated[int, Field(ge=0, le=MAX_DECIMALS)]
Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[
    Decimal, Field(ge=0, le=1), AfterValidator(_short), PlainSerializer(plain, when_used="json")
]
Lot = Annotated[
    Decimal, Field(gt=0, lt=MAX_AMOUNT), AfterValidator(_short), PlainSerializer(plain, when_used="json")
]
