"""What a list of rounds says of each: its units, its prices and its revenue."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from chainmarket.outcome import freights
from chainmarket.text import figure
from chainmarket.traces.rounds import RoundLog
from protocol_messages.amounts import Amount, QuantityField, exact, plain, tidy
from protocol_messages.control import ResultTier, Tier, shipped_in
from protocol_messages.live import Summary
from protocol_messages.settings import Settings

_PLACES_OF_A_MEAN = 12


class Prices(BaseModel):
    """Of one market's winners. They differ only under a rule that pays by bidder or by half."""

    units: QuantityField
    lowest: Amount
    mean: Amount
    highest: Amount

    def __str__(self) -> str:
        return plain(self.lowest) + (f" to {plain(self.highest)}" if self.highest != self.lowest else "")


class Figures(BaseModel):
    version: Literal[1] = 1
    units: QuantityField
    """What the consumers get."""
    prices: dict[str, Prices]
    """For each market that trades."""
    revenue: Amount

    def cells(self, markets: Sequence[str]) -> list[str]:
        prices = ", ".join(str(self.prices.get(market, "-")) for market in markets)
        return [figure(self.units), prices, plain(self.revenue)]


def figures_in(summary: Summary, settings: Settings) -> Figures:
    return _figures(settings, {market.name: market.tiers for market in summary.markets}, summary.shipped)


def figures_recorded(log: RoundLog) -> Figures | None:
    """None unless the trace has every market's vote."""
    settings = log.settings
    if any(market not in log.reports for market in settings.markets):
        return None
    tiers = {market: log.reports[market].tiers for market in settings.markets}
    return figures_of(settings, tiers, shipped_in(log.reports.values()))


def figures_of(settings: Settings, tiers: Mapping[str, Sequence[Tier]], shipped: Sequence[int]) -> Figures:
    in_units = {market: [tier.for_users(settings.lot) for tier in own] for market, own in tiers.items()}
    return _figures(settings, in_units, shipped)


@exact
def _figures(
    settings: Settings, tiers: Mapping[str, Sequence[ResultTier]], shipped: Sequence[int]
) -> Figures:
    prices, revenue = {}, -sum(freights(settings, shipped), Decimal(0))
    for market, own in tiers.items():
        if units := sum(tier.units for tier in own):
            paid = sum((tier.units * tier.price for tier in own), Decimal(0))
            revenue += paid if settings.buys(market) else -paid
            each = [tier.price for tier in own if tier.units]
            mean = round(paid / units, _PLACES_OF_A_MEAN)
            prices[market] = Prices(units=units, lowest=min(each), mean=tidy(mean), highest=max(each))
    bought = sum(prices[market].units for market in prices if settings.buys(market))
    return Figures(units=bought, prices=prices, revenue=tidy(revenue))
