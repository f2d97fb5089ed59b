"""CSV and its kin."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from protocol_messages.memory import reserve
from scenarios.errors import InputError
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import TOO_WIDE, Sheet
from scenarios.tables.titles import Candidate, best_header, no_header
from scenarios.text import read_text

_TOP = 2**16  # characters in which the header is looked for
_CHUNK = 50_000


def read(table: Table, warnings: list[str]) -> Sheet:
    text = read_text(table.file, warnings, table.encoding).rstrip("\x1a")
    delimiter, header = _find_header(text[:_TOP], table)
    reserve(6 * len(text))
    cells = _read_regular(text, delimiter, header)
    if cells is None:
        cells = _read_irregular(text, delimiter, header, table)
    return Sheet(table.file, header.number, header.row, cells, semicolons=delimiter == ";")


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    unpadded = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text) if '" ' in text else text
    lines = io.TextIOWrapper(io.BytesIO(unpadded.encode()), "utf-8", newline="")  # smaller than a StringIO
    # A quote left open would swallow the rows after it, so strict mode makes that an error.
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _find_header(top: str, table: Table) -> tuple[str, Candidate]:
    def readable_rows(delimiter: str) -> Iterator[list[str]]:
        with suppress(csv.Error):  # perhaps just the wrong delimiter
            yield from _rows(top, delimiter)

    # In a tie the table has one column, and a comma in it must not be taken for a delimiter.
    headers = {delimiter: best_header(readable_rows(delimiter), table) for delimiter in "\t|;,"}
    delimiter = max(headers, key=lambda delimiter: headers[delimiter][:4])
    if not headers[delimiter].roles:
        raise no_header(table, headers[delimiter])
    return delimiter, headers[delimiter]


def _read_regular(text: str, delimiter: str, header: Candidate) -> pl.DataFrame | None:
    """Polars reads a file that keeps to RFC 4180 and has a line for each row. None for any other."""
    if "\r" in text and text.count("\r") != text.count("\r\n"):
        return None
    if '"' in text:
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{delimiter}]*)'
        if not pl.Series([text]).str.contains(rf"\A(?:{cell}(?:[{delimiter}]|\r?\n))*{cell}\z")[0]:
            return None
    data = text.split("\n", header.number - 1)[-1].encode()
    try:
        cells = pl.read_csv(data, separator=delimiter, has_header=False, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    if cells.shape != (data.count(b"\n") + (not data.endswith(b"\n")), len(header.row)):
        return None
    cells.columns = list(map(str, range(cells.width)))
    return cells[1:]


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
