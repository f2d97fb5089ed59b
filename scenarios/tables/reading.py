"""Telling the user how a table was read."""

from __future__ import annotations

from collections.abc import Iterator

from protocol_messages.amounts import plain
from scenarios.tables.layouts.unfolding import Layout
from scenarios.tables.options import Table
from scenarios.tables.rows import Rows
from scenarios.tables.sheet import HIDDEN, ROW, Sheet
from scenarios.tables.titles import listed


def how_it_was_read(rows: Rows, written: Sheet, table: Table, layout: Layout | None, auctions: int) -> str:
    sheet, roles = rows.sheet, rows.roles
    kept = sheet.cells[ROW].n_unique() if layout else len(sheet.cells)
    size = (
        f"{kept:,} of {len(written.cells):,}" if roles.filters or kept < len(written.cells) else f"{kept:,}"
    )
    parts = [
        f"{size} row{'' if len(written.cells) == 1 else 's'}",
        ", ".join(_meanings(rows, written, table, layout)),
    ]
    if rows.markets is None and len(rows.buying):
        parts.insert(1, "this book buys" if rows.buying[0] else "this book sells")
    if roles.groups:
        by = listed(map(sheet.title, roles.groups))
        parts.append(f"{auctions:,} auctions by {by}" if auctions != 1 else f"one value of {by}")
    if ignored := roles.ignored(sheet):
        parts.append(f"ignored {listed(map(sheet.title, ignored))}")
    return f"{place_of(sheet)}: {'; '.join(parts)}"


def place_of(sheet: Sheet) -> str:
    place = [str(sheet.file), sheet.member and repr(sheet.member), sheet.name and f"sheet {sheet.name!r}"]
    return ", ".join(filter(None, place))


def _meanings(rows: Rows, written: Sheet, table: Table, layout: Layout | None) -> Iterator[str]:
    if layout:
        yield layout.description
    for role, column in rows.roles.of.items():
        if column in written.columns:  # and not one that the layout made
            yield f"{role} from {written.title(column)!r}"
    if table.negative:
        yield f"negative quantities {table.negative}"
    if "quantity" not in rows.roles.of:
        yield "quantity 1 each"
    if table.cumulative:
        yield "quantities are running totals"
    if table.price_range:
        yield "orders with no limit sell at {} and buy at {}".format(*map(plain, table.price_range))


def hidden_rows(sheet: Sheet, verb: str = "bid") -> list[str]:
    """The warning, if rows that a filter or a user has hidden are among those that were read."""
    if HIDDEN not in sheet.cells.columns or not sheet.cells[HIDDEN].any():
        return []
    numbers = sheet.cells.filter(HIDDEN)[ROW].unique(maintain_order=True)
    shown = ", ".join(map(str, numbers.head(5))) + (
        f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    )
    which = (
        f"row {shown} is hidden, and {verb}s" if len(numbers) == 1 else f"rows {shown} are hidden, and {verb}"
    )
    return [f"{which} like any other; to leave a row out, delete it or use --where TITLE=VALUE"]
