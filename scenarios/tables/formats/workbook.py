"""What all workbooks share: cells that know more than their text, and the choice of a sheet."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from protocol_messages.limits import MAX_FILE_BYTES
from scenarios.errors import InputError
from scenarios.tables.numbers import CURRENCY
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, cell_name
from scenarios.tables.titles import NO_HEADER, best_header, no_header
from scenarios.text import read_bytes


class Cell(NamedTuple):
    text: str = ""
    numeric: bool = False
    currency: str | None = None
    fault: str | None = None


EMPTY = Cell()
UNCOMPUTED = Cell(fault="its formula has no stored value; open the file in a spreadsheet and save it again")

Rows = list[list[Cell]]
Reader = Callable[[Path, bytes], dict[str, Callable[[], Rows]]]
"""Gives each sheet's name, and the function that reads it."""
Block = tuple[range, range]
"""The rows and the columns of merged cells, counting from 0."""


def error_cell(shown: str) -> Cell:
    return Cell(shown, fault=f"it holds the error {shown}")


def number_cell(number: float, number_format: str = "") -> Cell:
    # A workbook holds binary fractions, and repr gives back the decimal that was typed.
    digits = format(Decimal(repr(number)), "f").removesuffix(".0")
    if set(number_format) == {"0"}:
        digits = digits.zfill(len(number_format))
    return Cell(digits, numeric=True, currency=currency_shown_by(number_format))


def other_cell(value: object) -> Cell:
    if isinstance(value, datetime) and value.time() == time():
        return Cell(str(value.date()))
    return EMPTY if value is None else Cell(str(value))


@lru_cache(1024)
def currency_shown_by(number_format: str) -> str | None:
    if tagged := re.search(r"\[\$([^\]-]+)", number_format):  # as in [$€-407]
        return tagged[1]
    shown = re.search(rf"(?<![A-Za-z]){CURRENCY}(?![A-Za-z])", re.sub(r'\[.*?\]|_.|[\\"]', "", number_format))
    return shown[0] if shown else None


def mark_merged(rows: Rows, blocks: Iterable[Block]) -> Rows:
    """Only the first cell of a block has content, and whether the others share it is anybody's guess."""
    width = max(map(len, rows), default=0)
    for down, across in blocks:
        merged = Cell(fault=f"it is merged with {cell_name(down[0] + 1, across[0])}; unmerge and fill it in")
        top_left = rows[down[0]][across[0] : across[0] + 1] if down[0] < len(rows) else []
        if top_left in ([], [EMPTY]):
            continue
        for number in range(down.start, min(down.stop, len(rows))):
            row = rows[number]
            row += [EMPTY] * (width - len(row))
            for column in range(across.start + (number == down.start), min(across.stop, width)):
                row[column] = merged
    return rows


def unzipped(file: Path, data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"{file}: it unpacks to more than {MAX_FILE_BYTES // 2**20} MiB")
    return archive


def sheet_of_bids(reader: Reader, table: Table) -> Sheet:
    sheets = _read(reader, table)
    headers = {
        name: best_header(([cell.text for cell in row] for row in rows), table)
        for name, rows in sheets.items()
    }
    best = max(headers.values(), default=NO_HEADER)
    if not best.roles:
        raise no_header(table, best)
    chosen = [
        name for name, header in headers.items() if header[:2] >= min(best[:2], (2, best.has_plain_price))
    ]
    if len(chosen) > 1:
        names = ", ".join(map(repr, chosen))
        raise InputError(f"{table.file}: the sheets {names} all hold bids; choose with --sheet")
    header = headers[chosen[0]]
    cells = _frame(sheets[chosen[0]][header.number :], len(header.row))
    return Sheet(table.file, header.number, header.row, cells, has_cell_names=True)


def _read(reader: Reader, table: Table) -> dict[str, Rows]:
    try:
        sheets = reader(table.file, read_bytes(table.file))
        if table.sheet is not None and table.sheet not in sheets:
            names = ", ".join(map(repr, sheets))
            raise InputError(f"{table.file}: there is no sheet {table.sheet!r}, only {names}")
        return {name: read() for name, read in sheets.items() if table.sheet in (None, name)}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries have no one type of error for a damaged file
        kind = table.file.suffix.lower().lstrip(".")
        raise InputError(
            f"{table.file}: this is not an {kind} workbook, or it is damaged ({error})"
        ) from None


def _frame(rows: Rows, width: int) -> pl.DataFrame:
    types = {"": pl.String, ":numeric": pl.Boolean, ":currency": pl.String, ":fault": pl.String}
    columns = []
    for index in range(max([width, *map(len, rows)])):
        cells = [row[index] if index < len(row) else EMPTY for row in rows]
        for part, (suffix, kind) in enumerate(types.items()):
            columns.append(pl.Series(f"{index}{suffix}", [cell[part] for cell in cells], kind))
    return pl.DataFrame(columns)
