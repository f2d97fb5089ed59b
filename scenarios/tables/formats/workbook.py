"""What all workbooks share: the choice of a sheet, and turning its cells into a `Sheet`."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable
from pathlib import Path

from protocol_messages.limits import MAX_FILE_BYTES
from scenarios.errors import InputError
from scenarios.tables.formats.cells import EMPTY, Grid, Tab
from scenarios.tables.header import HEADER_ROWS, NO_HEADER, Candidate, best_header, no_header, numbered
from scenarios.tables.options import LaneFile, NotThereError, Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import HIDDEN, ROW, Sheet
from scenarios.tables.titles import listed

Reader = Callable[[Path, bytes], dict[str, Tab]]
"""Gives a workbook's sheets by name."""


def unzipped(file: Path, data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"{file}: it unpacks to more than {MAX_FILE_BYTES // 2**20} MiB")
    return archive


def sheet_of_bids(reader: Reader, suffix: str, data: bytes, table: Table) -> Sheet:
    try:
        tabs = reader(table.file, data)
        grids = {name: tabs[name].read() for name in _in_question(tabs, table)}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries have no one type of error for a damaged file
        raise InputError(
            f"{table.file}: this is not an {suffix.lstrip('.')} workbook, or it is damaged ({error}). "
            "If it is text, let its name end in .csv"
        ) from None
    headers = {name: _header(grid, table) for name, grid in grids.items()}
    best = max(headers.values(), key=lambda header: header.likelihood, default=NO_HEADER)
    if not best.roles:
        raise _no_bids(table, headers, [name for name in tabs if name not in grids and table.sheet is None])
    good_enough = min(best.fit, (2, best.has_plain_price))  # a price and one more role
    chosen = [name for name, header in headers.items() if header.fit >= good_enough]
    if len(chosen) > 1 and isinstance(table, LaneFile):
        fix = "keep one, or name the table in a scenario with its `sheet`"
        raise InputError(f"{table.file}: the sheets {listed(chosen)} all hold lanes; {fix}")
    if len(chosen) > 1:
        raise InputError(f"{table.file}: the sheets {listed(chosen)} all hold bids; choose with --sheet")
    name, header = chosen[0], headers[chosen[0]]
    return Sheet(table.file, header.number, header.row, _frame(grids[name], header.number), name=name)


def _in_question(tabs: dict[str, Tab], table: Table) -> list[str]:
    if table.sheet is None:
        return [name for name, tab in tabs.items() if not tab.is_hidden]
    if table.sheet not in tabs:
        problem = f"{table.file}: there is no sheet {table.sheet!r}, only {listed(tabs)}"
        raise NotThereError(problem, "sheet", table.sheet)
    return [table.sheet]


def _header(grid: Grid, table: Table) -> Candidate:
    if table.no_header:
        return numbered(max(grid.columns(), default=-1) + 1)
    return best_header(map(grid.texts, range(HEADER_ROWS)), table)


def _no_bids(table: Table, headers: dict[str, Candidate], hidden: list[str]) -> InputError:
    likeliest = max(headers, key=lambda name: headers[name].likelihood, default=None)
    problem = no_header(table, NO_HEADER if likeliest is None else headers[likeliest], likeliest)
    if not hidden:
        return problem
    problem.args = (f"{problem}. A hidden sheet is read only with --sheet NAME: {listed(hidden)}",)
    return problem


def _frame(grid: Grid, header_number: int) -> pl.DataFrame:
    rows = sorted(row for row in grid.rows if row >= header_number)
    columns = [
        pl.Series(ROW, [row + 1 for row in rows], pl.UInt32),
        pl.Series(HIDDEN, [row in grid.hidden_rows for row in rows], pl.Boolean),
    ]
    types = {"": pl.String, ":numeric": pl.Boolean, ":currency": pl.String, ":fault": pl.String}
    for column in grid.columns():
        cells = [grid.rows[row].get(column, EMPTY) for row in rows]
        for part, (suffix, kind) in enumerate(types.items()):
            columns.append(pl.Series(f"{column}{suffix}", [cell[part] for cell in cells], kind))
    return pl.DataFrame(columns)
