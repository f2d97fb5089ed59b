"""`chainmarket run`: real processes and real brokers."""

import json
import os
import signal
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

import chainmarket
from scenarios.load import examples
from tests.support.brokers import Client
from tests.support.chains import chain, records
from tests.support.commands import cli, finish, named_children, start, wait_until
from tests.support.sizes import sized
from tests.support.tools import free_port

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="finds processes by their Linux names")


@pytest.mark.parametrize(
    ("broker_options", "protocol"),
    [
        ("amqtt", "pivot"),
        ("mosquitto", "symmetric"),
        *sized([], [("amqtt", "symmetric"), ("mosquitto", "pivot")]),
    ],
    indirect=["broker_options"],
)
def test_lemonade_clears_with_a_process_for_each_market(broker_options, protocol):
    done = finish(start("run", "lemonade", "--json", "--protocol", protocol, *broker_options))
    result = done.json()
    assert (done.status, done.err) == (0, "")
    assert [market["price"] for market in result["markets"]] == ["7", "5", "9"]
    assert result["markets"][0]["awards"][0] == {"bidder": "orchard", "bid": "3", "units": 1, "payment": "7"}
    assert len(set(result["run"]["pids"].values())) == 3
    assert not any(map(psutil.pid_exists, result["run"]["pids"].values()))


def outcomes(printed):
    results = [run["result"] for run in printed["runs"]] if "runs" in printed else [printed]
    return [result | {"run": None} for result in results]


@pytest.mark.parametrize("name", sized(["mcafee-inconsistent", "three-zones"], list(examples())))
def test_every_example_gives_the_same_result_on_either_transport(name, broker_options):
    over_mqtt = cli("run", name, "--json", "--seed", 3, *broker_options)
    in_memory = cli("run", name, "--json", "--seed", 3, "--transport", "memory")
    assert over_mqtt.status == in_memory.status == (1 if name == "mcafee-inconsistent" else 0)
    assert outcomes(over_mqtt.json()) == outcomes(in_memory.json())


def test_any_name_can_be_a_markets(broker_options):
    names = ["a/b", "+", "#", "nul\0", "@coin", "$SYS", "bidder:x", "柠檬 🍋", "%2F"]
    markets = [{"name": name, "bids": [1]} for name in names] + [{"name": "buyers", "bids": [20]}]
    result = chainmarket.run(
        chainmarket.Scenario(markets=markets), broker=next(iter(broker_options[1:]), None)
    )
    assert (result.ok, result.welfare) == (True, 11)


def test_an_empty_market_clears_with_no_trade():
    result = chainmarket.run(chain([[1, 2], [], [9]]))
    assert (result.ok, result.quantity) == (True, 0)


def test_the_trace_is_what_crossed_the_broker(mosquitto, tmp_path):
    with Client(mosquitto.port) as witness:
        assert cli("run", "lemonade", "--broker", mosquitto.url, "--trace", tmp_path / "t.jsonl").status == 0
        wait_until(lambda: sum(b'"done"' in payload for _, payload in witness.seen) >= 4)
    frames = [(topic.split("/")[2:], json.loads(payload)) for topic, payload in witness.seen]
    crossed = {(*ends, json.dumps(frame["message"])) for ends, frame in frames if "seq" in frame}
    recorded = [r for r in records(tmp_path / "t.jsonl") if r.id]
    assert {
        (r.sender, r.receiver, json.dumps(r.payload.model_dump(mode="json"))) for r in recorded
    } == crossed


def test_two_runs_at_once_do_not_disturb_each_other(broker_options):
    runs = [start("run", name, "--json", *broker_options) for name in ("lemonade", "mcafee-deficit")]
    assert [(done.status, done.json()["revenue"]) for done in map(finish, runs)] == [(0, "-6"), (0, "-2")]


def test_an_unreachable_broker_is_named_without_its_password():
    port = free_port()
    done = cli("run", "lemonade", "--broker", f"mqtt://me:hunter2@127.0.0.1:{port}", "--timeout", 4)
    assert done.status == 3
    assert f"cannot reach the broker at mqtt://127.0.0.1:{port}" in done.err
    assert "hunter2" not in done.err


@pytest.fixture
def held_run(mosquitto):
    """A run that cannot get anywhere until `resume` lets its broker go on, and its processes by name."""
    mosquitto.process.send_signal(signal.SIGSTOP)
    run = start("run", "lemonade", "--broker", mosquitto.url, "--timeout", 8, "--json")

    def family():
        children = dict(named_children(run))
        return children if {"lemons", "squeezing", "juice", "@coin"} <= children.keys() else None

    yield run, wait_until(family), lambda: mosquitto.process.send_signal(signal.SIGCONT)
    run.kill()


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_until(lambda: all(map(gone, processes.values())))


@linux_only
@pytest.mark.parametrize(
    ("harm", "words"),
    [
        ("kill", "process of market 'squeezing' died"),
        ("interrupt", "process of market 'squeezing' died"),
        ("suspend", "no answer from market 'squeezing'\n"),
    ],
)
def test_a_dead_or_frozen_market_is_named(held_run, harm, words):
    run, processes, resume = held_run
    signals = {"kill": signal.SIGKILL, "interrupt": signal.SIGINT, "suspend": signal.SIGSTOP}
    processes["squeezing"].send_signal(signals[harm])
    resume()
    done = finish(run)
    assert (done.status, done.json()["status"]) == (3, "aborted")
    assert words in done.err
    assert "Traceback" not in done.err
    assert done.json()["run"]["seconds"] < 8 + 2
    assert all_gone(processes)


@linux_only
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_ending_the_run_leaves_no_process_even_a_frozen_one(held_run, how):
    run, processes, _ = held_run
    processes["juice"].suspend()
    time.sleep(0.2)
    os.kill(run.pid, signal.Signals[how])
    assert "Traceback" not in finish(run).err
    assert all_gone(processes)


def test_markets_start_where_processes_are_spawned():
    environment = os.environ | {"CHAINMARKET_START_METHOD": "spawn"}
    example, quantity = sized(("lemonade", 2), ("long-chain", 3))
    done = finish(start("run", example, "--json", "--timeout", 120, env=environment), timeout=150)
    assert (done.status, done.err, done.json()["quantity"]) == (0, "", quantity)


@pytest.mark.parametrize("command", [["broker", "--chain", "a,b"], ["add-bidder", "ann"]])
def test_on_windows_the_commands_that_manage_mosquitto_say_what_to_use(monkeypatch, command):
    monkeypatch.setattr("chainmarket.cli.common.services.sys", SimpleNamespace(platform="win32"))
    assert "broker --open" in cli(*command).err
