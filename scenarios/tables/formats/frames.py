"""A pandas or Polars data frame in place of a file. Neither library is imported just to tell."""

from __future__ import annotations

from typing import Any

from scenarios.errors import InputError
from scenarios.tables.formats.parquet import sheet_of
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, check_length


def read(table: Table, frame: Any) -> Sheet:
    check_length(table.file, len(frame))
    return sheet_of(frame if isinstance(frame, pl.DataFrame) else _from_pandas(frame, table), table)


def _from_pandas(frame: Any, table: Table) -> pl.DataFrame:
    """Polars' own conversion needs pyarrow for text."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    titles = list(map(str, frame.columns))
    if twice := [title for title in titles if titles.count(title) > 1]:
        raise InputError(f"{table.file}: two columns are called {twice[0]!r}")
    return pl.DataFrame({str(title): _column(column) for title, column in frame.items()})


def _column(column: Any) -> pl.Series:
    if (values := column.to_numpy()).dtype.kind in "iuf":
        return pl.Series(values, nan_to_null=True)
    cells = [None if is_empty else str(cell) for cell, is_empty in zip(column, column.isna(), strict=True)]
    return pl.Series(cells, dtype=pl.String)
