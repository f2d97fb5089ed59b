"""An awards file, with each row matched to its bid. Rows may be in any order, but every bid needs one."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket.presentation.awards_file import bidders_as_written
from chainmarket.text import cell
from market_node.book import Book
from protocol_messages.amounts import (
    Amounts,
    Lots,
    as_ticks,
    checked_amount,
    places,
    plain,
    rescaled,
    to_amount,
    to_ticks,
    with_room,
)
from scenarios.errors import InputError
from scenarios.plan import Plan
from scenarios.tables import numbers, titles
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.options import NotThereError, Table, is_missing
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import ROW, Sheet, first

_TITLES = ("market", "bidder", "bid", "units", "payment")
_FORM = f"an awards file has the columns {', '.join(_TITLES)}, as `run --awards` writes them"


class Given(NamedTuple):
    """What the file says of one market, with an entry for each bid in the order of the book."""

    units: Amounts
    lots: Lots
    payments: Amounts
    rows: NDArray[np.int64]


def read_awards(
    table: Table, plans: Mapping[str | None, Plan], warnings: list[str]
) -> dict[str | None, dict[str, Given]]:
    """By auction and market."""
    sheet, columns = _opened(table, warnings)
    figures = {"bid": columns["bid"], "number of units": columns["units"], "payment": columns["payment"]}
    mark = table.decimal_mark or numbers.decimal_mark(sheet, sheet, figures, warnings)
    bids, units, payments = (
        numbers.read_amounts(sheet, column, title, mark, checked_amount) for title, column in figures.items()
    )
    markets = next(iter(plans.values())).books
    whereabouts = pl.DataFrame(
        {
            "auction": _auctions(sheet, columns.get("group"), list(plans)),
            "market": _positions_of(sheet, columns["market"], list(markets), "market"),
        }
    )
    found = whereabouts.with_row_index().group_by("auction", "market").agg("index")
    positions = {(auction, market): np.array(rows) for auction, market, rows in found.iter_rows()}
    given: dict[str | None, dict[str, Given]] = {label: {} for label in plans}
    for auction, (label, plan) in enumerate(plans.items()):
        for market, (name, book) in enumerate(plan.books.items()):
            own = positions.get((auction, market), np.zeros(0, np.int64))
            where = f"{name!r}" + (f" of the auction {label!r}" if label else "")
            own = _in_order_of(book, own, sheet, columns["bidder"], bids, where)
            own = own[_fitting_order(book, _lots(units._replace(ticks=units.ticks[own]), book.lot))]
            own_units = units._replace(ticks=units.ticks[own])
            given[label][name] = Given(
                own_units,
                _lots(own_units, book.lot),
                payments._replace(ticks=payments.ticks[own]),
                sheet.cells[ROW].to_numpy()[own],
            )
    return given


def _opened(table: Table, warnings: list[str]) -> tuple[Sheet, dict[str, int]]:
    if is_missing(table):
        raise InputError(f"{table.file}: there is no such file")
    try:
        sheet = open_sheet(table.model_copy(update={"column": {"price": "payment"}}), warnings)
    except NotThereError:
        raise InputError(f"{table.file}: no row of titles has `payment`; {_FORM}") from None
    columns = {}
    for title in (*_TITLES, "group"):
        found = titles.matching(title, sheet.header)
        if len(found) == 1:
            sheet.check_trusted(found[0])
            columns[title] = found[0]
        elif found or title != "group":
            raise sheet.header_error(
                f"{'several columns are' if found else 'no column is'} called {title!r}; {_FORM}"
            )
    return sheet, columns


def _auctions(sheet: Sheet, column: int | None, labels: list[str | None]) -> pl.Series:
    if column is None and len(labels) > 1:
        raise sheet.header_error(
            f"the scenario has {len(labels):,} auctions, and no column `group` says which a row is of; "
            "pick one with --where TITLE=VALUE"
        )
    if column is not None and labels == [None] and sheet.text(column).n_unique() > 1:
        raise sheet.header_error(
            "its column `group` names several auctions, and the scenario has one; give the same --by and "
            "--where as when it was cleared"
        )
    if column is None or labels == [None]:
        return pl.zeros(len(sheet.cells), pl.Int64, eager=True)
    return _positions_of(sheet, column, list(map(str, labels)), "auction")


def _positions_of(sheet: Sheet, column: int, names: list[str], what: str) -> pl.Series:
    """For each row, the position of its name among these. A name may be written as `cell` writes it."""
    spellings = {spelt(name).strip(): place for spelt in (str, cell) for place, name in enumerate(names)}
    found = sheet.text(column).replace_strict(spellings, default=None, return_dtype=pl.Int64)
    if (index := first(found.is_null())) is not None:
        cause = f"the scenario has no {what} {sheet.text(column)[index][:60]!r}, only {titles.listed(names)}"
        raise sheet.error(index, cause, column)
    return found


def _in_order_of(
    book: Book, positions: NDArray[np.int64], sheet: Sheet, bidders: int, bids: Amounts, market: str
) -> NDArray[np.int64]:
    """These rows of the sheet, in the order of their bids. A bidder's equal bids keep their order."""
    ours = _keys(bidders_as_written(book, slice(0, len(book))), Amounts(book.prices, book.decimals))
    as_in_book = Amounts(rescaled(bids.ticks[positions], bids.decimals, book.decimals)[0], book.decimals)
    theirs = _keys(sheet.text(bidders).gather(positions), as_in_book)
    if ours.equals(theirs):
        return positions
    repeat = pl.int_range(pl.len()).over("bidder", "bid").alias("repeat")
    ours, theirs = ours.with_columns(repeat), theirs.with_columns(repeat, position=positions)
    strays = theirs.join(ours, on=ours.columns, how="anti")["position"]
    if len(strays):
        index = int(strays.to_numpy().min())
        who = sheet.text(bidders)[index][:60]
        bid = plain(to_amount(bids.ticks[index], bids.decimals))
        raise sheet.error(
            index, f"the scenario has no bid of {bid} by {who!r} in {market}, or no further one"
        )
    matched = ours.join(theirs, on=ours.columns, how="left", maintain_order="left")["position"]
    if (missing := first(matched.is_null())) is not None:
        raise InputError(
            f"{sheet.file}: no row has the bid of {plain(book.price(missing))} by {book.bidder(missing)!r} "
            f"in {market}; a bid that loses needs a row too, with 0 units"
        )
    return matched.to_numpy()


def _lots(units: Amounts, lot: Decimal) -> Lots:
    """−1 where the units are no multiple of the lot."""
    decimals = max(units.decimals, places(lot))
    size = to_ticks(lot, decimals)
    ticks = with_room(rescaled(*units, decimals)[0], size)
    return as_ticks(np.where(ticks % size == 0, ticks // size, -1))


def _fitting_order(book: Book, lots: Lots) -> NDArray[np.intp]:
    """A bidder's bids at one price differ only in their quantities, which a row does not give. So where one
    of their rows has more lots than its bid, the largest row goes with the largest bid, and so on down."""
    order, is_too_many = np.arange(len(book)), lots > book.sizes
    if book.owners is None or not is_too_many.any():
        return order
    price_level = np.unique(book.prices, return_inverse=True)[1]
    group = book.owners.astype(np.int64) * len(book) + price_level  # equal just for one bidder and price
    misfits = np.flatnonzero(np.isin(group, group[is_too_many]))

    def by_group_and(size: Lots) -> NDArray[np.intp]:
        by_size = misfits[size[misfits].argsort(kind="stable")]
        return by_size[group[by_size].argsort(kind="stable")]

    order[by_group_and(book.sizes)] = by_group_and(lots)
    return order


def _keys(bidders: pl.Series, bids: Amounts) -> pl.DataFrame:
    # A spreadsheet may or may not keep the ' that guards a name such as =1.
    names = bidders.str.strip_chars().str.strip_prefix("'").str.strip_chars()
    is_wide = bids.ticks.dtype == object
    prices = (
        pl.Series(list(map(str, bids.ticks)), dtype=pl.String)
        if is_wide
        else pl.Series(bids.ticks).cast(pl.String)
    )
    return pl.DataFrame({"bidder": names, "bid": prices})
