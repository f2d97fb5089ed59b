"""What must not reach a market is rejected and counted, and the round goes on."""

import json
import tracemalloc

import pytest

from chainmarket.running.memory import Simulation
from market_node.service.follower import misfit
from protocol_messages.coin import Reveal
from protocol_messages.control import Open, Verdict
from scenarios.load import load
from scenarios.plan import prepare
from tests.support.chains import prices
from tests.support.sizes import sized


def frame(message=None, **fields):
    return json.dumps({"v": 1, "round": "sim-1", "epoch": 1, "seq": 0, "message": message} | fields).encode()


def supply(*curve):
    return {"kind": "supply", "prices": curve, "decimals": 6}


@pytest.fixture
def simulation():
    """Lemonade, stopped just after the round has opened in `squeezing`."""
    simulation = Simulation(prepare(load("lemonade")), seed=1, timeout=60)
    rounds = simulation.network.endpoints["squeezing"].rounds
    simulation.network.run(lambda: "sim-1" in rounds and rounds["sim-1"].heard("@run", Open))
    yield simulation
    simulation.close()


@pytest.mark.parametrize(
    ("sender", "payload", "cause"),
    [
        ("lemons", b"", "malformed"),
        ("lemons", b"\xff\x00 not JSON", "malformed"),
        ("lemons", b"[" * 100_000, "malformed"),
        ("lemons", frame({"kind": "bribe"}), "malformed"),
        ("lemons", frame(supply(3, 1, 2), seq=1), "malformed"),
        ("lemons", frame(part={"index": 1, "count": 2, "text": "}"}), "malformed"),
        ("lemons", frame(supply(1), v=2), "version"),
        ("lemons", b" " * 300_000, "oversized"),
        ("lemons", frame({"kind": "size", "n": 0}, round="other"), "other-round"),
        ("lemons", frame(Reveal(seed=0, nonce="0" * 64, forced=None).model_dump()), "unexpected"),
        ("lemons", frame({"kind": "verdict", "committed": True}, seq=None), "unexpected"),
        ("stranger", frame({"kind": "size", "n": 0}), "unexpected"),
        ("bidder:lemons", frame({"kind": "size", "n": 0}), "unexpected"),
    ],
    ids=lambda value: value[:30],
)
def test_it_is_rejected_and_counted(simulation, sender, payload, cause):
    simulation.network.inject(sender, "squeezing", payload)
    result = simulation.run()
    assert (result.ok, prices(result)) == (True, [7, 5, 9])
    assert result.run.counters["squeezing"].rejected == {cause: 1}


def test_an_unsorted_curve_is_rejected_even_when_it_comes_in_parts(simulation):
    text = json.dumps(supply(3, 1, 2))
    for index, piece in enumerate([text[:9], text[9:]]):
        simulation.network.inject(
            "lemons", "squeezing", frame(seq=index, part={"index": index, "count": 2, "text": piece})
        )
    result = simulation.run()
    assert (result.ok, result.run.counters["squeezing"].rejected) == (True, {"malformed": 1})


def test_a_neighbour_that_speaks_out_of_turn_aborts_the_round_and_is_named(simulation):
    simulation.network.inject("lemons", "squeezing", frame(supply(1)))
    assert "'lemons' sent a supply message out of turn" in simulation.run().reason


def test_a_flood_leaves_nothing_behind(simulation):
    market = simulation.network.endpoints["squeezing"]
    tracemalloc.start()
    for number in range(sized(600, 3000)):
        market.receive("lemons", frame(supply(*range(100)), round=f"r{number}"), 0)
        market.receive("lemons", frame(supply(*range(100)), seq=100 + number), 0)
        market.receive(f"stranger-{number}", frame(supply(1)), 0)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 200_000
    assert simulation.run().ok


def test_a_fact_is_not_replaced_by_a_later_one_of_its_kind(simulation):
    joined = simulation.network.endpoints["squeezing"].rounds["sim-1"]
    joined.learn("@run", Verdict(committed=False, reason="too late"))
    joined.learn("@run", Verdict(committed=True))
    assert joined.heard("@run", Verdict) == Verdict(committed=False, reason="too late")


def test_a_round_for_a_part_of_the_chain_or_for_more_than_it_does_not_fit():
    whole = prepare(load("lemonade")).settings.chain
    assert misfit(whole, (*whole[:1], *whole[1:])) is None
    assert misfit(whole, whole[1:]) == (
        "it serves the chain lemons → squeezing → juice, and the round is for squeezing → juice"
    )
    assert misfit(whole[1:], whole) == (
        "it serves the chain squeezing → juice, and the round is for lemons → squeezing → juice"
    )
