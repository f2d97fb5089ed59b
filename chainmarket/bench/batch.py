"""The built-in rules on thousands of chains at once.

Who trades is decided on integer ticks, as the markets decide it. Prices are floats from there on, since
they only go into means. Arrays have a column for each trial, and a row for each market if they have rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import Ticks

Floats = NDArray[np.float64]


class Figures(NamedTuple):
    """Each trial's expectations over the coin. The variances are those that the coin gives a bidder's
    payment, summed over all bidders and over those who win whichever way it falls."""

    welfare: Any
    revenue: Any
    revenue_squared: Any
    variance: Any
    sure_variance: Any
    sure_winners: Any


class Clearing(NamedTuple):
    """The price of the first l − 1 trades, and of the l-th, which is 0 where that one does not take place."""

    sure_price: Floats
    last_price: Floats
    last_trades: NDArray[np.bool_]


@dataclass
class Margins:
    """All that the built-in rules read: l, and each market's bids at ranks l and l + 1."""

    l: NDArray[np.int64]
    last: Floats
    following: Floats
    last_gain: Floats
    optimal_welfare: Floats
    midpoint_fits: NDArray[np.bool_]

    @cached_property
    def sure(self) -> Floats:
        return np.maximum(self.l - 1, 0).astype(np.float64)

    @cached_property
    def vcg(self) -> Floats:
        return self.with_slack(self.last_gain)

    def with_slack(self, slack: Floats) -> Floats:
        """Each market's critical value, if the l-th trade may worsen by `slack`."""
        prices: Floats = np.minimum(self.last + slack, self.following)
        prices[-1] = np.maximum(self.last[-1] - slack, self.following[-1])
        return prices


def margins(books: Sequence[Ticks], decimals: int) -> Margins:
    """`books` has, for each market, a row of unit bids for each trial."""
    curves = [np.sort(book, axis=1) for book in books]
    curves[-1] = curves[-1][:, ::-1]
    n, trials = min(curve.shape[1] for curve in curves), np.arange(len(curves[0]))
    gains = curves[-1][:, :n] - sum(curve[:, :n] for curve in curves[:-1])
    l = np.count_nonzero(gains >= 0, axis=1)

    def bids_at(index: NDArray[np.int64]) -> Ticks:
        return np.array(
            [c[trials, np.clip(index, 0, c.shape[1] - 1)] if c.size else 0 * trials for c in curves]
        )

    last, following, unit = bids_at(l - 1), bids_at(l), 10.0**-decimals
    exists = np.array([l < curve.shape[1] for curve in curves])
    twice_midpoint, cost, value = following.sum(axis=0), last[:-1].sum(axis=0), last[-1]
    beyond = np.array([[np.inf]] * (len(curves) - 1) + [[-np.inf]])
    return Margins(
        l=l,
        last=last * unit,
        following=np.where(exists, following * unit, beyond),
        last_gain=np.where(l > 0, value - cost, 0) * unit,
        optimal_welfare=np.maximum(gains, 0).sum(axis=1, dtype=np.float64) * unit,
        midpoint_fits=exists.all(axis=0) & (2 * cost <= twice_midpoint) & (twice_midpoint <= 2 * value),
    )


def clear(rule: str, m: Margins, alpha: float, k: float, reduce: bool) -> Clearing:
    """As the Symmetric Protocol clears; McAfee's rule, as the Pivot Protocol does from the consumers."""
    trades = m.l > 0
    if rule == "trade-reduction" or (rule == "alpha-reduction" and reduce):
        price, trades = m.last, np.zeros_like(trades)
    elif rule in ("vcg", "alpha-reduction"):
        price = m.vcg
    elif rule == "alpha-payment":
        trades = trades & (not reduce)
        return Clearing(alpha * m.last + (1 - alpha) * m.vcg, m.vcg * trades, trades)
    elif rule == "k-da":
        price = m.last + (1 - k) * m.last_gain
        price[-1] = m.last[-1] - k * m.last_gain
    else:
        midpoint = np.where(m.midpoint_fits, m.following, 0).sum(axis=0) / 2
        price = m.with_slack(midpoint - m.last[:-1].sum(axis=0))
        price[-1] = midpoint
        price, trades = np.where(m.midpoint_fits, price, m.last), trades & m.midpoint_fits
    return Clearing(price, price * trades, trades)


def figures(rule: str, randomized: bool, m: Margins, alpha: float, k: float) -> Figures:
    kept = clear(rule, m, alpha, k, reduce=False)
    kept_welfare, kept_revenue = _welfare_and_revenue(kept, m)
    if not randomized:
        nothing = np.zeros(len(m.l))
        return Figures(
            kept_welfare,
            kept_revenue,
            kept_revenue**2,
            nothing,
            nothing,
            (m.sure + kept.last_trades) * len(m.last),
        )
    reduced = clear(rule, m, alpha, k, reduce=True)
    welfare, revenue = _welfare_and_revenue(reduced, m)
    sure_variance = alpha * (1 - alpha) * m.sure * ((reduced.sure_price - kept.sure_price) ** 2).sum(axis=0)
    return Figures(
        welfare=alpha * welfare + (1 - alpha) * kept_welfare,
        revenue=alpha * revenue + (1 - alpha) * kept_revenue,
        revenue_squared=alpha * revenue**2 + (1 - alpha) * kept_revenue**2,
        variance=sure_variance + alpha * (1 - alpha) * (kept.last_price**2).sum(axis=0),
        sure_variance=sure_variance,
        sure_winners=m.sure * len(m.last),
    )


def _welfare_and_revenue(clearing: Clearing, m: Margins) -> tuple[Floats, Floats]:
    payments = m.sure * clearing.sure_price + clearing.last_price
    return m.optimal_welfare - m.last_gain * ~clearing.last_trades, payments[-1] - payments[:-1].sum(axis=0)
