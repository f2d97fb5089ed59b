"""A file as a header and rows of text, whatever its format."""

import csv
import io
import re
import warnings as python_warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from protocol_messages.limits import MAX_FILE_BYTES
from scenarios.errors import InputError
from scenarios.tables.header import HEADER_ROWS, score
from scenarios.tables.numbers import Number
from scenarios.tables.options import Table
from scenarios.text import read_bytes, read_text

SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}

Rows = Iterator[list[str]]


class Sheet(NamedTuple):
    """`rows` are those below the header, empty ones included. Reading them may raise csv.Error."""

    header_number: int
    header: list[str]
    rows: Rows
    semicolons: bool = False


def open_sheet(table: Table, warnings: list[str]) -> Sheet:
    suffix = table.file.suffix.lower()
    if suffix in (".xls", ".ods"):
        raise InputError(f"{table.file}: {suffix} files cannot be read; save it as .xlsx or .csv")
    return _workbook_sheet(table) if suffix in (".xlsx", ".xlsm") else _text_sheet(table, warnings)


def _best_header(rows: Iterable[list[str]], table: Table) -> tuple[int, int]:
    """The best score among the top rows, and that row's number, negated so that the earliest is greatest."""
    scores = [(0, 0)]
    with suppress(csv.Error):  # perhaps just the wrong delimiter
        for number, row in enumerate(islice(rows, HEADER_ROWS), start=1):
            scores.append((score(row, table.price_column), -number))
    return max(scores)


def _no_header(table: Table) -> InputError:
    price = repr(table.price_column) if table.price_column else "`price` (or `cost`, `value`, `bid`)"
    return InputError(
        f"{table.file}: no header row names a {price} column; --price-column takes another title"
    )


def _after_header(rows: Rows, number: int, semicolons: bool = False) -> Sheet:
    return Sheet(number, next(islice(rows, number - 1, None)), rows, semicolons)


def _text_sheet(table: Table, warnings: list[str]) -> Sheet:
    text = read_text(table.file, warnings, table.encoding).rstrip("\x1a")

    def reader(source: str, delimiter: str) -> Iterator[list[str]]:
        # A quote left open would swallow the rows after it, so strict mode makes that an error.
        padded = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', source) if '" ' in source else source
        lines = io.TextIOWrapper(
            io.BytesIO(padded.encode()), "utf-8", newline=""
        )  # far smaller than a StringIO
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)

    # In a tie the table has one column, and a comma in it must not be taken for a delimiter.
    ranked = {delimiter: _best_header(reader(text[: 2**16], delimiter), table) for delimiter in "\t|;,"}
    delimiter = max(ranked, key=lambda delimiter: ranked[delimiter])
    found, negated_number = ranked[delimiter]
    if not found:
        raise _no_header(table)
    return _after_header(reader(text, delimiter), -negated_number, semicolons=delimiter == ";")


def _workbook_sheet(table: Table) -> Sheet:
    import openpyxl

    data = io.BytesIO(read_bytes(table.file))
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(data).infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{table.file}: it unpacks to more than {MAX_FILE_BYTES // 2**20} MiB")
        with python_warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = {
                s.title: s for s in openpyxl.load_workbook(data, read_only=True, data_only=True).worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{table.file}: this is not an xlsx workbook ({error})") from None
    if table.sheet is not None and table.sheet not in sheets:
        raise InputError(
            f"{table.file}: there is no sheet {table.sheet!r}, only {', '.join(map(repr, sheets))}"
        )
    ranked = {
        name: _best_header(_cells(sheets[name], table), table)
        for name in sheets
        if table.sheet in (None, name)
    }
    best = max(found for found, _ in ranked.values())
    chosen = [name for name, (found, _) in ranked.items() if found >= min(best, 2)]
    if not best:
        raise _no_header(table)
    if len(chosen) > 1:
        raise InputError(
            f"{table.file}: the sheets {', '.join(map(repr, chosen))} all hold bids; choose with --sheet"
        )
    return _after_header(_cells(sheets[chosen[0]], table), -ranked[chosen[0]][1])


def _cells(sheet: Any, table: Table) -> Iterator[list[str]]:
    try:
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut the rows short
        for row in sheet.iter_rows():
            yield list(map(_cell_text, row))
    except Exception as error:
        raise InputError(f"{table.file}: the sheet {sheet.title!r} is damaged ({error})") from None


def _cell_text(cell: Any) -> str:
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value)
    # A workbook holds binary fractions, and repr gives back the decimal that was typed.
    digits = format(Decimal(repr(cell.value)), "f")
    return Number(digits.zfill(len(cell.number_format)) if set(cell.number_format) == {"0"} else digits)
