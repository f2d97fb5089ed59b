"""What the coin's seed decided in one market, as users see it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from chainmarket.outcome import MarketOutcome
from protocol_messages.amounts import Quantity, plain, quantity_json, tidy, to_quantity
from protocol_messages.halves import HALF_NAMES, HalfName


@dataclass(frozen=True)
class HalfResult:
    """One half of a market under `halving`."""

    name: HalfName
    bidders: tuple[str, ...]
    """In order of arrival."""
    price: Decimal | None
    """The other half's; None if some market has no bid there."""
    willing: Quantity
    """What its bidders would trade at that price."""
    units: Quantity

    def _summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "price": None if self.price is None else plain(self.price),
            "willing": quantity_json(self.willing),
            "units": quantity_json(self.units),
        }


def halves_of(market: MarketOutcome, with_bidders: bool = True) -> list[HalfResult]:
    """Empty under any other rule."""
    book, halves, results = market.book, market.allocation.halves, []
    if halves is None:
        return []
    listed = book.first_bids if with_bidders else book.first_bids[:0]
    for number, (name, trade) in enumerate(zip(HALF_NAMES, halves.trades, strict=True)):
        bidders = tuple(book.bidders_at(listed[halves.of_bids[listed] == number]))
        price = None if trade.price is None else tidy(trade.price)
        quantities = to_quantity(trade.willing, book.lot), to_quantity(trade.units, book.lot)
        results.append(HalfResult(name, bidders, price, *quantities))
    return results


def half_of_each_bid(market: MarketOutcome) -> list[HalfName] | None:
    halves = market.allocation.halves
    return None if halves is None else [HALF_NAMES[number] for number in halves.of_bids.tolist()]


def left_out_of(market: MarketOutcome) -> str | None:
    """The bidder who lost a lot in the lottery of `ascending`."""
    bid = market.allocation.left_out
    return None if bid is None else market.book.bidder(bid)
