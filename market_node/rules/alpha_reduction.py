"""α-Reduction: trade reduction with probability α, else VCG."""

from market_node.rules import trade_reduction, vcg
from market_node.rules.rule import ByCoin, Rule
from market_node.rules.shapes.chain import Auction, Trade


def alpha_reduction(auction: Auction) -> list[Trade]:
    return trade_reduction.trade_reduction(auction) if auction.reduce else vcg.vcg(auction)


RULE = Rule(
    name="alpha-reduction",
    in_words="The best bids win, but a coin that is shown after the close may cancel the least valuable "
    "trade. Either way, a winner's price is the worst bid with which it would still have won.",
    clear=alpha_reduction,
    truthful=True,
    consistent=True,
    randomized=True,
    marginal=True,
    no_deficit="when-reduced",
    pricings={
        "tree": ByCoin(reduce=trade_reduction.ON_TREE, keep=vcg.ON_TREE),
        "recipe": ByCoin(reduce=trade_reduction.ON_RECIPE, keep=vcg.ON_RECIPE),
        "network": ByCoin(reduce=trade_reduction.ON_NETWORK, keep=vcg.ON_NETWORK),
        "general": ByCoin(reduce=trade_reduction.ON_GENERAL, keep=vcg.ON_GENERAL),
    },
    parameter="alpha",
)
