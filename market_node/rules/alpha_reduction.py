"""α-Reduction: trade reduction with probability α, else VCG."""

from market_node.rules.rule import Auction, Rule, Trade
from market_node.rules.trade_reduction import give_up_paths, trade_reduction
from market_node.rules.vcg import vcg


def alpha_reduction(auction: Auction) -> list[Trade]:
    return trade_reduction(auction) if auction.reduce else vcg(auction)


RULE = Rule(
    name="alpha-reduction",
    clear=alpha_reduction,
    truthful=True,
    consistent=True,
    randomized=True,
    marginal=True,
    no_deficit="when-reduced",
    shapes=("chain", "tree", "recipe", "network"),
    parameter="alpha",
    reduces=True,
    reduce_network=give_up_paths,
)
