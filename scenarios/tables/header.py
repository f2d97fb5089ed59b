"""Which row of a file names its columns."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.tables import titles
from scenarios.tables.options import LaneFile, NamedColumn, NotThereError, Table

HEADER_ROWS = 50
"""The header is within this many rows of the top."""


class Candidate(NamedTuple):
    """A row that may be the header."""

    roles: int
    """How many it names; none without a price."""
    has_plain_price: bool
    """Whether a title is surely the price's, and not just by a guess."""
    words: int
    """How many of its cells are neither empty nor figures."""
    number: int
    row: list[str]

    @property
    def fit(self) -> tuple[int, bool]:
        return self.roles, self.has_plain_price

    @property
    def likelihood(self) -> tuple[int, bool, int, int]:
        """Between rows that fit alike, the wordier wins, and then the earlier."""
        return *self.fit, self.words, -self.number


NO_HEADER = Candidate(0, False, 0, 0, [])


def numbered(width: int) -> Candidate:
    """What stands in for the header under `--no-header`."""
    return Candidate(1, True, width, 0, [str(n + 1) for n in range(width)]) if width else NO_HEADER


def best_header(rows: Iterable[list[str]], table: Table) -> Candidate:
    """The first row that fits best. If none fits, the likeliest, to be shown in the error."""
    best = NO_HEADER
    for number, row in zip(range(1, HEADER_ROWS + 1), rows, strict=False):
        if isinstance(table, LaneFile):
            candidate = _weigh_for_lanes(row, number, table)
        else:
            candidate = _weigh(row, number, table, is_below_a_header=best.has_plain_price and best.words > 1)
        if candidate.fit > best.fit or (not best.roles and candidate.likelihood > best.likelihood):
            best = candidate
    return best


def _weigh(row: list[str], number: int, table: Table, is_below_a_header: bool) -> Candidate:
    # For each role, the columns that suit it in groups from the best to the worst. The last group is a guess.
    found: dict[NamedColumn, list[list[int]]] = {
        role: [titles.matching(title, row) or list(titles.numbered_by(title, row).values()), []]
        for role, title in table.named_columns.items()
    }
    if "price" not in found:
        found["price"] = titles.candidates("price", row)
        found["price"][-1] += [column for column, title in enumerate(row) if _is_a_numbered_price(title)]
    if any(found["price"]):  # most rows have none
        found |= {role: titles.candidates(role, row) for role in titles.TITLES if role not in found}
    roles = {role for role, groups in found.items() if any(groups)}
    figures = sum(map(is_a_figure, row))
    words = sum(bool(cell.strip()) for cell in row) - figures
    # In a row of bids, the word `Bid` is a side and `market` may be a price. Neither is a title then.
    says_bid = "bid" in map(titles.plain_title, row) and "bidder" not in roles
    has_a_limit = figures > 0 and "market" not in roles
    has_no_limit = is_below_a_header and roles <= {"price", "market"}
    if "price" not in roles or (says_bid and (has_a_limit or has_no_limit)):
        return Candidate(0, False, words, number, row)
    return Candidate(len(roles), any(found["price"][:-1]), words, number, row)


def _weigh_for_lanes(row: list[str], number: int, table: LaneFile) -> Candidate:
    """Here the two ends take the price's part: a row that does not name them is no header."""
    roles = set[str](filter(None, map(titles.lane_role, row)))
    roles |= {role for role, title in table.lane_column.items() if titles.matching(title, row)}
    has_ends = roles >= {"from", "to"}
    words = sum(bool(cell.strip()) and not is_a_figure(cell) for cell in row)
    return Candidate(len(roles) if has_ends else 0, has_ends, words, number, row)


def _is_a_numbered_price(title: str) -> bool:
    """As `PRICEBAND1` and `bid1`."""
    has_a_number = re.fullmatch(r"[^:]{0,39}[^\d:]\d{1,2}[^\d:]{0,20}", title) is not None
    return has_a_number and (
        titles.step_role(title) == "price" or titles.as_pattern(title).casefold() == "bid*"
    )


def is_a_figure(cell: str) -> bool:
    return re.fullmatch(r"[-+\d.,\s]*\d", cell.strip()) is not None


def no_header(table: Table, likeliest: Candidate, sheet: str | None = None) -> InputError:
    place = f"{table.file}" if sheet is None else f"{table.file}, sheet {sheet!r}"
    if not likeliest.row:
        return InputError(f"{place}: the table is empty")
    if isinstance(table, LaneFile):
        return InputError(
            f"{place}: no header row names the lanes' ends. Row {likeliest.number} has "
            f"{titles.listed(likeliest.row)}. A lane needs a row, and each of its ends a column; if it has "
            "them, add --lane-column from=TITLE --lane-column to=TITLE"
        )
    named = table.named_columns.get("price")
    price = repr(named) if named else "`price` (or `cost`, `value`, `bid`)"
    fix = "say which is the price with --column price=TITLE"
    if any(map(is_a_figure, likeliest.row)):
        fix += ". If the table has no header, use --no-header, and count its columns from 1: --column price=N"
    problem = (
        f"no header row names a {price} column. Row {likeliest.number} has {titles.listed(likeliest.row)}"
    )
    return NotThereError(f"{place}: {problem}; {fix}", "column", named or "")
