"""The audit of a scenario, and how it reads.

Lies are priced by the central solver, which is quick. The best one in each market is then run through the
markets themselves, so what is reported is what the protocol would really pay.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chainmarket.outcome import firms_in
from chainmarket.research.audit.firms import FirmMisreports
from chainmarket.research.audit.misreports import Lie, Misreports, chances, clear, expected
from chainmarket.results.result import Result
from chainmarket.tabular import Section, Tabular
from chainmarket.text import count
from chainmarket.traces.wording import step_text
from market_node.book import Book
from market_node.coin import coin
from market_node.programme.highs import UnsolvedError
from market_node.rules.registry import drawn_by, find
from protocol_messages.amounts import exact, plain, ranking
from protocol_messages.settings import CoinSide
from scenarios.errors import UnfinishedError
from scenarios.plan import Plan

DEFAULT_BIDDERS = 100
LIE_TITLES = ["market", "bidder", "true bid", "lie", "utility if honest", "if lying", "gain"]


@dataclass(frozen=True, repr=False)
class Audit(Tabular):
    """Amounts are expectations over the coin, unless the coin was fixed."""

    lies: Sequence[Lie]
    """The best lie of each bidder who has one, greatest gain first."""
    bidders: int
    bidders_tried: int
    misreports_tried: int
    coin: CoinSide | None
    welfare: Decimal
    optimal_welfare: Decimal
    revenue: Decimal
    worst_revenue: Decimal
    seed: int
    draws_known: bool = False
    """Whether the rule draws lots. The amounts are then for the draws of `seed`, which bidders know."""

    def to_records(self) -> list[dict[str, Any]]:
        """A record for each lie."""
        return [{name: getattr(lie, name) for name in self._columns()} for lie in self.lies]

    def _columns(self) -> Sequence[str]:
        return (
            "market",
            "bidder",
            "true_price",
            "true_quantity",
            "price",
            "quantity",
            "honest_utility",
            "utility",
            "gain",
        )

    def _sections(self) -> Iterator[Section]:
        yield from (f"{title}: {finding}" for title, finding in findings(self))
        if self.lies:
            yield [LIE_TITLES, *map(lie_row, self.lies)]


@exact
def audit(
    plan: Plan, most: int = DEFAULT_BIDDERS, progress: Callable[[float], None] = lambda _: None
) -> Audit:
    """`most` bidders a market are tried, those nearest the margin. `progress` gets shares of the work."""
    seed = coin.fresh_seed() if plan.seed is None else plan.seed
    plan = replace(plan, seed=seed, network=None, expect=None)
    honest = [(chance, clear(plan, side)) for side, chance in chances(plan)]
    margins = {name: _margin(honest[-1][1], name) for name in plan.books}
    firms = firms_in(plan.settings, plan.books)
    everyone = {name: _bidders(book, margins[name]) for name, book in plan.books.items()}
    for own in firms.values():
        everyone |= {name: everyone[name][~np.isin(everyone[name], bids)] for name, bids in own.bids.items()}
    groups: list[Iterable[Misreports | FirmMisreports]] = [
        map(partial(Misreports, plan, market, margin=margins[market]), firsts[:most].tolist())
        for market, firsts in everyone.items()
    ]
    groups.append(FirmMisreports(plan, *firm) for firm in islice(firms.items(), most))
    tried = sum(min(len(firsts), most) for firsts in everyone.values()) + min(len(firms), most)
    lies, misreports = [], 0
    for searches in groups:
        gainers = []
        for search in searches:
            if (lie := _best_lie(search)).gain > 0:
                gainers.append((lie, search))
            misreports += search.tried
            progress(1 / tried)
        if gainers:
            max(gainers, key=lambda pair: pair[0].gain)[1].confirm()
        lies += [lie for lie, _ in gainers]
    return Audit(
        lies=sorted(lies, key=lambda lie: -lie.gain),
        bidders=sum(map(len, everyone.values())) + len(firms),
        bidders_tried=tried,
        misreports_tried=misreports,
        coin=plan.coin if find(plan.settings.rule).randomized else None,
        welfare=expected((chance, result.welfare) for chance, result in honest),
        optimal_welfare=honest[0][1].optimal_welfare or Decimal(0),
        revenue=expected((chance, result.revenue) for chance, result in honest),
        worst_revenue=min(result.revenue for _, result in honest),
        seed=seed,
        draws_known=drawn_by(plan.settings.rule) is not None,
    )


def _best_lie(search: Misreports | FirmMisreports) -> Lie:
    try:
        return search.best_lie()
    except UnsolvedError as error:
        cause = "the true bids clear, but a misreport does not, as it may differ from them by a single tick"
        raise UnfinishedError(f"{cause}: {error}") from None


def _margin(result: Result, market: str) -> int:
    """The last winning bid, in ticks; where nobody wins, the best bid."""
    outcome = result.market(market).awards.outcome
    curve = outcome.book.curve(buying=result.settings.buys(market))
    return curve.at(max(outcome.lots, 1)) if curve.lots else 0


def _bidders(book: Book, margin: int) -> NDArray[np.intp]:
    """The position of each bidder's first bid; those who have a bid nearest the margin come first."""
    nearest = ranking(abs(book.prices - margin))
    if book.owners is None:
        return nearest
    owners = book.owners[nearest]
    return owners[np.sort(np.unique(owners, return_index=True)[1])]


def findings(found: Audit) -> Iterator[list[str]]:
    who = f"{found.bidders_tried:,} of {count(found.bidders, 'bidder')}"
    known = f", who know that the coin says {found.coin}" if found.coin else ""
    if found.draws_known:
        known = f", who know the draws of seed {found.seed}"
    yield ["tried", f"{count(found.misreports_tried, 'misreport')} by {who}{known}"]
    if found.lies:
        yield [
            "truthful",
            f"no: {count(len(found.lies), 'bidder')} can gain by lying, by up to {plain(found.lies[0].gain)}",
        ]
    else:
        yield ["truthful", "no lie gains anything"]
    share = f" ({found.welfare / found.optimal_welfare:.2%})" if found.optimal_welfare else ""
    yield [
        "efficiency",
        f"welfare {plain(found.welfare)} of an optimal {plain(found.optimal_welfare)}{share}",
    ]
    worst = (
        f" in expectation, and {plain(found.worst_revenue)} at worst"
        if found.worst_revenue != found.revenue
        else ""
    )
    yield [
        "budget",
        f"{'a deficit' if found.revenue < 0 else 'balanced'}: revenue is {plain(found.revenue)}{worst}",
    ]


def lie_row(lie: Lie) -> list[str]:
    claims = [", ".join(step_text(*step) for step in steps) for steps in (lie.true_steps, lie.steps)]
    return [lie.market, lie.bidder, *claims, *map(plain, (lie.honest_utility, lie.utility, lie.gain))]
