"""The public terms of a round: all that a market is told besides its own bids."""

from decimal import Decimal
from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from protocol_messages.amounts import ONE
from protocol_messages.chain import Chain, Lanes
from protocol_messages.layout import Layout, layout_of
from protocol_messages.layout_check import check_layout
from protocol_messages.model import Decimals, Lot, Model, Name, Share

Protocol = Literal["symmetric", "pivot"]
Exchange = Literal["curves", "search"]
Ties = Literal["earlier", "random"]
CoinSide = Literal["reduce", "keep"]

HALF = Decimal("0.5")


class Settings(Model):
    name: Name
    chain: Chain
    protocol: Protocol
    exchange: Exchange
    pivot: Name | None
    rule: Name
    alpha: Share
    k: Share
    decimals: Decimals
    ties: Ties
    lot: Lot = Field(default=ONE, exclude_if=lambda lot: lot == 1)
    lanes: Lanes = ()

    @model_validator(mode="after")
    def _pivot_is_a_market(self) -> Self:
        if self.pivot not in (self.markets if self.protocol == "pivot" else [None]):
            raise ValueError("the Pivot Protocol, and only it, names one of the markets as its pivot")
        check_layout(self.layout)
        return self

    @property
    def markets(self) -> list[str]:
        return [stage.name for stage in self.chain]

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.chain, self.lanes)

    def buys(self, market: str) -> bool:
        return self.layout.buys(market)
