"""The scenario: a chain, its bids and the terms on which it clears."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PrivateAttr, field_validator, model_validator

from broker.conditions import Network
from protocol_messages import chain
from protocol_messages.amounts import Amount
from protocol_messages.chain import Stage, Stages
from protocol_messages.layout import Layout, layout_of
from protocol_messages.model import Decimals, Lot, Model, Name, Seed, Share
from protocol_messages.settings import HALF, CoinSide, Exchange, Protocol, Ties
from protocol_messages.topics import COIN, RUN
from scenarios.bids import WrittenQuantity
from scenarios.market_bids import Bids

FORMAT_VERSION = 1


def _known_version(version: int) -> int:
    if version != FORMAT_VERSION:
        raise ValueError(
            f"this release reads version {FORMAT_VERSION}; a later one needs a newer chainmarket"
        )
    return version


class Market(Model):
    """One market. It feeds the next one unless `feeds` names another."""

    name: Name
    bids: Bids
    feeds: Name | None = Field(default=None, exclude_if=lambda feeds: feeds is None)


class Expect(Model):
    """Figures that the result must have."""

    quantity: WrittenQuantity | None = None
    welfare: Amount | None = None
    optimal_welfare: Amount | None = None
    revenue: Amount | None = None
    prices: dict[Name, Amount | None] = Field(default_factory=dict)


def _stages(markets: tuple[Market, ...]) -> Stages:
    line = chain.line_of([market.name for market in markets])
    return tuple(
        Stage(name=market.name, feeds=market.feeds if "feeds" in market.model_fields_set else stage.feeds)
        for market, stage in zip(markets, line, strict=True)
    )


class Scenario(Model):
    """Markets come upstream first, and the last one holds the consumers."""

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
    network: Network | None = None
    expect: Expect | None = None

    _source: str | None = PrivateAttr(default=None)
    """The file that it came from, for error messages."""
    _warnings: tuple[str, ...] = PrivateAttr(default=())
    _readings: tuple[str, ...] = PrivateAttr(default=())
    """How each of its tables was read."""
    _files: tuple[Path, ...] = PrivateAttr(default=())

    @field_validator("markets")
    @classmethod
    def _form_a_chain(cls, markets: tuple[Market, ...]) -> tuple[Market, ...]:
        chain.check(_stages(markets))
        return markets

    @model_validator(mode="after")
    def _names_are_markets(self) -> Self:
        names = [market.name for market in self.markets]
        network = self.network or Network()
        services = [*names, COIN, RUN]
        mentions = [
            ("pivot", [self.pivot] if self.pivot else [], names),
            ("expect.prices", list(self.expect.prices) if self.expect else [], names),
            ("network.links", [name for link in network.links for name in link.between], services),
            ("network.partitions", [name for cut in network.partitions for name in cut.isolate], services),
        ]
        for place, mentioned, known in mentions:
            for name in mentioned:
                if name not in known:
                    raise ValueError(f"{place}: {name!r} is not one of {', '.join(map(repr, known[:12]))}")
        return self

    @property
    def chain(self) -> Stages:
        return _stages(self.markets)

    @property
    def layout(self) -> Layout:
        return layout_of(self.chain)
