"""Many auctions on one screen. Of each it keeps little more than running totals."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from rich.console import RenderableType
from rich.text import Text

from chainmarket.presentation.report import heading, notes, prices
from chainmarket.presentation.terminal import table, text
from chainmarket.results.assemble import NOTHING_TRADED
from chainmarket.results.cleared import Cleared
from chainmarket.results.result import LaneResult, Result
from chainmarket.results.series import Place, has_zone_prices, places
from chainmarket.text import count, figure
from protocol_messages.amounts import exact, plain, tidy
from protocol_messages.amounts import places as decimal_places
from scenarios.plans import some_of

_MOST_AUCTIONS_LISTED = 25  # a day's hours, even when the clocks go back
_MOST_MARKET_COLUMNS, _MOST_ZONE_COLUMNS = 4, 7
_MOST_ROWS = 16
_LABELS_SHOWN = 12


@dataclass
class _PlaceTotals:
    priced: int = 0
    """The auctions in which it had one price."""
    sum_of_prices: Decimal = Decimal(0)
    lowest: Decimal = Decimal("Infinity")
    highest: Decimal = Decimal("-Infinity")
    sold: Decimal = Decimal(0)
    bought: Decimal = Decimal(0)

    def add(self, place: Place) -> None:
        self.sold, self.bought = self.sold + place.sold, self.bought + place.bought
        if (price := place.price) is not None:
            self.priced, self.sum_of_prices = self.priced + 1, self.sum_of_prices + price
            self.lowest, self.highest = min(self.lowest, price), max(self.highest, price)

    def cells(self, auctions: int) -> list[str]:
        spread = ["-"] * 3
        if self.priced:
            digits = max(2, decimal_places(self.lowest), decimal_places(self.highest))
            mean = round(self.sum_of_prices / self.priced, digits)
            spread = list(map(plain, (self.lowest, mean, self.highest)))
        return [*spread, f"{auctions - self.priced:,}", figure(tidy(self.sold)), figure(tidy(self.bought))]


@dataclass
class _LaneTotals:
    carried: Decimal = Decimal(0)
    full: int = 0
    rent: Decimal = Decimal(0)

    def add(self, lane: LaneResult) -> None:
        self.carried, self.rent = self.carried + lane.units, self.rent + (lane.rent or 0)
        self.full += lane.full and lane.units > 0


class Overview:
    def __init__(self, name: str, auctions: int) -> None:
        self._name, self._is_listed = name, auctions <= _MOST_AUCTIONS_LISTED
        self._finest: Cleared | None = None
        """The auction with the smallest lot, whose terms stand for all."""
        self._listed: list[list[str | Text]] = []
        self._cleared = 0
        self._places: dict[str, _PlaceTotals] = defaultdict(_PlaceTotals)
        self._lanes: dict[str, _LaneTotals] = defaultdict(_LaneTotals)
        self._welfare = self._optimal_welfare = self._revenue = Decimal(0)
        self._notes: dict[str, list[str]] = {}

    @exact
    def add(self, cleared: Cleared, verdict: Text) -> None:
        result = cleared.result
        if self._finest is None or result.settings.lot < self._finest.result.settings.lot:
            self._finest = cleared
        if self._is_listed:
            self._listed.append(
                [str(cleared.label), verdict, *totals(result), *_price_cells(cleared).values()]
            )
        for note in result.notes:
            where = self._notes.setdefault(note, [])
            if note.startswith(NOTHING_TRADED):
                where.append(str(cleared.label))
        if result.status != "cleared":
            return
        self._cleared += 1
        self._welfare += result.welfare
        self._optimal_welfare += result.optimal_welfare or 0
        self._revenue += result.revenue
        for place in places(cleared):
            self._places[place.name].add(place)
        for lane in result.lanes:
            self._lanes[f"{lane.from_} → {lane.to}"].add(lane)

    @exact
    def tables(self) -> list[RenderableType]:
        if self._finest is None:
            return []
        settings = self._finest.result.settings.model_copy(update={"name": self._name})
        sections: list[RenderableType] = [heading(settings, self._finest.result.run.is_central)]
        if self._is_listed:
            titles = ["auction", "checks", ">units", ">welfare", ">revenue"]
            sections.append(table([*titles, *_price_cells(self._finest)], self._listed))
        if self._cleared and (self._lanes or not self._is_listed):
            sections += self._in_all(self._finest)
        return [spaced for section in sections for spaced in (section, "")]

    def _in_all(self, example: Cleared) -> Iterator[RenderableType]:
        kind = "zone" if has_zone_prices(example) else "market"
        yield table(
            [kind, ">lowest price", ">mean", ">highest", ">no price in", ">sold", ">bought"],
            _shortened([[name, *place.cells(self._cleared)] for name, place in self._places.items()]),
        )
        if self._lanes:
            busiest_first = sorted(self._lanes.items(), key=lambda lane: -lane[1].carried)
            rows = [
                [name, figure(tidy(lane.carried)), f"{lane.full:,}", figure(tidy(lane.rent))]
                for name, lane in busiest_first
            ]
            columns = 4 if example.result.goods else 3  # only a price for each good gives a lane a rent
            titles = ["lane", ">carries", ">full in", ">rent"]
            yield table(titles[:columns], _shortened([row[:columns] for row in rows]))
        welfare = f"welfare {figure(tidy(self._welfare))} of an optimal {figure(tidy(self._optimal_welfare))}"
        yield text(f"In {count(self._cleared, 'auction')}: {welfare}, revenue {figure(tidy(self._revenue))}.")

    def notes(self) -> RenderableType:
        """Each note once. One that says why nothing traded also says where."""
        return notes(
            f"in {some_of(where, _LABELS_SHOWN)}, {note}" if where else note
            for note, where in self._notes.items()
        )


def totals(result: Result) -> list[str]:
    return [figure(result.quantity), plain(result.welfare), plain(result.revenue)]


def _price_cells(cleared: Cleared) -> dict[str, str]:
    """By their titles, as many as fit. In a long chain that is the consumers' price alone."""
    if has_zone_prices(cleared):
        zones = {
            f">{zone.name}": "-" if zone.price is None else plain(zone.price) for zone in places(cleared)
        }
        return zones if len(zones) <= _MOST_ZONE_COLUMNS else {}
    markets = cleared.result.markets
    if len(markets) > _MOST_MARKET_COLUMNS:
        markets = [] if cleared.result.lanes else markets[-1:]
    return {f">price in {market.name}": prices(market) for market in markets}


def _shortened(rows: list[list[str]]) -> list[list[str]]:
    if len(rows) <= _MOST_ROWS:
        return rows
    return [*rows[: _MOST_ROWS - 1], [f"… {len(rows) - _MOST_ROWS + 1:,} more"]]
