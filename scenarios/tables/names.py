"""The names in a table: of bidders, and of markets and periods."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import overload

from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios.tables import times
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, first


class Names(Sequence[str]):
    """Bidders' names, left in Polars so that millions of them cost no Python objects."""

    def __init__(self, series: pl.Series) -> None:
        self.series = series

    def __len__(self) -> int:
        return len(self.series)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        return self.series[index].to_list() if isinstance(index, slice) else str(self.series[int(index)])

    def __iter__(self) -> Iterator[str]:
        return iter(self.series)


def check_lengths(sheet: Sheet, column: int, what: str) -> None:
    if (index := first(sheet.text(column).str.len_chars() > MAX_NAME_LENGTH)) is not None:
        raise sheet.error(index, f"the {what} is longer than {MAX_NAME_LENGTH} characters", column)


def likeness(name: str) -> str:
    """The same for names that differ only as a slip of the pen would make them."""
    return " ".join(unicodedata.normalize("NFKC", times.respelt(name)).casefold().split()).rstrip(".,;")


def spellings(names: Iterable[str]) -> dict[str, str]:
    """By `likeness`, the first of the names. Two tables need not spell a zone quite alike."""
    found: dict[str, str] = {}
    for name in names:
        found.setdefault(likeness(name), name)
    return found


def check_keys(sheet: Sheet, column: int, what: str) -> None:
    """For a column that sorts rows into markets or auctions, where a slip of the pen changes every price."""
    cells = sheet.text(column)
    check_lengths(sheet, column, what)
    if (index := first(cells == "")) is not None:
        raise sheet.error(index, f"the {what} is empty", column)
    seen: dict[str, str] = {}
    for value in cells.unique(maintain_order=True):
        if (other := seen.setdefault(likeness(value), value)) != value:
            cause = f"the {what} {value!a} looks like {other!a}; spell them alike, or further apart"
            raise sheet.error(first(cells == value) or 0, cause, column)
