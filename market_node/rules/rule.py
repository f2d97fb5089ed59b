"""What a rule is, and how a double auction is held to its rule's claims."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext
from typing import Literal, NamedTuple

from market_node.rules.shapes.by_bidder import ByBidder
from market_node.rules.shapes.by_draw import ByHalves, ByLottery
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.by_profit import ByProfit
from market_node.rules.shapes.chain import Auction, ByRank, Clear, DoubleAuction, Trade
from market_node.rules.shapes.general import OnGeneral
from market_node.rules.shapes.on_network import OnNetwork
from market_node.rules.shapes.recipe import OnRecipe
from market_node.rules.shapes.tree import OnTree
from protocol_messages.amounts import checked_amount, exact
from protocol_messages.layout import ShapeName

Pricing = (
    DoubleAuction
    | OnTree
    | OnRecipe
    | OnNetwork
    | OnGeneral
    | ByBidder
    | ByProfit
    | ByGoods
    | ByLottery
    | ByHalves
)
Drawn = Literal["lottery", "halves"]


class ByCoin(NamedTuple):
    """A pricing for each side of the public coin. The two are of one class."""

    reduce: Pricing
    keep: Pricing


class RuleError(ValueError):
    """A rule broke its contract."""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A rule and its claims. Which protocols and exchanges accept it follows from the claims."""

    name: str
    clear: Clear | None
    """Its double auction, for chains. Only a built-in rule may have none."""
    truthful: bool
    consistent: bool
    """Its quantity depends only on l and the coin, so that every market would choose the same."""
    discriminating: bool = False
    """It may return more than one trade."""
    randomized: bool = False
    """It reads the coin."""
    marginal: bool = False
    """It reads the curves only at l and l + 1, which is all that a search finds."""
    no_deficit: Literal["always", "when-reduced", "with-two-markets"] | None = None
    efficient: bool = False
    """It always reaches the optimal welfare."""

    # The rest is for built-in rules, and not public.
    pricings: Mapping[ShapeName, Pricing | ByCoin] = field(default_factory=dict, hash=False, repr=False)
    """Beside `clear`. A rule fits just the shapes for which it has one."""
    in_words: str | None = field(default=None, repr=False)
    """Two plain sentences for a bidder: who wins, and at what price."""
    since: tuple[int, int] = field(default=(1, 0), repr=False)
    """The first release whose services know it."""
    parameter: Literal["alpha", "k"] | None = field(default=None, repr=False)
    """The setting that is shown beside its name."""
    prices_goods: bool = field(default=False, repr=False)
    """Each good has one price. The revenue is then exactly the rent of the full lanes."""
    balanced: bool = field(default=False, repr=False)
    """The revenue is exactly 0."""
    draws: Drawn | None = field(default=None, repr=False)
    """What the coin's seed decides beyond ties. The coin's *side* is another matter: see `randomized`."""
    unfit: Mapping[ShapeName, str] = field(default_factory=dict, hash=False, repr=False)
    """Why it has no pricing for a shape, where that is not plain."""

    def pricing_on(self, shape: ShapeName, reduce: bool = False) -> Pricing | None:
        if shape == "chain" and self.clear:
            return DoubleAuction(self.clear)
        found = self.pricings.get(shape)
        if isinstance(found, ByCoin):
            return found.reduce if reduce else found.keep
        return found


@exact
def apply(rule: Rule, pricing: DoubleAuction, auction: Auction) -> list[Trade]:
    """The rule's trades, with the rule held to its claims. With l = 0 nobody trades."""
    if auction.l == 0:
        return []
    ranks = range(auction.l if rule.marginal else 1, auction.l + 2)

    def fenced(curve: ByRank) -> ByRank:
        def entry(rank: int) -> Decimal:
            if rank not in ranks:
                raise ValueError(f"it read rank {rank}, but may read only {ranks[0]} to {ranks[-1]}")
            return curve(rank)

        return entry

    seen = replace(auction, supply=fenced(auction.supply), demand=fenced(auction.demand))
    try:
        with localcontext():  # a user's rule may change the precision
            trades = [trade for trade in pricing.clear(seen) if trade.units]
        _check(rule, trades, auction.l)
    except Exception as error:  # a user's rule can raise anything
        raise RuleError(f"the rule {rule.name!r} failed: {str(error) or type(error).__name__}") from error
    return trades


def _check(rule: Rule, trades: list[Trade], l: int) -> None:
    if len(trades) > 1 and not rule.discriminating:
        raise ValueError("it returned several trades, but does not declare discriminating=True")
    units = [trade.units for trade in trades]
    if any(not isinstance(count, int) or count < 0 for count in units) or sum(units) > l:
        raise ValueError(f"it traded {units} units, where a whole number from 0 to l = {l} can trade")
    prices = [trade.buyers_pay for trade in trades] + [trade.sellers_get for trade in trades]
    for price in prices:
        if not isinstance(price, Decimal):
            raise TypeError(f"a price must be a Decimal, not {price!r}")
        checked_amount(price)
