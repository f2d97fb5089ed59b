"""Cutting a sheet down to its table: no padding, no empty rows, and no notes from the margin."""

from __future__ import annotations

from dataclasses import replace

from scenarios.tables import titles
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import ROW, Sheet, check_length, first
from scenarios.tables.sides import side_in_title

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
    """The columns that hold remarks beside the table, so that a row with nothing else in it is no bid.

    A column with no title is one. So is a mostly empty column that an empty one parts from the table,
    unless it could belong to the table all the same.
    """
    notes = {column for column in used if not sheet.written_title(column)}
    blocks = _adjacent(used)
    if len(blocks) == 1:
        return notes
    filled = {column: int((sheet.text(column) != "").sum()) for column in used}

    def cells_with_titles(block: list[int]) -> int:
        return sum(1 + filled[column] for column in block if column not in notes)

    main_block = max(blocks, key=cells_with_titles)
    in_table = sheet.cells.select(pl.any_horizontal(pl.col(map(str, main_block)) != "")).to_series()
    for column in set(used) - set(main_block) - notes:
        if 2 * filled[column] < max(filled.values()) and not _could_belong(sheet, column, in_table, table):
            notes.add(column)
    return notes


def _adjacent(columns: list[int]) -> list[list[int]]:
    """
    >>> _adjacent([0, 1, 2, 4])
    [[0, 1, 2], [4]]
    """
    blocks: list[list[int]] = []
    for column in columns:
        if not blocks or column > blocks[-1][-1] + 1:
            blocks.append([])
        blocks[-1].append(column)
    return blocks


def _could_belong(sheet: Sheet, column: int, in_table: pl.Series, table: Table) -> bool:
    """An option names it; or its title means something, and it holds numbers or keeps to the table's rows."""
    title, is_filled = sheet.title(column), sheet.is_filled(column)
    if titles.is_named_by(table, title):
        return True
    if not is_filled.any() or not (titles.has_a_meaning(title) or side_in_title(title)):
        return False
    return looks_numeric(sheet.text(column)) or not (is_filled & ~in_table).any()
