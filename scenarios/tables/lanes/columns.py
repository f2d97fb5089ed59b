"""Which column of a table of lanes has which role."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import get_args

from scenarios.tables import numbers, titles
from scenarios.tables.lanes.rows import Way
from scenarios.tables.options import LaneRole, LaneTable, TableOptions
from scenarios.tables.periods import one_spelling
from scenarios.tables.roles import cannot_tell
from scenarios.tables.sheet import Sheet

_ROLES: tuple[LaneRole, ...] = get_args(LaneRole)


def _titled(sheet: Sheet, title: str) -> int | None:
    found = titles.matching(title, list(map(sheet.title, sheet.columns)))
    if len(found) > 1:
        raise cannot_tell(sheet, f"several columns are called {title!r}", "rename one")
    return sheet.columns[found[0]] if found else None


def _named(sheet: Sheet, title: str, option: str) -> int:
    if (column := _titled(sheet, title)) is None:
        raise cannot_tell(sheet, f"there is no column {title!r}", f"correct {option}")
    return column


def _beside(sheet: Sheet, table: LaneTable, bids_title: str) -> int | None:
    """The column that goes with this one of the bids: as --lane-column says, or else by its title."""
    for key, title in table.column.items():
        if key not in _ROLES and titles.matching(key, [bids_title]):
            return _named(sheet, title, f"--lane-column {key}")
    return _titled(sheet, bids_title)


def find_splits(sheet: Sheet, table: LaneTable, by: Sequence[str], shared: TableOptions) -> dict[int, int]:
    """By its position in `by`, the column that goes with each title there."""
    for key in table.column:
        if key not in _ROLES and not titles.matching(key, [*by, *shared.where]):
            cause = f"{key!r} is neither a role ({', '.join(_ROLES)}) nor a column that splits the bids"
            raise cannot_tell(sheet, cause, "correct --lane-column")
    found = {position: _beside(sheet, table, title) for position, title in enumerate(by)}
    return {position: column for position, column in found.items() if column is not None}


def find_filters(sheet: Sheet, table: LaneTable, shared: TableOptions) -> dict[int, tuple[str, ...]]:
    found = ((_beside(sheet, table, title), values) for title, values in shared.where.items())
    own = {_named(sheet, title, "`where`"): values for title, values in table.where.items()}
    return {column: values for column, values in found if column is not None} | own


def find_roles(sheet: Sheet, table: LaneTable, taken: list[int]) -> dict[LaneRole, int]:
    named = {
        role: _named(sheet, table.column[role], f"--lane-column {role}")
        for role in _ROLES
        if role in table.column
    }
    if len({*named.values(), *taken}) < len(named) + len(taken):
        raise cannot_tell(sheet, "one column is given two roles", "correct --lane-column")
    free = [column for column in sheet.columns if column not in (*named.values(), *taken)]
    roles: dict[LaneRole, int] = {}
    for role in _ROLES:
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
        sheet.text(c).str.contains(r"^\W*\d").any() for c in free if c not in roles.values()
    )
    for role in ("from", "to", "capacity") if could_limit else ("from", "to"):
        if role not in roles:
            raise cannot_tell(
                sheet, f"no column is the lane's `{role}`", f"name it with --lane-column {role}=TITLE"
            )
    return roles


def doubts(sheet: Sheet, roles: Mapping[LaneRole, int], ignored: list[int], ways: list[Way]) -> Iterator[str]:
    is_all_one_way = not {way[::-1] for way in ways} & set(ways)
    for column in ignored:
        title, cells = sheet.title(column), sheet.text(column)
        if titles.hints_at_time(title):
            if cells.n_unique() > 1:
                yield f"the column {title!r} could be a period, but it splits no bids, so it is ignored"
        elif titles.hints_at_status(title) or titles.plain_title(title) == "direction":
            values = titles.listed(cells.unique(maintain_order=True).head(9))
            yield f"the column {title!r} ({values}) is ignored, so every row is a lane from start to end"
        elif not numbers.looks_numeric(cells) or titles.hints_at_label(title):
            continue
        elif titles.lane_roles(title) or ("cost" not in roles and titles.step_role(title) == "price"):
            yield f"the column {title!r} is ignored, but could be a cost or a capacity; see --lane-column"
        elif is_all_one_way:
            yield f"every lane goes one way; if {title!r} is the capacity back, see --lane-column back=TITLE"


def other_period(sheet: Sheet, ignored: list[int], dates: Mapping[str, str]) -> Iterator[str]:
    """As when one day's bids are given with another day's file of lanes."""
    for title, date in dates.items():
        if (column := _titled(sheet, title)) in ignored and column is not None:
            own = sheet.text(column).unique(maintain_order=True)
            if len(own) and one_spelling(date) not in map(one_spelling, own):
                yield f"its {title!r} is {titles.listed(own.head(9))}, but that of the bids is {date!r}"
