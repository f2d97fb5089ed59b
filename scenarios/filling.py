"""From a scenario that names tables, of bids or of lanes, to its auctions."""

from collections.abc import Mapping
from pathlib import Path

from scenarios import from_tables
from scenarios.auctions import Auctions, splitting_titles
from scenarios.errors import InputError
from scenarios.market_bids import table_of
from scenarios.schema import Scenario
from scenarios.tables.books import TableBids, Zoning
from scenarios.tables.lanes.reading import Beside, read_lanes
from scenarios.tables.options import LaneTable, Table, TableOptions, is_missing
from scenarios.zoning import split_into_zones, zone_of


def files_named(scenario: Scenario) -> dict[str, Path]:
    """The tables that it has yet to read, each under what it is to hold."""
    tables = {f"the bids of {market.name!r}": table_of(market.bids) for market in scenario.markets}
    named = {what: table.file for what, table in tables.items() if table}
    return named | ({"the lanes": scenario.lanes.file} if isinstance(scenario.lanes, LaneTable) else {})


def fill(scenario: Scenario, folder: Path, shared: TableOptions, warnings: list[str]) -> Auctions:
    """`shared` has the options that were given for all the tables at once."""
    tables = from_tables.tables_of(scenario, folder, shared)
    read = from_tables.read_all(scenario, tables, shared, warnings, _zoning(scenario))
    return with_lanes(scenario, tables, read, shared, warnings)


def _zoning(scenario: Scenario) -> Zoning:
    """Markets that name their goods may take their bids by market or by zone, so for them a zone column is
    optional. It is looked for only beside a table of lanes."""
    if isinstance(scenario.lanes, LaneTable):
        return "if-found" if _names_zones(scenario) else "always"
    return "if-named" if _names_zones(scenario) else "never"


def _names_zones(scenario: Scenario) -> bool:
    return any(map(zone_of, scenario.markets))


def with_lanes(
    scenario: Scenario,
    tables: Mapping[str, Table],
    read: Mapping[Table, TableBids],
    shared: TableOptions,
    warnings: list[str],
) -> Auctions:
    """The bids have been read. Markets that name no goods stand for each zone's sellers and buyers."""
    lanes = None
    if isinstance(table := scenario.lanes, LaneTable):
        if is_missing(table):
            raise InputError(f"{scenario._title}: the lanes are to be in {table.file}, which is no file")
        filters = {title: values for each in read for title, values in each.where.items()}
        dates = {title: date for bids in read.values() for title, date in bids.dates.items()}
        options = shared.model_copy(update={"where": filters})
        lanes = read_lanes(table, Beside(splitting_titles(read), dates, options, scenario.decimals), warnings)
        if not _names_zones(scenario):
            if len(scenario.markets) != 2 or len(tables) != 2:
                raise InputError(
                    f"{scenario._title}: the lanes in {table.file} join zones. Give one table of sellers "
                    "and one of buyers, each with a column for the zone; or say what each market `makes` and "
                    "`uses`"
                )
            scenario, tables = split_into_zones(scenario, tables, read, lanes)
    scenario = scenario.model_copy()
    scenario._origin = scenario._origin._replace(warnings=tuple(warnings))
    return Auctions(scenario, tables, read, lanes)
