import pytest

import chainmarket
from chainmarket.console.people import Seat
from chainmarket.console.profit import truthful_profit
from chainmarket.outcome import Outcome
from market_node.coin import coin
from tests.support.chains import chain


@pytest.mark.parametrize(("sellers", "profit"), [({"ann": 8, "bob": 3}, 3), ({"bob": 3, "ann": 8}, 0)])
def test_the_true_bid_keeps_the_bidders_place_in_the_queue(sellers, profit):
    """Ann's true cost ties with Bob's bid. The earlier of them sells, midway between 3 and 9."""
    result = chainmarket.simulate(chain([sellers, [9]]), rule="k-da", protocol="symmetric")
    markets = {market.name: market.awards.outcome for market in result.markets}
    outcome = Outcome(result.settings, coin.toss(0, None), markets)
    assert truthful_profit(outcome, "ann", Seat(since=0, market="m0", truth=3)) == profit
