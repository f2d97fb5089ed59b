"""A depth table: one price, and a quantity for each side.

price  sell  buy
10     5     0
20     5     4
"""

from __future__ import annotations

from itertools import chain

from scenarios.tables import sides, titles
from scenarios.tables.layouts.unfolding import BidColumns, Layout
from scenarios.tables.options import Role, Side, Table
from scenarios.tables.roles import (
    Roles,
    by_title,
    cannot_tell,
    has_a_side,
    holds_numbers,
    named,
    no_price,
)
from scenarios.tables.sheet import Sheet


def depth(sheet: Sheet, roles: Roles, table: Table) -> Layout | None:
    quantities = {
        side: named(sheet, table.column[side], "column", side)
        for side in sides.MARKETS
        if side in table.column
    }
    if quantities and (roles.of.keys() & {"quantity", "side"} or table.buy):
        cause = "a depth table has no one column of quantities or of sides"
        raise cannot_tell(sheet, cause, "leave out either --column sell and buy, or those options")
    if not (quantities := quantities or _by_their_titles(sheet, roles, table)):
        return None
    free = [column for column in roles.unused(sheet) if column not in quantities.values()]
    price = roles.of["price"] if "price" in roles.of else by_title(sheet, free, "price", [])
    if price is None:
        raise no_price(sheet)
    if len({price, *quantities.values()}) <= len(quantities):
        raise cannot_tell(sheet, "one column is given two roles", "correct --column")
    found = [f"{side} quantity from {sheet.title(column)!r}" for side, column in quantities.items()]
    bids = [BidColumns(side, price, column) for side, column in quantities.items()]
    return Layout(bids, ", ".join([f"price from {sheet.title(price)!r}", *found]), row_is_a_curve=False)


def _by_their_titles(sheet: Sheet, roles: Roles, table: Table) -> dict[Side, int]:
    """Only if the table says in no other way how much is bid, or by which side."""
    free = roles.unused(sheet)
    found = {
        side: [column for column in free if _holds_quantities(sheet, column, side)] for side in sides.MARKETS
    }
    if not all(found.values()) or roles.of.keys() & {"quantity", "side"} or table.buy or table.negative:
        return {}
    others = [column for column in free if column not in found["sell"] + found["buy"]]

    def has(role: Role) -> bool:
        suitable = chain.from_iterable(titles.candidates(role, sheet.header))
        return role in roles.of or any(column in others for column in suitable)

    if has_a_side(sheet, others) or (has("market") and has("bidder")):
        return {}
    if any(titles.plain_title(sheet.title(column)) in ("quantity", "qty") for column in others):
        return {}
    # Beside a `volume`, `Buy orders` still makes a depth table, but `Load factor` or `Buy fee` does not.
    if has("quantity") and not all(
        sides.is_just_a_side(sheet.title(c)) for c in found["sell"] + found["buy"]
    ):
        return {}
    return {side: _likeliest(sheet, columns, side, table.cumulative) for side, columns in found.items()}


def _holds_quantities(sheet: Sheet, column: int, side: Side) -> bool:
    title, cells = sheet.title(column), sheet.text(column)
    if sides.side_in_title(title) != side or not titles.could_be_a_quantity(title):
        return False
    if sides.is_an_order(title) and not cells.str.contains(r"^[0.,]*$").any():
        return False  # quotes, most likely: a ladder has prices at which one side is absent
    return holds_numbers(sheet, column) or (cells == "").all()


def _likeliest(sheet: Sheet, columns: list[int], side: Side, cumulative: bool) -> int:
    """`Buy volume` before `Buy orders`, which then counts the orders; totals only if they are asked for."""
    merit = {
        column: (
            titles.is_total(sheet.title(column)) == cumulative,
            titles.hints_at_quantity(sheet.title(column)),
        )
        for column in columns
    }
    best = [column for column in columns if merit[column] == max(merit.values())]
    if len(best) > 1:
        raise cannot_tell(
            sheet,
            f"both {sheet.title(best[0])!r} and {sheet.title(best[1])!r} could be the {side} quantity",
            "choose with --column sell=TITLE --column buy=TITLE",
        )
    return best[0]
