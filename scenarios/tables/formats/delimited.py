"""CSV and its kin."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from statistics import multimode

from protocol_messages.memory import reserve
from scenarios.errors import InputError
from scenarios.tables.header import HEADER_ROWS, Candidate, best_header, no_header, numbered
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet
from scenarios.tables.tidying import TOO_WIDE
from scenarios.text import as_text

_TOP = 2**16  # characters in which the header is looked for
_CHUNK = 50_000
# The comma is last: in a tie the table has one column, and a comma in it must not be taken for a delimiter.
_DELIMITERS = "\t|;,"


def read(data: bytes, table: Table, warnings: list[str]) -> Sheet:
    text = as_text(table.file, data, warnings, table.encoding).rstrip("\x1a")
    delimiter, header = (_count_columns if table.no_header else _find_header)(text[:_TOP], table)
    if not header.roles:
        raise no_header(table, header)
    reserve(6 * len(text))
    cells = _read_regular(text, delimiter, header)
    if cells is None:
        cells = _read_irregular(text, delimiter, header, table)
    return Sheet(table.file, header.number, header.row, cells, semicolons=delimiter == ";")


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    if '" ' in text:  # the csv module takes no spaces after a closing quote
        start, quoted_cell = rf"(?:^|(?<=[{delimiter}\r\n])) *", r'"(?:[^"]|"")*+"'
        text = re.sub(rf"{start}({quoted_cell}) *", r"\1", text)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")  # smaller than a StringIO
    # A quote left open would swallow the rows after it, so strict mode makes that an error.
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _readable_rows(top: str, delimiter: str) -> Iterator[list[str]]:
    with suppress(csv.Error):  # perhaps just the wrong delimiter
        yield from _rows(top, delimiter)


def _find_header(top: str, table: Table) -> tuple[str, Candidate]:
    headers = {delimiter: best_header(_readable_rows(top, delimiter), table) for delimiter in _DELIMITERS}
    delimiter = max(headers, key=lambda delimiter: headers[delimiter].likelihood)
    if not headers[delimiter].roles:  # the error shows the row in its cells
        delimiter = max(headers, key=lambda delimiter: len(headers[delimiter].row))
    return delimiter, headers[delimiter]


def _count_columns(top: str, _table: Table) -> tuple[str, Candidate]:
    """Without a header, the delimiter is the first that parts most of the top rows."""
    for delimiter in _DELIMITERS:
        widths = [len(row) for row in islice(_readable_rows(top, delimiter), HEADER_ROWS) if row]
        if 2 * sum(width > 1 for width in widths) > len(widths):
            return delimiter, numbered(max(multimode(widths)))
    return _DELIMITERS[0], numbered(1 if top.strip() else 0)


def _read_regular(text: str, delimiter: str, header: Candidate) -> pl.DataFrame | None:
    """Polars reads a file that keeps to RFC 4180 and has a line for each row. None for any other."""
    if "\r" in text and text.count("\r") != text.count("\r\n"):
        return None
    if '"' in text:
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{delimiter}]*)'
        if not pl.Series([text]).str.contains(rf"\A(?:{cell}(?:[{delimiter}]|\r?\n))*{cell}\z")[0]:
            return None
    data = text.split("\n", max(header.number - 1, 0))[-1].encode()
    if data.startswith(b"x"):  # Polars would take `x^` for the start of a zlib stream
        data = b" " + data
    try:
        cells = pl.read_csv(data, separator=delimiter, has_header=False, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    if cells.shape != (data.count(b"\n") + (not data.endswith(b"\n")), len(header.row)):
        return None
    cells.columns = list(map(str, range(cells.width)))
    return cells[1:] if header.number else cells


def _read_irregular(text: str, delimiter: str, header: Candidate, table: Table) -> pl.DataFrame:
    """Padded quotes, ragged rows and old line ends. It also names the row of a fault, which Polars cannot."""
    width = len(header.row)
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    chunks, rows, number = [], [], header.number
    try:
        for row in islice(_rows(text, delimiter), header.number, None):
            number += 1
            if "".join(row[width:]).strip():
                raise InputError(f"{table.file}, row {number}: {TOO_WIDE}")
            rows.append(row[:width] + [""] * (width - len(row)))
            if len(rows) == _CHUNK:
                chunks.append(pl.DataFrame(rows, schema, orient="row"))
                rows = []
    except csv.Error as error:
        raise InputError(f"{table.file}, row {number + 1}: a quote is out of place ({error})") from None
    return pl.concat([*chunks, pl.DataFrame(rows, schema, orient="row")])
