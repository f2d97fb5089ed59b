"""A table's rows as books: one for each market, in each of its auctions."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from protocol_messages.amounts import ONE, Amounts, largest, to_amount
from scenarios.precision import TableBook
from scenarios.tables import amounts, doubts, no_limit, placing, times
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.layouts import layout_of
from scenarios.tables.layouts.unfolding import Layout, unfolded
from scenarios.tables.names import Names, check_lengths
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.reading import hidden_rows, how_it_was_read
from scenarios.tables.roles import Roles, find_other_roles, named_roles
from scenarios.tables.rows import Group, Rows
from scenarios.tables.sheet import ROW, Sheet
from scenarios.tables.titles import listed


@dataclass(frozen=True)
class TableBids:
    markets: list[str]
    """Upstream first. Without any, its books are under WHOLE_TABLE."""
    by: tuple[str, ...]
    books: dict[Group, dict[str, TableBook]]
    columns: str
    """Their titles, for error messages."""
    reading: str
    """How it was read, in one line."""
    spreads: dict[str, pl.DataFrame]
    """Of the ignored columns that might separate auctions beside another table's; see `separators.spread`."""


def read_bids(table: Table, warnings: list[str], consumers: Collection[str] | None = None) -> TableBids:
    """`consumers` names the markets that buy, for a table with no sides. By default it is the last."""
    # The sheet has three forms: as `written`; `whole`, with a row for each bid; and the `sheet` that --where
    # leaves. `roles` starts with what the options say, and each step down to `placed` adds to it.
    written = open_sheet(table, warnings)
    remarks: list[str] = []
    roles = named_roles(written, table)
    layout = layout_of(written, roles, table)
    whole = unfolded(written, roles, layout, remarks) if layout else written
    find_other_roles(whole, roles, table, remarks)
    sheet = _filtered(whole, roles)
    for column in sorted({*roles.of.values(), *roles.groups}):
        sheet.check_trusted(column)

    unlimited = no_limit.unlimited(sheet, roles, table.price_range)
    prices, quantities = amounts.as_written(sheet, whole, roles, table, unlimited, remarks)
    buying = placing.who_buys(sheet, whole, roles, table, quantities)
    rows, markets = placing.placed(sheet, roles, table, buying, consumers)
    if table.price_range and unlimited.any():
        prices = no_limit.at_the_ends(prices, unlimited, rows.buying, table.price_range, remarks)
    elif table.price_range and (prices.ticks == 0).any():
        remarks.append(no_limit.NONE_FOUND)
    if quantities is not None:
        quantities = amounts.offered(rows, prices, quantities, table.cumulative, layout, remarks)
    books = _books(rows, prices, quantities, layout)

    spreads = doubts.warn_of_ignored_columns(rows, remarks)
    warnings += (f"{table.file}: {remark}" for remark in [*hidden_rows(sheet), *remarks])
    reading = how_it_was_read(rows, written, table, layout, len(books))
    return TableBids(
        markets, tuple(map(sheet.title, roles.groups)), books, listed(sheet.header), reading, spreads
    )


def _filtered(sheet: Sheet, roles: Roles) -> Sheet:
    for column, wanted in roles.filters.items():
        sheet.check_trusted(column)
        cells, values = sheet.text(column), []
        for value in map(str.strip, wanted):
            # A workbook shows 06:00 where its label is 06:00:00.
            values.append(value if (cells == value).any() else times.respelt(value))
            if not (cells == values[-1]).any():
                found = listed(cells.unique(maintain_order=True).head(41))
                raise sheet.header_error(
                    f"--where: no row left has {value!r} in {sheet.title(column)!r}, only {found}"
                )
        sheet = sheet.keeping(cells.is_in(values))
    return sheet


def _books(
    rows: Rows, prices: Amounts, quantities: Amounts | None, layout: Layout | None
) -> dict[Group, dict[str, TableBook]]:
    bidders = _bidders(rows, layout)
    largest_price = to_amount(largest(prices.ticks), prices.decimals)
    books: dict[Group, dict[str, TableBook]] = {}
    for group, market, positions in rows.by_book():
        if layout and quantities:  # in such a table, 0 stands for no bid
            positions = np.arange(len(prices.ticks))[positions] if isinstance(positions, slice) else positions
            positions = positions[quantities.ticks[positions] != 0]
        names = _names(bidders, positions)
        books.setdefault(group, {})[market] = TableBook(
            prices=prices.ticks[positions],
            decimals=prices.decimals,
            quantities=None if quantities is None else quantities.ticks[positions],
            bidders=names,
            lot=ONE if quantities is None else Decimal(f"1e-{quantities.decimals}"),
            owners=None if names is None else names.owners(),
            largest_in_column=largest_price,
        )
    return books


def _bidders(rows: Rows, layout: Layout | None) -> pl.Series | None:
    bidders = None
    if "bidder" in rows.roles.of:
        check_lengths(rows.sheet, rows.roles.of["bidder"], "bidder")
        bidders = rows.sheet.text(rows.roles.of["bidder"])
    if layout and layout.row_is_a_curve:  # its steps are one bidder's, even if that has no name
        by_row = "row " + rows.sheet.cells[ROW].cast(pl.String)
        return by_row if bidders is None else by_row.zip_with(bidders == "", bidders)
    return bidders


def _names(bidders: pl.Series | None, positions: Any) -> Names | None:
    if bidders is None:
        return None
    own = bidders[positions]
    return Names(own) if (own != "").any() else None
