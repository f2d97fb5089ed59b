"""The built-in rules on thousands of chains at once: each rule's own function, called with arrays.

Amounts are ticks, held in floats that are large enough to keep them exact, so who trades is decided as the
markets decide it. Arrays have a column for each trial, and a row for each market if they have rows.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket.research.experiment.figures import Figures, over_the_coin
from market_node.rules.arithmetic import Floats, critical_cost
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.chain import Auction
from protocol_messages.amounts import Ticks
from protocol_messages.layout import Layout


class Chains:
    """A batch of chains, and all that a marginal rule reads of them."""

    def __init__(self, layout: Layout, books: Mapping[str, Ticks], decimals: int) -> None:
        """`books` has, for each market, a row of unit bids for each trial."""
        self.unit = 10.0**-decimals
        self._curves = [np.sort(books[name], axis=1) for name in layout.upstream_first]
        self._curves[-1] = self._curves[-1][:, ::-1]
        n = min(curve.shape[1] for curve in self._curves)
        gains = self._curves[-1][:, :n] - sum(curve[:, :n] for curve in self._curves[:-1])
        self.l = np.count_nonzero(gains >= 0, axis=1)
        self.optimal_welfare = np.maximum(gains, 0).sum(axis=1, dtype=np.float64) * self.unit
        self.sure = np.maximum(self.l - 1, 0).astype(np.float64)
        self.last = np.where(self.l > 0, self.bids(self.l), 0)
        self.following = self.bids(self.l + 1)
        self.last_gain = self.last[-1] - self.last[:-1].sum(axis=0)
        self._supply, self._demand = zip(*map(_both_curves, (self.last, self.following)), strict=True)

    def bids(self, ranks: NDArray[np.int64]) -> Floats:
        trials, rows = np.arange(len(ranks)), []
        for curve in self._curves:
            size, beyond = curve.shape[1], -np.inf if curve is self._curves[-1] else np.inf
            found = curve[trials, np.clip(ranks - 1, 0, size - 1)] if size else 0
            rows.append(np.where(ranks <= size, found, beyond))
        return np.array(rows)

    def figures(self, rule: Rule, alpha: float, k: float) -> Figures:
        return _figures(rule, self, alpha, k)

    def auction(self, markets: slice, alpha: float, k: float, reduce: bool) -> Auction:
        """These markets' own double auctions. A marginal rule asks for ranks l and l + 1 alone."""

        def reader(curve: Sequence[Floats]) -> Callable[[Any], Any]:
            return lambda ranks: curve[ranks[0] - self.l[0]][markets]

        # `Auction` is typed for users, who see Decimals. The built-in rules take arrays too.
        terms: dict[str, Any] = {"l": self.l, "alpha": alpha, "k": k, "reduce": reduce}
        return Auction(supply=reader(self._supply), demand=reader(self._demand), **terms)


def _both_curves(bids: Floats) -> tuple[Floats, Floats]:
    """Each market's supply and demand at one rank. A producer's demand past some curve's end is never
    read."""
    cost = bids[:-1].sum(axis=0)
    with np.errstate(invalid="ignore"):
        return np.vstack([bids[:-1], cost]), np.vstack([bids[:-1] + (bids[-1] - cost), bids[-1]])


class Payments(NamedTuple):
    """The price of the first l − 1 trades, and of the l-th, which is 0 where that one does not take place."""

    sure_price: Floats
    last_price: Floats
    last_trades: NDArray[np.bool_]


def payments_under(rule: Rule, chains: Chains, alpha: float, k: float, reduce: bool) -> Payments:
    """As the Symmetric Protocol clears; an inconsistent rule, as the Pivot Protocol does from the
    consumers."""
    if isinstance(pricing := rule.pricing_on("chain"), ByGoods):
        price = np.where(chains.l > 0, pricing.in_arrays(chains.last, chains.following, k), 0) * chains.unit
        return Payments(price, price, chains.l > 0)
    assert rule.clear is not None
    trades: Any = rule.clear(
        chains.auction(slice(None) if rule.consistent else slice(-1, None), alpha, k, reduce)
    )
    prices = []
    for trade in trades:
        producers = trade.sellers_get[:-1] if rule.consistent else _from_pivot(trade, chains)
        prices.append(np.where(chains.l > 0, np.vstack([producers, trade.buyers_pay[-1]]), 0) * chains.unit)
    last_trades = (np.ravel(sum(trade.units for trade in trades)) == chains.l) & (chains.l > 0)
    return Payments(prices[0], prices[-1] * last_trades, last_trades)


def _from_pivot(trade: Any, chains: Chains) -> Floats:
    q = np.ravel(trade.units)
    at_l = q == chains.l
    last = np.where(at_l, chains.last, np.nan_to_num(chains.bids(chains.l - 1), posinf=0))[:-1]
    following = np.where(at_l, chains.following, chains.last)[:-1]
    prices: Floats = critical_cost(following, last + (trade.sellers_get[-1] - last.sum(axis=0)))[0]
    return prices


def _figures(rule: Rule, chains: Chains, alpha: float, k: float) -> Figures:
    kept, markets = payments_under(rule, chains, alpha, k, reduce=False), len(chains.last)
    kept_welfare, kept_revenue = _welfare_and_revenue(kept, chains)
    if not rule.randomized:
        nothing, winners = np.zeros(len(chains.l)), (chains.sure + kept.last_trades) * markets
        return Figures(kept_welfare, kept_revenue, kept_revenue**2, nothing, nothing, winners)
    reduced = payments_under(rule, chains, alpha, k, reduce=True)
    spread = alpha * (1 - alpha)
    sure_variance = spread * chains.sure * ((reduced.sure_price - kept.sure_price) ** 2).sum(axis=0)
    return Figures(
        *over_the_coin(alpha, _welfare_and_revenue(reduced, chains), (kept_welfare, kept_revenue)),
        variance=sure_variance + spread * (kept.last_price**2).sum(axis=0),
        sure_variance=sure_variance,
        sure_winners=chains.sure * markets,
    )


def _welfare_and_revenue(payments: Payments, chains: Chains) -> tuple[Floats, Floats]:
    paid = chains.sure * payments.sure_price + payments.last_price
    given_up = chains.last_gain * chains.unit * ~payments.last_trades
    return chains.optimal_welfare - given_up, paid[-1] - paid[:-1].sum(axis=0)
