"""The paper's claims, on random chains. Each result has also passed the run's own checks."""

from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmarket
from tests.support.chains import awards, chain, chains, prices

TRUTHFUL = [
    ("vcg", "symmetric"),
    ("vcg", "pivot"),
    ("trade-reduction", "symmetric"),
    ("trade-reduction", "pivot"),
    ("mcafee", "pivot"),
]
STEP = Decimal("0.01")


def clear(books, **options):
    result = chainmarket.simulate(chain(books), **options)
    assert result.ok, result.checks
    return result


def gains(books):
    *costs, values = books
    rows = zip(sorted(values, reverse=True), *map(sorted, costs), strict=False)
    return [gain for value, *unit_costs in rows if (gain := value - sum(unit_costs)) >= 0]


@pytest.mark.parametrize(("rule", "protocol"), TRUTHFUL)
@given(books=chains(most_bids=4))
def test_theorems_5_2_and_5_3_each_price_is_the_winners_critical_value(books, rule, protocol):
    def wins(market, bidder, bid):
        changed = [list(book) for book in books]
        changed[market][bidder] = bid
        return clear(changed, rule=rule, protocol=protocol).markets[market].awards[bidder].units == 1

    for market, listed in enumerate(awards(clear(books, rule=rule, protocol=protocol))):
        better = STEP if market == len(books) - 1 else -STEP
        for bidder, award in enumerate(listed):
            if award.units and award.payment + better >= 0:
                assert wins(market, bidder, award.payment + better)
            if award.units and award.payment - better >= 0:
                assert not wins(market, bidder, award.payment - better)


@given(chains(), st.sampled_from(["vcg", "trade-reduction", "alpha-reduction"]), st.integers(0, 99))
def test_theorem_5_5_both_protocols_make_the_same_mechanism(books, rule, seed):
    symmetric, pivot = (clear(books, rule=rule, protocol=p, seed=seed) for p in ("symmetric", "pivot"))
    assert awards(symmetric) == awards(pivot)


@given(chains())
def test_proposition_5_7_vcg_is_efficient_and_never_in_surplus(books):
    result = clear(books)
    assert result.quantity == len(gains(books))
    assert result.welfare == result.optimal_welfare == sum(gains(books))
    assert result.revenue <= 0


@given(chains())
def test_proposition_5_8_trade_reduction_gives_up_one_trade_and_has_a_surplus(books):
    result, kept = clear(books, rule="trade-reduction"), gains(books)[:-1]
    assert result.welfare == sum(kept)
    assert result.revenue == (len(kept) * gains(books)[-1] if kept else 0)


@given(chains())
def test_proposition_5_9_alpha_reduction_is_one_rule_or_the_other(books):
    assert awards(clear(books, rule="alpha-reduction", coin="keep")) == awards(clear(books))
    assert awards(clear(books, rule="alpha-reduction", coin="reduce")) == awards(
        clear(books, rule="trade-reduction")
    )


@given(chains(), st.sampled_from(["0", "0.25", "0.7", "1"]).map(Decimal))
def test_proposition_5_10_alpha_payment_has_alpha_reductions_expectations(books, alpha):
    def expected(rule):
        reduced, kept = (
            clear(books, rule=rule, alpha=alpha, coin=side).to_records() for side in ("reduce", "keep")
        )
        return [
            (one["units"], other["units"], alpha * one["payment"] + (1 - alpha) * other["payment"])
            for one, other in zip(reduced, kept, strict=True)
        ]

    assert expected("alpha-payment") == expected("alpha-reduction")


@given(chains())
def test_proposition_5_11_mcafee_lies_between_vcg_and_trade_reduction(books):
    mcafee = clear(books, rule="mcafee")
    assert mcafee.revenue >= clear(books).revenue
    assert mcafee.welfare >= clear(books, rule="trade-reduction").welfare


@given(chains(most_markets=2), st.sampled_from(["0", "0.3", "1"]))
def test_table_1_k_da_is_efficient_and_balanced_in_one_market(books, k):
    result = clear(books, rule="k-da", k=k, protocol="symmetric")
    assert (result.revenue, result.welfare) == (0, sum(gains(books)))


@given(chains(), st.sampled_from(["symmetric", "pivot"]))
def test_amounts_stay_exact_at_the_limits_whatever_the_callers_decimal_context(books, protocol):
    scale = 12345678901234567_123456789012345678  # in units of 1e-18
    scaled = [[Decimal(f"{bid * scale}e-18") for bid in book] for book in books]
    with localcontext(prec=3):
        result = chainmarket.simulate(chain(scaled, decimals=18), protocol=protocol)
        document = result.to_dict()
    assert result.ok
    assert prices(result) == [
        None if p is None else Decimal(f"{int(p) * scale}e-18") for p in prices(clear(books))
    ]
    assert Decimal(document["welfare"]) == Decimal(f"{sum(gains(books)) * scale}e-18")


def test_among_equal_bids_the_earlier_wins():
    result = clear([[2, 1, 2, 2], [9, 9]])
    assert [award.units for award in result.markets[0].awards] == [1, 1, 0, 0]


def test_random_ties_follow_the_seed_and_favour_nobody():
    def winner(seed):
        return [
            award.units for award in clear([[2, 2, 2], [9]], ties="random", seed=seed).markets[0].awards
        ].index(1)

    winners = [winner(seed) for seed in range(60)]
    assert winners[:5] == [winner(seed) for seed in range(5)]
    assert min(map(winners.count, range(3))) >= 10
