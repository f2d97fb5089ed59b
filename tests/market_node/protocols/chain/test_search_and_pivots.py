"""Neither the exchange nor, for the consistent truthful rules, the pivot changes the outcome."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmarket
from tests.support.chains import PAIRINGS, awards, chain, chains, prices, records


@pytest.mark.parametrize(("rule", "protocol"), PAIRINGS)
@given(books=chains(most_bids=9), place=st.integers(0, 3), seed=st.integers(0, 9))
def test_theorem_5_6_search_gives_the_outcome_of_whole_curves(rule, protocol, books, place, seed):
    pivot = f"m{place % len(books)}" if protocol == "pivot" else None
    scenario = chain(books, rule=rule, protocol=protocol, pivot=pivot, seed=seed)
    curves, search = (chainmarket.simulate(scenario, exchange=exchange) for exchange in ("curves", "search"))
    assert curves.ok
    assert search.ok
    assert awards(search) == awards(curves)


@given(
    chains(),
    st.sampled_from(["vcg", "trade-reduction", "alpha-reduction"]),
    st.sampled_from(["curves", "search"]),
)
def test_the_pivot_can_be_anywhere(books, rule, exchange):
    scenario = chain(books, rule=rule, exchange=exchange, seed=1)
    expected = awards(chainmarket.simulate(scenario, protocol="symmetric"))
    for market in scenario.markets:
        assert awards(chainmarket.simulate(scenario, pivot=market.name)) == expected


def test_mcafees_outcome_depends_on_the_pivot():
    scenario = chain([[10, 20], [5, 7], [25, 17]], rule="mcafee")
    assert [prices(chainmarket.simulate(scenario, pivot=pivot)) for pivot in ("m0", "m1", "m2")] == [
        [15, 7, 20],
        [None, None, None],
        [17, 7, 22],
    ]


@pytest.mark.parametrize("terms", [{"protocol": "symmetric"}, {"pivot": "m0"}, {"pivot": "m2"}])
def test_a_search_message_has_at_most_one_price_and_goes_to_a_neighbour(tmp_path, terms):
    books = [range(500), range(600), range(500), range(1000, 2000)]
    chainmarket.simulate(chain(books, exchange="search", **terms), trace=tmp_path / "t")
    between_markets = [r for r in records(tmp_path / "t") if r.sender[0] == r.receiver[0] == "m"]
    assert {abs(int(r.sender[1]) - int(r.receiver[1])) for r in between_markets} == {1}
    assert max(record.prices for record in between_markets) == 1
