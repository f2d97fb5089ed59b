"""The compose file, and the real containers that it starts."""

import json
import os
import subprocess

import pytest
import yaml

import chainmarket
from protocol_messages.layout_text import from_text
from tests.support.commands import ROOT, cli, finish, start, wait_until
from tests.support.tools import free_port, require_compose


def test_the_root_file_is_what_the_command_writes(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert cli("compose", "lemonade").out == (ROOT / "docker-compose.yml").read_text()


def test_any_chain_gets_a_file_in_which_names_stay_names(tmp_path):
    names = ["no", "coin", '${HOME}, "x": 柠檬\n', "Juice"]
    scenario = chainmarket.Scenario(markets=[{"name": name, "bids": [1]} for name in names])
    (tmp_path / "my $chain.json").write_text(scenario.model_dump_json())
    assert (
        cli("compose", tmp_path / "my $chain.json", "-o", tmp_path / "c.yml", "--context", ROOT).status == 0
    )
    services = yaml.safe_load((tmp_path / "c.yml").read_text())["services"]
    assert len(services) == len(names) + 4
    assert from_text(services["no"]["environment"]["CHAINMARKET_CHAIN"]).stages == scenario.chain
    assert services["operator"]["command"] == ["run", "/work/my $$chain.json", "--attach"]
    assert (tmp_path / services["no"]["build"]["context"]).resolve() == ROOT.resolve()


def test_without_a_clone_it_writes_what_the_images_are_built_from(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text("markets: [{name: a-, bids: [1]}, {name: b, bids: [2]}]")
    (tmp_path / "s.yaml").chmod(0o600)
    services = yaml.safe_load(cli("compose", "s.yaml").out)["services"]
    context = tmp_path / services["b"]["build"]["context"]
    assert {"Dockerfile", "pyproject.toml", "market_node"} <= {path.name for path in context.iterdir()}
    assert [name for name in services if not name[-1].isalnum()] == []
    assert services["operator"]["user"] == str(os.getuid())  # root included, where only root can read it


@pytest.fixture(scope="module")
def compose():
    program = require_compose()
    environment = os.environ | {"CHAINMARKET_PORT": str(free_port())}

    def run(*arguments):
        command = [*program, "-p", "chainmarket-test", *map(str, arguments)]
        done = subprocess.run(
            command,
            cwd=ROOT,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    run("down", "--volumes")
    yield run
    run("down", "--volumes")


def docker(*arguments):
    return subprocess.run(["docker", *arguments], capture_output=True, text=True, check=True).stdout


def test_compose_up_replays_lemonade_and_stays_up_for_more(compose, tmp_path):
    compose("up", "--detach", "--build")
    wait_until(lambda: "repeats this run" in compose("logs", "operator"), timeout=120)
    for line in (
        "7 = min(best losing bid 7",
        "5 = min(best losing bid 6",
        "9 = max(best losing bid 7",
        "✓  expect",
    ):
        assert line in compose("logs", "operator")

    cli("examples", "mcafee-deficit", tmp_path / "mine.yaml")
    (tmp_path / "mine.yaml").chmod(0o600)
    mount = ["-u", os.getuid(), "-v", f"{tmp_path}:/work"]
    second = compose("run", "--rm", "-T", *mount, "operator", "run", "mine.yaml", "--attach", "--json")
    assert json.loads(second)["revenue"] == "-2"

    services = ["broker", "coin", "coordinator", "lemons", "squeezing", "juice"]
    containers = json.loads(docker("inspect", *compose("ps", "-q", *services).split()))
    assert [(c["Config"]["User"], c["State"]["Running"]) for c in containers] == [("10001", True)] * 6
    published = [
        port for c in containers for ports in c["NetworkSettings"]["Ports"].values() for port in ports or []
    ]
    assert [port["HostIp"] for port in published] == ["127.0.0.1"]

    (tmp_path / "a.login").write_text(compose("exec", "-T", "broker", "chainmarket", "add-bidder", "alice"))
    bidder = [
        "--login-file",
        tmp_path / "a.login",
        "--broker",
        f"mqtt://127.0.0.1:{published[0]['HostPort']}",
    ]
    compose("run", "--rm", "-T", "operator", "round", "open")
    assert cli("bid", "lemons", 3, "--no-wait", *bidder).status == 0
    compose("kill", "lemons")
    compose("start", "lemons")
    closed = json.loads(compose("run", "--rm", "-T", "operator", "round", "close", "--json"))
    assert [market["bids"] for market in closed["summary"]["markets"]] == [1, 0, 0]

    compose("stop")  # a container that ignored SIGTERM would be killed, and end with 137
    assert {
        c["State"]["ExitCode"] for c in json.loads(docker("inspect", *(c["Id"] for c in containers)))
    } == {0}


def test_a_tree_stands_up_from_the_settings_in_its_compose_file(mosquitto, tmp_path):
    services = yaml.safe_load(cli("compose", "two-states", "--context", ROOT).out)["services"]
    commands = [services[name]["command"] for name in services if name not in ("broker", "operator")]
    chain = ["--chain", services["coin"]["environment"]["CHAINMARKET_CHAIN"], "--state", tmp_path]
    processes = [start(*command, *chain, "--broker", mosquitto.url) for command in commands]
    try:
        assert cli("run", "two-states", "--attach", "--broker", mosquitto.url).status == 0
        assert cli("round", "open", "--broker", mosquitto.url).status == 0
        for market, price in (("california-lemons", 1), ("california-squeezing", 2), ("lemonade", 9)):
            cli("bid", market, price, "--as", "ann", "--no-wait", "--broker", mosquitto.url)
        assert cli("round", "close", "--json", "--broker", mosquitto.url).json()["summary"]["welfare"] == "6"
    finally:
        for process in processes:
            process.kill()
            finish(process)
