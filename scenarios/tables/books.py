"""A table's rows as books: one for each market, in each of its auctions."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from scenarios.tables import amounts, doubts, no_limit, placing, times, zones
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.layouts import layout_of
from scenarios.tables.layouts.unfolding import Layout, unfolded
from scenarios.tables.names import check_lengths
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.reading import hidden_rows, how_it_was_read
from scenarios.tables.roles import Roles, find_other_roles, named_roles
from scenarios.tables.rows import Rows
from scenarios.tables.sheet import ROW, Sheet
from scenarios.tables.shelf import Shelf
from scenarios.tables.titles import hints_at_time, listed


@dataclass(frozen=True, eq=False)
class TableBids:
    markets: list[str]
    """Upstream first. Without any, its books are under WHOLE_TABLE."""
    by: tuple[str, ...]
    books: Shelf
    columns: str
    """Their titles, for error messages."""
    reading: str
    """How it was read, in one line."""
    spreads: dict[str, pl.DataFrame]
    """Of the ignored columns that might separate auctions beside another table's; see `separators.spread`."""
    zones: list[str]
    """If its bids are placed in zones. Its books then go by `zones.market_in`."""
    dates: dict[str, str]
    """With zones: by title, the value of each ignored column that holds one date for all rows."""


Zoning = Literal["never", "if-named", "if-found", "always"]
"""When a table's bids are placed in zones: by a column that an option names, or also by one that is found."""


def read_bids(
    table: Table, warnings: list[str], consumers: Collection[str] | None = None, zoning: Zoning = "never"
) -> TableBids:
    """`consumers` names the markets that buy, for a table with no sides. By default it is the last."""
    # The sheet has three forms: as `written`; `whole`, with a row for each bid; and the `sheet` that --where
    # leaves. `roles` starts with what the options say, and each step down to `placed` adds to it.
    written = open_sheet(table, warnings)
    remarks: list[str] = []
    roles = named_roles(written, table)
    layout = layout_of(written, roles, table)
    whole = unfolded(written, roles, layout, remarks) if layout else written
    idle_zone = roles.of.pop("zone", None) if zoning == "never" else None
    if zoning in ("if-found", "always"):
        zones.find_column(whole, roles, is_needed=zoning == "always")
    find_other_roles(whole, roles, table, remarks)
    sheet = _filtered(whole, roles)
    for column in sorted({*roles.of.values(), *roles.groups}):
        sheet.check_trusted(column)

    unlimited = no_limit.unlimited(sheet, roles, table.price_range)
    prices, quantities = amounts.as_written(sheet, whole, roles, table, unlimited, remarks)
    buying = placing.who_buys(sheet, whole, roles, table, quantities)
    rows, markets = placing.placed(sheet, roles, table, buying, consumers)
    rows, own_zones = zones.in_zones(rows, markets) if "zone" in roles.of else (rows, [])
    if table.price_range and unlimited.any():
        prices = no_limit.at_the_ends(prices, unlimited, rows.buying, table.price_range, remarks)
    elif table.price_range and (prices.ticks == 0).any():
        remarks.append(no_limit.NONE_FOUND)
    if quantities is not None:
        quantities = amounts.offered(rows, prices, quantities, table.cumulative, layout, remarks)
    books = Shelf(rows, prices, quantities, _bidders(rows, layout), skip_zeros=layout is not None)

    spreads = doubts.warn_of_ignored_columns(rows, idle_zone, remarks)
    warnings += (f"{table.file}: {remark}" for remark in [*hidden_rows(sheet), *remarks])
    reading = how_it_was_read(rows, written, table, layout, len(books))
    return TableBids(
        markets,
        tuple(map(sheet.title, roles.groups)),
        books,
        listed(sheet.header),
        reading,
        spreads,
        own_zones,
        _dates(rows) if own_zones else {},
    )


def _dates(rows: Rows) -> dict[str, str]:
    sheet, dates = rows.sheet, {}
    for column in rows.roles.ignored(sheet):
        if hints_at_time(sheet.title(column)) and sheet.text(column).n_unique() == 1:
            dates[sheet.title(column)] = sheet.text(column)[0]
    return dates


def _filtered(sheet: Sheet, roles: Roles) -> Sheet:
    for column, wanted in roles.filters.items():
        sheet.check_trusted(column)
        cells, values = sheet.text(column), []
        for value in map(str.strip, wanted):
            # A workbook shows 06:00 where its label is 06:00:00. A time's offset may be left out too.
            spelt = value if (cells == value).any() else times.respelt(value)
            distinct = cells.filter(cells.str.starts_with(spelt)).unique()
            own = [cell for cell in distinct if cell == spelt or times.without_offset(cell) == spelt]
            values += own
            if not own:
                found = listed(cells.unique(maintain_order=True).head(41))
                raise sheet.header_error(
                    f"--where: no row left has {value!r} in {sheet.title(column)!r}, only {found}"
                )
        sheet = sheet.keeping(cells.is_in(values))
    return sheet


def _bidders(rows: Rows, layout: Layout | None) -> pl.Series | None:
    bidders = None
    if "bidder" in rows.roles.of:
        check_lengths(rows.sheet, rows.roles.of["bidder"], "bidder")
        bidders = rows.sheet.text(rows.roles.of["bidder"])
    if layout and layout.row_is_a_curve:  # its steps are one bidder's, even if that has no name
        by_row = "row " + rows.sheet.cells[ROW].cast(pl.String)
        return by_row if bidders is None else by_row.zip_with(bidders == "", bidders)
    return bidders
