"""Reading the tables that a scenario's markets name, and finding each market's rows in them."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from protocol_messages.layout import Layout
from scenarios.errors import InputError
from scenarios.market_bids import table_of
from scenarios.schema import Market, Scenario
from scenarios.tables import doubts, separators, sides
from scenarios.tables.books import TableBids, Zoning, read_bids
from scenarios.tables.formats import packed
from scenarios.tables.names import likeness, spellings
from scenarios.tables.options import Held, NotThereError, Side, Table, TableOptions, is_missing
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.rows import WHOLE_TABLE
from scenarios.tables.titles import listed, plain_title
from scenarios.tables.zones import market_in
from scenarios.zoning import zone_of


class _Reading(NamedTuple):
    bids: TableBids
    warnings: list[str]
    missing: dict[tuple[str, str], InputError]
    """By option and name: what was asked of all the tables, and this one does not have."""


def tables_of(scenario: Scenario, folder: Path, options: TableOptions) -> dict[str, Table]:
    """By market, for those that name one."""
    tables = {}
    for market in scenario.markets:
        if (table := table_of(market.bids)) is not None:
            tables[market.name] = table.with_defaults(options).model_copy(
                update={"file": folder / table.file}
            )
    return tables


def read_all(
    scenario: Scenario, tables: Mapping[str, Table], shared: TableOptions, warnings: list[str], zoning: Zoning
) -> dict[Table, TableBids]:
    """`shared` has the options that were given for all the tables at once."""
    takers: dict[Table, list[str]] = {}
    for market, table in tables.items():
        if is_missing(table):
            raise InputError(
                f"{scenario._title}: the bids of {market!r} are to be in {table.file}, which is no file"
            )
        takers.setdefault(table, []).append(market)

    if len({table.file for table in takers}) == 1:
        shared = TableOptions()  # the one table must have all that is named

    def read_one(table: Table) -> _Reading:
        return _read_with_what_applies(table, shared, takers[table], scenario.layout, zoning)

    with ThreadPoolExecutor(2) as threads:  # Polars lets go of the GIL; more would only cost memory
        readings = dict(zip(takers, threads.map(read_one, takers), strict=True))
    for reading in readings.values():
        for option, error in reading.missing.items():
            if all(option in other.missing for other in readings.values()):
                raise error
        warnings += reading.warnings
    read = {table: reading.bids for table, reading in readings.items()}
    warnings += _pooled_across_tables(read)
    return read


def _read_with_what_applies(
    table: Table, shared: TableOptions, takers: list[str], layout: Layout, zoning: Zoning
) -> _Reading:
    """An option for all the tables may name a column or a sheet that only some of them have."""
    consumers = [market for market in takers if layout.buys(market)]
    missing: dict[tuple[str, str], InputError] = {}
    if shared != TableOptions() and not table.held:  # it may be read again, and may be a pipe
        table = table.model_copy(update={"held": Held(packed.unpacked(table.file))})
    while True:
        warnings: list[str] = []
        try:
            bids = read_bids(table, warnings, [*consumers, WHOLE_TABLE] if consumers else [], zoning)
            break
        except NotThereError as error:
            option = error.option, error.name
            if shared.without(*option) == shared or option in missing:
                raise
            missing[option], table = error, table.without(*option)
    needs_sides = table.cumulative or table.price_range or bids.zones
    if needs_sides and not bids.markets and 0 < len(consumers) < len(takers):
        raise InputError(
            f"{table.file}: it names no sides, so it cannot hold both sellers' and buyers' curves"
        )
    warnings += (
        f"{table.file}: it has no {name!r}, so --{option} does not apply to it"
        for option, name in missing
        if option != "ignore"
    )
    return _Reading(bids, warnings, missing)


def _pooled_across_tables(read: Mapping[Table, TableBids]) -> Iterator[str]:
    """A column may separate auctions though its sellers are in one table and its buyers in another."""
    alike: dict[str, list[tuple[Table, str]]] = {}
    for table, bids in read.items():
        for title in bids.spreads:
            alike.setdefault(plain_title(title), []).append((table, title))
    for columns in alike.values():
        if len(columns) > 1 and separators.separates(
            pl.concat(read[table].spreads[title] for table, title in columns)
        ):
            files = " and ".join(dict.fromkeys(str(table.file) for table, _ in columns))
            yield f"{files}: {doubts.pooled(columns[0][1])}"


class BookKey(NamedTuple):
    """Where a market finds its book in each auction."""

    table: TableBids
    book: str


def book_keys(
    scenario: Scenario, tables: Mapping[str, Table], read: Mapping[Table, TableBids], warnings: list[str]
) -> dict[str, BookKey]:
    keys, layout = {}, scenario.layout
    taken: dict[Path, set[str]] = {table.file: set() for table in read}
    zones = {table: spellings(bids.zones) for table, bids in read.items()}
    for market in scenario.markets:
        if table := tables.get(market.name):
            bids, buys = read[table], layout.buys(market.name)
            book = (
                _book_in_zone(market, zones[table], buys)
                if bids.zones
                else _book(market.name, table, bids, buys)
            )
            keys[market.name] = BookKey(bids, book)
            taken[table.file].add(book)
    for table, bids in read.items():
        untaken = sorted(bids.books.markets - taken[table.file] - {WHOLE_TABLE})
        if bids.zones and len(untaken) == len(bids.books.markets):
            raise InputError(
                f"{table.file}: its rows are those of {listed(untaken)}, and no market takes any of them. "
                "A market takes one side's rows, from the zone that is called as its good is"
            )
        warnings += (
            f"{table.file}: no market of the scenario takes the rows of {name!r}" for name in untaken
        )
    return keys


def _book_in_zone(market: Market, zones: Mapping[str, str], buys: bool) -> str:
    zone = zone_of(market) or market.name
    return market_in(zones.get(likeness(zone), zone), buys)


def _book(market: str, table: Table, bids: TableBids, buys: bool) -> str:
    if not bids.markets:
        return WHOLE_TABLE
    if market in bids.markets:
        return market
    if bids.markets != list(sides.MARKETS.values()):
        raise InputError(f"{table.file}: no row has {market!r} in the `market` column")
    own_side: Side = "buy" if buys else "sell"
    if sides.side_named(market) == own_side:
        return sides.MARKETS[own_side]
    if len(bids.books.markets) > 1:
        raise InputError(
            f"{table.file}: it has both sides, and {market!r} can take only one. Run the table by itself; "
            "or, in a scenario, call the market `sellers` or `buyers`, or keep one side with `where`. "
            f"The columns are {bids.columns}"
        )
    book = next(iter(bids.books.markets), WHOLE_TABLE)
    if book not in (WHOLE_TABLE, sides.MARKETS[own_side]):
        raise InputError(
            f"{table.file}: these are {book}, but the market {market!r} holds {sides.MARKETS[own_side]}"
        )
    return book
