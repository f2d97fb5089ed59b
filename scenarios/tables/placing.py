"""Each row's side, market and auction."""

from __future__ import annotations

from collections.abc import Collection

from protocol_messages.amounts import Amounts
from scenarios.tables import separators, sides, titles
from scenarios.tables.names import check_keys
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles, cannot_tell, named
from scenarios.tables.rows import WHOLE_TABLE, Rows
from scenarios.tables.sheet import Sheet, first


def who_buys(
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


def placed(
    sheet: Sheet, roles: Roles, table: Table, buying: pl.Series | None, consumers: Collection[str] | None
) -> tuple[Rows, list[str]]:
    """The rows, and their markets upstream first. `roles.groups` becomes final here."""
    for column in (named(sheet, title, "by") for title in table.by):
        if separators.is_a_flag(sheet.text(column)):
            sheet = sheet.with_text(column, sheet.text(column).replace("", "(empty)"))
    names, markets = _markets(sheet, roles, buying)
    has_sides = buying is not None or sides.sides_of(markets) == ["sell", "buy"]
    is_a_chain = buying is None or "market" in roles.of
    if buying is None:
        buyers = markets[-1:] if consumers is None else list(consumers)
        buying = (
            pl.repeat(WHOLE_TABLE in buyers, len(sheet.cells), eager=True)
            if names is None
            else names.is_in(buyers)
        )
    rows = Rows(sheet, roles, names, buying, has_sides)
    if not is_a_chain:
        _split_by_goods(rows)
    _drop_idle_groups(sheet, roles, table)
    for column in roles.groups:
        check_keys(sheet, column, sheet.title(column))
    return rows, markets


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


def _split_by_goods(rows: Rows) -> None:
    for column in rows.roles.unused(rows.sheet):
        if (
            titles.names_the_good(rows.sheet.title(column))
            and separators.two_sided_values(rows, column) > 1
            and not separators.repeats_the_split(rows, column)
        ):
            rows.sheet.check_trusted(column)
            rows.roles.groups.append(column)


def _drop_idle_groups(sheet: Sheet, roles: Roles, table: Table) -> None:
    """Beside a column that splits the table, one with a single value would only lengthen every label."""
    varying = [column for column in roles.groups if sheet.text(column).n_unique() > 1]
    if varying and not table.by:
        roles.unwanted += [column for column in roles.groups if column not in varying]
        roles.groups = varying
