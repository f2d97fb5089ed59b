"""The compose file, and the real containers that it starts."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

import chainmarket
from protocol_messages.layout_text import from_text
from tests.support.commands import ROOT, cli, finish, start, wait_until
from tests.support.docs import blocks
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
    assert len(services) == len(names) + 5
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


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs a script in a folder with lemonade's compose file. The ports and the projects' names are free
    ones."""
    program, project = " ".join(require_compose()), f"chainmarket-test-{os.getpid()}"
    ports = {usual: str(free_port()) for usual in ("1883", "8080", "1884", "8081")}
    monkeypatch.chdir(tmp_path)  # as without a clone; the second chain then has the first one's layers too
    assert cli("compose", "lemonade", "-o", "docker-compose.yml").status == 0
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "COMPOSE_PROJECT_NAME": project,
        "CHAINMARKET_PORT": ports["1883"],
        "CHAINMARKET_CONSOLE_PORT": ports["8080"],
        "CHAINMARKET_CONSOLE_HOST": "127.0.0.2" if sys.platform == "linux" else "127.0.0.1",  # as for a class
        "CHAINMARKET_BROKER": f"mqtt://127.0.0.1:{ports['1883']}",
    }

    def run(script):
        script = script.replace("docker compose", program).replace("-p my ", f"-p {project}-my ")
        script = re.sub("1884|8081", lambda usual: ports[usual[0]], script)
        done = subprocess.run(
            ["sh", "-ec", script],
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    yield run
    run("docker compose down --volumes --rmi all")
    run("test ! -f my.yml || docker compose -f my.yml -p my down --volumes --rmi all")


def test_the_commands_of_the_deployment_page(shell, tmp_path):
    up, own_scenario, opening, any_client, closing = blocks("docs/deployment.md", "sh")[:5]
    shell(up.replace(" up ", " up --detach "))
    wait_until(lambda: "repeats this run" in shell("docker compose logs operator"), timeout=180)
    replayed = shell("docker compose logs operator")
    for line in (
        "7 = min(best losing bid 7",
        "5 = min(best losing bid 6",
        "9 = max(best losing bid 7",
        "✓  expect",
    ):
        assert line in replayed

    def containers():
        services = "broker coin coordinator console lemons squeezing juice"
        return json.loads(shell(f"docker inspect $(docker compose ps --all -q {services})"))

    assert [(c["Config"]["User"], c["State"]["Running"]) for c in containers()] == [("10001", True)] * 7
    published = [
        port for c in containers() for ports in c["NetworkSettings"]["Ports"].values() for port in ports or []
    ]
    assert [port["HostIp"][:8] for port in published] == ["127.0.0."] * 2

    shell(opening)
    assert '"accepted":true' in shell(any_client)
    link = re.search(r"http://\S+", shell("docker compose logs --no-color console"))[0]
    url = link.partition("/sign-in")[0]
    with httpx.Client(headers={"Origin": url}, follow_redirects=True, timeout=60, trust_env=False) as browser:
        browser.get(link)
        assert "lemonade" in browser.get(f"{url}/rounds").text
        roster = browser.post(f"{url}/bidders/add", data={"names": "bo", "market": "juice"}).text
        personal = re.search(r'class="personal" href="([^"]+)"', roster)[1]
        assert "has stored" in browser.post(personal, data={"round": "monday", "price": 9}).text
    shell("docker compose kill lemons && docker compose start lemons")
    assert re.search(
        r"your bid of 4 .* won nothing.*alice 4.*bo 9.*no bids in squeezing", shell(closing), re.DOTALL
    )

    cli("examples", "mcafee-deficit", tmp_path / "my.yaml")
    (tmp_path / "my.yaml").chmod(0o600)
    assert "revenue  -2" in shell(own_scenario)
    wait_until(
        lambda: "repeats this run" in shell("docker compose -f my.yml -p my logs operator"), timeout=180
    )

    shell("docker compose stop")  # a container that ignored SIGTERM would be killed, and end with 137
    assert {c["State"]["ExitCode"] for c in containers()} == {0}


def test_a_tree_stands_up_from_the_settings_in_its_compose_file(mosquitto, tmp_path):
    services = yaml.safe_load(cli("compose", "two-states", "--context", ROOT).out)["services"]
    commands = [
        services[name]["command"] for name in services if name not in ("broker", "operator", "console")
    ]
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
