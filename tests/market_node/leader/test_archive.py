"""What the coordinator tells of its past rounds, and to whom."""

import json

import pytest

from market_node.leader import archive, coordinator
from tests.support.live import LiveChain


@pytest.fixture
def chain():
    chain = LiveChain()
    chain.wait(100)
    chain.open("past")
    chain.bid("%22quoted%22", "lemons", 3, "past")
    chain.close("past")
    chain.open("open")
    chain.bid("sealed", "lemons", 4, "open")
    return chain


def test_rounds_are_listed_a_few_at_a_time_with_their_true_times(chain, monkeypatch):
    monkeypatch.setattr(coordinator, "_LISTED_AT_ONCE", 1)
    chain.crash("@coordinator")
    pages = [
        chain.ask("@run", "@coordinator", {"kind": "list-rounds", "skip": skip}, None) for skip in (0, 1)
    ]
    listed = [
        (page["total"], each["id"], each["phase"], int(each["opened"]))
        for page in pages
        for each in page["rounds"]
    ]
    assert listed == [(2, "past", "committed", 100), (2, "open", "open", 101)]


def test_a_record_comes_in_parts_and_only_once_its_round_is_decided(chain, monkeypatch):
    def part(index, round_id="past"):
        return chain.ask("@run", "@coordinator", {"kind": "ask-record", "index": index}, round_id)

    monkeypatch.setattr(archive, "_PART_BYTES", 500)
    parts = [part(index) for index in range(part(0)["count"])]
    record = json.loads("".join(each["text"] for each in parts))
    books = {author: message["bidders"] for author, message in record if message["kind"] == "bids"}
    assert (len(parts) > 1, books) == (True, {"lemons": ['"quoted"'], "squeezing": [], "juice": []})
    assert [each["accepted"] for each in (part(len(parts)), part(0, "open"), part(0, "none"))] == [False] * 3


@pytest.mark.parametrize("asker", ["bidder:sealed", "lemons", "@coin"])
def test_only_the_operator_is_answered(chain, asker):
    for kind in ("list-rounds", "ask-record"):
        chain.send(asker, "@coordinator", {"kind": kind}, "past")
    chain.wait(1)
    assert not {message["kind"] for heard in chain.heard.values() for message in heard} & {
        "round-list",
        "record-part",
    }
    assert chain.ask("@run", "@coordinator", {"kind": "ping"}, None)["rejected"]["unexpected"] == 2
