"""A round's awards: from the markets' result, from the central solver, or straight from the rule."""

from bisect import bisect_left
from decimal import Decimal
from typing import NamedTuple

from chainmarket import solver
from chainmarket.outcome import MarketOutcome, freights
from chainmarket.research.play.stage import NOTHING, ZERO, Award, Stage
from chainmarket.results.result import Result
from chainmarket.solver.chain import Ranked, auction_prices, goods_prices
from market_node.leader.round import disagreement
from market_node.rules.registry import BUILT_IN, pricing_for
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.chain import DoubleAuction
from protocol_messages.amounts import INFINITY, to_amount
from protocol_messages.coin import Reveal


class Awarded(NamedTuple):
    awards: list[Award]
    freight: Decimal = ZERO
    problem: str | None = None
    """Why nothing is awarded, if the markets decided on different quantities."""


def from_result(result: Result) -> Awarded:
    awards = [award for market in result.markets for award in awards_in(market.awards.outcome)]
    return Awarded(awards, sum((lane.freight for lane in result.lanes), ZERO), result.reason)


def by_solver(stage: Stage, bids: list[int], reveal: Reveal) -> Awarded:
    outcome = solver.clear(stage.settings, stage.books(bids), reveal)
    if problem := disagreement(stage.settings.layout, *outcome.quantities):
        return Awarded([NOTHING] * len(bids), problem=problem)
    awards = [award for market in stage.spans for award in awards_in(outcome.markets[market])]
    return Awarded(awards, sum(freights(stage.settings, outcome.shipped), ZERO))


def awards_in(market: MarketOutcome, bids: slice = slice(None)) -> list[Award]:
    paid = market.paid(bids)
    return [
        (lots, to_amount(ticks, paid.decimals)) if lots or ticks else NOTHING
        for lots, ticks in zip(market.won(bids).tolist(), paid.ticks.tolist(), strict=True)
    ]


class PlainChain:
    """The solver's prices without its books and outcomes, which are most of the work on a few bids."""

    def __init__(self, stage: Stage, pricing: DoubleAuction | ByGoods) -> None:
        self._settings, self._pricing = stage.settings, pricing
        self._tick, self._tick_of_a_lot = to_amount(1, stage.settings.decimals), stage.tick_of_a_lot
        self._positions = {market: range(span.start, span.stop) for market, span in stage.spans.items()}
        (self._consumers,) = stage.settings.layout.consumers

    def clear(self, bids: list[int], reduce: bool) -> Awarded:
        ranking = self._ranking(bids)

        def bid(market: str, rank: int) -> Decimal:
            if rank <= len(positions := ranking[market]):
                return bids[positions[rank - 1]] * self._tick
            return -INFINITY if market == self._consumers else INFINITY

        l = bisect_left(self._losses(bids, ranking), 1)
        chain, pricing = Ranked(self._settings, l, bid, reduce), self._pricing
        if isinstance(pricing, ByGoods):
            prices, _ = goods_prices(chain, pricing)
        else:
            prices = auction_prices(chain, pricing.clear)
        awards = [NOTHING] * len(bids)
        for market, tiers in prices.items():
            first = 0
            for lots, price in tiers:
                award = 1, price * self._settings.lot
                for position in ranking[market][first : first + lots]:
                    awards[position] = award
                first += lots
        return Awarded(awards)

    def optimal_welfare(self, prices: list[int]) -> Decimal:
        losses = self._losses(prices, self._ranking(prices))
        return -sum(loss for loss in losses if loss < 0) * self._tick_of_a_lot

    def _ranking(self, prices: list[int]) -> dict[str, list[int]]:
        """Each market's positions, the best bid first. The sort is stable, so the earlier of equals wins."""
        return {
            market: sorted(positions, key=prices.__getitem__, reverse=market == self._consumers)
            for market, positions in self._positions.items()
        }

    def _losses(self, prices: list[int], ranking: dict[str, list[int]]) -> list[int]:
        """For each rank that all markets reach, the costs less the value. At 0 or less, the trade gains."""
        losses = [-prices[position] for position in ranking[self._consumers]]
        for market, positions in ranking.items():
            if market != self._consumers:
                losses = [loss + prices[position] for loss, position in zip(losses, positions, strict=False)]
        return losses


def plain_chain(stage: Stage) -> PlainChain | None:
    """For a chain whose bidders have one lot each, under a built-in rule that reads only the margin, and in
    which the earlier of two equals wins and the markets cannot disagree. None for anything else."""
    settings, rule = stage.settings, BUILT_IN.get(stage.settings.rule)
    pricing = pricing_for(settings)
    if rule is None or not rule.marginal or not isinstance(pricing, DoubleAuction | ByGoods):
        return None
    is_plain = settings.ties == "earlier" and all(seat.lots == (1,) for seat in stage.seats)
    return PlainChain(stage, pricing) if is_plain and (rule.consistent or settings.pivot) else None
