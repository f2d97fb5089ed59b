"""Plain rows, a bid in each, once it is known where each of them belongs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles
from scenarios.tables.sheet import Sheet, side_by_side

Group = tuple[str, ...]
"""An auction's value in each of the columns that split a table."""

WHOLE_TABLE = ""
"""Stands for the market's name in a table that is all one market's."""


@dataclass(frozen=True)
class Rows:
    sheet: Sheet
    roles: Roles
    markets: pl.Series | None
    """Each row's market; None if the whole table is one market's."""
    buying: pl.Series
    """Whether each row buys, by its side or else by its market's place."""
    has_sides: bool
    """Whether the table itself says who buys."""

    def auction_keys(self) -> list[pl.Series]:
        return [self.sheet.text(column) for column in self.roles.groups]

    def book_keys(self) -> list[pl.Series]:
        return self.auction_keys() + ([] if self.markets is None else [self.markets])

    def by_book(self) -> Iterator[tuple[Group, str, Any]]:
        """The positions of each auction's and market's rows, in order of first appearance."""
        if not (keys := self.book_keys()):
            yield (), WHOLE_TABLE, slice(None)
            return
        frame = side_by_side(keys)
        books = frame.with_row_index().group_by(frame.columns, maintain_order=True).agg("index")
        for key, positions in zip(books.drop("index").iter_rows(), books["index"], strict=True):
            group, market = (key, WHOLE_TABLE) if self.markets is None else (key[:-1], key[-1])
            yield group, market, positions.to_numpy()
