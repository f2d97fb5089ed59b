"""A scenario for each auction in its tables. Each is made when it is asked for, and none is kept."""

from collections.abc import Iterator, Mapping, Sequence

from market_node.book import Book
from scenarios.errors import InputError
from scenarios.from_tables import book_keys
from scenarios.schema import Scenario
from scenarios.tables.books import TableBids
from scenarios.tables.lanes.reading import TableLanes
from scenarios.tables.options import Table
from scenarios.tables.rows import Group
from scenarios.tables.titles import listed
from scenarios.zoning import LanesByAuction, zone_of

_NO_BIDS = Book.of([], 0)


class Auctions(Mapping[str | None, Scenario]):
    """By the label of their group; one under None if there are no groups.

    A market whose bids are not split has the same ones in every auction.
    """

    def __init__(
        self,
        scenario: Scenario,
        tables: Mapping[str, Table],
        read: Mapping[Table, TableBids],
        lanes: TableLanes | None = None,
    ) -> None:
        self._read, self._titles = read, splitting_titles(read)
        groups = list(dict.fromkeys(g for bids in read.values() if bids.by for g in bids.books)) or [()]
        self._groups = _labelled(groups, read)
        self._lanes = LanesByAuction(scenario, lanes, groups) if lanes else None
        self._scenario = self._lanes.scenario if self._lanes else scenario
        warnings = list(scenario._origin.warnings)
        self._keys = book_keys(self._scenario, tables, read, warnings)
        if not any(table.where for table in read):
            warnings += _unchecked(scenario, groups)
        if self._lanes:
            warnings += self._lanes.doubts(self._zones_with_bids())
        self._origin = scenario._origin._replace(
            files=(
                *scenario._origin.files,
                *(table.file for table in read),
                *([lanes.file] if lanes else []),
            ),
            readings=(*(bids.reading for bids in read.values()), *([lanes.reading] if lanes else [])),
            warnings=tuple(warnings),
            lanes_vary=self._lanes is not None and self._lanes.vary,
        )

    def __len__(self) -> int:
        return len(self._groups)

    def __iter__(self) -> Iterator[str | None]:
        return iter(self._groups)

    def __getitem__(self, label: str | None) -> Scenario:
        group, scenario = self._groups[label], self._scenario
        books = {bids: bids.books.get(group if bids.by else (), {}) for bids in self._read.values()}
        markets = list(scenario.markets)
        for place, market in enumerate(markets):
            if key := self._keys.get(market.name):
                book = books[key.table].get(key.book, _NO_BIDS)
                markets[place] = market.model_copy(update={"bids": book})
        changes: dict[str, object] = {"markets": tuple(markets)}
        if self._lanes:
            changes["lanes"] = self._lanes.of(group)
        if scenario.expect:
            changes["expect"] = scenario.expect.of_auction(" / ".join(group))
        filled = scenario.model_copy(update=changes)
        filled._origin = self._origin._replace(auction=tuple(zip(self._titles, group, strict=False)))
        return filled

    def _zones_with_bids(self) -> Iterator[str]:
        for market in self._scenario.markets:
            key = self._keys.get(market.name)
            has_bids = key.book in key.table.books.markets if key else bool(market.bids)
            if has_bids:
                yield from filter(None, (zone_of(market), *market.uses))


def splitting_titles(read: Mapping[Table, TableBids]) -> tuple[str, ...]:
    """Of the columns that split the tables into auctions, as the first of them spells them."""
    split = {table: bids for table, bids in read.items() if bids.by}
    if len({len(bids.by) for bids in split.values()}) > 1:
        ways = "; ".join(f"{table.file} by {', '.join(bids.by)}" for table, bids in split.items())
        raise InputError(
            f"the tables are split into auctions in different ways: {ways}. "
            "Give all the same --by, or --ignore a column that only some have"
        )
    return next((bids.by for bids in split.values()), ())


def _labelled(groups: Sequence[Group], read: Mapping[Table, TableBids]) -> dict[str | None, Group]:
    has_labels = len(groups) > 1 or any(table.by for table in read)
    labelled = {" / ".join(group) if group and has_labels else None: group for group in groups}
    if len(labelled) < len(groups):
        raise InputError(
            f"{next(iter(read)).file}: two auctions have the same label; take ' / ' out of the values"
        )
    return labelled


def _unchecked(scenario: Scenario, groups: Sequence[Group]) -> list[str]:
    labels = {" / ".join(group) for group in groups}
    absent = [label for label in scenario.expect.auctions if label not in labels] if scenario.expect else []
    return [f"`expect` has figures for auctions that are not there: {listed(absent)}"] if absent else []


def only_auction(found: Mapping[str | None, Scenario]) -> Scenario:
    first = next(iter(found.values()))
    if len(found) > 1:
        raise InputError(
            f"this holds {len(found):,} auctions ({'; '.join(first._origin.readings)}). Pick one with "
            "--where TITLE=VALUE; `run` clears them all. In Python, give by=TITLE to solve, simulate or run"
        )
    return first
