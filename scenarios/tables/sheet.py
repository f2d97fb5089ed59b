"""A table as text, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from protocol_messages.limits import MAX_TOTAL_BIDS
from scenarios.errors import InputError
from scenarios.tables.polars_on_demand import pl

ROW = "row"


@dataclass(frozen=True)
class Sheet:
    """`cells` has the rows below the header, numbered in ROW as a spreadsheet shows them.

    Column 3's text is under `3`. Formats that know more add `3:numeric`, whether a cell was stored as a
    number; `3:currency`, the sign that its format shows; and `3:fault`, why its content cannot be trusted.
    """

    file: Path
    header_number: int
    header: list[str]
    cells: pl.DataFrame
    semicolons: bool = False
    has_cell_names: bool = False

    def text(self, column: int) -> pl.Series:
        return self.cells[str(column)]

    def note(self, column: int, what: str) -> pl.Series | None:
        name = f"{column}:{what}"
        return self.cells[name] if name in self.cells.columns else None

    def title(self, column: int) -> str:
        return self.header[column].strip()

    def keeping(self, rows: pl.Series) -> Sheet:
        return replace(self, cells=self.cells.filter(rows))

    def error(self, index: int, cause: str, column: int | None = None) -> InputError:
        """About the row at this position of `cells`."""
        number = self.cells[ROW][index]
        cell = f", cell {cell_name(number, column)}" if self.has_cell_names and column is not None else ""
        return InputError(f"{self.file}, row {number}{cell}: {cause}")

    def header_error(self, cause: str) -> InputError:
        return InputError(
            f"{self.file}{f', row {self.header_number}' if self.header_number else ''}: {cause}"
        )

    def check_trusted(self, column: int) -> None:
        faults = self.note(column, "fault")
        if faults is not None and (index := first(faults.is_not_null())) is not None:
            raise self.error(index, faults[index], column)


def first(marked: pl.Series) -> int | None:
    return marked.arg_max() if marked.any() else None


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def check_length(file: Path, rows: int) -> None:
    if rows > MAX_TOTAL_BIDS:
        raise InputError(f"{file}: the table has more than {MAX_TOTAL_BIDS:,} rows")


def tidied(sheet: Sheet) -> Sheet:
    """With its rows numbered and trimmed, the empty ones gone, and no column past the last title."""
    check_length(sheet.file, len(sheet.cells))
    texts = [name for name in sheet.cells.columns if name.isdigit()]
    faults = [name for name in sheet.cells.columns if name.endswith(":fault")]
    cells = sheet.cells.with_columns(pl.col(texts).str.strip_chars().fill_null(""))
    cells = cells.with_row_index(ROW, sheet.header_number + 1)
    is_filled = pl.any_horizontal(pl.col(texts) != "", *(pl.col(name).is_not_null() for name in faults))
    width = max(index for index, title in enumerate(sheet.header) if title.strip()) + 1
    sheet = replace(sheet, header=sheet.header[:width], cells=cells.filter(is_filled))
    for column in range(width, len(texts)):
        if (index := first(sheet.text(column) != "")) is not None:
            raise sheet.error(index, TOO_WIDE)
    return sheet


TOO_WIDE = "it has more cells than the header; a number or name with a comma in it needs quotes"
