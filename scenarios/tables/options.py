"""What settles a table that could be read in two ways."""

from collections.abc import Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, InstanceOf, model_validator
from pydantic.json_schema import SkipJsonSchema

from protocol_messages.model import Model
from scenarios.bids import Price
from scenarios.errors import InputError

Role = Literal["price", "quantity", "bidder", "market", "side", "zone"]
LaneRole = Literal["from", "to", "capacity", "back", "cost"]
Side = Literal["buy", "sell"]
NamedColumn = Literal[Role, Side]
"""What `--column` can name: a role, or one side's quantities in a depth table."""


def _as_texts(given: object) -> object:
    """One value stands for a list of one, and a number for its digits."""
    values = given if isinstance(given, list | tuple) else [given]
    return tuple(str(value) if isinstance(value, int) else value for value in values)


Texts = Annotated[
    tuple[str, ...], BeforeValidator(_as_texts, json_schema_input_type=list[str | int] | str | int)
]


def _as_ends(given: object) -> object:
    ends = given.split(":") if isinstance(given, str) else given
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError("should be LOW:HIGH, such as -500:4000")
    return ends


def _rising(ends: tuple[Decimal, Decimal]) -> tuple[Decimal, Decimal]:
    if ends[0] > ends[1]:
        raise ValueError("the lower price comes first")
    return ends


Title = Annotated[str, Field(coerce_numbers_to_str=True)]
PriceRange = Annotated[
    tuple[Price, Price],
    BeforeValidator(_as_ends, json_schema_input_type=str | tuple[Price, Price]),
    AfterValidator(_rising),
]


def _unless_set(default: object) -> Any:
    """Left out of a written scenario while it is unused, so that earlier releases can read that."""
    return Field(default=default, exclude_if=lambda value: value == default)


class NotThereError(InputError):
    """A table lacks the column or the sheet that an option names."""

    def __init__(self, problem: str, option: str = "", name: str = "") -> None:
        super().__init__(problem)
        self.option, self.name = option, name


class TableOptions(Model):
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    price_column: Title | None = None
    sheet: str | None = None
    column: dict[NamedColumn, Title] = Field(default_factory=dict)
    buy: Title | None = None
    negative: Side | None = None
    where: dict[Title, Texts] = Field(default_factory=dict)
    by: Texts = ()
    ignore: Texts = ()
    no_header: bool = _unless_set(False)
    cumulative: bool = _unless_set(False)
    price_range: PriceRange | None = _unless_set(None)

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @property
    def named_columns(self) -> Mapping[NamedColumn, str]:
        return {"price": self.price_column, **self.column} if self.price_column else self.column

    def without(self, option: str, name: str) -> Self:
        """With one option no longer naming this column or sheet."""
        changes: dict[str, object] = {
            "column": {role: title for role, title in self.column.items() if title != name},
            "where": {title: values for title, values in self.where.items() if title != name},
            "by": tuple(title for title in self.by if title != name),
            "ignore": tuple(title for title in self.ignore if title != name),
            "sheet": None if self.sheet == name else self.sheet,
        }
        also = {"price_column": None} if option == "column" and self.price_column == name else {}
        return self.model_copy(update={option: changes[option], **also})


class Held:
    """A data frame, or a file's `Content` that has been read already. It is compared by identity."""

    def __init__(self, value: Any) -> None:
        self.value = value


def is_data_frame(value: object) -> bool:
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.partition(".")[0] in ("pandas", "polars")
        for kind in type(value).__mro__
    )


def _holding(given: Any, name: str) -> Any:
    """From Python, `file` may be a data frame. The name is then only for messages."""
    if isinstance(given, Mapping) and is_data_frame(given.get("file")):
        return {**given, "file": name, "held": Held(given["file"])}
    return given


class Table(TableOptions):
    """Bids in a CSV, TSV, Parquet, xlsx, xls or ods file. In a scenario, the path is relative to its file."""

    file: Path
    held: SkipJsonSchema[InstanceOf[Held] | None] = Field(default=None, exclude=True)

    __hash__ = TableOptions.__hash__

    @model_validator(mode="before")
    @classmethod
    def _hold_a_frame(cls, given: Any) -> Any:
        return _holding(given, "the DataFrame")

    def with_defaults(self, options: TableOptions) -> "Table":
        """What the table leaves open is taken from the options. Both their filters apply."""
        merged = options.model_dump() | self.model_dump(exclude_defaults=True)
        merged["column"] = {**options.named_columns, **self.named_columns}
        merged["where"] = options.where | self.where
        return Table.model_validate(merged | {"held": self.held})


class LaneTable(Model):
    """Lanes in a table, a row for each. The columns that split the bids into auctions may split it too."""

    file: Path
    held: SkipJsonSchema[InstanceOf[Held] | None] = Field(default=None, exclude=True)
    column: dict[Title, Title] = Field(default_factory=dict)
    """By a `LaneRole`, or by the title of the bids' column that it goes with."""
    where: dict[Title, Texts] = Field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _take_any_form(cls, given: Any) -> Any:
        is_just_a_file = isinstance(given, str | PathLike) or is_data_frame(given)
        return _holding({"file": given} if is_just_a_file else given, "the lanes' DataFrame")


def is_missing(table: Table | LaneTable) -> bool:
    """A pipe counts as a file."""
    return not table.held and (not table.file.exists() or table.file.is_dir())


class LaneFile(Table):
    """A `LaneTable` as the readers of files take it. Its header names lanes' ends, and no price."""

    lane_column: dict[str, str]
