"""Warnings about ignored columns that could change the outcome, and about no others."""

from __future__ import annotations

import re
import shlex
from difflib import get_close_matches

from scenarios.tables import separators, titles, zones
from scenarios.tables.no_limit import only_tells_limits
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.rows import Rows
from scenarios.tables.sheet import top_values
from scenarios.tables.sides import sides_shown

_A_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d")


def warn_of_ignored_columns(rows: Rows, zone: int | None, warnings: list[str]) -> dict[str, pl.DataFrame]:
    """Also gives the spread of each column that is harmless here, and might separate auctions beside another
    table's column of that title. `zone` is a column that was named as the zone, though there are no lanes."""
    harmless = {}
    for column in rows.roles.ignored(rows.sheet):
        if column in rows.roles.unwanted or only_tells_limits(rows.sheet.text(column)):
            continue
        title, spread = rows.sheet.title(column), separators.spread(rows, column)
        if _names_several_zones(rows, column, is_declared=column == zone):
            warnings.append(_ignored(title, zones.pooled(title)))
        elif doubt := _could_have_a_role(rows, column):
            warnings.append(_ignored(title, doubt))
        elif spread is not None and separators.separates(spread):
            warnings.append(pooled(title))
        elif doubt := _could_sort_the_rows(rows, column):
            warnings.append(_ignored(title, doubt))
        elif spread is not None:
            harmless[title] = spread
    return harmless


def _names_several_zones(rows: Rows, column: int, is_declared: bool) -> bool:
    is_a_zone = is_declared or titles.zone_rank(rows.sheet.title(column)) in (0, 1)
    return (
        is_a_zone
        and "zone" not in rows.roles.of
        and not separators.repeats_the_split(rows, column, by_market=not rows.has_sides)
    )


def pooled(title: str) -> str:
    if titles.zone_rank(title) is not None:
        return _ignored(title, zones.pooled(title))
    return _ignored(
        title,
        f"some of its values each have both sellers and buyers, who now trade across them; {_apart(title)}",
    )


def _ignored(title: str, doubt: str) -> str:
    return f"the column {title!r} is ignored, but {doubt} (--ignore {shlex.quote(title)} confirms it)"


def _apart(title: str) -> str:
    return (
        f"--by {shlex.quote(title)} clears each value apart, and --where {shlex.quote(title)}=VALUE keeps one"
    )


def _could_have_a_role(rows: Rows, column: int) -> str | None:
    title, cells, roles = rows.sheet.title(column), rows.sheet.text(column), rows.roles
    if "quantity" in roles.of and titles.counts_orders(title) and not titles.hints_at_quantity(title):
        return None
    for role in ("quantity", "market", "side", "bidder"):
        if role not in roles.of and get_close_matches(role, [titles.plain_title(title)], cutoff=0.75):
            return f"could be the {role}; see --column {role}={shlex.quote(title)}"
    if titles.differ_by_a_number(title, rows.sheet.written_title(roles.of["price"])):
        pattern = shlex.quote(titles.as_pattern(title))
        return f"could be another step; --column price={pattern} takes all"
    if _could_be_a_time(title, cells):
        return None
    option = f"--column quantity={shlex.quote(title)}"
    if titles.is_total(title) and looks_numeric(cells):
        return None if "quantity" in roles.of else f"could be the quantity; see {option} --cumulative"
    if titles.hints_at_quantity(title) and any(re.search(r"\d", cell) for cell in top_values(cells)):
        is_beside_its_totals = "quantity" in roles.of and titles.is_total(
            rows.sheet.title(roles.of["quantity"])
        )
        return None if is_beside_its_totals else f"could be the quantity; see {option}"
    return None


def _could_sort_the_rows(rows: Rows, column: int) -> str | None:
    sheet, roles = rows.sheet, rows.roles
    title, cells = sheet.title(column), sheet.text(column)
    if _could_be_a_time(title, cells):
        return None if separators.repeats_the_split(rows, column) else f"could be a period; {_apart(title)}"
    is_a_label = titles.hints_at_label(title) or (column == 0 and not sheet.written_title(column))
    if "quantity" not in roles.of and not is_a_label and looks_numeric(cells):
        return f"could be the quantity; see --column quantity={shlex.quote(title)}"
    if titles.hints_at_status(title) and not separators.repeats_the_split(rows, column):
        return f"could mark rows to leave out; see --where {shlex.quote(title)}=VALUE"
    has_only_markets = rows.markets is not None and not rows.has_sides
    if titles.names_the_good(title) and not separators.repeats_the_split(rows, column, by_market=True):
        return None if has_only_markets else f"names several goods, which now trade as one; {_apart(title)}"
    if not rows.has_sides and (sides_shown(cells) or _has_two_values(rows, column)):
        return f"could be the side; see --column side={shlex.quote(title)} and --buy VALUE"
    return None


def _could_be_a_time(title: str, cells: pl.Series) -> bool:
    return titles.hints_at_time(title) or any(map(_A_TIME.match, top_values(cells)))


def _has_two_values(rows: Rows, column: int) -> bool:
    cells = rows.sheet.text(column)
    if titles.hints_at_note(rows.sheet.title(column)) or len(cells) <= 2 or (cells == "").any():
        return False
    return (
        cells.head(1_000).n_unique() <= 2
        and cells.n_unique() == 2
        and not separators.repeats_the_split(rows, column, by_market=True)
    )
