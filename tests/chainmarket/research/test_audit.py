from decimal import Decimal

import pytest
from hypothesis import given, settings

import chainmarket
from tests.support.chains import LEMONADE, chain, chains
from tests.support.commands import cli
from tests.support.sizes import share_of


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction", "mcafee", "alpha-reduction", "alpha-payment"])
@settings(max_examples=share_of(20))
@given(books=chains(most_markets=3))
def test_theorem_4_1_and_its_kin_no_lie_pays_under_a_truthful_rule(rule, books):
    assert chainmarket.audit(chain(books, rule=rule, alpha="0.3", decimals=1)).lies == []


@pytest.mark.parametrize("coin", ["reduce", "keep"])
def test_alpha_reduction_is_truthful_even_with_the_coin_known(coin):
    assert cli("audit", "lemonade", "--rule", "alpha-reduction", "--coin", coin).status == 0


def test_theorem_4_1_alpha_payment_is_not():
    lie = chainmarket.audit(chain(LEMONADE), rule="alpha-payment", alpha="0.25", coin="keep").lies[0]
    # By becoming the last winner it gets the whole VCG price, 5 and not 4.5.
    assert (lie.market, lie.true_price, lie.price, lie.gain) == ("m1", 1, Decimal("3.000001"), Decimal("0.5"))


@settings(max_examples=share_of(15))
@given(chains(most_markets=3, most_bids=3))
def test_under_k_da_it_finds_the_gain_that_trying_every_bid_finds(books):
    def utility(market, bidder, bid):
        changed = [list(book) for book in books]
        changed[market][bidder] = bid
        award = chainmarket.simulate(chain(changed, rule="k-da", decimals=0)).markets[market].awards[bidder]
        surplus = award.payment - award.units * books[market][bidder]
        return -surplus if market == len(books) - 1 else surplus

    gains = [
        max(utility(market, bidder, bid) for bid in range(16)) - utility(market, bidder, truth)
        for market, book in enumerate(books)
        for bidder, truth in enumerate(book)
    ]
    found = chainmarket.audit(chain(books, rule="k-da", decimals=0)).lies
    assert [lie.gain for lie in found] == sorted((gain for gain in gains if gain), reverse=True)


def test_a_multi_unit_bidder_gains_by_bidding_for_less():
    (lie,) = chainmarket.audit(chain([[1, 1], {"big": {"price": 10, "quantity": 2}, "small": 9}])).lies
    assert (lie.bidder, lie.price, lie.quantity, lie.honest_utility, lie.utility) == ("big", 10, 1, 2, 9)


def test_the_command_reports_the_lie_the_budget_and_the_efficiency():
    done = cli("audit", "lemonade", "--rule", "k-da")
    assert done.status == 1
    for words in ("6 bidders can gain by lying", "a deficit: revenue is -2", "welfare 10 of an optimal 10"):
        assert words in done.out
    report = cli("audit", "lemonade", "--rule", "alpha-reduction", "--bidders", 2, "--json").json()
    assert [report[key] for key in ("lies", "bidders_tried", "revenue", "worst_revenue")] == [
        [],
        6,
        "-2",
        "-6",
    ]
