"""A workbook's cells, which know more than their text."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from scenarios.tables import times
from scenarios.tables.numbers import CURRENCY
from scenarios.tables.sheet import cell_name


class Cell(NamedTuple):
    text: str = ""
    numeric: bool = False
    currency: str | None = None
    fault: str | None = None


EMPTY = Cell()
UNCOMPUTED = Cell(fault="its formula has no stored value; open the file in a spreadsheet and save it again")

Block = tuple[range, range]
"""The rows and the columns of merged cells."""


@dataclass
class Grid:
    """Only the cells that hold something, by row and then column, counting from 0. So a formatted cell in
    the far corner of a sheet costs nothing."""

    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)

    def put(self, row: int, column: int, cell: Cell) -> None:
        if cell != EMPTY:
            self.rows.setdefault(row, {})[column] = cell

    def texts(self, row: int) -> list[str]:
        cells = self.rows.get(row, {})
        return [cells.get(column, EMPTY).text for column in range(max(cells, default=-1) + 1)]

    def columns(self) -> list[int]:
        return sorted({column for cells in self.rows.values() for column in cells})

    def mark_merged(self, blocks: Iterable[Block]) -> None:
        """Only a block's first cell has content, and whether the others share it is anybody's guess."""
        columns, last_row = self.columns(), max(self.rows, default=0)
        for down, across in blocks:
            top, left = down[0], across[0]
            if left not in self.rows.get(top, {}):
                continue
            merged = Cell(fault=f"it is merged with {cell_name(top + 1, left)}; unmerge and fill it in")
            covered = [column for column in columns if column in across]
            for row in range(top, min(down.stop, last_row + 1)):
                for column in covered[row == top :]:
                    self.put(row, column, merged)


class Tab(NamedTuple):
    """One sheet of a workbook, not yet read."""

    read: Callable[[], Grid]
    is_hidden: bool


def error_cell(shown: str) -> Cell:
    return Cell(shown, fault=f"it holds the error {shown}")


def number_cell(number: float, number_format: str = "") -> Cell:
    # A workbook holds binary fractions, and repr gives back the decimal that was typed.
    digits = format(Decimal(repr(number)), "f").removesuffix(".0")
    if set(number_format) == {"0"}:
        digits = digits.zfill(len(number_format))
    return Cell(digits, numeric=True, currency=currency_shown_by(number_format))


def time_cell(days: float, epoch: datetime = times.EPOCH) -> Cell:
    try:
        return Cell(times.label(days, epoch))
    except OverflowError:
        return Cell(str(days), fault="it is shown as a date, and is too large for one")


@lru_cache(1024)
def currency_shown_by(number_format: str) -> str | None:
    if tagged := re.search(r"\[\$([^\]-]+)", number_format):  # as in [$€-407]
        return tagged[1]
    shown = re.search(rf"(?<![A-Za-z]){CURRENCY}(?![A-Za-z])", re.sub(r'\[.*?\]|_.|[\\"]', "", number_format))
    return shown[0] if shown else None
