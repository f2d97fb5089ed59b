"""Plain rows, a bid in each, once it is known where each of them belongs."""

from __future__ import annotations

from dataclasses import dataclass

from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles
from scenarios.tables.sheet import Sheet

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
