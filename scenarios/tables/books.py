"""A table's rows as books."""

import csv
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter

import numpy as np

from market_node.book import Book
from protocol_messages.limits import MAX_NAME_LENGTH, MAX_TOTAL_UNITS, MAX_UNITS
from scenarios.bids import checked_price, exact_book
from scenarios.errors import InputError
from scenarios.tables.header import find_columns
from scenarios.tables.numbers import CellError, read_numbers, simple_column
from scenarios.tables.options import Table
from scenarios.tables.sheets import Sheet, open_sheet

_CHUNK = 256

Columns = dict[str, list[str]]


def read_books(table: Table, warnings: list[str]) -> dict[str | None, Book]:
    """Each market's book, in order of first appearance. Without a `market` column, one book under None."""
    sheet = open_sheet(table, warnings)
    remarks: list[str] = []
    try:
        positions = find_columns(sheet.header, table.price_column, remarks)
    except ValueError as error:
        raise InputError(f"{table.file}, row {sheet.header_number}: {error}") from None
    columns, row_numbers = _columns(sheet, positions, table)
    try:
        books = _split(_book(columns, table, sheet.semicolons, remarks), columns.get("market"))
    except CellError as error:
        raise InputError(f"{table.file}, row {row_numbers[error.index]}: {error}") from None
    warnings += (f"{table.file}: {remark}" for remark in remarks)
    return books


def _columns(sheet: Sheet, positions: dict[str, int], table: Table) -> tuple[Columns, Sequence[int]]:
    """The known columns' cells, and each row's number as a spreadsheet shows it."""
    width = max(index for index, title in enumerate(sheet.header) if title.strip()) + 1
    columns: Columns = {name: [] for name in positions}
    numbers = array("L")
    for first, rows in _chunks(sheet, table):
        # Most chunks have only full rows, and need no look at each.
        if set(map(len, rows)) == {width} and all(map(str.strip, map(itemgetter(positions["price"]), rows))):
            numbers.extend(range(first, first + len(rows)))
        else:
            filled = {number: row for number, row in enumerate(rows, first) if "".join(row).strip()}
            for number in (number for number, row in filled.items() if "".join(row[width:]).strip()):
                cause = "it has more cells than the header; a number or name with a comma in it needs quotes"
                raise InputError(f"{table.file}, row {number}: {cause}")
            rows = [row + [""] * width for row in filled.values()]
            numbers.extend(filled)
        for name, position in positions.items():
            cells = map(itemgetter(position), rows)
            columns[name] += map(str.strip, cells) if name in ("bidder", "market") else cells
    return columns, numbers


def _chunks(sheet: Sheet, table: Table) -> Iterator[tuple[int, list[list[str]]]]:
    """Rows in chunks, each with its first row's number. Small chunks leave the garbage collector idle."""
    for first in range(sheet.header_number + 1, MAX_TOTAL_UNITS, _CHUNK):
        rows: list[list[str]] = []
        try:
            rows.extend(islice(sheet.rows, _CHUNK))
        except csv.Error as error:
            raise InputError(
                f"{table.file}, row {first + len(rows)}: a quote is out of place ({error})"
            ) from None
        if not rows:
            return
        yield first, rows
    raise InputError(f"{table.file}: the table has more than {MAX_TOTAL_UNITS:,} rows")


def _book(columns: Columns, table: Table, semicolons: bool, remarks: list[str]) -> Book:
    """All the rows as one book."""
    for name in ("market", "bidder"):
        if (names := columns.get(name)) and ("" in names or max(map(len, names)) > MAX_NAME_LENGTH):
            index = next(index for index, text in enumerate(names) if not 0 < len(text) <= MAX_NAME_LENGTH)
            raise CellError(
                index,
                f"the {name} is {f'longer than {MAX_NAME_LENGTH} characters' if names[index] else 'empty'}",
            )
    prices, bidders = columns["price"], columns.get("bidder")
    counts = [cell if cell.strip() else "1" for cell in columns.get("quantity", ())]
    if not semicolons and table.decimal_mark != "," and (quick := simple_column(prices)):
        units = simple_column(counts)
        if not counts or (units and units[1] == 0 and units[0].min() >= 1 and units[0].max() <= MAX_UNITS):
            return Book.of(*quick, units[0] if units else None, bidders)
    for index, cell in enumerate(prices):
        if not cell.strip():
            raise CellError(index, "the price is empty")
    try:
        numbers = read_numbers(prices + counts, table.decimal_mark, semicolons, remarks)
    except CellError as error:
        raise CellError(
            error.index % len(prices), f"the {'price' if error.index < len(prices) else 'quantity'} {error}"
        ) from None
    amounts, quantities = numbers[: len(prices)], numbers[len(prices) :]
    for index, amount in enumerate(amounts):
        try:
            amounts[index] = checked_price(amount)
            if quantities and not (
                1 <= quantities[index] <= MAX_UNITS and quantities[index] == int(quantities[index])
            ):
                raise ValueError(
                    f"the quantity {counts[index]!r} is not a whole number from 1 to {MAX_UNITS:,}"
                )
        except ValueError as error:
            raise CellError(index, str(error)) from None
    return exact_book(amounts, list(map(int, quantities)) or None, bidders)


def _split(whole: Book, markets: list[str] | None) -> dict[str | None, Book]:
    if markets is None:
        _check_bidders(whole, range(len(whole)))
        return {None: whole}
    rows: dict[str, list[int]] = defaultdict(list)
    for index, market in enumerate(markets):
        rows[market].append(index)
    books: dict[str | None, Book] = {}
    spellings: dict[str, str] = {}
    for market, indices in rows.items():
        # A slip of the pen would otherwise add a market to the chain, and change every price.
        likeness = " ".join(unicodedata.normalize("NFKC", market).casefold().split()).rstrip(".,;")
        if (other := spellings.setdefault(likeness, market)) != market:
            raise CellError(
                indices[0], f"the market {market!a} looks like {other!a}; spell them alike, or further apart"
            )
        books[market] = replace(
            whole,
            prices=whole.prices[indices],
            quantities=None if whole.quantities is None else whole.quantities[indices],
            bidders=whole.bidders and [whole.bidders[index] for index in indices],
        )
        _check_bidders(books[market], indices)
    return books


def _check_bidders(book: Book, indices: Sequence[int]) -> None:
    if not book.bidders:
        return
    # Sorted hashes show that all differ, as is usual, more cheaply than a set.
    hashes = np.sort(np.fromiter(map(hash, book.bidders), np.int64, len(book)))
    if (hashes[1:] == hashes[:-1]).any():
        seen = set()
        for index, bidder in zip(indices, book.bidders, strict=True):
            if bidder in seen:
                raise CellError(
                    index, f"{bidder!r} bids twice in one market; give it a quantity, or a second name"
                )
            seen.add(bidder)
    last, others = book.bidders[-1], book.prices[:-1]
    if last.casefold().rstrip(":") in ("total", "sum", "grand total") and book.prices[-1] == np.sum(
        others, dtype=object
    ):
        raise CellError(indices[-1], f"{last!r} is the sum of the rows above, not a bid; remove the row")
