"""Which column is which. Where that would be a guess, the error lists the columns and the option to add."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches

from scenarios.errors import InputError
from scenarios.tables import titles
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.options import Role, Table
from scenarios.tables.sheet import Sheet
from scenarios.tables.sides import sides_shown


@dataclass
class Roles:
    """Columns, by position."""

    of: dict[Role, int] = field(default_factory=dict)
    groups: list[int] = field(default_factory=list)
    """Each value of these is an auction of its own."""
    filters: dict[int, tuple[str, ...]] = field(default_factory=dict)
    unwanted: list[int] = field(default_factory=list)

    def unused(self, sheet: Sheet) -> list[int]:
        """Columns that only filter rows may still have a role."""
        taken = {*self.of.values(), *self.groups, *self.unwanted}
        return [column for column in range(len(sheet.header)) if column not in taken]

    def ignored(self, sheet: Sheet) -> list[int]:
        columns = sorted({*self.unused(sheet), *self.unwanted} - self.filters.keys())
        return [column for column in columns if sheet.title(column) or (sheet.text(column) != "").any()]


def cannot_tell(sheet: Sheet, cause: str, fix: str) -> InputError:
    return sheet.header_error(f"{cause}. The columns are {titles.listed(sheet.header)}; {fix}")


def find_roles(sheet: Sheet, table: Table, warnings: list[str]) -> Roles:
    roles = Roles(
        of={role: _named(sheet, title, f"--column {role}") for role, title in table.named_columns.items()},
        filters={_named(sheet, title, "--where"): values for title, values in table.where.items()},
        unwanted=[_named(sheet, title, "--ignore") for title in table.ignore],
    )
    if len(set(roles.of.values())) < len(roles.of):
        raise cannot_tell(sheet, "one column is given two roles", "correct --column")
    roles.groups = [_named(sheet, title, "--by") for title in table.by]
    order: list[Role] = ["price", "quantity", "market", "side", "bidder"]
    for role in order:
        if role not in roles.of and (found := _by_title(sheet, roles, role, warnings)) is not None:
            roles.of[role] = found
    if "price" not in roles.of:
        raise cannot_tell(sheet, "no column is left for the price", "name one with --column price=TITLE")
    if "side" not in roles.of and (found := _side_by_values(sheet, roles, table.buy)) is not None:
        roles.of["side"] = found
    roles.groups += [column for column in roles.unused(sheet) if titles.is_period(sheet.header[column])]
    return roles


def _named(sheet: Sheet, title: str, option: str) -> int:
    match titles.matching(title, sheet.header):
        case [column]:
            return column
        case []:
            raise cannot_tell(sheet, f"there is no column {title!r}", f"correct {option}")
    raise cannot_tell(
        sheet, f"several columns are called {title!r}", f"give {option} a whole title, or rename one"
    )


def _by_title(sheet: Sheet, roles: Roles, role: Role, warnings: list[str]) -> int | None:
    free = roles.unused(sheet)
    groups = [
        [column for column in group if column in free] for group in titles.candidates(role, sheet.header)
    ]
    if role == "quantity":  # a `size` may be "large", and `units` may be "MWh"
        groups[1:] = [
            [column for column in group if _may_hold_numbers(sheet, column)] for group in groups[1:]
        ]
    best = next(filter(None, groups), None)
    if best is None:
        return None
    if len(best) > 1:
        cause = f"both {sheet.title(best[0])!r} and {sheet.title(best[1])!r} could be the {role}"
        raise cannot_tell(sheet, cause, f"choose one with --column {role}=TITLE")
    rivals = [column for group in groups for column in group if column != best[0]]
    if role == "price" and rivals:
        chosen, rival = sheet.title(best[0]), sheet.title(rivals[0])
        warnings.append(f"prices are taken from {chosen!r}, not {rival!r}; see --column price=TITLE")
    return best[0]


def _may_hold_numbers(sheet: Sheet, column: int) -> bool:
    faults = sheet.note(column, "fault")
    return looks_numeric(sheet.text(column)) or (faults is not None and faults.is_not_null().any())


def _side_by_values(sheet: Sheet, roles: Roles, buy: str | None) -> int | None:
    free = roles.unused(sheet)
    if buy is None:
        found = [column for column in free if len(sides_shown(sheet.text(column))) == 2]
    else:
        found = [column for column in free if (sheet.text(column).str.to_lowercase() == buy.lower()).any()]
        if not found:
            raise cannot_tell(
                sheet, f"no free column holds {buy!r}", "correct --buy, or add --column side=TITLE"
            )
    if len(found) > 1:
        cause = f"both {sheet.title(found[0])!r} and {sheet.title(found[1])!r} could be the side"
        raise cannot_tell(sheet, cause, "choose one with --column side=TITLE")
    return found[0] if found else None


def doubts(sheet: Sheet, roles: Roles, has_sides: bool) -> Iterator[str]:
    """A warning for each ignored column that could change the outcome."""
    for column in roles.ignored(sheet):
        if column not in roles.unwanted and (doubt := _doubt(sheet, roles, column, has_sides)):
            yield f"the column {sheet.title(column)!r} is ignored, but {doubt} (--ignore TITLE confirms it)"


def _doubt(sheet: Sheet, roles: Roles, column: int, has_sides: bool) -> str | None:
    title, cells = sheet.title(column), sheet.text(column)
    values = cells.n_unique()
    for role in ("quantity", "market", "side", "bidder"):
        if role not in roles.of and get_close_matches(role, [titles.plain_title(title)], cutoff=0.75):
            return f"could be the {role}; see --column {role}=TITLE"
    looks_like_a_time = cells.head(20).str.contains(r"^(\d{1,4}[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d)").any()
    if titles.hints_at_time(title) or looks_like_a_time:
        return "could be a period; --by TITLE clears each of its values apart" if values > 1 else None
    is_unexplained = "quantity" not in roles.of and not titles.hints_at_label(title) and looks_numeric(cells)
    if is_unexplained or titles.hints_at_quantity(title):
        return "could be the quantity; see --column quantity=TITLE"
    if values > 1 and titles.hints_at_status(title):
        return "could mark rows to leave out; see --where TITLE=VALUE"
    if not has_sides and (sides_shown(cells) or (values == 2 and len(cells) > 2)):
        return "could be the side; see --column side=TITLE and --buy VALUE"
    return None
