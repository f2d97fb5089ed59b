"""Excel's .xlsx and .xlsm."""

import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.tables.formats.workbook import (
    UNCOMPUTED,
    Block,
    Cell,
    Rows,
    error_cell,
    mark_merged,
    number_cell,
    other_cell,
    unzipped,
)

_FORMULA = rb"<(?:\w+:)?f[ >/]"
_MERGED = rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)"""
_NEVER_COMPUTED = rb"""fullCalcOnLoad=["'](?:1|true)"""


def read(file: Path, data: bytes) -> dict[str, Callable[[], Rows]]:
    from openpyxl.utils import range_boundaries

    archive = unzipped(file, data)
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    # A program that writes formulas without computing them stores 0, and asks Excel to compute on opening.
    zero_is_a_stand_in = re.search(_NEVER_COMPUTED, settings) is not None

    def rows_of(sheet: Any) -> Rows:
        source = archive.read(sheet._worksheet_path)  # openpyxl shows no merged cells in its quick mode
        formulas = set()
        if re.search(_FORMULA, source):
            written = _cells(_open(data, values=False)[sheet.title])
            formulas = {cell.coordinate for row in written for cell in row if cell.data_type == "f"}
        rows = [[_cell(cell, formulas, zero_is_a_stand_in) for cell in row] for row in _cells(sheet)]
        blocks: list[Block] = []
        for reference in re.findall(_MERGED, source):
            left, top, right, bottom = (edge or 1 for edge in range_boundaries(reference.decode()))
            blocks.append((range(top - 1, bottom), range(left - 1, right)))
        return mark_merged(rows, blocks)

    return {sheet.title: partial(rows_of, sheet) for sheet in _open(data, values=True).worksheets}


def _open(data: bytes, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some writers state a wrong size, which would cut the rows short
    with warnings.catch_warnings(action="ignore"):
        yield from sheet.iter_rows()


def _cell(cell: Any, formulas: set[str], zero_is_a_stand_in: bool) -> Cell:
    is_blank = cell.value is None and cell.data_type == "n"  # a formula that came to "" has the type of text
    is_stand_in = zero_is_a_stand_in and cell.value == 0
    if formulas and (is_blank or is_stand_in) and getattr(cell, "coordinate", None) in formulas:
        return UNCOMPUTED
    if cell.data_type == "e":
        return error_cell(str(cell.value))
    return (
        number_cell(cell.value, cell.number_format)
        if type(cell.value) in (int, float)
        else other_cell(cell.value)
    )
