"""Each row's price, and the quantity that the row itself offers."""

from __future__ import annotations

import shlex
from typing import Any

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import Amounts, plain, to_amount
from scenarios.errors import InputError
from scenarios.precision import without_residue
from scenarios.tables import cumulative, numbers, titles
from scenarios.tables.layouts.unfolding import Layout
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles, cannot_tell
from scenarios.tables.rows import Rows
from scenarios.tables.sheet import ROW, Sheet, first_alike, side_by_side
from scenarios.tables.totals import check_no_totals


def as_written(
    sheet: Sheet, whole: Sheet, roles: Roles, table: Table, unlimited: pl.Series, warnings: list[str]
) -> tuple[Amounts, Amounts | None]:
    """An order with no limit has a price of 0 for now."""
    columns = {str(role): roles.of[role] for role in ("price", "quantity") if role in roles.of}
    if table.cumulative and "quantity" not in columns:
        raise cannot_tell(sheet, "--cumulative needs a quantity", "name it with --column quantity=TITLE")
    if unlimited.any():
        sheet = sheet.with_text(columns["price"], sheet.text(columns["price"]).set(unlimited, "0"))
    mark = table.decimal_mark or numbers.decimal_mark(sheet, whole, columns, warnings)
    prices, quantities = numbers.read_amounts(sheet, columns["price"], "price", mark), None
    summable = {columns["price"]: prices.ticks}
    keys = [sheet.text(roles.of[role]) for role in ("market", "side", "zone") if role in roles.of]
    if (column := columns.get("quantity")) is not None:
        if not table.cumulative and (blanks := (sheet.text(column) == "").sum()):
            warnings.append(
                f"{sheet.title(column)!r} is empty in {blanks:,} of the rows, where it counts as 1"
            )
            sheet = sheet.with_text(column, sheet.text(column).replace("", "1"))
        quantities = numbers.read_amounts(sheet, column, "quantity", mark)
        summable[column] = quantities.ticks
        if (sources := sheet.note(column, "source")) is not None:
            keys.append(sources)
    check_no_totals(sheet, summable, [*keys, *map(sheet.text, roles.groups)])
    return prices, quantities


def offered(
    rows: Rows,
    prices: Amounts,
    written: Amounts,
    are_totals: bool,
    layout: Layout | None,
    warnings: list[str],
) -> Amounts:
    """A sign has said the side by now, and says no more."""
    sizes = Amounts(np.abs(written.ticks), written.decimals)
    if are_totals:
        return _steps(rows, prices, sizes, layout, warnings)
    sample = _curves(rows, prices, sizes, layout, slice(cumulative.SAMPLE))
    is_called_a_total = titles.is_total(rows.sheet.title(rows.roles.of["quantity"]))
    if cumulative.rise(sample) and (is_called_a_total or cumulative.hardly_by_chance(sample)):
        warnings.append(
            "the quantities look like running totals, and are read as steps that add up; "
            "if each is all that is offered at its price or better, add --cumulative"
        )
    return sizes


def _steps(
    rows: Rows, prices: Amounts, totals: Amounts, layout: Layout | None, warnings: list[str]
) -> Amounts:
    totals = without_residue(totals, totals.largest_size())
    curves = _curves(rows, prices, totals, layout, slice(None))
    steps = cumulative.steps(curves)
    if (falls := np.flatnonzero(steps < 0)).size:
        raise _wrong_way(rows, curves, totals.decimals, int(falls[0]), layout)
    books = _ids(rows.book_keys(), len(steps))
    if "bidder" in rows.roles.of and len(np.unique(curves.ids)) > len(np.unique(books)):
        title = rows.sheet.title(rows.roles.of["bidder"])
        if not (layout and layout.row_is_a_curve) and cumulative.rise(curves._replace(ids=books)):
            warnings.append(
                f"the totals are taken as each bidder's own; "
                f"if they run across the bidders, add --ignore {shlex.quote(title)}"
            )
    return Amounts(steps, totals.decimals)


def _curves(
    rows: Rows, prices: Amounts, totals: Amounts, layout: Layout | None, part: slice
) -> cumulative.Curves:
    """A curve is a row of steps; or a bidder's rows in a book; or, if no bidder has two, the whole book."""
    keys, ticks = [key[part] for key in rows.book_keys()], prices.ticks[part]
    if layout and layout.row_is_a_curve:
        keys.append(rows.sheet.cells[ROW][part])
    elif "bidder" in rows.roles.of:
        with_bidders = [*keys, rows.sheet.text(rows.roles.of["bidder"])[part]]
        keys = with_bidders if side_by_side(with_bidders).is_duplicated().any() else keys
    costs = np.where(rows.buying[part].to_numpy(), -ticks, ticks)
    return cumulative.Curves(_ids(keys, len(ticks)), costs, totals.ticks[part])


def _ids(keys: list[pl.Series], length: int) -> NDArray[Any]:
    return first_alike(keys) if keys else np.zeros(length, np.int64)


def _wrong_way(
    rows: Rows, curves: cumulative.Curves, decimals: int, index: int, layout: Layout | None
) -> InputError:
    following, previous = cumulative.neighbours(curves)
    better = int(previous[following == index][0])
    total, earlier = (plain(to_amount(curves.totals[row], decimals)) for row in (index, better))
    cause = f"the total {total} is less than the {earlier} in row {rows.sheet.cells[ROW][better]}"
    way = "grow as a buyer's price falls" if rows.buying[index] else "grow as a seller's price rises"
    fix = "If the quantities are steps, leave out --cumulative"
    if not (layout and layout.row_is_a_curve):
        fix += "; if the table holds several curves, part them with --by TITLE or --column bidder=TITLE"
    return rows.sheet.error(index, f"{cause}, but totals must {way}. {fix}", rows.roles.of["quantity"])
