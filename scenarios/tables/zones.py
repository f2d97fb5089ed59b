"""Where a bid is placed. Joined by lanes, each zone has a market of sellers and one of buyers."""

from __future__ import annotations

import shlex
from dataclasses import replace

from protocol_messages.limits import MAX_MARKETS
from scenarios.tables import sides, titles
from scenarios.tables.names import check_keys
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles, cannot_tell, either, has_a_side
from scenarios.tables.rows import Rows
from scenarios.tables.sheet import Sheet


def market_in(zone: str, buys: bool) -> str:
    return f"{zone}-{sides.MARKETS['buy' if buys else 'sell']}"


def find_column(sheet: Sheet, roles: Roles, is_needed: bool) -> None:
    """By its title. Failing that, a `market` column beside a side holds the zones."""
    if "zone" in roles.of:
        return
    free = roles.unused(sheet)
    ranks = {column: rank for column in free if (rank := titles.zone_rank(sheet.title(column))) is not None}
    found = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if not found and is_needed and has_a_side(sheet, free):
        found = [column for column in free if titles.plain_title(sheet.title(column)) == "market"]
    if len(found) > 1:
        raise either(sheet, found, "zone")
    if found:
        roles.of["zone"] = found[0]
    elif is_needed:
        taken = [c for c in (*roles.groups, *roles.unwanted) if titles.zone_rank(sheet.title(c)) is not None]
        fix = (
            f"leave {sheet.title(taken[0])!r} out of --by and --ignore"
            if taken
            else "add --column zone=TITLE"
        )
        raise cannot_tell(sheet, "--lanes joins zones, and no column is left to name a bid's zone", fix)


def in_zones(rows: Rows, markets: list[str]) -> tuple[Rows, list[str]]:
    """The rows with their zones' markets, and the zones in order of first appearance."""
    sheet, column = rows.sheet, rows.roles.of["zone"]
    if markets and not (rows.has_sides and len(markets) == 2):
        cause = f"a zone has sellers and buyers, but the rows are in the markets {titles.listed(markets)}"
        raise cannot_tell(sheet, cause, "say who buys with --column side=TITLE and --buy VALUE")
    check_keys(sheet, column, "zone")
    zones = sheet.text(column).unique(maintain_order=True)
    if 2 * len(zones) > MAX_MARKETS:
        cause = f"{sheet.title(column)!r} has {len(zones):,} zones, and the limit is {MAX_MARKETS // 2}"
        raise cannot_tell(sheet, cause, "name another with --column zone=TITLE")
    endings = pl.Series([market_in("", buys=False), market_in("", buys=True)])
    market_of_row = sheet.text(column) + endings.gather(rows.buying.cast(pl.UInt32))
    return replace(rows, markets=market_of_row), zones.to_list()


def pooled(title: str) -> str:
    quoted = shlex.quote(title)
    return (
        f"it names several zones, which now trade as one; --lanes FILE gives each its own markets and joins "
        f"them, --by {quoted} clears each apart, and --where {quoted}=VALUE keeps one"
    )
