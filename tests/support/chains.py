"""Small chains for tests, written or drawn."""

from hypothesis import strategies as st

import chainmarket
from chainmarket.traces.format import Record, read
from market_node.rules.registry import BUILT_IN, rules_for

LEMONADE = [[3, 6, 7], [1, 3, 6], [12, 11, 7]]
PAPERS_RULES = [name for name in rules_for("chain") if BUILT_IN[name].clear and BUILT_IN[name].marginal]
PAIRINGS = [(name, "symmetric") for name in PAPERS_RULES if BUILT_IN[name].consistent]
PAIRINGS += [(name, "pivot") for name in PAPERS_RULES if not BUILT_IN[name].discriminating]


def chain(books, **keys):
    markets = [{"name": f"m{index}", "bids": bids} for index, bids in enumerate(books)]
    return chainmarket.Scenario(markets=markets, **keys)


def prices(result):
    return [market.price for market in result.markets]


def awards(result):
    return [list(market.awards) for market in result.markets]


def records(path):
    return [line for line in read(path, warn=print) if isinstance(line, Record)]


@st.composite
def chains(draw, most_markets=4, most_bids=5):
    """Few distinct prices, so that ties, zero costs and zero gains are common. Some markets are empty."""

    def book(highest):
        size = draw(st.sampled_from([*range(1, most_bids + 1)] * 4 + [0]))
        return draw(st.lists(st.integers(0, highest), min_size=size, max_size=size))

    producers = draw(st.integers(1, most_markets - 1))
    return [*(book(5) for _ in range(producers)), book(5 * producers + 4)]


@st.composite
def step_books(draw, least_markets=2, most_markets=4):
    """For each market, (price, lots). Prices may be negative, and a quantity may be 0."""

    def book(lowest, highest):
        steps = st.tuples(st.integers(lowest, highest), st.sampled_from([3, 1, 2, 6, 0]))
        return draw(st.lists(steps, min_size=draw(st.sampled_from([2, 3, 1, 0])), max_size=4))

    producers = draw(st.integers(least_markets - 1, most_markets - 1))
    return [*(book(-2, 3) for _ in range(producers)), book(-1, 3 * producers + 2)]
