"""Excel's older .xls."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.tables.formats.workbook import (
    Cell,
    Rows,
    error_cell,
    mark_merged,
    number_cell,
    other_cell,
)

# A program that cannot compute a formula stores the empty text, so the two cannot be told apart.
_EMPTY_FORMULA = Cell(fault="its formula has no stored value, or comes to nothing; put a value there")


def read(_file: Path, data: bytes) -> dict[str, Callable[[], Rows]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())

    def cell_of(cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return number_cell(cell.value, shown.format_str if shown else "")
            case xlrd.XL_CELL_DATE:
                return other_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return other_cell(bool(cell.value))
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_TEXT if cell.value == "":
                return _EMPTY_FORMULA
        return other_cell(cell.value)

    def rows_of(name: str) -> Rows:
        sheet = book.sheet_by_name(name)
        rows = [list(map(cell_of, row)) for row in sheet.get_rows()]
        blocks = [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        return mark_merged(rows, blocks)

    return {name: partial(rows_of, name) for name in book.sheet_names()}
