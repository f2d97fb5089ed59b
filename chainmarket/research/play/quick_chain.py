"""A round on a chain of single units, cleared from sorted lists. It gives what `BySolver` gives.

A play asks again and again what one bidder would have got for another bid, and two facts make that quick.
Moving one bid moves l, the number of trades that gain, by at most one. And under the rules that this serves,
a bid changes its market's prices only through l and that market's entries at ranks l and l + 1. Most other
bids leave those as they are, so the rule is called once for each margin and not once for each question.

With costs 1, 2, 6, 9 and l = 3, the margin is (6, 9). If the seller at 1 asks 5, the list is 2, 5, 6, 9, and
the price is known already. If it asks 7, the margin is (7, 9), and the rule is called.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from chainmarket.research.play.clearing import NOTHING, Award, Awards
from chainmarket.research.play.stage import Seat, Stage
from chainmarket.solver.chain import Prices, Ranked, auction_prices, goods_prices
from market_node.rules.registry import BUILT_IN, pricing_for
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.chain import DoubleAuction
from protocol_messages.amounts import INFINITY, to_amount

Entry = tuple[int, int]
"""A bid's cost and its position. A value is a negative cost, so the best sorts first, then the earlier."""
Tiers = list[tuple[int, Decimal]]


class QuickChain:
    """What the rounds have in common."""

    def __init__(self, stage: Stage, pricing: DoubleAuction | ByGoods) -> None:
        self.settings, self.pricing, self.spans = stage.settings, pricing, stage.spans
        self.signs = {market: -1 if stage.settings.buys(market) else 1 for market in stage.spans}
        self._tick = to_amount(1, stage.settings.decimals)

    def ranked(self, prices: list[int]) -> dict[str, list[Entry]]:
        return {
            market: sorted([(sign * prices[at], at) for at in range(span.start, span.stop)])
            for (market, span), sign in zip(self.spans.items(), self.signs.values(), strict=True)
        }

    def best_welfare(self, prices: list[int]) -> int:
        """In ticks times lots."""
        return -sum(total for total in _totals(self.ranked(prices)) if total < 0)

    def prices(
        self, ranked: Mapping[str, list[Entry]], l: int, reduce: bool, wanted: Iterable[str]
    ) -> Prices:
        def bid(market: str, rank: int) -> Decimal:
            entries, sign = ranked[market], self.signs[market]
            return sign * entries[rank - 1][0] * self._tick if rank <= len(entries) else sign * INFINITY

        chain = Ranked(self.settings, l, bid, reduce)
        if isinstance(self.pricing, ByGoods):
            return goods_prices(chain, self.pricing, wanted)[0]
        return auction_prices(chain, self.pricing, wanted)


def quick_chain(stage: Stage) -> QuickChain | None:
    """None unless every bidder has one lot, the earlier of two equals wins, and the markets must agree."""
    settings, rule = stage.settings, BUILT_IN.get(stage.settings.rule)
    pricing = pricing_for(settings)
    if rule is None or not rule.marginal or not isinstance(pricing, DoubleAuction | ByGoods):
        return None
    is_plain = settings.ties == "earlier" and all(seat.lots == (1,) for seat in stage.seats)
    return QuickChain(stage, pricing) if is_plain and (rule.consistent or settings.pivot) else None


class ByLists:
    freight = Decimal(0)
    problem: str | None = None

    def __init__(self, chain: QuickChain, bids: list[int], reduce: bool) -> None:
        self._chain, self._bids, self._reduce = chain, bids, reduce
        self._ranked = chain.ranked(bids)
        self._totals = _totals(self._ranked)
        self._l = l = bisect_left(self._totals, 1)
        self._tiers_by_margin: dict[tuple[object, ...], Tiers] = {}
        self.awards = [NOTHING] * len(bids)
        for market, tiers in chain.prices(self._ranked, l, reduce, self._ranked).items() if l else ():
            entries, first = self._ranked[market], 0
            self._tiers_by_margin[_margin(market, entries, l)] = tiers
            for lots, price in tiers:
                award = 1, price * chain.settings.lot
                for _, position in entries[first : first + lots]:
                    self.awards[position] = award
                first += lots

    def awards_if(self, seats: Sequence[Seat], prices: Mapping[int, int] | Sequence[int]) -> Awards:
        ((market, _, _, (position,), _),) = seats
        return {position: self._award_if(market, position, prices[position])}

    def _award_if(self, market: str, position: int, price: int) -> Award:
        sign, before, totals = self._chain.signs[market], self._ranked[market], self._totals
        entries, moved = before.copy(), (sign * price, position)
        del entries[bisect_left(entries, (sign * self._bids[position], position))]
        index = bisect_left(entries, moved)
        entries.insert(index, moved)

        l = min(self._l + 1, len(totals))
        while l > index and totals[l - 1] - before[l - 1][0] + entries[l - 1][0] > 0:
            l -= 1
        if l <= index:
            return NOTHING

        margin = _margin(market, entries, l)
        if (tiers := self._tiers_by_margin.get(margin)) is None:
            tiers = self._chain.prices(self._ranked | {market: entries}, l, self._reduce, [market])[market]
            self._tiers_by_margin[margin] = tiers
        for lots, tier_price in tiers:
            if index < lots:
                return 1, tier_price * self._chain.settings.lot
            index -= lots
        return NOTHING


def _totals(ranked: Mapping[str, list[Entry]]) -> list[int]:
    """For each rank that all markets reach, the sum of their costs. A trade gains if that is at most 0."""
    return [sum([cost for cost, _ in trade]) for trade in zip(*ranked.values(), strict=False)]


def _margin(market: str, entries: list[Entry], l: int) -> tuple[object, ...]:
    return market, l, entries[l - 1][0], entries[l][0] if l < len(entries) else None
