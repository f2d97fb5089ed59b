"""Reading a table of lanes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from scenarios.tables import titles
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.lanes.columns import doubts, find_filters, find_roles, titled
from scenarios.tables.lanes.rows import (
    Terms,
    Way,
    by_period,
    entries_in,
    in_one_spelling,
    one_spelling,
    ways_in,
)
from scenarios.tables.names import check_keys
from scenarios.tables.options import LaneFile, LaneRole, LaneTable, TableOptions
from scenarios.tables.reading import hidden_rows, place_of
from scenarios.tables.rows import Group
from scenarios.tables.sheet import Sheet

_ROLE_NAMES = {"from": "start", "to": "end", "back": "capacity back"}


@dataclass(frozen=True)
class TableLanes:
    file: Path
    ways: list[Way]
    """All that any row names, in order of first appearance."""
    shared: list[int]
    """Which of the columns that split the bids also split the lanes."""
    periods: dict[Group, dict[Way, Terms]]
    reading: str

    def period_of(self, group: Group) -> Group:
        return tuple(one_spelling(group[position]) for position in self.shared)

    def in_auction(self, group: Group) -> dict[Way, Terms]:
        return self.periods.get(self.period_of(group), {})


def read_lanes(table: LaneTable, by: Sequence[str], shared: TableOptions, warnings: list[str]) -> TableLanes:
    """`by` are the titles that split the bids. Of the `shared` options, those that make sense here apply."""
    file = LaneFile(
        file=table.file,
        held=table.held,
        sheet=table.sheet,
        encoding=table.encoding or shared.encoding,
        lane_column=table.column,
    )
    whole, remarks = open_sheet(file, warnings), list[str]()
    if whole.cells.is_empty():
        raise whole.header_error("the table has no lanes")
    splits = {
        position: column for position, title in enumerate(by) if (column := titled(whole, title)) is not None
    }
    filters = find_filters(whole, table, shared)
    roles = find_roles(whole, table, taken=[*splits.values()])
    for column in (*roles.values(), *splits.values(), *filters):
        whole.check_trusted(column)
    for column in (roles["from"], roles["to"], *splits.values()):
        check_keys(whole, column, f"lane's {whole.title(column)!r}")
    ways = ways_in(whole, roles)
    sheet = whole
    for column, values in filters.items():
        sheet = sheet.keeping(in_one_spelling(sheet.text(column)).is_in(list(map(one_spelling, values))))
    ignored = [
        column for column in sheet.columns if column not in (*roles.values(), *splits.values(), *filters)
    ]
    mark = table.decimal_mark or shared.decimal_mark
    periods = by_period(sheet, list(splits.values()), entries_in(sheet, whole, roles, mark, remarks), ignored)
    remarks += [*hidden_rows(sheet), *doubts(sheet, roles, ignored, ways)]
    warnings += (f"{table.file}: {remark}" for remark in remarks)
    reading = _how_it_was_read(sheet, whole, roles, list(splits.values()), ignored)
    return TableLanes(table.file, ways, list(splits), periods, reading)


def _how_it_was_read(
    sheet: Sheet, whole: Sheet, roles: Mapping[LaneRole, int], splits: list[int], ignored: list[int]
) -> str:
    kept, rows = len(sheet.cells), len(whole.cells)
    meanings = [
        f"{_ROLE_NAMES.get(role, role)} from {sheet.title(column)!r}" for role, column in roles.items()
    ]
    meanings += ["no limit"] * ("capacity" not in roles) + ["each row goes one way"] * ("back" not in roles)
    parts = [
        f"{f'{kept:,} of ' * (kept < rows)}{rows:,} row{'s' * (rows != 1)} of lanes",
        ", ".join(meanings),
        f"by {titles.listed(map(sheet.title, splits))}" if splits else "the same in every auction",
    ]
    if ignored:
        parts.append(f"ignored {titles.listed(map(sheet.title, ignored))}")
    return f"{place_of(sheet)}: {'; '.join(parts)}"
