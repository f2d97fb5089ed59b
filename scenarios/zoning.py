"""Joining a table of lanes to the bids: which zones there are, and which lanes each auction has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from pydantic import ValidationError

from protocol_messages.chain import Lane
from scenarios.errors import InputError
from scenarios.problems import explain
from scenarios.schema import Market, Scenario
from scenarios.tables.books import TableBids
from scenarios.tables.lanes.reading import TableLanes
from scenarios.tables.lanes.rows import LaneTerms
from scenarios.tables.names import likeness, spellings
from scenarios.tables.options import Table
from scenarios.tables.rows import Group
from scenarios.tables.titles import listed
from scenarios.tables.zones import market_in

_CLOSED = LaneTerms(capacity=Decimal(0), cost=Decimal(0))


def zone_of(market: Market) -> str | None:
    """The good that it makes, or for consumers the one that they use."""
    return market.makes or next(iter(market.uses), None)


def split_into_zones(
    scenario: Scenario, tables: Mapping[str, Table], read: Mapping[Table, TableBids], lanes: TableLanes
) -> tuple[Scenario, dict[str, Table]]:
    """In place of its market of sellers and its market of buyers, such a pair for each zone."""
    sellers, buyers = (tables[market.name] for market in scenario.markets)
    named = [*read[sellers].zones, *read[buyers].zones, *(end for way in lanes.ways for end in way)]
    markets, own_tables = [], dict[str, Table]()
    for zone in spellings(named).values():
        markets.append({"name": market_in(zone, buys=False), "makes": zone, "bids": ()})
        markets.append({"name": market_in(zone, buys=True), "uses": zone, "bids": ()})
        own_tables |= {market_in(zone, buys=False): sellers, market_in(zone, buys=True): buyers}
    return _joined(scenario, lanes.file, markets=markets), own_tables


def _joined(scenario: Scenario, file: Path, **changes: object) -> Scenario:
    try:
        return scenario._changed(**changes)
    except ValidationError as error:
        raise explain(error, f"{scenario._title}, joined by {file}") from None


class LanesByAuction:
    """Every auction has every lane that the table names, so that all have the same markets and neighbours.
    Where the table gives a lane no row, it is closed."""

    def __init__(self, scenario: Scenario, table: TableLanes, groups: Sequence[Group]) -> None:
        goods = [good for market in scenario.markets for good in (market.makes, *market.uses) if good]
        self._table, self._groups = table, groups
        self._zones = spellings([*goods, *(end for way in table.ways for end in way)])
        self._ends = {way: [self._zones[likeness(end)] for end in way] for way in table.ways}
        self._without_lanes = [group for group in groups if not table.in_auction(group)]
        if len(groups) > 1 and len(self._without_lanes) == len(groups) and table.periods:
            raise InputError(
                f"{table.file}: none of its periods is one of the bids'. It has {_listed(table.periods)}, "
                f"and the bids have {_listed(groups)}; write them alike in both tables"
            )
        self.vary = any(table.in_auction(group) != table.in_auction(groups[0]) for group in groups)
        self.scenario = _joined(scenario, table.file, lanes=self.of(groups[0]))

    def of(self, group: Group) -> tuple[Lane, ...]:
        given = self._table.in_auction(group)
        return tuple(_lane(*ends, *given.get(way, _CLOSED)) for way, ends in self._ends.items())

    def doubts(self, zones_with_bids: Iterable[str]) -> Iterator[str]:
        file, with_bids = self._table.file, set(map(likeness, zones_with_bids))
        joined = spellings(end for ends in self._ends.values() for end in ends)
        if idle := [zone for alike, zone in joined.items() if alike not in with_bids]:
            yield f"{file}: there are no bids at all in {listed(idle)}, so lanes can only pass through there"
        if apart := [zone for alike, zone in self._zones.items() if alike in with_bids - joined.keys()]:
            yield f"{file}: no lane leads to or from {listed(apart)}, so bids there meet only one another"
        if self._without_lanes:
            which = _listed(self._without_lanes) if self._groups[0] else "the rows that are kept"
            yield f"{file}: there are no lanes for {which}, so there each zone clears by itself"
        if unused := self._table.periods.keys() - set(map(self._table.period_of, self._groups)):
            periods = _listed(period for period in self._table.periods if period in unused)
            yield f"{file}: there are no bids for {periods}, so those lanes are not used"


@lru_cache(4096)
def _lane(start: str, end: str, capacity: Decimal | None, cost: Decimal) -> Lane:
    """A year's auctions have few different lanes between them."""
    return Lane.model_construct(from_=start, to=end, cost=cost, capacity=capacity)


def _listed(groups: Iterable[Group]) -> str:
    return listed(" / ".join(group) for group in groups)
