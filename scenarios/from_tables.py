"""Filling a scenario's markets from the tables that it names. A table of several auctions gives several."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from market_node.book import Book
from protocol_messages.layout import Layout
from scenarios.errors import InputError
from scenarios.market_bids import table_of
from scenarios.schema import Scenario
from scenarios.tables import doubts, separators, sides
from scenarios.tables.books import TableBids, read_bids
from scenarios.tables.options import NotThereError, Table, TableOptions
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.rows import WHOLE_TABLE, Group
from scenarios.tables.titles import listed, plain_title

Auctions = dict[str | None, Scenario]
"""Scenarios by the label of their group; one under None if there are no groups."""

_NO_BIDS = Book.of([], 0)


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
    scenario: Scenario, tables: Mapping[str, Table], shared: TableOptions, warnings: list[str]
) -> dict[Table, TableBids]:
    """`shared` has the options that were given for all the tables at once."""
    takers: dict[Table, list[str]] = {}
    for market, table in tables.items():
        if not table.held and (not table.file.exists() or table.file.is_dir()):
            source = scenario._source or scenario.name
            raise InputError(f"{source}: the bids of {market!r} are to be in {table.file}, which is no file")
        takers.setdefault(table, []).append(market)

    if len({table.file for table in takers}) == 1:
        shared = TableOptions()  # the one table must have all that is named

    def read_one(table: Table) -> _Reading:
        return _read_with_what_applies(table, shared, takers[table], scenario.layout)

    with ThreadPoolExecutor(2) as threads:  # Polars lets go of the GIL; more would only cost memory
        readings = dict(zip(takers, threads.map(read_one, takers), strict=True))
    for reading in readings.values():
        for option, error in reading.missing.items():
            if all(option in other.missing for other in readings.values()):
                raise error
        warnings += reading.warnings
    read = {table: reading.bids for table, reading in readings.items()}
    warnings += _pooled_across_tables(read)
    for table, bids in read.items():
        taken = {
            _key(name, own, bids, scenario.layout)
            for name, own in tables.items()
            if own.file == table.file and read[own].markets
        }
        for name in bids.markets:
            if name not in taken and any(name in books for books in bids.books.values()):
                warnings.append(f"{table.file}: no market of the scenario takes the rows of {name!r}")
    return read


def _read_with_what_applies(
    table: Table, shared: TableOptions, takers: list[str], layout: Layout
) -> _Reading:
    """An option for all the tables may name a column or a sheet that only some of them have."""
    consumers = [market for market in takers if layout.buys(market)]
    missing: dict[tuple[str, str], InputError] = {}
    while True:
        warnings: list[str] = []
        try:
            bids = read_bids(table, warnings, [*consumers, WHOLE_TABLE] if consumers else [])
            break
        except NotThereError as error:
            option = error.option, error.name
            if shared.without(*option) == shared or option in missing:
                raise
            missing[option], table = error, table.without(*option)
    if not bids.markets and 0 < len(consumers) < len(takers) and (table.cumulative or table.price_range):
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


def _key(market: str, table: Table, bids: TableBids, layout: Layout) -> str:
    """Which of a table's books a market takes."""
    if not bids.markets:
        return WHOLE_TABLE
    if market in bids.markets:
        return market
    if bids.markets != list(sides.MARKETS.values()):
        raise InputError(f"{table.file}: no row has {market!r} in the `market` column")
    side = sides.side_named(market)
    if side and (side == "buy") == layout.buys(market):
        return sides.MARKETS[side]
    present = {name for books in bids.books.values() for name in books}
    if len(present) > 1:
        raise InputError(
            f"{table.file}: it has both sides, and {market!r} can take only one. Run the table by itself; "
            "or, in a scenario, call the market `sellers` or `buyers`, or keep one side with `where`. "
            f"The columns are {bids.columns}"
        )
    return next(iter(present), WHOLE_TABLE)


def auctions(scenario: Scenario, tables: Mapping[str, Table], read: Mapping[Table, TableBids]) -> Auctions:
    """A market whose bids are not split has the same ones in every auction."""
    keys = {market: _key(market, table, read[table], scenario.layout) for market, table in tables.items()}
    _check_sides(scenario, tables, keys)
    groups = _groups(read)
    is_asked_for = any(table.by for table in read)
    unchecked = () if any(table.where for table in read) else _unchecked(scenario, groups)
    filled: Auctions = {}
    for group in groups:
        markets = []
        for market in scenario.markets:
            if table := tables.get(market.name):
                books = read[table].books.get(group if read[table].by else (), {})
                market = market.model_copy(update={"bids": books.get(keys[market.name], _NO_BIDS)})
            markets.append(market)
        label = " / ".join(group) if group and (is_asked_for or len(groups) > 1) else None
        expect = {"expect": scenario.expect.of_auction(" / ".join(group))} if scenario.expect else {}
        filled[label] = scenario.model_copy(update={"markets": tuple(markets), **expect})
        filled[label]._warnings += unchecked
        filled[label]._readings = tuple(bids.reading for bids in read.values())
    if len(filled) < len(groups):
        raise InputError(
            f"{next(iter(read)).file}: two auctions have the same label; take ' / ' out of the values"
        )
    return filled


def _unchecked(scenario: Scenario, groups: Sequence[Group]) -> tuple[str, ...]:
    labels = {" / ".join(group) for group in groups}
    absent = [label for label in scenario.expect.auctions if label not in labels] if scenario.expect else []
    return (f"`expect` has figures for auctions that are not there: {listed(absent)}",) if absent else ()


def _check_sides(scenario: Scenario, tables: Mapping[str, Table], keys: Mapping[str, str]) -> None:
    for market, key in keys.items():
        role = sides.MARKETS["buy" if scenario.layout.buys(market) else "sell"]
        if key != market and key in sides.MARKETS.values() and key != role:
            raise InputError(
                f"{tables[market].file}: these are {key}, but the market {market!r} holds {role}"
            )


def _groups(read: Mapping[Table, TableBids]) -> Sequence[Group]:
    split = {table: bids for table, bids in read.items() if bids.by}
    if len({len(bids.by) for bids in split.values()}) > 1:
        ways = "; ".join(f"{table.file} by {', '.join(bids.by)}" for table, bids in split.items())
        raise InputError(
            f"the tables are split into auctions in different ways: {ways}. "
            "Give all the same --by, or --ignore a column that only some have"
        )
    return list(dict.fromkeys(group for bids in split.values() for group in bids.books)) or [()]


def only_auction(found: Auctions) -> Scenario:
    first = next(iter(found.values()))
    if len(found) > 1:
        raise InputError(
            f"this holds {len(found):,} auctions ({'; '.join(first._readings)}). Pick one with --where "
            "TITLE=VALUE; `run` clears them all, and `chainmarket.load(…, "
            "by=TITLE)` gives a scenario for each"
        )
    return first
