"""A table of lanes: a row for each lane, or for each lane and period."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, get_args

from protocol_messages.amounts import Amounts, largest, plain_ticks, to_amount
from scenarios.precision import without_residue
from scenarios.tables import numbers, titles
from scenarios.tables.formats.opening import open_sheet
from scenarios.tables.names import check_keys, likeness
from scenarios.tables.options import LaneFile, LaneRole, LaneTable, TableOptions
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.reading import hidden_rows, place_of
from scenarios.tables.roles import cannot_tell
from scenarios.tables.rows import Group
from scenarios.tables.sheet import ROW, Sheet, first

Way = tuple[str, str]
"""One direction of a lane: from, to."""

_NO_LIMIT = ["unlimited", "inf", "infinity", "∞"]


class Terms(NamedTuple):
    capacity: Decimal | None
    cost: Decimal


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
        return tuple(_alike(group[position]) for position in self.shared)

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
        position: column for position, title in enumerate(by) if (column := _titled(whole, title)) is not None
    }
    filters = _filters(whole, table, shared)
    roles = _roles(whole, table, taken=[*splits.values()])
    for column in (*roles.values(), *splits.values(), *filters):
        whole.check_trusted(column)
    for column in (roles["from"], roles["to"], *splits.values()):
        check_keys(whole, column, f"lane's {whole.title(column)!r}")
    ways = _ways(whole, roles)
    sheet = whole
    for column, values in filters.items():
        sheet = sheet.keeping(_in_one_spelling(sheet.text(column)).is_in(list(map(_alike, values))))
    ignored = [
        column for column in sheet.columns if column not in (*roles.values(), *splits.values(), *filters)
    ]
    mark = table.decimal_mark or shared.decimal_mark
    periods = _by_period(sheet, list(splits.values()), _entries(sheet, whole, roles, mark, remarks), ignored)
    remarks += [*hidden_rows(sheet), *_doubts(sheet, roles, ignored, ways)]
    warnings += (f"{table.file}: {remark}" for remark in remarks)
    reading = _how_it_was_read(sheet, whole, roles, list(splits.values()), ignored)
    return TableLanes(table.file, ways, list(splits), periods, reading)


def _titled(sheet: Sheet, title: str) -> int | None:
    found = titles.matching(title, list(map(sheet.title, sheet.columns)))
    if len(found) > 1:
        raise cannot_tell(sheet, f"several columns are called {title!r}", "rename one")
    return sheet.columns[found[0]] if found else None


def _named(sheet: Sheet, title: str, option: str) -> int:
    if (column := _titled(sheet, title)) is None:
        raise cannot_tell(sheet, f"there is no column {title!r}", f"correct {option}")
    return column


def _filters(sheet: Sheet, table: LaneTable, shared: TableOptions) -> dict[int, tuple[str, ...]]:
    found = ((_titled(sheet, title), values) for title, values in shared.where.items())
    own = {_named(sheet, title, "`where`"): values for title, values in table.where.items()}
    return {column: values for column, values in found if column is not None} | own


def _roles(sheet: Sheet, table: LaneTable, taken: list[int]) -> dict[LaneRole, int]:
    named = {role: _named(sheet, title, f"--lane-column {role}") for role, title in table.column.items()}
    if len({*named.values(), *taken}) < len(named) + len(taken):
        raise cannot_tell(sheet, "one column is given two roles", "correct --lane-column")
    free = [column for column in sheet.columns if column not in (*named.values(), *taken)]
    roles: dict[LaneRole, int] = {}
    for role in get_args(LaneRole):
        found = (
            [named[role]] if role in named else [c for c in free if titles.lane_role(sheet.title(c)) == role]
        )
        if len(found) > 1:
            cause = (
                f"both {sheet.title(found[0])!r} and {sheet.title(found[1])!r} could be the lane's `{role}`"
            )
            also = ", and the other way's with --lane-column back=TITLE" if role == "capacity" else ""
            raise cannot_tell(sheet, cause, f"choose one with --lane-column {role}=TITLE{also}")
        if found:
            roles[role] = found[0]
    # Lanes have no limit only if no column could hold one.
    could_limit = "back" in roles or any(
        numbers.looks_numeric(sheet.text(c)) for c in free if c not in roles.values()
    )
    for role in ("from", "to", "capacity") if could_limit else ("from", "to"):
        if role not in roles:
            raise cannot_tell(
                sheet, f"no column is the lane's `{role}`", f"name it with --lane-column {role}=TITLE"
            )
    return roles


def _ways(sheet: Sheet, roles: Mapping[LaneRole, int]) -> list[Way]:
    starts, ends = sheet.text(roles["from"]), sheet.text(roles["to"])
    if (index := first(_in_one_spelling(starts) == _in_one_spelling(ends))) is not None:
        raise sheet.error(index, f"the lane leads from {starts[index]!r} to itself", roles["to"])
    goes_back = sheet.text(roles["back"]) != "" if "back" in roles else [False] * len(starts)
    ways: dict[Way, None] = {}
    for start, end, is_two_way in dict.fromkeys(zip(starts, ends, goes_back, strict=True)):
        ways |= dict.fromkeys([(start, end), (end, start)] if is_two_way else [(start, end)])
    return list(ways)


class _Entry(NamedTuple):
    """What one row says of one direction."""

    position: int
    way: Way
    terms: Terms
    is_back: bool


def _entries(
    sheet: Sheet, whole: Sheet, roles: Mapping[LaneRole, int], mark: str | None, warnings: list[str]
) -> Iterator[_Entry]:
    columns = {str(role): column for role, column in roles.items() if role not in ("from", "to")}
    mark = mark or numbers.decimal_mark(sheet, whole, columns, warnings)
    figures = {role: _figures(sheet, column, role, mark, warnings) for role, column in columns.items()}
    goes_back = (sheet.text(roles["back"]) != "").to_list() if "back" in roles else None
    for row, (start, end) in enumerate(zip(sheet.text(roles["from"]), sheet.text(roles["to"]), strict=True)):
        cost = figures["cost"][row] if "cost" in figures else None
        terms = Terms(figures["capacity"][row] if "capacity" in figures else None, cost or Decimal(0))
        yield _Entry(row, (start, end), terms, is_back=False)
        if goes_back and goes_back[row]:
            yield _Entry(row, (end, start), terms._replace(capacity=figures["back"][row]), is_back=True)


def _figures(sheet: Sheet, column: int, role: str, mark: str, warnings: list[str]) -> list[Decimal | None]:
    """None for no limit."""
    cells, what = sheet.text(column), "capacity back" if role == "back" else role
    is_blank, is_unlimited = cells == "", cells.str.to_lowercase().is_in([] if role == "cost" else _NO_LIMIT)
    if role == "capacity" and (index := first(is_blank)) is not None:
        raise sheet.error(index, "the capacity is empty; write 0 for a closed lane, or `unlimited`", column)
    if is_blank.any():
        meaning = "the lane is free" if role == "cost" else "the row gives no way back"
        warnings.append(
            f"{sheet.title(column)!r} is empty in {is_blank.sum():,} of the rows, where {meaning}"
        )
    filled = sheet.with_text(column, cells.set(is_blank | is_unlimited, "0"))
    written: Amounts = numbers.read_amounts(filled, column, what, mark)
    if (index := first(pl.Series(written.ticks < 0, dtype=pl.Boolean))) is not None:
        fix = "; give each direction's own size, since a flow cannot be forced" * (role != "cost")
        raise sheet.error(index, f"the {what} {cells[index]!r} is negative{fix}", column)
    kept = plain_ticks(*without_residue(written, to_amount(largest(written.ticks), written.decimals)))
    return [None if unlimited else Decimal(text) for text, unlimited in zip(kept, is_unlimited, strict=True)]


def _by_period(
    sheet: Sheet, splits: list[int], entries: Iterator[_Entry], ignored: list[int]
) -> dict[Group, dict[Way, Terms]]:
    keys = list(zip(*(_in_one_spelling(sheet.text(column)) for column in splits), strict=True))
    periods: dict[Group, dict[Way, _Entry]] = {}
    for entry in entries:
        earlier = periods.setdefault(keys[entry.position] if keys else (), {}).setdefault(entry.way, entry)
        # A link may be listed from both its ends, so that each row's `back` repeats the other's capacity.
        is_mirrored = earlier.is_back != entry.is_back and earlier.terms == entry.terms
        if earlier is not entry and not is_mirrored:
            raise sheet.error(entry.position, _given_twice(sheet, earlier, entry, ignored))
    return {key: {way: entry.terms for way, entry in own.items()} for key, own in periods.items()}


def _given_twice(sheet: Sheet, earlier: _Entry, later: _Entry, ignored: list[int]) -> str:
    cause = f"row {sheet.cells[ROW][earlier.position]} gives the lane {' → '.join(later.way)} already"
    for column in ignored:
        if sheet.text(column)[earlier.position] != sheet.text(column)[later.position]:
            title = sheet.title(column)
            return (
                f"{cause}, with another {title!r}. If that is a period, it needs the same title in the bids, "
                f"and --by {shlex.quote(title)}; if these are parallel lines, add them up in one row"
            )
    return f"{cause}; give each direction once in a period, with parallel lines added up"


def _doubts(
    sheet: Sheet, roles: Mapping[LaneRole, int], ignored: list[int], ways: list[Way]
) -> Iterator[str]:
    is_all_one_way = not {way[::-1] for way in ways} & set(ways)
    for column in ignored:
        title = sheet.title(column)
        if titles.hints_at_time(title) and sheet.text(column).n_unique() > 1:
            yield f"the column {title!r} could be a period, but it splits no bids, so every row counts in all"
        elif (
            not numbers.looks_numeric(sheet.text(column))
            or titles.hints_at_label(title)
            or titles.hints_at_time(title)
        ):
            continue
        elif "cost" not in roles and titles.step_role(title) == "price":
            yield f"the column {title!r} is ignored, but could be the cost; see --lane-column cost=TITLE"
        elif is_all_one_way:
            yield f"every lane goes one way; if {title!r} is the capacity back, see --lane-column back=TITLE"


def _how_it_was_read(
    sheet: Sheet, whole: Sheet, roles: Mapping[LaneRole, int], splits: list[int], ignored: list[int]
) -> str:
    kept, rows = len(sheet.cells), len(whole.cells)
    meanings = [f"`{role}` from {sheet.title(column)!r}" for role, column in roles.items()]
    meanings += ["no limit"] * ("capacity" not in roles) + ["each row goes one way"] * ("back" not in roles)
    parts = [
        f"{f'{kept:,} of ' * (kept < rows)}{rows:,} row{'s' * (rows != 1)} of lanes",
        ", ".join(meanings),
        f"by {titles.listed(map(sheet.title, splits))}" if splits else "the same in every auction",
    ]
    if ignored:
        parts.append(f"ignored {titles.listed(map(sheet.title, ignored))}")
    return f"{place_of(sheet)}: {'; '.join(parts)}"


@lru_cache(4096)
def _alike(value: str) -> str:
    """The same for a period's spellings in two tables.

    >>> _alike("07") == _alike("7.0"), _alike("6:00") == _alike("06:00:00")
    (True, True)
    """
    whole = re.fullmatch(r"0*(\d+?)(\.0+)?", value.strip())
    return whole[1] if whole else likeness(re.sub(r"(?<=:\d\d:\d\d)\.0+$", "", value))


def _in_one_spelling(cells: pl.Series) -> pl.Series:
    return cells.replace({value: _alike(value) for value in cells.unique()}) if len(cells) else cells
