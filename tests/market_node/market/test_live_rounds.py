"""The rules of a live round, on the simulated network."""

import itertools

import pytest

from market_node.market.gate import Gate
from market_node.protocols.chain import symmetric
from protocol_messages.control import Tier
from protocol_messages.limits import MAX_REQUEST_BYTES
from tests.support.live import LiveChain
from tests.support.sizes import sized
from tests.support.standing import BIDS


@pytest.fixture
def chain():
    chain = LiveChain()
    assert chain.open()["phase"] == "open"
    chain.bid("press", "squeezing", 0)
    chain.bid("cafe", "juice", 10)
    yield chain
    chain.shut()


def winner(chain, *bidders):
    chain.close()
    return [bidder for bidder in bidders if chain.award(bidder, "lemons")["units"]]


def test_a_resent_bid_counts_once_and_keeps_its_place(chain):
    for bidder in ("a", "b", "a"):
        assert chain.bid(bidder, "lemons", "3.0")["accepted"]
    assert winner(chain, "a", "b") == ["a"]
    assert chain.close()["summary"]["markets"][0]["bids"] == 2


def test_a_changed_bid_goes_to_the_back(chain):
    for bidder, price in (("a", 4), ("b", 3), ("a", 3)):
        chain.bid(bidder, "lemons", price)
    assert winner(chain, "a", "b") == ["b"]


def test_a_late_copy_of_an_old_request_does_not_undo_a_newer_one(chain):
    chain.bid("a", "lemons", 1, id="first")
    chain.bid("a", "lemons", 5, id="second")
    chain.crash("lemons")
    assert chain.bid("a", "lemons", 1, id="first")["accepted"]
    assert chain.award("a", "lemons")["bid"] == "5"


def test_a_withdrawn_bid_is_out(chain):
    chain.bid("a", "lemons", 1)
    chain.bid("b", "lemons", 2)
    assert chain.ask("bidder:a", "lemons", {"kind": "withdraw"})["accepted"]
    assert winner(chain, "a", "b") == ["b"]


def test_after_the_close_a_new_bid_is_refused_but_a_resent_one_is_confirmed(chain):
    chain.bid("a", "lemons", 1)
    chain.close()
    assert chain.bid("a", "lemons", 1)["accepted"]
    assert chain.bid("a", "lemons", 2)["reason"] == "the round is closed"
    assert chain.ask("bidder:a", "lemons", {"kind": "withdraw"})["reason"] == "the round is closed"


def test_the_deadline_holds_even_while_the_coordinator_is_down(chain):
    chain.network.detach("@coordinator")
    chain.wait(400)
    assert chain.bid("a", "lemons", 1)["reason"] == "the round is closed"
    chain.crash("@coordinator")
    chain.wait(5)
    assert chain.award("cafe", "juice")["status"] == "committed"


@pytest.mark.parametrize(
    ("bid", "words"),
    [
        ({"price": "-1e18"}, "below 1e+18"),
        ({"price": "1e18"}, "below 1e+18"),
        ({"price": "0.0000001"}, "at most 6 decimal places"),
        ({"price": 2.5}, "write it as a string"),
        ({"price": "NaN"}, "finite"),
        ({"price": 1, "quantity": -1}, "quantity cannot be negative"),
        ({"price": 1, "quantity": "0.5"}, "multiples of 1"),
        ({"price": 1, "quantity": 10**15 + 1}, "at most 1e+15 lots"),
        ({"price": 1, "round_id": "r0"}, "must name the open round, r1"),
    ],
)
def test_a_bad_bid_gets_a_reason(chain, bid, words):
    receipt = chain.bid("a", "lemons", **bid)
    assert not receipt["accepted"]
    assert words in receipt["reason"]
    assert chain.award("a", "lemons")["bid"] is None


def test_a_bidder_cannot_speak_as_an_operator_or_a_market(chain):
    chain.send("bidder:a", "@coordinator", {"kind": "close-round"})
    assert not chain.ask("bidder:a", "lemons", {"kind": "verdict", "committed": True})["accepted"]
    assert chain.award("cafe", "juice")["status"] == "pending"


def test_an_outcome_that_fails_a_check_is_never_released(chain, monkeypatch):
    monkeypatch.setattr(symmetric, "own_side", lambda seat, trade: Tier(units=trade.units, price=99, why=""))
    chain.bid("a", "lemons", 1)
    assert chain.close()["reason"] == "the outcome failed its checks: no-loss, central-solver"
    assert chain.award("a", "lemons")["status"] == "aborted"


def test_nothing_of_a_finished_round_stays_in_memory(chain):
    chain.close()
    assert [endpoint.rounds for endpoint in chain.network.endpoints.values()] == [{}] * 5


@pytest.mark.parametrize("victim", ["squeezing", "@coordinator", *sized([], ["lemons", "juice", "@coin"])])
def test_a_crash_after_any_event_changes_no_award(victim):
    for events in itertools.count():
        chain = LiveChain()
        chain.open()
        for market, bids in BIDS.items():
            for bidder, price in bids.items():
                chain.send(f"bidder:{bidder}", market, {"kind": "bid", "price": price})
        chain.wait(0.5)
        chain.send("@run", "@coordinator", {"kind": "close-round"})
        played = itertools.count()
        chain.network.run(lambda played=played, events=events: next(played) >= events)
        finished = not any(endpoint.rounds for endpoint in chain.network.endpoints.values())
        chain.network.detach(victim)
        chain.wait(7)  # longer than anybody lingers
        chain.crash(victim)
        chain.close()
        chain.wait(10)
        payments = [
            chain.award(bidder, market)["payment"] for market, bids in BIDS.items() for bidder in bids
        ]
        assert payments == ["7", "7", "0", "5", "5", "0", "9", "9", "0"], f"after {events} events"
        chain.shut()
        if finished:
            break
    assert events > 40


def test_a_live_bid_may_have_steps_fractions_and_negative_prices():
    chain = LiveChain(lot="0.5")
    chain.open()
    steps = [
        {"price": "-2", "quantity": "1.5"},
        {"price": 4, "quantity": 10**14},
        {"price": 1, "quantity": 0},
    ]
    for _ in range(2):
        assert chain.ask("bidder:a", "lemons", {"kind": "bid-steps", "steps": steps})["accepted"]
    chain.bid("press", "squeezing", 0, quantity=9)
    chain.bid("cafe", "juice", 10, quantity="2.5")
    chain.crash("lemons")
    assert chain.close()["summary"]["markets"][0]["tiers"][0]["units"] == "2.5"
    award = chain.award("a", "lemons")
    assert (award["units"], award["payment"]) == ("2.5", "10")
    assert [(step["bid"], step["units"]) for step in award["steps"]] == [
        ("-2", "1.5"),
        ("4", "1"),
        ("1", "0"),
    ]
    assert chain.ask("bidder:a", "lemons", {"kind": "bid-steps", "steps": steps})["accepted"]
    chain.shut()


def test_a_bidder_that_sends_too_much_is_not_read_and_the_others_are(chain):
    assert "at most 16,384 bytes" in chain.bid("a", "lemons", 1, id="x" * 20_000)["reason"]
    for _ in range(3000):
        chain.send("bidder:a", "lemons", {"kind": "ask"})
    assert chain.bid("b", "lemons", 1)["accepted"]
    assert len(chain.heard["bidder:a"]) < 1000
    chain.close()
    assert {"kind": "flood", "bidder": "a", "market": "lemons"} in chain.heard["@run"]


def test_a_removed_bidder_stays_out_even_after_a_crash(chain):
    chain.bid("a", "lemons", 1)
    chain.bid("b", "lemons", 2)
    assert (
        chain.ask("@run", "lemons", {"kind": "remove", "bidder": "a", "id": "1"})["reason"]
        == "its bid is taken back"
    )
    chain.crash("lemons")
    assert "removed you" in chain.bid("a", "lemons", 1)["reason"]
    assert not chain.ask("bidder:a", "lemons", {"kind": "remove", "bidder": "b", "id": "2"})["accepted"]
    assert winner(chain, "a", "b") == ["b"]


@pytest.mark.parametrize(("excess", "admission"), [(0, "read"), (1, "oversized")])
def test_a_request_may_have_just_the_most_bytes_allowed(excess, admission):
    assert Gate().admit("bidder:a", MAX_REQUEST_BYTES + excess, now=0) == admission


def test_a_price_may_use_every_decimal_place_of_the_round(chain):
    assert chain.bid("a", "lemons", "1.000001")["accepted"]
    assert chain.award("a", "lemons")["bid"] == "1.000001"
