"""Steps across columns: a row holds several prices, each with its quantity.

unit   price_1  mw_1  price_2  mw_2          bid_price  bid_size  ask_price  ask_size
coal   20       50    35       30            9          4         11         5

Columns whose titles differ only in a number are a *family*, here `price_*` and `mw_*`. A table has one family
of prices and one of quantities, or two of each whose titles name the sides.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from scenarios.tables import sides, titles
from scenarios.tables.layouts.unfolding import BidColumns, Layout
from scenarios.tables.options import Role, Side, Table
from scenarios.tables.roles import Roles, cannot_tell, has_a_side
from scenarios.tables.sheet import Sheet

_LAST_NUMBER = re.compile(r"(.*\D|)(\d{1,2})(\D*)")


class _Family(NamedTuple):
    pattern: str
    columns: dict[int, int]
    """By the step's number. A title with no number in it is step 0."""

    @property
    def side(self) -> Side | None:
        return sides.side_in_title(self.pattern)

    @property
    def is_numbered(self) -> bool:
        return "*" in self.pattern


_Pair = tuple[_Family, _Family | None]
"""Prices, and their quantities."""


def steps_across(sheet: Sheet, roles: Roles, table: Table) -> Layout | None:
    pairs = _as_named(sheet, roles, table) or _by_their_titles(sheet, roles, table)
    if not pairs:
        return None
    bids, found = [], []
    for prices, quantities in pairs:
        side = prices.side if len(pairs) > 1 else None
        if quantities and (odd := prices.columns.keys() ^ quantities.columns.keys()):
            lone = (prices.columns | quantities.columns)[min(odd)]
            cause = f"{sheet.title(lone)!r} has no partner, and a step needs a price and a quantity"
            raise cannot_tell(sheet, cause, "leave it out with --ignore TITLE")
        for number, price in sorted(prices.columns.items()):
            bids.append(BidColumns(side, price, quantities.columns[number] if quantities else None))
        columns = repr(prices.pattern) + (f" and {quantities.pattern!r}" if quantities else "")
        found.append(f"{side} steps from {columns}" if side else f"steps from {columns}")
    return Layout(bids, ", ".join(found), row_is_a_curve=pairs[0][0].is_numbered)


def _as_named(sheet: Sheet, roles: Roles, table: Table) -> list[_Pair]:
    """When `--column` gives a title with a `*`. The other family may then be found unasked."""
    unused = set(roles.unused(sheet))
    free = [sheet.title(column) if column in unused else "" for column in range(len(sheet.header))]
    asked: dict[Role, _Family] = {
        role: _with_first_step(sheet, _Family(title, columns))
        for role in ("price", "quantity")
        if role not in roles.of
        and (columns := titles.numbered_by(title := table.named_columns.get(role, ""), free))
    }
    if not asked:
        return []
    prices = asked.get("price") or _partner(sheet, roles, asked["quantity"], "price")
    if prices is None or "price" in roles.of:
        raise cannot_tell(
            sheet,
            "the quantities are numbered, and the prices are not",
            "name them with --column price='TITLE*'",
        )
    if "quantity" in roles.of:  # one quantity, offered at each price
        column = roles.of["quantity"]
        return [(prices, _Family(sheet.title(column), dict.fromkeys(prices.columns, column)))]
    quantities = asked.get("quantity") or _partner(sheet, roles, prices, "quantity")
    if quantities is None and _other_families(sheet, roles, prices):
        raise cannot_tell(
            sheet,
            "the prices are numbered, and other columns too",
            "name the quantities with --column quantity='TITLE*'",
        )
    return [(prices, quantities)]


def _other_families(sheet: Sheet, roles: Roles, known: _Family) -> list[_Family]:
    others = [column for column in roles.unused(sheet) if column not in known.columns.values()]
    return [_with_first_step(sheet, family) for family in _families(sheet, others) if family.is_numbered]


def _partner(sheet: Sheet, roles: Roles, known: _Family, role: Role) -> _Family | None:
    found = [
        family for family in _other_families(sheet, roles, known) if titles.step_role(family.pattern) == role
    ]
    if len(found) > 1:
        found = [family for family in found if family.side == known.side]
    return found[0] if len(found) == 1 else None


def _by_their_titles(sheet: Sheet, roles: Roles, table: Table) -> list[_Pair]:
    if table.named_columns.keys() & {"price", "quantity", "sell", "buy"}:
        return []
    # Steps count from 0 or 1, and so `price_24` and `price_25` are not steps.
    families = [family for family in _families(sheet, roles.unused(sheet)) if min(family.columns) <= 1]
    prices, quantities = _prices_and_quantities(families, table.cumulative)
    has_one_price = any(titles.plain_title(f.pattern) == "price" and not f.is_numbered for f in families)
    if not has_one_price and len(prices) == len(quantities) == 1 and len(prices[0].columns) > 1:
        return [(prices[0], quantities[0])]
    has_one_quantity = any(titles.step_role(f.pattern) == "quantity" and not f.side for f in families)
    if "side" in roles.of or (has_one_price and has_one_quantity):
        return []  # each row is a bid, and `bid price` and `ask price` are the quotes beside it
    pairs: list[_Pair] = [
        (price, quantity)
        for price in prices
        for quantity in quantities
        if price.side and price.side == quantity.side
    ]
    has_both_sides = sorted(str(price.side) for price, _ in pairs) == ["buy", "sell"]
    return pairs if has_both_sides and not has_a_side(sheet, roles.unused(sheet)) else []


def _prices_and_quantities(families: list[_Family], cumulative: bool) -> tuple[list[_Family], list[_Family]]:
    prices = [family for family in families if titles.step_role(family.pattern) == "price"]
    if not any(family.side or family.is_numbered for family in prices):
        prices = [family for family in families if sides.is_an_order(family.pattern)]  # `Bid`, `Ask`, `bid1`
    quantities = [family for family in families if titles.step_role(family.pattern) == "quantity"]
    if any(len(family.columns) > 1 for family in prices):  # then a `last price` is none of the steps
        prices = [family for family in prices if family.is_numbered]
        quantities = [family for family in quantities if family.is_numbered]
    if sum(bool(family.side) == any(p.side for p in prices) for family in quantities) > len(prices):
        # Both the sizes and their totals are there.
        quantities = [family for family in quantities if titles.is_total(family.pattern) == cumulative]
    return prices, quantities


def _families(sheet: Sheet, columns: list[int]) -> list[_Family]:
    families: dict[str, _Family] = {}
    repeats = []  # of a title, which belong to no family
    for column in columns:
        title = sheet.written_title(column)
        match = _LAST_NUMBER.fullmatch(title)
        pattern, number = (f"{match[1]}*{match[3]}", int(match[2])) if match else (title, 0)
        family = families.setdefault(pattern.casefold(), _Family(pattern, {}))
        if family.columns.setdefault(number, column) != column:
            repeats.append(_Family(pattern, {number: column}))
    return [*families.values(), *repeats]


def _with_first_step(sheet: Sheet, family: _Family) -> _Family:
    """The first step may have no number: `price, price2`, or `price, price.1` as pandas writes it."""
    second = 1 if ".*" in family.pattern else 2
    bare = titles.matching(titles.plain_title(family.pattern), sheet.header)
    if min(family.columns) != second or len(bare) != 1:
        return family
    return _Family(family.pattern, {second - 1: bare[0], **family.columns})
