"""α-Payment: α-Reduction's allocation, with the sure winners paying its expected price.

The l-th unit trades with probability 1 − α. The paper's Section 4 says α, but Theorem 4.1 needs the
allocation to be α-Reduction's.
"""

from decimal import Decimal

from market_node.rules.arithmetic import shown
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from market_node.rules.trade_reduction import trade_reduction
from market_node.rules.vcg import vcg


def alpha_payment(auction: Auction) -> list[Trade]:
    (reduced,), (full,) = trade_reduction(auction), vcg(auction)
    buyers_pay, buyers_why = _blend(auction.alpha, reduced.buyers_pay, full.buyers_pay)
    sellers_get, sellers_why = _blend(auction.alpha, reduced.sellers_get, full.sellers_get)
    sure = Trade(reduced.units, buyers_pay, sellers_get, buyers_why, sellers_why)
    last = Trade(1, full.buyers_pay, full.sellers_get, full.buyers_why, full.sellers_why)
    return [sure] if auction.reduce else [sure, last]


def _blend(alpha: Decimal, reduced: Decimal, full: Decimal) -> tuple[Decimal, str]:
    why = f"{shown(alpha)} × trade-reduction price {shown(reduced)}"
    why += f" + {shown(1 - alpha)} × VCG price {shown(full)}"
    return alpha * reduced + (1 - alpha) * full, why


RULE = Rule(
    name="alpha-payment",
    in_words="The best bids win, but a coin that is shown after the close may cancel the least valuable "
    "trade. Most winners' price is a mix of the prices with and without that trade.",
    clear=alpha_payment,
    truthful=True,
    consistent=True,
    discriminating=True,
    randomized=True,
    marginal=True,
    parameter="alpha",
)
