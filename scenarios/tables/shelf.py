"""A table's bids, sorted by auction and market. A book is a slice of them, made when it is asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import ONE, Amounts, Lots
from scenarios.precision import TableBook
from scenarios.tables.names import Names
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.rows import WHOLE_TABLE, Group, Rows
from scenarios.tables.sheet import first_alike, side_by_side


class Shelf(Mapping[Group, dict[str, TableBook]]):
    """Each auction's books by market. Auctions come in order of first appearance."""

    def __init__(
        self,
        rows: Rows,
        prices: Amounts,
        quantities: Amounts | None,
        bidders: pl.Series | None,
        skip_zeros: bool,
    ) -> None:
        """`skip_zeros`: a quantity of 0 stands for no bid."""
        self._numbers, order, sizes = _by_book(rows)
        book_of_row = np.repeat(np.arange(len(sizes)), sizes)
        if skip_zeros and quantities:
            is_a_bid = quantities.ticks[order] != 0
            order, book_of_row = order[is_a_bid], book_of_row[is_a_bid]
        self._starts = book_of_row.searchsorted(np.arange(len(sizes) + 1))
        """Where each book begins, by its number; and last, where the last one ends."""
        is_as_written = len(sizes) == 1 and len(order) == len(prices.ticks)  # one book, with every row
        self._prices = prices if is_as_written else Amounts(prices.ticks[order], prices.decimals)
        self._quantities = quantities and quantities.ticks[order]
        self._lot = Decimal(f"1e-{quantities.decimals}") if quantities else ONE
        self._largest_price = prices.largest_size()
        self._bidders = None
        if bidders is not None:
            self._bidders = _bidders(
                bidders if is_as_written else bidders.gather(order), book_of_row, self._starts
            )
        self.markets = {market for books in self._numbers.values() for market in books}
        """Those that have a book in some auction."""

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Group]:
        return iter(self._numbers)

    def __getitem__(self, group: Group) -> dict[str, TableBook]:
        return {market: self._book(number) for market, number in self._numbers[group].items()}

    def _book(self, number: int) -> TableBook:
        start, end = self._starts[number : number + 2].tolist()
        names, owners = None, None
        if self._bidders and self._bidders.is_named[number]:
            names = Names(self._bidders.names.slice(start, end - start))
            owners = self._bidders.owners[start:end] if self._bidders.has_repeats[number] else None
        return TableBook(
            prices=self._prices.ticks[start:end],
            decimals=self._prices.decimals,
            quantities=None if self._quantities is None else self._quantities[start:end],
            bidders=names,
            lot=self._lot,
            owners=owners,
            largest_in_column=self._largest_price,
        )


def _by_book(rows: Rows) -> tuple[dict[Group, dict[str, int]], Lots, Lots]:
    """Each book's number, by auction and market; the rows' positions, book after book; and their sizes."""
    if not (keys := rows.book_keys()):
        return {(): {WHOLE_TABLE: 0}}, np.arange(len(rows.buying)), np.array([len(rows.buying)])
    frame = side_by_side(keys)
    books = frame.with_row_index().group_by(frame.columns, maintain_order=True).agg("index")
    numbers: dict[Group, dict[str, int]] = {}
    for number, key in enumerate(books.drop("index").iter_rows()):
        group, market = (key, WHOLE_TABLE) if rows.markets is None else (key[:-1], key[-1])
        numbers.setdefault(group, {})[market] = number
    order = books["index"].explode().drop_nulls()  # a table with no rows explodes to one null
    return numbers, order.to_numpy(), books["index"].list.len().to_numpy()


class _Bidders(NamedTuple):
    names: pl.Series
    owners: Lots
    """By row: its name, and the position in its book of its bidder's first bid."""
    is_named: NDArray[np.bool_]
    has_repeats: NDArray[np.bool_]
    """By book: whether any bid has a name, and whether any bidder has two bids."""


def _bidders(names: pl.Series, book_of_row: Lots, starts: Lots) -> _Bidders:
    def in_each_book(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.diff(np.flatnonzero(marked).searchsorted(starts)) > 0

    is_blank, position = names == "", np.arange(len(names)) - starts[book_of_row]
    if is_blank.any():  # such a bid goes by its position
        names = ("#" + pl.Series(position + 1).cast(pl.String)).zip_with(is_blank, names)
    # Hashes are the quickest way to see that all the names in a book differ, as is usual.
    hashes, owners = np.sort(names.hash().to_numpy() + book_of_row.astype(np.uint64)), position
    if (hashes[1:] == hashes[:-1]).any():
        owners = first_alike([pl.Series(book_of_row), names]) - starts[book_of_row]
    return _Bidders(names, owners, in_each_book((~is_blank).to_numpy()), in_each_book(owners != position))
