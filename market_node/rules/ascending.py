"""The ascending auction: truthful for single units, and what consumers pay is exactly what producers get.

It is after Gilor, Gonen and Segal-Halevi. Picture every market with its l best lots left, priced at its best
losing bid. Those prices do not balance: producers would get more than consumers pay. So take the markets
upstream first, and move each one's price against its bidders until the budget balances. If the price comes
to the market's l-th bid before that, the bid leaves, and the next market takes over.

No clock has to run. When a market's turn comes, the earlier markets stand at their l-th bids and the later
ones at their (l + 1)-th. The price that would balance the budget follows from those two sums, and the
market's price is that one, kept between its own l-th and (l + 1)-th bids.

Take costs 3 6 | 7 and 1 3 | 6, and values 12 11 | 7, where l = 2.

    market     price that would balance   its bids l and l + 1   its price   lots that stay
    first      7 − 6 = 1                  6, 7                   6           1
    second     7 − 6 = 1                  3, 6                   3           1
    consumers  6 + 3 = 9                  11, 7                  9           2

One lot trades, so a lottery leaves out one of the two consumers. It must not read their bids: if the higher
bid won, the buyer at 11 would claim 13.
"""

from decimal import Decimal

from market_node.book import Book
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_draw import Awarded, ByLottery, Draws
from market_node.rules.shapes.by_goods import Margins
from protocol_messages.amounts import plain
from protocol_messages.control import Allocation, Tier


def _stay(margins: Margins) -> Tier:
    l, (last_bid, best_loser), used, made = margins
    earlier = used.supply.last if used else Decimal(0)
    if last_bid is None or earlier is None:
        raise ValueError("with l = 0, nobody stays")
    if made is None:  # the consumers come last, so they can always balance the budget
        if best_loser >= earlier:
            return Tier(units=l, price=best_loser, why="best losing bid")
        return Tier(units=l, price=earlier, why="the sum of the producers' prices, so the budget balances")
    later = made.demand.next
    balancing = later - earlier
    if balancing >= best_loser:
        return Tier(units=l, price=best_loser, why="best losing bid")
    if balancing >= last_bid:
        less_input = f" − its input's price {plain(earlier)}" if used else ""
        why = f"its output's price {plain(later)}{less_input}, so the budget balances"
        return Tier(units=l, price=balancing, why=why)
    if balancing.is_finite():
        less_input = f" − {plain(earlier)} for its input" if used else ""
        cause = f"the later markets' best losing bids offer this one only {plain(later)}{less_input}"
    else:
        cause = "a later market has no losing bid"
    return Tier(units=l - 1, price=last_bid, why=f"the bid whose trade is given up, since {cause}")


def _award(staying: Tier, quantity: int, book: Book, buying: bool, draws: Draws) -> Awarded:
    """The lottery counts through the lots that stay in their order of arrival."""
    (won,) = book.allocate(buying, [staying.units], draws.ties)
    left_out = None
    if staying.units > quantity:
        left_out = int(won.cumsum().searchsorted(draws.one_of(staying.units), side="right"))
        won[left_out] -= 1
    tier = staying.model_copy(update={"units": quantity})
    return [tier], Allocation.model_construct(units=(won,), left_out=left_out)


RULE = Rule(
    name="ascending",
    in_words="Prices move against the bidders, market by market, until buyers pay exactly what sellers get. "
    "The bids that stay in win, except that a lottery may leave one out.",
    since=(1, 2),
    clear=None,
    truthful=True,
    consistent=True,
    marginal=True,
    no_deficit="always",
    pricings={"chain": ByLottery(_stay, _award)},
    draws="lottery",
    balanced=True,
    unfit=dict.fromkeys(
        ("tree", "recipe", "network", "general"),
        "its prices balance only where a trade takes one lot from every market",
    ),
)
