"""The paper's worked examples, figure by figure."""

from decimal import Decimal

import pytest

import chainmarket
from tests.support.chains import chain, prices, records

pytestmark = pytest.mark.filterwarnings("ignore:`expect` is not checked")


def sent(trace, kind):
    return [(r.sender, r.receiver, r.payload) for r in records(trace) if r.kind == kind]


def curves(trace, kind):
    return [(a, b, [price / 10**6 for price in curve.prices]) for a, b, curve in sent(trace, kind)]


def offers(trace):
    return [(offer.value, offer.quantity) for _, _, offer in sent(trace, "pivot")]


@pytest.mark.parametrize("protocol", ["symmetric", "pivot"])
def test_lemonade_under_vcg(protocol):
    result = chainmarket.simulate("lemonade", protocol=protocol)
    assert (result.quantity, prices(result), result.welfare, result.revenue) == (2, [7, 5, 9], 10, -6)
    assert [award.payment for award in result.market("lemons").awards] == [7, 7, 0]


def test_figures_2_and_3_supply_flows_forward_and_demand_back(tmp_path):
    chainmarket.simulate("lemonade", trace=tmp_path / "t")
    assert curves(tmp_path / "t", "supply") == [
        ("lemons", "squeezing", [3, 6, 7]),
        ("squeezing", "juice", [4, 9, 13]),
    ]
    assert curves(tmp_path / "t", "demand") == [
        ("juice", "squeezing", [12, 11, 7]),
        ("squeezing", "lemons", [11, 8, 1]),
    ]


def test_figure_4_the_squeezers_derived_demand(monkeypatch):
    from market_node.protocols.chain.exchange import Exchange

    demands, hold_auction = {}, Exchange.hold_auction

    def spy(exchange, pricing, l):
        demands[exchange.seat.name] = [exchange.demand(rank) for rank in (1, 2, 3)]
        return hold_auction(exchange, pricing, l)

    monkeypatch.setattr(Exchange, "hold_auction", spy)
    chainmarket.simulate("lemonade")
    assert demands == {"lemons": [11, 8, 1], "squeezing": [9, 5, 0], "juice": [12, 11, 7]}


def test_figure_10_pivot_messages(tmp_path):
    chainmarket.simulate("lemonade", protocol="pivot", trace=tmp_path / "t")
    assert offers(tmp_path / "t") == [(11, 2), (8, 2)]


@pytest.mark.parametrize("protocol", ["symmetric", "pivot"])
def test_lemonade_under_trade_reduction(protocol):
    result = chainmarket.simulate("lemonade", rule="trade-reduction", protocol=protocol)
    assert (result.quantity, prices(result), result.welfare, result.revenue) == (1, [6, 3, 11], 8, 2)


def test_lemonade_under_alpha_payment():
    kept = chainmarket.simulate("lemonade", rule="alpha-payment", alpha="0.25", coin="keep")
    assert [[award.payment for award in market.awards] for market in kept.markets] == [
        [Decimal("6.75"), 7, 0],
        [Decimal("4.5"), 5, 0],
        [Decimal("9.5"), 9, 0],
    ]
    assert prices(kept) == [None, None, None]
    reduced = chainmarket.simulate("lemonade", rule="alpha-payment", alpha="0.25", coin="reduce")
    assert (reduced.quantity, prices(reduced)) == (1, [Decimal("6.75"), Decimal("4.5"), Decimal("9.5")])


def test_lemonade_under_k_da():
    result = chainmarket.simulate("lemonade", rule="k-da", k="0.25")
    assert prices(result) == [Decimal("7.5"), Decimal("4.5"), Decimal("10.5")]


def test_appendix_a_mcafee_runs_a_deficit_under_pivot(tmp_path):
    result = chainmarket.simulate("mcafee-deficit", trace=tmp_path / "t")
    assert (result.quantity, prices(result), result.revenue) == (1, [17, 7, 22], -2)
    assert offers(tmp_path / "t") == [(22, 1), (17, 1)]


def test_appendix_a_mcafee_is_inconsistent_under_symmetric(tmp_path):
    result = chainmarket.simulate("mcafee-inconsistent", trace=tmp_path / "t")
    assert {market: report.quantity for market, _, report in sent(tmp_path / "t", "report")} == {
        "lemons": 1,
        "squeezing": 0,
        "juice": 1,
    }
    assert [check.name for check in result.checks if not check.ok] == ["material-balance"]
    assert result.status == "inconsistent"
    assert not any(award.units or award.payment for market in result.markets for award in market.awards)


@pytest.mark.parametrize("protocol", ["symmetric", "pivot"])
def test_the_bid_after_the_nth_sets_a_price(protocol):
    assert prices(chainmarket.simulate(chain([[1], [10, 8]]), protocol=protocol)) == [10, 8]


@pytest.mark.parametrize("protocol", ["symmetric", "pivot"])
def test_a_tenth_and_two_tenths_make_three_tenths(protocol):
    result = chainmarket.simulate(chain([[0.1], [0.2], [0.3]]), protocol=protocol)
    assert [market.quantity for market in result.markets] == [1, 1, 1]


@pytest.mark.parametrize("books", [[[5], [4]], [[], [4]], [[1], [], [4]], [[], []]])
def test_without_a_trade_there_is_no_price(books):
    result = chainmarket.simulate(chain(books))
    assert (result.ok, result.quantity, set(prices(result))) == (True, 0, {None})
