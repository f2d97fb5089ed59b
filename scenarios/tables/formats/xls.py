"""Excel's older .xls."""

import io
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.tables import times
from scenarios.tables.formats.cells import Cell, Grid, Tab, error_cell, number_cell, time_cell

# A program that cannot compute a formula stores the empty text, so the two cannot be told apart.
_EMPTY_FORMULA = Cell(fault="its formula has no stored value, or comes to nothing; put a value there")


def read(_file: Path, data: bytes) -> dict[str, Tab]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    epoch = datetime(1904, 1, 1) if book.datemode else times.EPOCH

    def cell_of(cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return number_cell(cell.value, shown.format_str if shown else "")
            case xlrd.XL_CELL_DATE:
                return time_cell(cell.value, epoch)
            case xlrd.XL_CELL_BOOLEAN:
                return Cell(str(bool(cell.value)))
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_TEXT if cell.value == "":
                return _EMPTY_FORMULA
        return Cell(cell.value)

    def grid_of(sheet: Any) -> Grid:
        grid = Grid(hidden_rows={row for row, about in sheet.rowinfo_map.items() if about.hidden})
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                grid.put(row, column, cell_of(cell))
        grid.mark_merged((range(*block[:2]), range(*block[2:])) for block in sheet.merged_cells)
        return grid

    return {sheet.name: Tab(partial(grid_of, sheet), sheet.visibility != 0) for sheet in book.sheets()}
