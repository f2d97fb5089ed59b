"""One-line mistakes to plant in the pricing, over every rule and shape. `planting.py` tries them."""

from typing import NamedTuple


class Mistake(NamedTuple):
    rule: str
    shape: str
    file: str
    """Below market_node/."""
    right: str
    wrong: str


_VCG, _REDUCTION, _ZONES = "rules/vcg.py", "rules/trade_reduction.py", "rules/zone_reduction.py"
_BY_BIDDER, _PIVOT = "rules/multi_unit_vcg.py", "protocols/chain/pivot.py"
_CLEARING = "rules/clearing_price.py"
_ASCENDING, _HALVING, _DRAWS = "rules/ascending.py", "rules/halving.py", "coin/draws.py"
_GENERAL, _PROFITS = "rules/shapes/general.py", "rules/profits.py"

MISTAKES = [
    Mistake(*fields)
    for fields in [
        ("vcg", "chain", _VCG, "critical_value(auction.demand(l + 1),", "critical_value(auction.demand(l),"),
        (
            "vcg",
            "chain",
            _VCG,
            "auction.supply(l + 1), auction.demand(l))",
            "auction.demand(l), auction.demand(l))",
        ),
        ("vcg", "chain", "rules/arithmetic.py", "choose(floor > best_loser,", "choose(True,"),
        ("vcg", "chain", _PIVOT, "Pivot(value=offer.value - own,", "Pivot(value=offer.value,"),
        ("vcg", "chain", "book.py", "left.cumsum() - left", "left.sum() - left.cumsum()"),
        ("vcg", "tree", _VCG, "min([value, *rivals])", "min([value])"),
        ("vcg", "tree", "rules/shapes/tree.py", "offer.value - last_winner", "offer.value"),
        ("vcg", "tree", "rules/shapes/tree.py", "own.at(rank) < inputs", "own.at(rank) <= inputs"),
        ("vcg", "recipe", _VCG, "market.decimals) + market.slack", "market.decimals) + market.slack * 2"),
        ("vcg", "recipe", _VCG, "if price == best_loser:", "if True:"),
        ("vcg", "recipe", _VCG, "market.bid(lots) - market.slack", "market.bid(lots)"),
        ("vcg", "recipe", "payments.py", "payments[order] = ranked", "payments[:] = ranked"),
        ("vcg", "network", _VCG, "for move in way))", "for move in way[1:]))"),
        ("vcg", "network", _VCG, "return min(best_loser, value)", "return value"),
        ("vcg", "network", "rules/shapes/network.py", "to_ticks(lane.cost, settings.decimals)", "0"),
        ("vcg", "network", "rules/shapes/network.py", "rank <= lane.capacity", "rank < lane.capacity"),
        (
            "vcg",
            "network",
            "rules/shapes/network.py",
            "reversed([*markets, *self.lanes])",
            "[*markets, *self.lanes]",
        ),
        ("trade-reduction", "chain", _REDUCTION, "auction.l - auction.sources", "auction.l"),
        ("trade-reduction", "chain", _REDUCTION, "Trade(units, value, cost,", "Trade(units, value, value,"),
        ("trade-reduction", "tree", _REDUCTION, "auction.l - auction.sources", "auction.l - 1"),
        (
            "trade-reduction",
            "tree",
            _REDUCTION,
            "feeders_cost(feeder, share + 1)",
            "feeders_cost(feeder, share)",
        ),
        ("trade-reduction", "recipe", _REDUCTION, "market.bid(lots + 1)", "market.bid(lots + market.size)"),
        ("trade-reduction", "network", _REDUCTION, "rank == 1 and arc in network.markets", "rank == 1"),
        (
            "trade-reduction",
            "network",
            _REDUCTION,
            "cost(arc, kept[arc] + 1)",
            "cost(arc, efficient.lots[arc])",
        ),
        (
            "alpha-reduction",
            "chain",
            "rules/alpha_reduction.py",
            "if auction.reduce",
            "if not auction.reduce",
        ),
        ("alpha-reduction", "tree", "rules/rule.py", "found.reduce if reduce", "found.reduce if not reduce"),
        (
            "alpha-reduction",
            "recipe",
            "rules/alpha_reduction.py",
            "keep=vcg.ON_RECIPE",
            "keep=trade_reduction.ON_RECIPE",
        ),
        (
            "alpha-reduction",
            "network",
            "rules/alpha_reduction.py",
            "reduce=trade_reduction.ON_NETWORK",
            "reduce=vcg.ON_NETWORK",
        ),
        (
            "alpha-payment",
            "chain",
            "rules/alpha_payment.py",
            "return alpha * reduced + (1 - alpha)",
            "return (1 - alpha) * reduced + alpha",
        ),
        (
            "alpha-payment",
            "chain",
            "rules/alpha_payment.py",
            "Trade(1, full.buyers_pay,",
            "Trade(1, buyers_pay,",
        ),
        ("k-da", "chain", "rules/k_da.py", "k * cost + (1 - k) * value", "k * value + (1 - k) * cost"),
        (
            "k-da",
            "chain",
            _PIVOT,
            "exchange.demand(q) - trade.buyers_pay",
            "trade.buyers_pay - exchange.supply(q)",
        ),
        ("mcafee", "chain", "rules/mcafee.py", "(price <= auction.demand(l))", "(price < auction.demand(l))"),
        ("mcafee", "chain", "rules/mcafee.py", "auction.demand(l))) / 2", "auction.demand(l))) // 2"),
        (
            "multi-unit-vcg",
            "chain",
            "rules/alternatives.py",
            "(self.lots_of[self.whose] > 0)",
            "(self.lots_of[self.whose] < 0)",
        ),
        (
            "multi-unit-vcg",
            "chain",
            _BY_BIDDER,
            "alternatives.lots_of[bidders] - own_lots_before",
            "won[bids]",
        ),
        (
            "multi-unit-vcg",
            "chain",
            "rules/shapes/by_bidder.py",
            "values - costs).reversed()",
            "values).reversed()",
        ),
        ("multi-unit-vcg", "tree", "rules/shapes/by_bidder.py", "head(share), *leftovers]", "head(share)]"),
        ("zone-reduction", "network", _ZONES, "max(reversed(costs),", "max(costs,"),
        ("zone-reduction", "network", _ZONES, "costs[worst] - shift[arc]", "costs[worst] - shift[worst]"),
        ("zone-reduction", "network", _ZONES, "if flow.lots[arc]:", "if True:"),
        (
            "clearing-price",
            "chain",
            _CLEARING,
            "k * lowest.price + (1 - k) *",
            "(1 - k) * lowest.price + k *",
        ),
        ("clearing-price", "chain", _CLEARING, "supply.last >= lowest.price", "True"),
        (
            "clearing-price",
            "chain",
            "protocols/chain/margins.py",
            "_message(l, used.demand)",
            "_message(l, own)",
        ),
        (
            "clearing-price",
            "tree",
            _CLEARING,
            "return made.price - used.price",
            "return made.highest - used.highest",
        ),
        ("clearing-price", "network", _CLEARING, "limit(ways_out[node], -1)", "limit(ways_in[node], 1)"),
        ("clearing-price", "network", _CLEARING, "for move in way)", "for move in way[:1])"),
        ("ascending", "chain", _ASCENDING, "if balancing >= last_bid:", "if balancing > last_bid:"),
        ("ascending", "chain", _ASCENDING, "later = made.demand.next", "later = made.demand.last"),
        ("ascending", "chain", _ASCENDING, "draws.one_of(staying.units)", "draws.one_of(quantity)"),
        ("ascending", "chain", _DRAWS, "lottery:{seed}:{market}", "lottery:{seed}"),
        ("halving", "chain", _HALVING, "of_the_other, HALF)", "of_the_other, HALF / 2)"),
        ("halving", "chain", _HALVING, "<= dearest_cost)", "< dearest_cost)"),
        ("halving", "chain", _HALVING, "last[ranking(offer.half.book.costs(buying)[last])]", "last[::-1]"),
        ("halving", "chain", _HALVING, "book.only(bids), tickets[bids],", "book.only(bids), ~tickets[bids],"),
        ("halving", "chain", _DRAWS, "return tickets[book.owner_of_each]", "return tickets"),
        ("halving", "chain", "protocols/chain/by_draw.py", "book=other.book", "book=trading.book"),
        ("vcg", "general", _GENERAL, "elif between:", "elif found.update(dict.fromkeys(between, dear)):"),
        ("vcg", "general", _VCG, "winners.prices, 1)", "winners.prices * 0 + winners.at(lots), 1)"),
        ("vcg", "general", "programme/ties.py", "in layout.downstream_first:", "in layout.upstream_first:"),
        ("trade-reduction", "general", _REDUCTION, "tier.price > excluded if buying", "False if buying"),
        (
            "trade-reduction",
            "general",
            "rules/procurement.py",
            "for m in layout.makers[good]]",
            "for m in layout.makers[good][::-1]]",
        ),
        (
            "alpha-reduction",
            "general",
            "rules/alpha_reduction.py",
            "keep=vcg.ON_GENERAL",
            "keep=trade_reduction.ON_GENERAL",
        ),
        ("multi-unit-vcg", "recipe", _PROFITS, "(self._market, costs, lots)", "(self._market, costs, 1)"),
        (
            "multi-unit-vcg",
            "network",
            _PROFITS,
            "(bids.bidders != bidder)",
            "(np.arange(len(profits)) != bidder)",
        ),
        (
            "multi-unit-vcg",
            "general",
            _PROFITS,
            "optimum.problem.without_firm(number)",
            "optimum.problem.without_firm(0)",
        ),
        ("multi-unit-vcg", "general", _PROFITS, "shares[firsts] += (profit % lots)[firsts]", "pass"),
        (
            "multi-unit-vcg",
            "general",
            "rules/shapes/by_profit.py",
            "firm.lots(settings.lot),",
            "firm.lots(settings.lot) - 1,",
        ),
    ]
]
