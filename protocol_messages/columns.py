"""Long lists of integers in messages: numpy arrays in memory, JSON lists or packed text on the wire."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from protocol_messages.amounts import Ticks, as_ticks, largest
from protocol_messages.memory import reserve
from protocol_messages.model import Model

PACKED = {"packed": True}
"""The serialization context in which long columns are packed."""
LONG = 100_000

_BYTES_AN_ENTRY = 32  # while it is being written
_WIDTHS = ("i1", "i2", "i4", "i8")


def _read(given: Any) -> Ticks:
    if not isinstance(given, str):
        return as_ticks(given)
    width, _, data = given.partition(":")
    if width not in _WIDTHS:
        raise ValueError("a column is a list of integers, or packed text")
    return as_ticks(np.frombuffer(base64.b64decode(data, validate=True), f"<{width}"))


def _write(column: Ticks, info: core_schema.SerializationInfo) -> list[int] | str:
    if len(column) > LONG:
        reserve(_BYTES_AN_ENTRY * len(column))
    if info.context != PACKED or len(column) <= LONG or column.dtype == object:
        return list(column.tolist())
    most = largest(column)
    width = next(width for width in _WIDTHS if most <= np.iinfo(width).max)
    return f"{width}:{base64.b64encode(column.astype(f'<{width}').tobytes()).decode()}"


def _schema(*_: object) -> core_schema.CoreSchema:
    written = core_schema.union_schema(
        [core_schema.list_schema(core_schema.int_schema()), core_schema.str_schema()], mode="left_to_right"
    )
    return core_schema.json_or_python_schema(
        json_schema=core_schema.no_info_after_validator_function(_read, written),
        python_schema=core_schema.no_info_plain_validator_function(_read),
        serialization=core_schema.plain_serializer_function_ser_schema(_write, info_arg=True),
    )


Column = Annotated[Ticks, GetPydanticSchema(_schema)]


class WithColumns(Model):
    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.model_dump() == other.model_dump()
