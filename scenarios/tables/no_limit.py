"""Orders with no limit, which sell at the lowest price of a range and buy at the highest."""

from __future__ import annotations

from decimal import Decimal

import numpy as np

from protocol_messages.amounts import Amounts, as_ticks, places, plain, rescaled, to_ticks
from scenarios.tables import titles
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.roles import Roles
from scenarios.tables.sheet import Sheet, first, top_values

_NO_LIMIT = (
    r"(?i)^((at[ _-]?)?(market|mkt)([ _-]?(order|to[ _-]?limit))?|no[ _-]?limit|m|mo|mo[oc]|mtl"
    r"|bestens|billigst|unlimitiert|(au )?marché|(a )?mercado|al meglio)$"
)
_LIMIT = {"limit", "lmt", "lim", "l", "lo", "limit order"}
NONE_FOUND = (
    "no order says `market`, so --price-range changes nothing, and a price of 0 is a limit; "
    "for an order with no limit, write `market` as its price"
)


def unlimited(sheet: Sheet, roles: Roles, price_range: tuple[Decimal, Decimal] | None) -> pl.Series:
    """The rows that say `market` for a price; or say so for the order's type, beside an empty price or 0."""
    prices = sheet.text(roles.of["price"])
    found = prices >= "A"  # digits and signs come before letters, and this is far quicker than the pattern
    if found.any():
        found = prices.str.contains(_NO_LIMIT)
    for column in roles.unused(sheet):
        if _holds_order_types(sheet, column):
            found |= sheet.text(column).str.contains(_NO_LIMIT) & prices.str.contains(r"^[-0.,]*$")
    if price_range is None and (index := first(found)) is not None:
        cause = (
            "the order has no limit; say at what prices such orders sell and buy with --price-range LOW:HIGH"
        )
        raise sheet.error(index, cause, roles.of["price"])
    return found


def only_tells_limits(cells: pl.Series) -> bool:
    """Whether a column says no more than which orders have a limit. Both kinds meet in one auction."""
    values = cells.unique() if {value.casefold() for value in top_values(cells)} & _LIMIT else None
    return (
        values is not None
        and (values.str.contains(_NO_LIMIT) | values.str.to_lowercase().is_in(_LIMIT)).all()
    )


def _holds_order_types(sheet: Sheet, column: int) -> bool:
    top = {value.casefold() for value in top_values(sheet.text(column))}
    return (
        bool(top & _LIMIT - {"l"})
        or top == {"l", "m"}
        or titles.plain_title(sheet.title(column)).endswith("type")
    )


def at_the_ends(
    prices: Amounts,
    unlimited: pl.Series,
    buying: pl.Series,
    ends: tuple[Decimal, Decimal],
    warnings: list[str],
) -> Amounts:
    decimals = max(prices.decimals, *map(places, ends))
    low, high = (to_ticks(end, decimals) for end in ends)
    ticks = rescaled(*prices, decimals)[0].astype(object)
    ticks[(unlimited & ~buying).to_numpy()] = low
    ticks[(unlimited & buying).to_numpy()] = high
    ticks = as_ticks(ticks)
    if outside := np.count_nonzero((ticks < low) | (ticks > high)):
        warnings.append(
            f"{outside:,} of the prices lie outside --price-range {':'.join(map(plain, ends))}, "
            "so an order with no limit may lose to them or not meet them"
        )
    return Amounts(ticks, decimals)
