"""Filling a scenario's markets from the tables that it names. A table of several auctions gives several."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

from market_node.book import Book
from scenarios.errors import InputError
from scenarios.market_bids import table_of
from scenarios.schema import Scenario
from scenarios.tables import sides
from scenarios.tables.books import Group, TableBids, read_bids
from scenarios.tables.options import Table, TableOptions

Auctions = dict[str | None, Scenario]
"""Scenarios by the label of their group; one under None if there are no groups."""

_NO_BIDS = Book.of([], 0)


def tables_of(scenario: Scenario, folder: Path, options: TableOptions) -> dict[str, Table]:
    """By market, for those that name one."""
    tables = {}
    for market in scenario.markets:
        if (table := table_of(market.bids)) is not None:
            tables[market.name] = table.with_defaults(options).model_copy(
                update={"file": folder / table.file}
            )
    return tables


def read_all(scenario: Scenario, tables: Mapping[str, Table], warnings: list[str]) -> dict[Table, TableBids]:
    for market, table in tables.items():
        if not table.held and (not table.file.exists() or table.file.is_dir()):
            source = scenario._source or scenario.name
            raise InputError(f"{source}: the bids of {market!r} are to be in {table.file}, which is no file")
    remarks: dict[Table, list[str]] = {table: [] for table in tables.values()}
    with ThreadPoolExecutor(2) as threads:  # Polars lets go of the GIL; more would only cost memory
        read = dict(zip(remarks, threads.map(read_bids, remarks, remarks.values()), strict=True))
    warnings += chain.from_iterable(remarks.values())
    for table, bids in read.items():
        taken = {
            _key(name, own, bids)
            for name, own in tables.items()
            if own.file == table.file and read[own].markets
        }
        for name in bids.markets:
            if name not in taken and any(name in books for books in bids.books.values()):
                warnings.append(f"{table.file}: no market of the scenario takes the rows of {name!r}")
    return read


def _key(market: str, table: Table, bids: TableBids) -> str:
    """Which of a table's books a market takes."""
    if not bids.markets:
        return ""
    if market in bids.markets:
        return market
    if bids.markets != list(sides.MARKETS.values()):
        raise InputError(f"{table.file}: no row has {market!r} in the `market` column")
    if side := sides.side_named(market):
        return sides.MARKETS[side]
    present = {name for books in bids.books.values() for name in books}
    if len(present) > 1:
        raise InputError(
            f"{table.file}: it has both sides, and {market!r} can take only one. "
            f"The columns are {bids.columns}; "
            "keep one side with `where`, or call the market `sellers` or `buyers`"
        )
    return next(iter(present), "")


def auctions(scenario: Scenario, tables: Mapping[str, Table], read: Mapping[Table, TableBids]) -> Auctions:
    """A market whose bids are not split has the same ones in every auction."""
    keys = {market: _key(market, table, read[table]) for market, table in tables.items()}
    _check_sides(scenario, tables, keys)
    groups = _groups(read)
    is_asked_for = any(table.by for table in read)
    filled: Auctions = {}
    for group in groups:
        markets = []
        for market in scenario.markets:
            if table := tables.get(market.name):
                books = read[table].books.get(group if read[table].by else (), {})
                market = market.model_copy(update={"bids": books.get(keys[market.name], _NO_BIDS)})
            markets.append(market)
        label = " / ".join(group) if group and (is_asked_for or len(groups) > 1) else None
        filled[label] = scenario.model_copy(update={"markets": tuple(markets)})
        filled[label]._readings = tuple(bids.reading for bids in read.values())
    if len(filled) < len(groups):
        raise InputError(
            f"{next(iter(read)).file}: two auctions have the same label; take ' / ' out of the values"
        )
    return filled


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
            f"the tables are split into auctions in different ways: {ways}. Give all the same --by"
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
