"""A table as text, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from protocol_messages.amounts import Lots
from protocol_messages.limits import MAX_TOTAL_BIDS
from scenarios.errors import InputError
from scenarios.tables.polars_on_demand import pl

ROW = "row"
HIDDEN = "hidden"


@dataclass(frozen=True)
class Sheet:
    """`cells` has the rows below the header, numbered in ROW as a spreadsheet shows them.

    Column 3's text is under `3`, and a column that holds nothing may be left out. Formats that know more add
    notes: `3:numeric`, whether a cell was stored as a number; `3:currency`, the sign that its format shows;
    `3:fault`, why its content cannot be trusted; and HIDDEN, whether the row is out of sight. A column that
    a layout has gathered from several has `3:source`, the column that each cell came from.
    """

    file: Path
    header_number: int
    header: list[str]
    cells: pl.DataFrame
    semicolons: bool = False
    name: str | None = None
    """Of a workbook's sheet."""
    member: str | None = None
    """The table's name within a zip file."""

    @property
    def columns(self) -> list[int]:
        return [int(name) for name in self.cells.columns if name.isdigit()]

    def text(self, column: int) -> pl.Series:
        return self.cells[str(column)]

    def note(self, column: int, what: str) -> pl.Series | None:
        name = f"{column}:{what}"
        return self.cells[name] if name in self.cells.columns else None

    def is_filled(self, column: int) -> pl.Series:
        has_text, faults = self.text(column) != "", self.note(column, "fault")
        return has_text if faults is None else has_text | faults.is_not_null()

    def written_title(self, column: int) -> str:
        return self.header[column].strip() if column < len(self.header) else ""

    def title(self, column: int) -> str:
        """What messages and options call a column."""
        return self.written_title(column) or f"column {column + 1}"

    def keeping(self, rows: pl.Series) -> Sheet:
        return replace(self, cells=self.cells.filter(rows))

    def with_text(self, column: int, text: pl.Series) -> Sheet:
        return replace(self, cells=self.cells.with_columns(text.alias(str(column))))

    def error(self, index: int, cause: str, column: int | None = None) -> InputError:
        """About the row at this position of `cells`."""
        number, within = self.cells[ROW][index], ""
        if column is not None and (sources := self.note(column, "source")) is not None:
            column = sources[index]
            within = f", column {self.title(sources[index])!r}"
        if column is not None and self.name is not None:
            within = f", cell {cell_name(number, column)}"
        return InputError(f"{self.file}, row {number}{within}: {cause}")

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


def side_by_side(columns: list[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({str(number): column for number, column in enumerate(columns)})


def first_alike(keys: list[pl.Series]) -> Lots:
    """For each row, the position of the first row that has the same keys."""
    frame = side_by_side(keys)
    firsts = frame.with_row_index().select(pl.col("index").min().over(frame.columns))
    return firsts.to_series().cast(pl.Int64).to_numpy()


def top_values(cells: pl.Series) -> list[str]:
    """The first 20 cells that are not empty, which show what kind of column it is."""
    top = cells.head(20)
    return (cells.filter(cells != "").head(20) if (top == "").any() else top).to_list()


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def check_length(file: Path, rows: int) -> None:
    if rows > MAX_TOTAL_BIDS:
        raise InputError(f"{file}: the table has more than {MAX_TOTAL_BIDS:,} rows")
