import csv
import json
from collections import Counter

import numpy as np
import pytest

import chainmarket
from market_node.book import Book
from market_node.protocols.chain.search import Search
from tests.support.brokers import Client
from tests.support.chains import chain
from tests.support.commands import cli, wait_until


def test_bounds_measures_every_pairing(tmp_path):
    done = cli("bounds", "--max-n", 100, "--json", "--csv", tmp_path / "b.csv", "--plot", tmp_path / "b.png")
    rows = done.json()["rows"]
    assert (done.status, len(rows)) == (0, 4 * 8)
    assert [(row["measured"], row["bound"], row["central_bids"]) for row in rows[-4:-2]] == [
        (402, 404, 600),
        (202, 204, 600),
    ]
    assert len(list(csv.DictReader((tmp_path / "b.csv").read_text().splitlines()))) == len(rows)
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")


def test_a_chatty_protocol_is_caught(monkeypatch):
    bisect = Search._bisect

    def read_every_rank_first(self, learn):
        for rank in range(1, self.n + 1):
            yield from learn(rank)
        return (yield from bisect(self, learn))

    monkeypatch.setattr(Search, "_bisect", read_every_rank_first)
    done = cli("bounds", "--max-n", 32)
    assert done.status == 1
    assert "FAILED" in done.out


@pytest.mark.parametrize("exchange", ["curves", "search"])
@pytest.mark.parametrize("protocol", ["symmetric", "pivot"])
def test_the_markets_counters_equal_an_independent_count(mosquitto, protocol, exchange):
    scenario = chain([range(50), range(70), range(60), range(100, 140)], protocol=protocol, exchange=exchange)
    with Client(mosquitto.port) as witness:
        result = chainmarket.run(scenario, broker=mosquitto.url)
        wait_until(lambda: any(b'"verdict"' in payload for _, payload in witness.seen))
    counted, sizes = Counter(), Counter()
    for topic, payload in set(witness.seen):  # a set, as a resent frame is the same frame
        (sender, receiver), message = topic.split("/")[2:], json.loads(payload).get("message")
        if message and sender[0] == receiver[0] == "m":
            prices = len(message.get("prices", [])) + (message.get("price", message.get("value")) is not None)
            for market, direction in ((sender, "sent"), (receiver, "received")):
                counted[market, f"messages_{direction}"] += 1
                counted[market, f"prices_{direction}"] += prices
                sizes[market, direction, message["kind"]] += len(payload)
    assert counted == {
        (market.name, key): value for market in result.markets for key, value in market.traffic
    }
    for (market, direction, kind), size in sizes.items():
        assert getattr(result.run.counters[market], direction)[kind].bytes == size


def test_a_million_bids_a_market_pass_through_mosquittos_limits(mosquitto):
    bids = np.random.RandomState(0).randint(0, 10**6, (2, 10**6))
    result = chainmarket.run(
        chain([Book(ticks, 0) for ticks in bids]), broker=mosquitto.url, protocol="symmetric"
    )
    assert result.ok
    assert result.markets[0].traffic.prices == 2 * 10**6
    assert result.run.counters["m0"].sent["part"].messages > 50
