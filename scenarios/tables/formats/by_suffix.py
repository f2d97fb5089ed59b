"""Which reader a file needs."""

from scenarios.tables.formats import delimited, frames, ods, parquet, workbook, xls, xlsx
from scenarios.tables.options import Table
from scenarios.tables.sheet import Sheet, tidied

_WORKBOOKS = {".xlsx": xlsx.read, ".xlsm": xlsx.read, ".xls": xls.read, ".ods": ods.read}
_PARQUET = {".parquet", ".pq"}

SUFFIXES = {".csv", ".tsv", ".tab", ".txt", *_WORKBOOKS, *_PARQUET}


def open_sheet(table: Table, warnings: list[str]) -> Sheet:
    if table.held:
        return tidied(frames.read(table, table.held.frame))
    suffix = table.file.suffix.lower()
    if suffix in _WORKBOOKS:
        return tidied(workbook.sheet_of_bids(_WORKBOOKS[suffix], table))
    return tidied(parquet.read(table) if suffix in _PARQUET else delimited.read(table, warnings))
