"""From several bids in a row to a row for each bid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from scenarios.tables.options import Role, Side
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles
from scenarios.tables.sheet import ROW, Sheet, check_length

_ZERO = r"^-?(0+[.,]?0*|[.,]0+)$"


class BidColumns(NamedTuple):
    """Where one of a row's bids stands. Without a side, the row's own applies."""

    side: Side | None
    price: int
    quantity: int | None


class Layout(NamedTuple):
    bids: list[BidColumns]
    description: str
    row_is_a_curve: bool
    """Whether a row's bids are the steps of one bidder. Otherwise a curve runs down the rows."""


def unfolded(sheet: Sheet, roles: Roles, layout: Layout, warnings: list[str]) -> Sheet:
    """The columns of the bids give way to three new ones, which get their roles. Bids keep the order of the
    rows, and their rows' numbers."""
    price, quantity, side = range(max(sheet.columns) + 1, max(sheet.columns) + 4)
    gathered = {column for bid in layout.bids for column in (bid.price, bid.quantity)} - roles.filters.keys()
    shared = [name for name in sheet.cells.columns if name.partition(":")[0] not in map(str, gathered)]
    parts = []
    for bid in layout.bids:
        own = _moved(sheet, bid.price, price)
        if bid.quantity is not None:
            own += _moved(sheet, bid.quantity, quantity)
        if bid.side is not None:
            own.append(pl.lit(bid.side).alias(str(side)))
        parts.append(sheet.cells.filter(_is_a_bid(sheet, bid, layout)).select(*shared, *own))
    warnings += _prices_without_quantities(sheet, layout)
    check_length(sheet.file, sum(map(len, parts)))
    cells = pl.concat(parts, how="diagonal").sort(ROW, maintain_order=True)
    new: dict[Role, int] = {"price": price, "quantity": quantity, "side": side}
    roles.of |= {role: column for role, column in new.items() if str(column) in cells.columns}
    return replace(sheet, cells=cells)


def _moved(sheet: Sheet, source: int, target: int) -> list[pl.Expr]:
    """A column and its notes (see `Sheet`) under a new number, with a note of where it came from."""
    names = [name for name in sheet.cells.columns if name.partition(":")[0] == str(source)]
    renamed = [pl.col(name).alias(name.replace(str(source), str(target), 1)) for name in names]
    return [*renamed, pl.lit(source).alias(f"{target}:source")]


def _is_a_bid(sheet: Sheet, bid: BidColumns, layout: Layout) -> pl.Series:
    """Rows are padded with empty cells and with zeros. A zero at a price stays if the curve runs down the
    rows, for as a running total it may be a mistake."""
    if bid.quantity is None:
        return sheet.is_filled(bid.price)
    is_padding = sheet.text(bid.quantity).str.contains(_ZERO)
    if not layout.row_is_a_curve:
        is_padding &= ~sheet.is_filled(bid.price)
    return sheet.is_filled(bid.quantity) & ~is_padding


def _prices_without_quantities(sheet: Sheet, layout: Layout) -> Iterator[str]:
    """In a depth table they are usual, since the sides share their prices."""
    if len({bid.price for bid in layout.bids}) == 1:
        return
    for bid in layout.bids:
        if (
            bid.quantity is not None
            and (lone := sheet.is_filled(bid.price) & ~sheet.is_filled(bid.quantity)).any()
        ):
            row, title = sheet.cells.filter(lone)[ROW][0], sheet.title(bid.price)
            yield f"row {row} has a price in {title!r} and no quantity for it; all such steps are left out"
            return
