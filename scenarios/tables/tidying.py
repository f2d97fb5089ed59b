"""Cutting a sheet down to its table: no padding, no empty rows, and no notes from the margin."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from scenarios.tables import titles
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import ROW, Sheet, check_length, first

TOO_WIDE = "it has more cells than the header; a number or name with a comma in it needs quotes"


def tidied(sheet: Sheet, table: Table) -> Sheet:
    check_length(sheet.file, len(sheet.cells))
    cells = sheet.cells.with_columns(pl.col(map(str, sheet.columns)).str.strip_chars().fill_null(""))
    if ROW not in cells.columns:
        cells = cells.with_row_index(ROW, sheet.header_number + 1)
    sheet = replace(sheet, cells=cells)
    # Only a column with a title or some content is a column at all.
    used = [
        column for column in sheet.columns if sheet.written_title(column) or sheet.is_filled(column).any()
    ]
    _check_no_overflow(sheet, used)
    notes = _notes(sheet, used, table)
    header = ["" if column in notes else title for column, title in enumerate(sheet.header)]
    has_content = pl.repeat(False, len(cells), eager=True)
    for column in used:
        if column not in notes and not has_content.all():
            has_content |= sheet.is_filled(column)
    cells = cells.drop(str(column) for column in sheet.columns if column not in used)
    return replace(sheet, header=header, cells=cells if has_content.all() else cells.filter(has_content))


def _check_no_overflow(sheet: Sheet, used: list[int]) -> None:
    """In a text file, a cell right after the last title is most likely the rest of a number like 1,500."""
    next_column = max(column for column in used if sheet.written_title(column)) + 1
    if sheet.name is None and next_column in used:
        raise sheet.error(first(sheet.is_filled(next_column)) or 0, TOO_WIDE)


def _notes(sheet: Sheet, used: list[int], table: Table) -> set[int]:
    """The columns that hold remarks beside the table, so that a row with nothing else in it is no bid. They
    have no title; or they are mostly empty, stand behind an empty column, and have a remark for a title."""
    notes = {column for column in used if not sheet.written_title(column)}
    blocks = [[column for _, column in run] for _, run in groupby(enumerate(used), lambda at: at[1] - at[0])]
    if len(blocks) > 1:
        filled = {column: int((sheet.text(column) != "").sum()) for column in used}
        main_block = max(blocks, key=lambda block: sum(filled[c] + 1 for c in block if c not in notes))
        for column in set(used) - set(main_block) - notes:
            if 2 * filled[column] < max(filled.values()) and not titles.has_a_meaning(
                sheet.header[column], table
            ):
                notes.add(column)
    return notes
