"""A store that goes backwards, and clocks that disagree, on the simulated network."""

import copy

import numpy as np
import pytest

from market_node.book import Book
from market_node.leader.ledger import Ledger
from market_node.service.memory_store import MemoryStore
from protocol_messages.live import Progress
from protocol_messages.messages import digest_of
from tests.support.live import LiveChain


@pytest.mark.parametrize("later_bids", [0, 1, 3])
def test_a_market_that_comes_back_with_less_aborts_the_round_by_name(later_bids):
    chain = LiveChain()
    chain.open()
    chain.bid("a", "lemons", 1)
    backup = copy.deepcopy(chain.stores["lemons"])
    chain.crash("lemons")
    chain.crash("lemons")
    chain.bid("b", "lemons", 2)
    chain.network.detach("@coordinator")
    chain.stores["lemons"] = backup
    chain.crash("lemons")
    for number in range(later_bids):
        chain.bid(f"c{number}", "lemons", 3)
    chain.crash("@coordinator")
    chain.wait(3)
    chain.close()
    chain.wait(40)
    closed = chain.close()
    assert (closed["phase"], "market 'lemons'" in closed["reason"]) == ("aborted", True)


def test_the_reason_says_how_much_is_missing_and_bidders_hear_of_it():
    chain = LiveChain()
    chain.open()
    chain.bid("a", "lemons", 1)
    backup = copy.deepcopy(chain.stores["lemons"])
    chain.bid("b", "lemons", 2)
    chain.stores["lemons"] = backup
    chain.crash("lemons")
    chain.wait(3)
    reason = "market 'lemons' has lost bids: it had acknowledged 2 requests, and its store came back with 1"
    assert chain.close()["reason"] == chain.award("b", "lemons")["reason"] == reason


def test_a_market_that_comes_back_with_no_store_is_named():
    chain = LiveChain()
    chain.open()
    chain.wait(2)  # or it would just be told again that the round is open
    chain.stores["juice"] = MemoryStore()
    chain.crash("juice")
    chain.close()
    chain.wait(40)
    assert chain.close()["reason"].startswith("market 'juice' has lost the round")


@pytest.mark.parametrize("ahead", [120, -120])
def test_a_round_does_not_depend_on_clocks_agreeing(ahead):
    chain = LiveChain()
    chain.wait(200)
    market = chain.network.endpoints["lemons"]

    class Skewed:
        address, drain = market.address, market.drain

        def __getattr__(self, name):
            return lambda *arguments: getattr(market, name)(*arguments[:-1], arguments[-1] + ahead)

        def due(self):
            return market.due() - ahead

    chain.network.attach(Skewed())
    chain.open(deadline=60)
    chain.wait(55)
    chain.network.detach("@coordinator")
    assert chain.bid("a", "lemons", 1)["accepted"]
    chain.wait(6)
    assert chain.bid("b", "lemons", 1)["reason"] == "the round is closed"


def test_a_restart_that_recovers_every_request_is_no_loss():
    ledger = Ledger()
    ledger.add("m", Progress(life="first", epoch=1, recovered=0, requests=2, bids=2, book=None))
    later = Progress(life="second", epoch=2, recovered=2, requests=3, bids=3, book=None)
    assert ledger.loss("m", later) is None


def test_the_ledger_vouches_only_for_the_book_that_the_market_closed():
    closed, other = (Book(np.array(prices), 0).to_message() for prices in ([1, 2], [1, 3]))
    ledger = Ledger()
    ledger.add("m", Progress(life="first", epoch=1, recovered=0, requests=2, bids=2, book=digest_of(closed)))
    assert (ledger.vouches_for("m", closed), ledger.vouches_for("m", other)) == (True, False)
