"""Multi-unit VCG on chains and trees, against solving again without each bidder."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from tests.support.chains import awards, chain, records
from tests.support.commands import cli
from tests.support.live import LiveChain
from tests.support.outcomes import assert_efficient, assert_vcg_payments, clear
from tests.support.sizes import share_of

RULE = "multi-unit-vcg"
MILL = [
    {"mill": [{"price": 2, "quantity": 2}, 6], "farm": 5, "hill": 9},
    {"press": {"price": 1, "quantity": 3}, "hand": 4},
    {"cafe": {"price": 15, "quantity": 2}, "kiosk": 12, "picnic": 8},
]


@st.composite
def markets(draw, as_tree):
    def bids(lowest, highest):
        bid = {
            "bidder": st.sampled_from("ab"),
            "price": st.integers(lowest, highest),
            "quantity": st.sampled_from([2, 1, 3, 0]),
        }
        return draw(st.lists(st.fixed_dictionaries(bid), min_size=2, max_size=3))

    count = draw(st.integers(2 if as_tree else 1, 3))
    feeds = [draw(st.integers(index + 1, count)) if as_tree else index + 1 for index in range(count)]
    drawn = [
        {"name": f"m{index}", "makes": f"g{fed}", "bids": bids(-1, 3)} for index, fed in enumerate(feeds)
    ]
    drawn.append({"name": f"m{count}", "bids": bids(1, 9)})
    return [
        market | ({"uses": {f"g{index}": 1}} if index in feeds else {}) for index, market in enumerate(drawn)
    ]


def test_known_values():
    result = chainmarket.simulate(chain(MILL, rule=RULE))
    paid = [
        (bidder, units, payment)
        for market in result.markets
        for bidder, units, payment, _ in market.payments()
    ]
    assert paid == [("mill", 2, 20), ("farm", 1, 6), ("press", 3, 24), ("cafe", 2, 14), ("kiosk", 1, 8)]
    assert result.to_dict()["markets"][0]["payments"][0]["why"].startswith(
        "20 = 11 + 9: what the chain would lose"
    )
    assert result.notes == []


@pytest.mark.parametrize("as_tree", [False, True])
@given(data=st.data(), ties=st.sampled_from(["earlier", "random"]))
def test_the_allocation_is_efficient_and_each_bidder_gets_its_vcg_payment(as_tree, data, ties):
    drawn = data.draw(markets(as_tree))
    result = clear(drawn, rule=RULE, ties=ties, seed=1)
    assert_efficient(result, drawn)
    assert_vcg_payments(result, drawn)
    assert result.revenue <= 0
    for market in result.markets:
        assert sum(tier.units * tier.price for tier in market.tiers) == sum(a.payment for a in market.awards)


@settings(max_examples=share_of(20))
@given(markets(as_tree=False))
def test_on_a_chain_the_protocol_makes_no_difference(drawn):
    expected = awards(clear(drawn, rule=RULE, protocol="symmetric"))
    assert all(awards(clear(drawn, rule=RULE, pivot=market["name"])) == expected for market in drawn)


@settings(max_examples=share_of(6))
@given(st.booleans().flatmap(markets))
def test_the_audit_finds_no_lie(drawn):
    assert chainmarket.audit(chainmarket.Scenario(markets=drawn, rule=RULE, decimals=0)).lies == []


def test_the_audit_finds_the_lies_that_plain_vcg_allows():
    lies = chainmarket.audit("dairies", rule="vcg").lies
    assert "big-farm" in {lie.bidder for lie in lies}
    assert cli("audit", "dairies").status == 0


def test_huge_and_fractional_quantities_are_paid_exactly():
    sellers = {
        "a": [{"price": "1.5", "quantity": 10**15}, {"price": 7, "quantity": 10**15}],
        "b": {"price": 4, "quantity": "0.5"},
    }
    result = chainmarket.simulate(chain([sellers, [{"price": 6, "quantity": 10**15}]], rule=RULE))
    assert (result.ok, result.markets[0].awards[0].payment) == (True, Decimal(6 * 10**15 - 1))


def test_no_name_crosses_the_wire_unless_it_is_traced(tmp_path):
    result = chainmarket.simulate(chain(MILL, rule=RULE), trace=tmp_path / "t")
    between_markets = [
        r for r in records(tmp_path / "t") if r.payload and r.sender[0] == r.receiver[0] == "m"
    ]
    assert between_markets
    assert not [record for record in between_markets if "mill" in record.payload.model_dump_json()]
    assert awards(chainmarket.run(chain(MILL, rule=RULE))) == awards(result)


def test_in_a_live_round_each_bidder_gets_its_payment_and_the_reason():
    live = LiveChain(rule=RULE)
    live.open()
    steps = [{"price": 2, "quantity": 2}, {"price": 6}]
    live.ask("bidder:mill", "lemons", {"kind": "bid-steps", "steps": steps})
    for bidder, market, price, quantity in (
        ("hill", "lemons", 9, 1),
        ("press", "squeezing", 1, 3),
        ("cafe", "juice", 12, 2),
    ):
        live.bid(bidder, market, price, quantity=quantity)
    live.close()
    award = live.award("mill", "lemons")
    assert (award["payment"], award["reason"][:12]) == ("20", "20 = 11 + 9:")
    live.shut()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["dairies", "--exchange", "search"], "it works with --exchange curves"),
        (["two-states", "--rule", RULE, "--exchange", "search"], "it works with --exchange curves"),
        (["truck-parts", "--rule", RULE, "--exchange", "search"], "it works with --exchange curves"),
        (
            ["apple-fork", "--rule", RULE, "--protocol", "symmetric"],
            "is not defined on a network; it works with",
        ),
    ],
)
def test_where_it_is_not_defined_it_says_what_works(arguments, words):
    done = cli("run", *arguments)
    assert (done.status, words in done.err) == (2, True)
