"""What settles a table that could be read in two ways."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, InstanceOf, model_validator
from pydantic.json_schema import SkipJsonSchema

from protocol_messages.model import Model

Role = Literal["price", "quantity", "bidder", "market", "side"]
Side = Literal["buy", "sell"]


def _as_texts(given: object) -> object:
    """One value stands for a list of one, and a number for its digits."""
    values = given if isinstance(given, list | tuple) else [given]
    return tuple(str(value) if isinstance(value, int) else value for value in values)


Texts = Annotated[
    tuple[str, ...], BeforeValidator(_as_texts, json_schema_input_type=list[str | int] | str | int)
]


class TableOptions(Model):
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    price_column: str | None = None
    sheet: str | None = None
    column: dict[Role, str] = Field(default_factory=dict)
    buy: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    negative: Side | None = None
    where: dict[str, Texts] = Field(default_factory=dict)
    by: Texts = ()
    ignore: Texts = ()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @property
    def named_columns(self) -> Mapping[Role, str]:
        return {"price": self.price_column, **self.column} if self.price_column else self.column


class Held:
    """A data frame, compared by identity and never cell by cell."""

    def __init__(self, frame: Any) -> None:
        self.frame = frame


def is_data_frame(value: object) -> bool:
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.partition(".")[0] in ("pandas", "polars")
        for kind in type(value).__mro__
    )


class Table(TableOptions):
    """Bids in a CSV, TSV, Parquet, xlsx, xls or ods file. In a scenario, the path is relative to its file."""

    file: Path
    held: SkipJsonSchema[InstanceOf[Held] | None] = Field(default=None, exclude=True)

    __hash__ = TableOptions.__hash__

    @model_validator(mode="before")
    @classmethod
    def _hold_a_frame(cls, given: Any) -> Any:
        """From Python, `file` may be a data frame. The name is then only for messages."""
        if isinstance(given, Mapping) and is_data_frame(given.get("file")):
            return {**given, "file": "the DataFrame", "held": Held(given["file"])}
        return given

    def with_defaults(self, options: TableOptions) -> "Table":
        """What the table leaves open is taken from the options. Both their filters apply."""
        merged = options.model_dump() | self.model_dump(exclude_defaults=True)
        merged["column"] = {**options.named_columns, **self.named_columns}
        merged["where"] = options.where | self.where
        return Table.model_validate(merged | {"held": self.held})
