"""Parquet, and any other table whose columns have types."""

from __future__ import annotations

import io

from protocol_messages.memory import reserve
from scenarios.errors import InputError
from scenarios.tables.header import best_header, no_header, numbered
from scenarios.tables.options import Table
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, check_length

_BYTES_A_CELL = 48


def read(data: bytes, table: Table) -> Sheet:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        rows = scan.select(pl.len()).collect().item()
        check_length(table.file, rows)
        reserve(_BYTES_A_CELL * rows * len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{table.file}: this is not a Parquet file ({str(error).splitlines()[0]})") from None
    return sheet_of(frame, table)


def sheet_of(frame: pl.DataFrame, table: Table) -> Sheet:
    header = numbered(frame.width) if table.no_header else best_header([frame.columns], table)
    if not header.roles:
        raise no_header(table, header)
    columns = {}
    for index, column in enumerate(frame.get_columns()):
        columns[str(index)] = _as_text(column)
        if column.dtype.is_numeric():
            columns[f"{index}:numeric"] = column.is_not_null()
    return Sheet(table.file, 0, header.row, pl.DataFrame(columns))


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():  # the shortest decimal that gives the same binary fraction
        return column.cast(pl.String).str.strip_suffix(".0")
    if isinstance(column.dtype, pl.Datetime):  # only its offset tells apart the hour that repeats in autumn
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + "%:z" * bool(column.dtype.time_zone))
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:  # a list, a duration or the like
        return pl.Series([None if cell is None else str(cell) for cell in column.to_list()], dtype=pl.String)
