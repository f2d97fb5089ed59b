"""The general shape under the rules that take each lot as a bidder, against trying every allocation."""

import random

import pytest

import chainmarket
from tests.support import layouts
from tests.support.chains import prices
from tests.support.layouts import GENERAL, TWO_MAKERS, TWO_PRODUCTS, drawn, profits_in, without
from tests.support.outcomes import assert_critical_values, clear, units
from tests.support.sizes import seeds, sized


@pytest.mark.parametrize(
    ("markets", "rule", "traded", "paid", "welfare", "revenue"),
    [
        (TWO_PRODUCTS, "vcg", (9, 3, 2), [8, 6, 19], 64, -16),
        (TWO_PRODUCTS, "trade-reduction", (5, 2, 1), [3, 9, 27], 46, 30),
        (TWO_MAKERS, "vcg", (6, 3, 2, 5), [4, 9, 15, 11], 61, -26),
        (TWO_MAKERS, "trade-reduction", (4, 2, 1, 3), [3, 5, 10, 18], 49, 22),
    ],
)
def test_known_values(markets, rule, traded, paid, welfare, revenue):
    coin = "keep" if rule == "vcg" else "reduce"
    for result in (
        clear(markets, rule=rule, pivot="sawmills"),
        clear(markets, rule="alpha-reduction", coin=coin),
    ):
        assert (units(result), prices(result), result.welfare, result.revenue) == (
            traded,
            paid,
            welfare,
            revenue,
        )
        details = [check.detail for check in result.checks[-2:]]
        assert all("confirmed by a second solve" in detail and "proved" not in detail for detail in details)


@pytest.mark.parametrize("seed", seeds(25))
def test_vcg_is_efficient_and_pays_each_winner_what_it_adds(seed):
    data = drawn(random.Random(seed), GENERAL, 6)
    result = clear(**data, ties=["earlier", "random"][seed % 2])
    assert result.welfare == layouts.brute_force_welfare(data)
    for bidder, profit in profits_in(result, data).items():
        assert profit == result.welfare - layouts.brute_force_welfare(without(data, bidder))


def test_trade_reduction_has_no_deficit():
    results = [
        chainmarket.solve(
            chainmarket.Scenario(**drawn(random.Random(seed), GENERAL, 14)),
            rule="trade-reduction",
            checks=True,
        )
        for seed in range(30)
    ]
    assert all(result.ok and result.revenue >= 0 for result in results)
    assert sum(result.quantity > 0 for result in results) > 15


@pytest.mark.parametrize("seed", seeds(6))
def test_no_lie_pays_under_trade_reduction(seed):
    dice = random.Random(seed)
    data = drawn(dice, GENERAL, 9)

    def profit(index, bid, claimed):
        markets = [
            m | {"bids": [b | {"price": claimed} if b is bid else b for b in m["bids"]]}
            for m in data["markets"]
        ]
        result = chainmarket.solve(
            chainmarket.Scenario(**data | {"markets": markets}), rule="trade-reduction"
        )
        return profits_in(result, data)[index, bid["bidder"]]

    for index, bid in dice.sample(layouts.all_bids(data), sized(2, 5)):
        honest = profit(index, bid, bid["price"])
        assert all(
            profit(index, bid, bid["price"] + lie) <= honest for lie in (-20, -3, -1, -0.5, 0.5, 1, 3, 20)
        )


def test_the_best_excluded_bid_alone_is_not_always_critical():
    """The best excluded single offers 3, but below 4 the winning one would lose to a triple."""
    markets = [
        {"name": "sellers", "makes": "a", "bids": [-1, 0, 1, 1, 1, 2]},
        {"name": "singles", "uses": {"a": 1}, "bids": [3, 6]},
        {"name": "triples", "uses": {"a": 3}, "bids": [9, 10]},
    ]
    result = clear(markets, rule="trade-reduction")
    assert (units(result), prices(result)) == ((1, 1, 0), [0, 4, None])
    assert_critical_values(result, markets, rule="trade-reduction")


def test_large_counts_can_give_many_prices():
    markets = [
        {"name": "a", "makes": "a", "bids": list(range(1, 13))},
        {"name": "b", "makes": "a", "bids": [50]},
        {"name": "c", "uses": {"a": 6}, "bids": [90, 60]},
    ]
    result = clear(markets)
    assert [(tier.units, tier.price) for tier in result.markets[0].tiers] == [
        (7, 10),
        *((1, p) for p in range(11, 16)),
    ]
    assert_critical_values(result, markets)


@pytest.mark.parametrize("seed", seeds(8))
def test_larger_optima_are_those_of_cp_sat(seed):
    dice = random.Random(seed)
    data = drawn(dice, GENERAL, 120, scale=dice.choice([10, 10**6]))
    result = chainmarket.solve(chainmarket.Scenario(**data), checks=True)
    assert (result.ok, result.welfare) == (True, layouts.cp_sat_welfare(data))
    bidder, profit = max(profits_in(result, data).items(), key=lambda pair: pair[1])
    assert profit == result.welfare - layouts.cp_sat_welfare(without(data, bidder))


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"exchange": "search"}, "no search on this layout, because the pivot must be able to solve again"),
        ({"protocol": "symmetric"}, "Symmetric Protocol is not defined on a general layout"),
        ({"rule": "mcafee"}, "the rules vcg, trade-reduction, alpha-reduction, multi-unit-vcg"),
        ({"rule": "clearing-price"}, "because a recipe may have no prices"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_reason(terms, reason):
    with pytest.raises(chainmarket.InputError, match=reason):
        chainmarket.solve(chainmarket.Scenario(markets=TWO_PRODUCTS), **terms)
