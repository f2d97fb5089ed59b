"""The scenario: a chain, its bids and the terms on which it clears."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from os import PathLike
from typing import Annotated, NamedTuple, Self, cast

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    field_validator,
    model_validator,
)

from broker.conditions import Network
from market_node.book import Book
from protocol_messages import chain
from protocol_messages.amounts import Amount
from protocol_messages.causes import in_our_words
from protocol_messages.chain import Lane, Lanes, Stage, Stages, Uses
from protocol_messages.layout import Layout, layout_of
from protocol_messages.layout_check import check_layout, simplest_stages
from protocol_messages.limits import MAX_LANES
from protocol_messages.model import Decimals, Lot, Model, Name, Seed, Share
from protocol_messages.settings import HALF, CoinSide, Exchange, Protocol, Ties
from protocol_messages.topics import COIN, RUN
from scenarios.bids import WrittenQuantity
from scenarios.firms import WrittenFirms
from scenarios.market_bids import Bids, book_of
from scenarios.origin import Origin
from scenarios.tables.options import LaneTable, Title, is_data_frame

FORMAT_VERSION = 1


def _known_version(version: int) -> int:
    if version != FORMAT_VERSION:
        raise ValueError(
            f"this release reads version {FORMAT_VERSION}; a later one needs a newer chainmarket"
        )
    return version


def _as_counts(uses: object) -> object:
    """A name stands for one of that good, and a list for one of each."""
    names = [uses] if isinstance(uses, str) else uses
    if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
        return dict(Counter(names))
    return {} if uses is None else uses


class Market(Model):
    """One market. It feeds the next one unless `feeds` names another; or it `uses` goods and `makes` one."""

    name: Name
    bids: Bids
    feeds: Name | None = Field(default=None, exclude_if=lambda feeds: feeds is None)
    uses: Annotated[Uses, BeforeValidator(_as_counts, json_schema_input_type=str | list[str] | Uses)] = Field(
        default_factory=dict, exclude_if=lambda uses: not uses
    )
    makes: Name | None = Field(default=None, exclude_if=lambda makes: makes is None)

    _reworded = model_validator(mode="wrap")(in_our_words)

    def _book(self, seed: int, decimals: int) -> Book:
        """A list of bids cannot change, so a loop that clears it under many terms converts it once."""
        if not isinstance(self.bids, tuple):
            return book_of(self.name, self.bids, seed, decimals)
        bids, its_decimals, book = self.__dict__.get("_last_book", (None, None, None))
        if bids is not self.bids or its_decimals != decimals:  # `model_copy` may have replaced the bids
            book = book_of(self.name, self.bids, seed, decimals)
            self.__dict__["_last_book"] = self.bids, decimals, book
        return cast(Book, book)


def _lanes_form(given: object) -> str:
    is_a_table = isinstance(given, str | PathLike | LaneTable) or is_data_frame(given)
    return "<lane-table>" if is_a_table or (isinstance(given, Mapping) and "file" in given) else "<lanes>"


WrittenLanes = Annotated[
    Annotated[tuple[Lane, ...], Field(max_length=MAX_LANES), Tag("<lanes>")]
    | Annotated[
        LaneTable,
        BeforeValidator(lambda given: given, json_schema_input_type=str | LaneTable),
        Tag("<lane-table>"),
    ],
    Discriminator(_lanes_form),
    Field(exclude_if=lambda lanes: not lanes),
]


class Figures(Model):
    """Figures that the result must have."""

    quantity: WrittenQuantity | None = None
    welfare: Amount | None = None
    optimal_welfare: Amount | None = None
    revenue: Amount | None = None
    prices: dict[Name, Amount | tuple[Amount, ...] | None] = Field(default_factory=dict)
    """By market: its price, a list of its winners' different prices, or null if nobody trades at one
    price."""


class Expect(Figures):
    """Figures that the result must have. Where a table holds several auctions, each may have its own."""

    auctions: dict[Title, Figures] = Field(default_factory=dict, exclude_if=lambda auctions: not auctions)

    def of_auction(self, label: str) -> "Expect":
        own = self.auctions.get(label, Figures())
        return self.model_copy(
            update={key: getattr(own, key) for key in own.model_fields_set} | {"auctions": {}}
        )


class _Place(NamedTuple):
    """A market without its bids."""

    name: str
    feeds: str | None
    names_feeds: bool
    uses: tuple[tuple[str, int], ...]
    makes: str | None


def _place(market: Market) -> _Place:
    return _Place(
        market.name,
        market.feeds,
        "feeds" in market.model_fields_set,
        tuple(market.uses.items()),
        market.makes,
    )


@lru_cache(16)
def _stages(places: tuple[_Place, ...]) -> Stages:
    if any(place.uses or place.makes for place in places):
        return tuple(Stage(name=p.name, feeds=p.feeds, uses=dict(p.uses), makes=p.makes) for p in places)
    line = chain.line_of([place.name for place in places])
    return tuple(
        Stage(name=place.name, feeds=place.feeds if place.names_feeds else stage.feeds)
        for place, stage in zip(places, line, strict=True)
    )


@lru_cache(16)
def _layout(places: tuple[_Place, ...], lanes: Lanes) -> Layout:
    """A research loop asks this of one chain again and again, with other bids."""
    return layout_of(simplest_stages(layout_of(_stages(places), lanes)), lanes)


class Scenario(Model):
    """Unless they name their goods, markets come upstream first, and the last one holds the consumers."""

    version: Annotated[int, AfterValidator(_known_version)] = FORMAT_VERSION
    name: Name = "scenario"
    description: str = ""
    protocol: Protocol | None = None
    exchange: Exchange = "curves"
    pivot: Name | None = None
    rule: Name = "vcg"
    alpha: Share = HALF
    k: Share = HALF
    decimals: Decimals = 6
    lot: Lot | None = Field(default=None, exclude_if=lambda lot: lot is None)
    ties: Ties = "earlier"
    seed: Seed | None = None
    coin: CoinSide | None = None
    allow_inconsistent: bool = False
    markets: tuple[Market, ...]
    lanes: WrittenLanes = ()
    firms: WrittenFirms = Field(default_factory=dict)
    network: Network | None = None
    expect: Expect | None = None

    _origin: Origin = PrivateAttr(default=Origin())

    @field_validator("markets")
    @classmethod
    def _form_a_chain(cls, markets: tuple[Market, ...]) -> tuple[Market, ...]:
        chain.check(_stages(tuple(map(_place, markets))))
        return markets

    @model_validator(mode="after")
    def _names_are_markets(self) -> Self:
        if not isinstance(self.lanes, LaneTable):  # otherwise, once that has been read
            check_layout(layout_of(_stages(tuple(map(_place, self.markets))), self.lanes))
        names = [market.name for market in self.markets]
        network, expect = self.network or Network(), self.expect or Expect()
        services = [*names, COIN, RUN]
        mentions = [
            ("pivot", [self.pivot] if self.pivot else [], names),
            ("expect.prices", list(expect.prices), names),
            ("expect.auctions", [name for own in expect.auctions.values() for name in own.prices], names),
            ("network.links", [name for link in network.links for name in link.between], services),
            ("network.partitions", [name for cut in network.partitions for name in cut.isolate], services),
        ]
        for place, mentioned, known in mentions:
            for name in mentioned:
                if name not in known:
                    raise ValueError(f"{place}: {name!r} is not one of {', '.join(map(repr, known[:12]))}")
        return self

    _reworded = model_validator(mode="wrap")(in_our_words)

    @property
    def chain(self) -> Stages:
        return self.layout.stages

    @property
    def layout(self) -> Layout:
        """While a table of lanes is unread, it has the markets alone."""
        places = tuple(map(_place, self.markets))
        return (
            layout_of(_stages(places)) if isinstance(self.lanes, LaneTable) else _layout(places, self.lanes)
        )

    @property
    def _title(self) -> str:
        """What errors call it."""
        return self._origin.source or self.name

    def _changed(self, **changes: object) -> "Scenario":
        """Unlike `model_copy`, it checks them. Raises ValidationError."""
        changed = Scenario.model_validate(
            {key: getattr(self, key) for key in self.model_fields_set} | changes
        )
        changed._origin = self._origin
        return changed


def without_bids(stages: Stages) -> tuple[Market, ...]:
    return tuple(Market(name=s.name, feeds=s.feeds, uses=s.uses, makes=s.makes, bids=()) for s in stages)
