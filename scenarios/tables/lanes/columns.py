"""Which column of a table of lanes has which role."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import get_args

from scenarios.tables import numbers, titles
from scenarios.tables.lanes.rows import Way
from scenarios.tables.options import LaneRole, LaneTable, TableOptions
from scenarios.tables.roles import cannot_tell
from scenarios.tables.sheet import Sheet


def titled(sheet: Sheet, title: str) -> int | None:
    found = titles.matching(title, list(map(sheet.title, sheet.columns)))
    if len(found) > 1:
        raise cannot_tell(sheet, f"several columns are called {title!r}", "rename one")
    return sheet.columns[found[0]] if found else None


def _named(sheet: Sheet, title: str, option: str) -> int:
    if (column := titled(sheet, title)) is None:
        raise cannot_tell(sheet, f"there is no column {title!r}", f"correct {option}")
    return column


def find_filters(sheet: Sheet, table: LaneTable, shared: TableOptions) -> dict[int, tuple[str, ...]]:
    found = ((titled(sheet, title), values) for title, values in shared.where.items())
    own = {_named(sheet, title, "`where`"): values for title, values in table.where.items()}
    return {column: values for column, values in found if column is not None} | own


def find_roles(sheet: Sheet, table: LaneTable, taken: list[int]) -> dict[LaneRole, int]:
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


def doubts(sheet: Sheet, roles: Mapping[LaneRole, int], ignored: list[int], ways: list[Way]) -> Iterator[str]:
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
