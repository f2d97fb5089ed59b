"""The public terms of a round: all that a market is told besides its own bids."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from protocol_messages.amounts import ONE
from protocol_messages.chain import Chain, Lanes, line_of
from protocol_messages.firms import Firms
from protocol_messages.layout import Layout, layout_of
from protocol_messages.layout_check import check_layout
from protocol_messages.model import Decimals, Lot, Model, Name, Share

Protocol = Literal["symmetric", "pivot"]
Exchange = Literal["curves", "search"]
Ties = Literal["earlier", "random"]
CoinSide = Literal["reduce", "keep"]

HALF = Decimal("0.5")
_TWO_MARKETS = line_of(["a", "b"])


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
    firms: Firms = ()

    @model_validator(mode="after")
    def _pivot_is_a_market(self) -> Self:
        self._check_pivot()
        check_layout(self.layout)
        return self

    def _check_pivot(self) -> None:
        if self.pivot not in (self.layout.makes if self.protocol == "pivot" else [None]):
            raise ValueError("the Pivot Protocol, and only it, names one of the markets as its pivot")

    @classmethod
    def for_layout(cls, layout: Layout, terms: Mapping[str, object]) -> Self:
        """In a time that does not grow with the layout, which must have been checked. Raises ValueError."""
        stand_in = {"chain": _TWO_MARKETS, "protocol": "symmetric", "pivot": None}
        checked = cls.model_validate({**terms, **stand_in})
        if terms.get("protocol") not in get_args(Protocol):
            raise ValueError("there is no such protocol")
        own = {"chain": layout.stages, "lanes": layout.written_lanes, "layout": layout}
        settings = checked.model_copy(
            update=own | {"protocol": terms["protocol"], "pivot": terms.get("pivot")}
        )
        settings._check_pivot()
        return settings

    @property
    def markets(self) -> list[str]:
        return self.layout.markets

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.chain, self.lanes)

    @property
    def is_programme(self) -> bool:
        """Whether the best allocation takes an integer programme."""
        return bool(self.firms) or self.layout.shape == "general"

    def buys(self, market: str) -> bool:
        return self.layout.buys(market)
