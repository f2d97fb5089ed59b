"""Recipes, against an enumeration of every allocation."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from tests.support.chains import awards, prices, records
from tests.support.outcomes import assert_critical_values, assert_efficient, assert_vcg_payments, clear, units
from tests.support.sizes import share_of

CARTS = [
    {"name": "wheels", "makes": "wheel", "bids": [1, 2, 3, 4, 5, 7, 12]},
    {"name": "frames", "makes": "frame", "bids": [10, 12, 15, 30]},
    {"name": "assembly", "uses": {"wheel": 2, "frame": 1}, "makes": "cart", "bids": [2, 3, 4, 6]},
    {"name": "buyers", "uses": {"cart": 1}, "bids": [50, 40, 33, 20]},
]
SHAPES = [
    ([{}, {"g0": 2}], [6, 4]),
    ([{}, {}, {"g0": 2, "g1": 1}], [6, 3, 3]),
    ([{}, {"g0": 1}, {"g0": 1, "g1": 2}], [7, 5, 3]),  # a shared part
    ([{}, {}, {"g0": 1, "g1": 3}, {"g2": 1}], [3, 7, 3, 3]),
]


@st.composite
def recipes(draw):
    uses, sizes = draw(st.sampled_from(SHAPES))
    drawn = []
    for index, (used, size) in enumerate(zip(uses, sizes, strict=True)):
        is_last = index == len(uses) - 1
        bids = st.lists(
            st.integers(0, 12) if is_last else st.integers(-1, 3), min_size=size - 2, max_size=size
        )
        drawn.append(
            {"name": f"m{index}", "uses": used, "bids": draw(bids)}
            | ({} if is_last else {"makes": f"g{index}"})
        )
    return drawn


def test_known_values():
    result = clear(CARTS)
    assert [award.payment for award in result.markets[0].awards] == [7, 7, 7, 7, 7, 9, 0]
    assert (prices(result), result.quantity, result.welfare, result.revenue) == (
        [None, 17, 6, 31],
        3,
        55,
        -20,
    )
    result = clear(CARTS, rule="trade-reduction")
    assert (prices(result), result.quantity, result.welfare, result.revenue) == ([5, 15, 4, 33], 2, 53, 8)


@given(recipes())
def test_vcg_on_a_recipe_is_efficient_and_pays_what_each_winner_adds(markets):
    result = clear(markets)
    assert_efficient(result, markets)
    assert_vcg_payments(result, markets)


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction"])
@settings(max_examples=share_of(20))
@given(markets=recipes())
def test_every_price_in_a_recipe_is_a_critical_value(rule, markets):
    assert_critical_values(clear(markets, rule=rule), markets, rule=rule)


@given(recipes())
def test_trade_reduction_gives_up_one_finished_unit_and_has_no_deficit(markets):
    reduced = clear(markets, rule="trade-reduction")
    assert (reduced.quantity, reduced.revenue >= 0) == (max(clear(markets).quantity - 1, 0), True)


@settings(max_examples=share_of(40))
@given(recipes(), st.sampled_from(["reduce", "keep"]), st.sampled_from([1, 3]))
def test_search_and_steps_give_the_outcome_of_curves_and_single_bids(markets, coin, size):
    terms = {"rule": "alpha-reduction", "coin": coin}
    stepped = [
        market | {"bids": [{"price": bid, "quantity": size} for bid in market["bids"]]} for market in markets
    ]
    singly = [market | {"bids": [bid for bid in market["bids"] for _ in range(size)]} for market in markets]
    search, curves = clear(stepped, exchange="search", **terms), clear(singly, **terms)
    assert (units(search), search.revenue) == (units(curves), curves.revenue)
    assert awards(search) == awards(clear(stepped, **terms))


def test_only_neighbours_talk_and_a_shared_part_reports_once(tmp_path):
    chainmarket.simulate("truck-parts", trace=tmp_path / "t")
    assert {(r.sender, r.receiver) for r in records(tmp_path / "t") if r.kind == "supply"} == {
        ("plantations", "tire-works"),
        ("tire-works", "assembly"),
        ("engine-works", "assembly"),
        ("assembly", "fleets"),
    }
