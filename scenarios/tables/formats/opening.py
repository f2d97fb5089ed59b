"""Which reader a file needs. Its first bytes say so if they can, and otherwise its suffix does."""

from dataclasses import replace

from scenarios.tables.formats import delimited, frames, ods, packed, parquet, workbook, xls, xlsx
from scenarios.tables.formats.packed import Content
from scenarios.tables.options import Table
from scenarios.tables.sheet import Sheet
from scenarios.tables.tidying import tidied

_WORKBOOKS = {".xlsx": xlsx.read, ".xlsm": xlsx.read, ".xls": xls.read, ".ods": ods.read}
_PARQUET = {".parquet", ".pq"}

SUFFIXES = {".csv", ".tsv", ".tab", ".txt", *_WORKBOOKS, *_PARQUET, *packed.SUFFIXES}


def open_sheet(table: Table, warnings: list[str]) -> Sheet:
    source = table.held.value if table.held else packed.unpacked(table.file)
    if not isinstance(source, Content):
        return tidied(frames.read(table, source), table)
    suffix = binary_suffix(source.data) or source.suffix
    if suffix in _WORKBOOKS:
        sheet = workbook.sheet_of_bids(_WORKBOOKS[suffix], suffix, source.data, table)
    elif suffix in _PARQUET:
        sheet = parquet.read(source.data, table)
    else:
        sheet = delimited.read(source.data, table, warnings)
    return tidied(replace(sheet, member=source.member), table)


def binary_suffix(data: bytes) -> str | None:
    """The suffix that a workbook or a Parquet file should have."""
    if data.startswith(packed.ZIP):
        return packed.workbook_suffix(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return ".xls"
    return ".parquet" if data.startswith(b"PAR1") and data.endswith(b"PAR1") else None
