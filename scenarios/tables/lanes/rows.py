"""What the rows of a table of lanes say of each direction, in each period."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from protocol_messages.amounts import Amounts, plain_ticks, rescaled
from scenarios.precision import without_residue
from scenarios.tables import numbers
from scenarios.tables.names import likeness, spellings
from scenarios.tables.options import LaneRole
from scenarios.tables.periods import one_spelling
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.rows import Group
from scenarios.tables.sheet import ROW, Sheet, first

Way = tuple[str, str]
"""One direction of a lane: from, to."""

_NO_LIMIT = ["unlimited", "inf", "infinity", "∞"]


class LaneTerms(NamedTuple):
    capacity: Decimal | None
    cost: Decimal


def with_ends_spelt_alike(sheet: Sheet, roles: Mapping[LaneRole, int]) -> Sheet:
    """Otherwise a lane from `north` and one back to `North` would pass for different links."""
    names = [*sheet.text(roles["from"]).unique(), *sheet.text(roles["to"]).unique()]
    spelt = spellings(names)
    respelt = {name: spelt[likeness(name)] for name in names}
    for column in (roles["from"], roles["to"]):
        sheet = sheet.with_text(column, sheet.text(column).replace(respelt))
    return sheet


def ways_in(sheet: Sheet, roles: Mapping[LaneRole, int]) -> list[Way]:
    starts, ends = sheet.text(roles["from"]), sheet.text(roles["to"])
    if (index := first(starts == ends)) is not None:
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
    terms: LaneTerms
    is_back: bool


def entries_in(
    sheet: Sheet,
    whole: Sheet,
    roles: Mapping[LaneRole, int],
    mark: str | None,
    decimals: int,
    warnings: list[str],
) -> Iterator[_Entry]:
    columns = {str(role): column for role, column in roles.items() if role not in ("from", "to")}
    mark = mark or numbers.decimal_mark(sheet, whole, columns, warnings)
    figures = {
        role: _figures(sheet, column, role, mark, decimals, warnings) for role, column in columns.items()
    }
    goes_back = (sheet.text(roles["back"]) != "").to_list() if "back" in roles else None
    for row, (start, end) in enumerate(zip(sheet.text(roles["from"]), sheet.text(roles["to"]), strict=True)):
        cost = figures["cost"][row] if "cost" in figures else None
        terms = LaneTerms(figures["capacity"][row] if "capacity" in figures else None, cost or Decimal(0))
        yield _Entry(row, (start, end), terms, is_back=False)
        if goes_back and goes_back[row]:
            yield _Entry(row, (end, start), terms._replace(capacity=figures["back"][row]), is_back=True)


def _figures(
    sheet: Sheet, column: int, role: str, mark: str, decimals: int, warnings: list[str]
) -> list[Decimal | None]:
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
    if role == "back" and (written.ticks <= 0).all() and written.ticks.any():
        warnings.append(
            f"{sheet.title(column)!r} is never above 0, so −100 there is read as room for 100 back"
        )
        written = Amounts(-written.ticks, written.decimals)
    if (index := first(pl.Series(written.ticks < 0, dtype=pl.Boolean))) is not None:
        fix = "; give each direction's own size, since a flow cannot be forced" * (role != "cost")
        raise sheet.error(index, f"the {what} {cells[index]!r} is negative{fix}", column)
    exact = without_residue(written, written.largest_size())
    ticks, changed = rescaled(*exact, decimals)
    if changed:
        warnings.append(
            f"{sheet.title(column)!r} is rounded to {decimals} decimal places in {changed:,} of the rows"
        )
    kept = plain_ticks(ticks, decimals)
    return [None if unlimited else Decimal(text) for text, unlimited in zip(kept, is_unlimited, strict=True)]


def by_period(
    sheet: Sheet, splits: list[int], entries: Iterator[_Entry], ignored: list[int]
) -> dict[Group, dict[Way, LaneTerms]]:
    keys = list(zip(*(in_one_spelling(sheet.text(column)) for column in splits), strict=True))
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
            title, quoted = sheet.title(column), shlex.quote(sheet.title(column))
            return (
                f"{cause}, with another {title!r}. If that is a period, split the bids with --by {quoted}, "
                f"or pair it with theirs by --lane-column THEIRS={quoted}; "
                "if these are parallel lines, add them up in one row"
            )
    return f"{cause}; give each direction once in a period, with parallel lines added up"


def in_one_spelling(cells: pl.Series) -> pl.Series:
    return cells.replace({value: one_spelling(value) for value in cells.unique()}) if len(cells) else cells
