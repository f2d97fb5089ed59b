"""Reading a table of lanes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from scenarios.tables import titles
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.lanes.columns import doubts, find_filters, find_roles, find_splits, other_period
from scenarios.tables.lanes.rows import (
    LaneTerms,
    Way,
    by_period,
    entries_in,
    in_one_spelling,
    ways_in,
    with_ends_spelt_alike,
)
from scenarios.tables.names import check_keys
from scenarios.tables.options import LaneFile, LaneRole, LaneTable, TableOptions
from scenarios.tables.periods import one_spelling
from scenarios.tables.reading import hidden_rows, place_of
from scenarios.tables.rows import Group
from scenarios.tables.sheet import Sheet

_ROLE_NAMES = {"from": "start", "to": "end", "back": "capacity back"}


@dataclass(frozen=True)
class TableLanes:
    file: Path
    ways: list[Way]
    """All that any row names, in order of first appearance."""
    split_by: list[int]
    """Which of the columns that split the bids also split the lanes."""
    periods: dict[Group, dict[Way, LaneTerms]]
    reading: str

    def period_of(self, group: Group) -> Group:
        return tuple(one_spelling(group[position]) for position in self.split_by)

    def in_auction(self, group: Group) -> dict[Way, LaneTerms]:
        return self.periods.get(self.period_of(group), {})


class Beside(NamedTuple):
    """What the bids say of how to read their lanes."""

    by: Sequence[str]
    """The titles of the columns that split them."""
    dates: Mapping[str, str]
    """By title, their columns that hold one date for all rows."""
    options: TableOptions
    decimals: int


def read_lanes(table: LaneTable, bids: Beside, warnings: list[str]) -> TableLanes:
    file = LaneFile(
        file=table.file,
        held=table.held,
        sheet=table.sheet,
        encoding=table.encoding or bids.options.encoding,
        lane_column=table.column,
    )
    whole, remarks = open_sheet(file, warnings), list[str]()
    if whole.cells.is_empty():
        raise whole.header_error("the table has no lanes")
    splits = find_splits(whole, table, bids.by, bids.options)
    filters = find_filters(whole, table, bids.options)
    roles = find_roles(whole, table, taken=[*splits.values()])
    for column in (*roles.values(), *splits.values(), *filters):
        whole.check_trusted(column)
    for column in (roles["from"], roles["to"], *splits.values()):
        check_keys(whole, column, f"lane's {whole.title(column)!r}")
    whole = with_ends_spelt_alike(whole, roles)
    ways = ways_in(whole, roles)
    sheet = whole
    for column, values in filters.items():
        sheet = sheet.keeping(in_one_spelling(sheet.text(column)).is_in(list(map(one_spelling, values))))
    ignored = [
        column for column in sheet.columns if column not in (*roles.values(), *splits.values(), *filters)
    ]
    mark = table.decimal_mark or bids.options.decimal_mark
    entries = entries_in(sheet, whole, roles, mark, bids.decimals, remarks)
    periods = by_period(sheet, list(splits.values()), entries, ignored)
    remarks += [
        *hidden_rows(sheet, "count"),
        *doubts(sheet, roles, ignored, ways),
        *other_period(sheet, ignored, bids.dates),
    ]
    if sheet.cells.is_empty():
        remarks.append(f"--where keeps none of its rows; see its {titles.listed(map(sheet.title, filters))}")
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
