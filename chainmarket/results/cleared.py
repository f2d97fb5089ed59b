"""One of a table's auctions once it has been run, and its rows in the table of prices."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from chainmarket.results.result import MarketResult, Result
from protocol_messages.amounts import Quantity, exact, tidy
from scenarios.plan import Plan


class PriceRow(NamedTuple):
    market: str
    zone: str | None
    units: Quantity
    price: Decimal | None


class Cleared(NamedTuple):
    label: str | None
    """None if the scenario is one auction."""
    plan: Plan
    result: Result

    def period(self) -> dict[str, str]:
        """Its value in each column that splits the table, under titles that no `PriceRow` has."""
        own = self.plan.origin.auction or ([] if self.label is None else [("auction", self.label)])
        return {f"auction {title}" if title in PriceRow._fields else title: value for title, value in own}

    def price_rows(self) -> Iterator[PriceRow]:
        for market in self.result.markets:
            price = (
                _implied_price(market, self.result)
                if market.price is None and self.result.goods
                else market.price
            )
            yield PriceRow(market.name, self.plan.zones.get(market.name), market.quantity, price)


Take = Callable[[Cleared], object]
"""Is given the auctions in their order, each as soon as it has been run."""


@exact
def _implied_price(market: MarketResult, result: Result) -> Decimal | None:
    """What a market that trades nothing would trade at, going by the prices of the goods."""
    layout = result.settings.layout
    prices = {name: good.price for name, good in zip(layout.goods, result.goods, strict=True)}
    made, used = (
        Decimal(0) if good is None else prices[good]
        for good in (layout.makes[market.name], layout.input_of(market.name))
    )
    if made is None or used is None:
        return None
    return used if market.buys else tidy(made - used)
