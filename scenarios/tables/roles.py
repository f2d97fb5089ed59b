"""Which column is which. Where that would be a guess, the error lists the columns and the option to add."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, field
from typing import get_args

from scenarios.errors import InputError
from scenarios.tables import titles
from scenarios.tables.header import is_a_figure
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.options import NotThereError, Role, Table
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
        return [column for column in sheet.columns if column not in taken]

    def ignored(self, sheet: Sheet) -> list[int]:
        return sorted({*self.unused(sheet), *self.unwanted} - self.filters.keys())


def cannot_tell(sheet: Sheet, cause: str, fix: str) -> InputError:
    return sheet.header_error(f"{cause}. The columns are {titles.listed(sheet.header)}; {fix}")


def either(sheet: Sheet, columns: list[int], role: str) -> InputError:
    one, other = map(sheet.title, columns[:2])
    fix = "rename one" if one == other else f"choose one with --column {role}=TITLE"
    if role == "price" and titles.differ_by_a_number(one, other):
        fix += f", or take them all as steps with --column price={shlex.quote(titles.as_pattern(other))}"
    return cannot_tell(sheet, f"both {one!r} and {other!r} could be the {role}", fix)


def named_roles(sheet: Sheet, table: Table) -> Roles:
    """What the options say. A title with a `*`, and a side's quantities, are left to the layouts."""
    roles = Roles(
        filters={named(sheet, title, "where"): values for title, values in table.where.items()},
        groups=[named(sheet, title, "by") for title in table.by],
        unwanted=[named(sheet, title, "ignore") for title in table.ignore],
    )
    for role in get_args(Role):
        title = table.named_columns.get(role)
        if title and not (role in ("price", "quantity") and titles.numbered_by(title, sheet.header)):
            roles.of[role] = named(sheet, title, "column", role)
    if len(set(roles.of.values())) < len(roles.of):
        raise cannot_tell(sheet, "one column is given two roles", "correct --column")
    return roles


def named(sheet: Sheet, title: str, option: str, role: str = "") -> int:
    flag = f"--{option} {role}".strip()
    match titles.matching(title, list(map(sheet.title, sheet.columns))):
        case [position]:
            return sheet.columns[position]
        case []:
            problem = cannot_tell(sheet, f"there is no column {title!r}", f"correct {flag}")
            raise NotThereError(str(problem), option, title)
    raise cannot_tell(
        sheet, f"several columns are called {title!r}", f"give {flag} a whole title, or rename one"
    )


def find_other_roles(sheet: Sheet, roles: Roles, table: Table, warnings: list[str]) -> None:
    """Fills in what the options and the layout left open."""
    if table.cumulative and "quantity" not in roles.of:
        totals = [
            c for c in roles.unused(sheet) if titles.is_total(sheet.title(c)) and holds_numbers(sheet, c)
        ]
        if len(totals) > 1:
            raise either(sheet, totals, "quantity")
        if totals:
            roles.of["quantity"] = totals[0]
    order: list[Role] = ["price", "quantity", "market", "side", "bidder"]
    for role in order:
        if (
            role not in roles.of
            and (found := by_title(sheet, roles.unused(sheet), role, warnings)) is not None
        ):
            roles.of[role] = found
    if "price" not in roles.of:
        raise no_price(sheet)
    if sheet.header_number and _looks_like_a_bid(sheet, roles.of["price"]):
        warnings.append(f"row {sheet.header_number} is taken for the header; if it is a bid, see --no-header")
    if "side" not in roles.of and (found := _side_by_values(sheet, roles, table.buy)) is not None:
        roles.of["side"] = found
    roles.groups += [column for column in roles.unused(sheet) if titles.is_period(sheet.title(column))]


def no_price(sheet: Sheet) -> InputError:
    return cannot_tell(sheet, "no column is left for the price", "name one with --column price=TITLE")


def _looks_like_a_bid(sheet: Sheet, price: int) -> bool:
    """Whether the header has a number for its price, and is not the 0, 1, 2 … that pandas writes."""
    return is_a_figure(sheet.title(price)) and sheet.title(price) not in (str(price), str(price - 1))


def by_title(sheet: Sheet, free: list[int], role: Role, warnings: list[str]) -> int | None:
    groups = [
        [column for column in group if column in free] for group in titles.candidates(role, sheet.header)
    ]
    if role == "quantity":  # a `size` may be "large", and `units` may be "MWh"
        groups[1:] = [[column for column in group if holds_numbers(sheet, column)] for group in groups[1:]]
    best = next(filter(None, groups), None)
    if best is None:
        return None
    if len(best) > 1:
        raise either(sheet, best, role)
    rivals = [column for group in groups for column in group if column != best[0]]
    if role == "price" and rivals:
        chosen, rival = sheet.title(best[0]), sheet.title(rivals[0])
        warnings.append(f"prices are taken from {chosen!r}, not {rival!r}; see --column price=TITLE")
    return best[0]


def holds_numbers(sheet: Sheet, column: int) -> bool:
    """A cell that cannot be trusted may have held one."""
    faults = sheet.note(column, "fault")
    return looks_numeric(sheet.text(column)) or (faults is not None and faults.is_not_null().any())


def side_columns(sheet: Sheet, free: list[int], with_kin: bool = False) -> list[int]:
    return [column for column in free if len(sides_shown(sheet.text(column), with_kin)) == 2]


def has_a_side(sheet: Sheet, free: list[int]) -> bool:
    return by_title(sheet, free, "side", []) is not None or bool(side_columns(sheet, free))


def _side_by_values(sheet: Sheet, roles: Roles, buy: str | None) -> int | None:
    free = roles.unused(sheet)
    if buy is None:
        # Words such as `load` and `generator` count only if nothing else says who buys.
        found = side_columns(sheet, free) or side_columns(sheet, free, with_kin="market" not in roles.of)
    else:
        found = [column for column in free if (sheet.text(column).str.to_lowercase() == buy.lower()).any()]
        if not found:
            raise cannot_tell(
                sheet, f"no free column holds {buy!r}", "correct --buy, or add --column side=TITLE"
            )
    if len(found) > 1:
        raise either(sheet, found, "side")
    return found[0] if found else None
