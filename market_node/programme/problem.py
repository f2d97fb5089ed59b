"""An allocation problem, and its allocations. Amounts are ticks, and a value is a negative cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from protocol_messages.amounts import to_ticks
from protocol_messages.curve import Curve
from protocol_messages.firms import TermsName
from protocol_messages.layout import Layout
from protocol_messages.settings import Settings


class FirmBid(NamedTuple):
    market: str
    position: int
    """In its market's book."""
    cost: int
    lots: int


class FirmBids(NamedTuple):
    terms: TermsName
    capacity: int
    """In lots, under the terms `capacity`."""
    bids: tuple[FirmBid, ...]
    """By market, and then by arrival."""

    def allows(self, won: tuple[int, ...]) -> bool:
        if any(not 0 <= lots <= bid.lots for bid, lots in zip(self.bids, won, strict=True)):
            return False
        match self.terms:
            case "one-market":
                return len({bid.market for bid, lots in zip(self.bids, won, strict=True) if lots}) <= 1
            case "all-or-none":
                return sum(won) in (0, sum(bid.lots for bid in self.bids))
            case "capacity":
                return sum(won) <= self.capacity
        return True


class Shipping(NamedTuple):
    """One direction of a lane."""

    freight: int
    capacity: int | None


class Choice(NamedTuple):
    """An allocation."""

    lots: Mapping[str, int]
    """For each market, how many of its best lots win, leaving the firms' bids aside."""
    shipped: tuple[int, ...]
    firms: tuple[tuple[int, ...], ...] = ()
    """For each firm, the lots that each of its bids wins."""


@dataclass(frozen=True)
class Problem:
    layout: Layout
    costs: Mapping[str, Curve]
    """Each market's bids, best first, without the firms'."""
    lanes: tuple[Shipping, ...]
    firms: tuple[FirmBids, ...] = ()

    @classmethod
    def of(cls, settings: Settings, costs: Mapping[str, Curve], firms: tuple[FirmBids, ...] = ()) -> Self:
        lanes = tuple(
            Shipping(to_ticks(lane.cost, settings.decimals), lane.lots(settings.lot))
            for lane in settings.layout.lanes
        )
        return cls(settings.layout, {name: costs[name].joined() for name in settings.markets}, lanes, firms)

    @property
    def lots(self) -> int:
        """All that are bid for, the firms' included."""
        of_firms = sum(bid.lots for firm in self.firms for bid in firm.bids)
        return sum(curve.lots for curve in self.costs.values()) + of_firms

    def with_curve(self, market: str, curve: Curve) -> Self:
        return replace(self, costs={**self.costs, market: curve})

    def without_firm(self, number: int) -> Self:
        firms = list(self.firms)
        firms[number] = firms[number]._replace(bids=())
        return replace(self, firms=tuple(firms))

    def firm_bids(self, choice: Choice) -> Iterator[tuple[FirmBid, int]]:
        """Every bid of a firm, with the lots that it wins."""
        for firm, won in zip(self.firms, choice.firms, strict=True):
            yield from zip(firm.bids, won, strict=True)

    def traded(self, choice: Choice) -> dict[str, int]:
        """Each market's lots, the firms' included."""
        lots = dict(choice.lots)
        for bid, won in self.firm_bids(choice):
            lots[bid.market] += won
        return lots

    def cost_of(self, choice: Choice) -> int:
        """Minus the welfare."""
        bids = sum(curve.head(choice.lots[name]).total() for name, curve in self.costs.items())
        freight = sum(lane.freight * lots for lane, lots in zip(self.lanes, choice.shipped, strict=True))
        return bids + freight + sum(bid.cost * won for bid, won in self.firm_bids(choice))

    def allows(self, choice: Choice) -> bool:
        lanes = zip(self.lanes, choice.shipped, strict=True)
        return (
            all(0 <= choice.lots[name] <= curve.lots for name, curve in self.costs.items())
            and all(lots >= 0 and (lane.capacity is None or lots <= lane.capacity) for lane, lots in lanes)
            and all(firm.allows(won) for firm, won in zip(self.firms, choice.firms, strict=True))
            and self.layout.is_balanced(self.traded(choice), choice.shipped)
        )
