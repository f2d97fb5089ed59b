"""Excel's .xlsx and .xlsm.

openpyxl's public rows are padded out to the farthest formatted cell, and its quick mode shows no merged cells
or hidden rows. So we use the parser beneath them, which is private: check it when the pin moves.
"""

import io
import re
import warnings
import zipfile
from datetime import date, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.tables import times
from scenarios.tables.formats.cells import (
    EMPTY,
    UNCOMPUTED,
    Block,
    Cell,
    Grid,
    Tab,
    error_cell,
    number_cell,
    time_cell,
)
from scenarios.tables.formats.workbook import unzipped

_FORMULA = rb"<(?:\w+:)?f[ >/]"
_NEVER_COMPUTED = rb"""fullCalcOnLoad=["'](?:1|true)"""
_RESPELLINGS = {
    # "Strict Open XML" is the same format under other namespaces, which openpyxl does not know.
    b"http://purl.oclc.org/ooxml/spreadsheetml/": b"http://schemas.openxmlformats.org/spreadsheetml/2006/",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
    # An escaped underscore. openpyxl undoes this spelling, after which `_unescaped` would undo too much.
    b"_x005F_": b"_x005f_",
}


def read(file: Path, data: bytes) -> dict[str, Tab]:
    import openpyxl

    archive = unzipped(file, data)
    parts = {name: _respelt(archive.read(name)) for name in archive.namelist()}
    # A program that writes formulas without computing them stores 0, and asks Excel to compute on opening.
    zero_is_a_stand_in = re.search(_NEVER_COMPUTED, parts.get("xl/workbook.xml", b"")) is not None
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book: Any = openpyxl.load_workbook(_zipped(parts), read_only=True, keep_links=False)
    return {
        sheet.title: Tab(
            partial(_grid, sheet, parts[sheet._worksheet_path], zero_is_a_stand_in),
            sheet.sheet_state != "visible",
        )
        for sheet in book.worksheets
    }


def _respelt(part: bytes) -> bytes:
    for old, new in _RESPELLINGS.items():
        part = part.replace(old, new)
    return part


def _zipped(parts: dict[str, bytes]) -> io.BytesIO:
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return data


def _grid(sheet: Any, source: bytes, zero_is_a_stand_in: bool) -> Grid:
    grid, formulas = Grid(), set()
    if re.search(_FORMULA, source):
        written, _ = _parse(sheet, source, values=False)
        formulas = {(cell["row"], cell["column"]) for cell in written if cell["data_type"] == "f"}
    cells, parser = _parse(sheet, source, values=True)
    for cell in cells:
        # A formula that came to "" is not blank, for it has the type of text.
        is_blank = cell["value"] is None and cell["data_type"] == "n"
        is_stand_in = zero_is_a_stand_in and cell["value"] == 0
        is_uncomputed = (is_blank or is_stand_in) and (cell["row"], cell["column"]) in formulas
        grid.put(cell["row"] - 1, cell["column"] - 1, UNCOMPUTED if is_uncomputed else _cell(sheet, cell))
    for row, about in parser.row_dimensions.items():
        if about.get("hidden") in ("1", "true") or about.get("ht") == "0":
            grid.hidden_rows.add(int(row) - 1)
    grid.mark_merged(map(_block, parser.merged_cells.mergeCell if parser.merged_cells else ()))
    return grid


def _parse(sheet: Any, source: bytes, values: bool) -> tuple[list[dict[str, Any]], Any]:
    """The cells that are written in the file, and the parser, which then knows the sheet's other parts."""
    from openpyxl.worksheet._reader import WorkSheetParser

    parser = WorkSheetParser(io.BytesIO(source), sheet._shared_strings, data_only=values)
    with warnings.catch_warnings(action="ignore"):
        return [cell for _, row in parser.parse() for cell in row], parser


def _block(merged: Any) -> Block:
    return range(merged.min_row - 1, merged.max_row), range(merged.min_col - 1, merged.max_col)


def _cell(sheet: Any, cell: dict[str, Any]) -> Cell:
    from openpyxl.cell.read_only import ReadOnlyCell

    value, book = cell["value"], sheet.parent
    if value is None:
        return EMPTY
    if cell["data_type"] == "e":
        return error_cell(str(value))
    if isinstance(value, date | time | timedelta):
        return time_cell(times.days_in(value))
    if type(value) not in (int, float):
        return Cell(_unescaped(str(value)))
    if cell["style_id"] in book._date_formats:
        return time_cell(value, book.epoch)
    return number_cell(value, ReadOnlyCell(sheet, **cell).number_format or "")


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as `_x000D_`, and likewise any UTF-16 unit that XML cannot hold."""
    if "_x" not in text:
        return text
    units = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
