"""Real processes on Mosquitto: a fault in any service, in any phase, leaves the outcome as it was."""

import hashlib
import threading
from itertools import product

import pytest

import chainmarket
from tests.support.commands import finish, start, wait_until
from tests.support.sizes import sized
from tests.support.standing import BIDS

pytestmark = pytest.mark.filterwarnings("ignore:`expect` is not checked")

# The first message of each phase: opening, bidding, closing, the protocol, voting and the verdict.
PHASES = ["commitment", "receipt", "closed", "supply", "report", "verdict"]
VICTIMS = ["coin", "lemons", "broker", "squeezing", "juice", "coordinator"]


def live_round_survives(standing, phase, fault):
    standing.relay.trap = f'"kind":"{phase}"'.encode(), fault
    opened = standing.operator("round", "open", "--rule", "alpha-reduction", "--json").json()
    standing.bid_lemonade()
    closed = standing.operator("round", "close", "--json").json()
    assert closed["phase"] == "committed"

    # The coin is the one committed to before the fault.
    seed, nonce = closed["reveal"]["seed"], closed["reveal"]["nonce"]
    assert hashlib.sha256(f"{opened['round']}:{seed}:{nonce}:".encode()).hexdigest() == opened["commitment"]
    expected = chainmarket.simulate("lemonade", rule="alpha-reduction", seed=seed).to_records()
    assert {
        name: (a["bid"], a["units"], a["payment"]) for name, a in standing.awards(opened["round"]).items()
    } == {
        record["bidder"]: (str(record["bid"]), record["units"], str(record["payment"])) for record in expected
    }
    assert standing.relay.trap is None, "the fault never struck"


@pytest.mark.parametrize(
    ("service", "phase"), sized([*zip(VICTIMS, PHASES, strict=True)], [*product(VICTIMS, PHASES)])
)
def test_kill_9(standing, service, phase):
    for bidder in (name for bids in BIDS.values() for name in bids):
        standing.login(bidder)

    def kill_and_restart():
        standing.kill(service)
        standing.start(service)

    live_round_survives(standing, phase, kill_and_restart)


@pytest.mark.parametrize("phase", sized(["supply"], ["receipt", "supply", "verdict"]))
def test_a_market_cut_off_and_reconnected(standing, phase):
    def cut():
        standing.relay.cut.add("squeezing")
        threading.Timer(1.5, standing.relay.cut.clear).start()

    live_round_survives(standing, phase, cut)


def test_a_killed_round_command_can_be_repeated(standing):
    standing.operator("round", "open")
    standing.bid_lemonade()
    arguments = ["round", "close", "--broker", standing.url, "--login-file", standing.login_file("operator")]
    commands = []
    standing.relay.trap = b'"kind":"supply"', lambda: commands[0].kill()
    commands.append(start(*arguments))
    assert finish(commands[0]).status == -9
    assert standing.operator("round", "close", "--json").json()["summary"]["revenue"] == "-6"


def test_a_market_that_never_returns_is_named_and_nothing_is_awarded(standing):
    round_id = standing.operator("round", "open", "--timeout", 5, "--json").json()["round"]
    standing.bid_lemonade()
    standing.relay.trap = b'"kind":"pivot"', lambda: standing.kill("lemons")  # the others have their prices
    closed = standing.operator("round", "close")
    assert closed.status == 3
    assert closed.err.endswith("timed out: no answer from market 'lemons'\n")

    standing.start("lemons")
    standing.wait_until_serving()
    assert {(a["status"], a["units"], a["payment"]) for a in standing.awards(round_id).values()} == {
        ("aborted", 0, "0")
    }
    standing.operator("round", "open")
    standing.bid_lemonade()
    assert standing.operator("round", "close", "--json").json()["summary"]["welfare"] == "10"


def test_a_second_node_of_one_name_is_reported_and_the_first_carries_on(standing, tmp_path):
    first = standing.processes["juice"]
    second = finish(start(*standing.arguments("juice", state=tmp_path)))
    assert second.status == 3
    assert f"'juice' is already served by pid {first.pid}" in second.err
    assert wait_until(lambda: "a second 'juice' has appeared" in standing.log("juice"))
    assert standing.operator("run", "lemonade", "--attach").status == 0


def test_a_store_serves_one_process_at_a_time(standing):
    second = finish(start(*standing.arguments("juice")))
    assert second.status == 2
    assert "another process is using this store" in second.err
