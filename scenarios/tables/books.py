"""A table's rows as books: one for each market, in each of its auctions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from market_node.book import Book
from protocol_messages.amounts import ONE, Amounts
from scenarios.tables import numbers, sides
from scenarios.tables.formats.by_suffix import open_sheet
from scenarios.tables.names import Names, check_keys, check_lengths
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles, cannot_tell, doubts, find_roles
from scenarios.tables.sheet import Sheet, first
from scenarios.tables.titles import listed
from scenarios.tables.totals import check_no_totals

Group = tuple[str, ...]
"""An auction's value in each of the columns that split a table."""


@dataclass(frozen=True)
class TableBids:
    markets: list[str]
    """Upstream first. Without any, the whole table is one market's, and its books are under ""."""
    by: tuple[str, ...]
    books: dict[Group, dict[str, Book]]
    columns: str
    """Their titles, for error messages."""
    reading: str
    """How it was read, in one line."""


def read_bids(table: Table, warnings: list[str]) -> TableBids:
    return bids_in(open_sheet(table, warnings), table, warnings)


def bids_in(whole: Sheet, table: Table, warnings: list[str]) -> TableBids:
    remarks: list[str] = []
    roles = find_roles(whole, table, remarks)
    sheet = _filtered(whole, roles)
    for column in sorted({*roles.of.values(), *roles.groups}):
        sheet.check_trusted(column)
    prices, quantities = _amounts(sheet, whole, roles, table, remarks)
    buying = _buying(sheet, whole, roles, table, quantities)
    names, markets = _markets(sheet, roles, buying)
    _drop_idle_groups(sheet, roles, table)
    for column in roles.groups:
        check_keys(sheet, column, sheet.title(column))
    has_sides = buying is not None or list(map(sides.side_named, markets)) == ["sell", "buy"]
    remarks += doubts(sheet, roles, has_sides)
    warnings += (f"{table.file}: {remark}" for remark in remarks)
    bidders = None
    if "bidder" in roles.of:
        check_lengths(sheet, roles.of["bidder"], "bidder")
        bidders = sheet.text(roles.of["bidder"])
    books: dict[Group, dict[str, Book]] = {}
    for group, market, rows in _split(sheet, roles, names):
        books.setdefault(group, {})[market] = _book(prices, quantities, bidders, rows)
    by = tuple(map(sheet.title, roles.groups))
    reading = _reading(sheet, whole, roles, table, len(books))
    return TableBids(markets, by, books, listed(sheet.header), reading)


def _filtered(sheet: Sheet, roles: Roles) -> Sheet:
    for column, wanted in roles.filters.items():
        sheet.check_trusted(column)
        cells, values = sheet.text(column), [value.strip() for value in wanted]
        for value in values:
            if not (cells == value).any():
                found = listed(cells.unique(maintain_order=True).head(41))
                raise sheet.header_error(
                    f"--where: no row left has {value!r} in {sheet.title(column)!r}, only {found}"
                )
        sheet = sheet.keeping(cells.is_in(values))
    return sheet


def _amounts(
    sheet: Sheet, whole: Sheet, roles: Roles, table: Table, remarks: list[str]
) -> tuple[Amounts, Amounts | None]:
    columns = {str(role): roles.of[role] for role in ("price", "quantity") if role in roles.of}
    mark = table.decimal_mark or numbers.decimal_mark(sheet, whole, columns, remarks)
    prices, quantities = numbers.read_amounts(sheet, columns["price"], "price", mark), None
    summable = {columns["price"]: prices.ticks}
    if (column := columns.get("quantity")) is not None:
        cells = sheet.text(column)
        if blanks := (cells == "").sum():
            remarks.append(
                f"{sheet.title(column)!r} is empty in {blanks:,} of the rows, where it counts as 1"
            )
            sheet = replace(sheet, cells=sheet.cells.with_columns(cells.replace("", "1")))
        quantities = numbers.read_amounts(sheet, column, "quantity", mark)
        summable[column] = quantities.ticks
    keys = [roles.of[role] for role in ("market", "side") if role in roles.of]
    check_no_totals(sheet, summable, [*keys, *roles.groups])
    return prices, quantities


def _buying(
    sheet: Sheet, whole: Sheet, roles: Roles, table: Table, quantities: Amounts | None
) -> pl.Series | None:
    """For each row, whether it buys; None if the table does not say."""
    buying = None
    if (column := roles.of.get("side")) is not None:
        buying = sides.buyers_in(sheet, column, table.buy, whole.text(column))
    if quantities is None:
        if table.negative:
            raise cannot_tell(sheet, "--negative needs a quantity", "name it with --column quantity=TITLE")
        return buying
    is_negative = pl.Series(quantities.ticks < 0, dtype=pl.Boolean)
    if table.negative is None:
        if (index := first(is_negative)) is not None:
            fix = "say which side it stands for with --negative buy or --negative sell"
            raise sheet.error(index, f"the quantity is negative; {fix}", roles.of["quantity"])
        return buying
    by_sign = is_negative if table.negative == "buy" else ~is_negative
    if (
        buying is None
        and "market" in roles.of
        and len(sides.sides_shown(sheet.text(roles.of["market"]))) == 2
    ):
        buying = sides.buyers_in(sheet, roles.of["market"], None, whole.text(roles.of["market"]))
    if buying is None:
        return by_sign
    is_signed = pl.Series(quantities.ticks != 0, dtype=pl.Boolean)
    if (index := first(is_signed & (by_sign != buying))) is not None:
        cause = f"under --negative {table.negative}, the sign of the quantity contradicts the side"
        raise sheet.error(index, cause, roles.of["quantity"])
    return buying


def _markets(sheet: Sheet, roles: Roles, buying: pl.Series | None) -> tuple[pl.Series | None, list[str]]:
    """Each row's market, and the markets upstream first. A market column may turn out to hold groups."""
    column = roles.of.get("market")
    if column is not None:
        check_keys(sheet, column, "market")
        names = sheet.text(column)
        in_order = names.unique(maintain_order=True).to_list()
        if buying is None:
            return names, sides.sellers_first(in_order)
        consumers, producers = set(names.filter(buying).unique()), set(names.filter(~buying).unique())
        if len(consumers) == 1 and producers and not consumers & producers:  # the sides only confirm a chain
            return names, sorted(in_order, key=lambda name: name in consumers)
        roles.groups.insert(0, roles.of.pop("market"))
    if buying is None:
        return None, []
    markets = [sides.MARKETS["sell"], sides.MARKETS["buy"]]
    return pl.Series(markets).gather(buying.cast(pl.UInt32)), markets


def _drop_idle_groups(sheet: Sheet, roles: Roles, table: Table) -> None:
    """Beside a column that splits the table, one with a single value would only lengthen every label."""
    varying = [column for column in roles.groups if sheet.text(column).n_unique() > 1]
    if varying and not table.by:
        roles.unwanted += [column for column in roles.groups if column not in varying]
        roles.groups = varying


def _split(sheet: Sheet, roles: Roles, markets: pl.Series | None) -> Iterator[tuple[Group, str, Any]]:
    """The rows of each group and market, in order of first appearance."""
    if markets is None and not roles.groups:
        yield (), "", slice(None)
        return
    keys = sheet.cells.select(*map(str, roles.groups), market=pl.lit("") if markets is None else markets)
    rows = keys.with_row_index().group_by(keys.columns, maintain_order=True).agg("index")
    for (*group, market), indices in zip(rows.drop("index").iter_rows(), rows["index"], strict=True):
        yield tuple(group), market, indices.to_numpy()


def _book(prices: Amounts, quantities: Amounts | None, bidders: pl.Series | None, rows: Any) -> Book:
    names = None if bidders is None or not (bidders[rows] != "").any() else Names(bidders[rows])
    return Book(
        prices=prices.ticks[rows],
        decimals=prices.decimals,
        quantities=None if quantities is None else np.abs(quantities.ticks[rows]),
        bidders=names,
        lot=ONE if quantities is None else Decimal(f"1e-{quantities.decimals}"),
        owners=None if names is None else names.owners(),
    )


def _reading(sheet: Sheet, whole: Sheet, roles: Roles, table: Table, groups: int) -> str:
    rows = f"{len(sheet.cells):,} of {len(whole.cells):,}" if roles.filters else f"{len(sheet.cells):,}"
    found = [f"{role} from {sheet.title(column)!r}" for role, column in roles.of.items()]
    if table.negative:
        found.append(f"negative quantities {table.negative}")
    if "quantity" not in roles.of:
        found.append("quantity 1 each")
    parts = [f"{rows} row{'' if len(whole.cells) == 1 else 's'}", ", ".join(found)]
    if roles.groups:
        by = listed(map(sheet.title, roles.groups))
        parts.append(f"{groups:,} auctions by {by}" if groups != 1 else f"one value of {by}")
    ignored = [sheet.title(column) or f"column {column + 1}" for column in roles.ignored(sheet)]
    if ignored:
        parts.append(f"ignored {listed(ignored)}")
    return f"{table.file}: {'; '.join(parts)}"
