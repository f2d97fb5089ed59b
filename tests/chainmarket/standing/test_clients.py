"""Operators and bidders against a standing chain on Mosquitto, and the guards between them."""

import json
import stat
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.support.brokers import Client
from tests.support.commands import COMMAND, cli, finish, start, wait_until
from tests.support.standing import SERVICES
from tests.support.tools import free_port, is_listening, require


@pytest.fixture
def round_id(standing):
    yield standing.operator("round", "open", "--json").json()["round"]
    standing.operator("round", "close")


def test_scenarios_replay_one_after_another(standing):
    runs = [standing.operator("run", name, "--attach", "--json") for name in ("lemonade", "mcafee-deficit")]
    assert [(done.status, done.json()["revenue"]) for done in runs] == [(0, "-6"), (0, "-2")]


def test_a_scenario_that_does_not_fit_is_told_why(standing):
    done = standing.operator("run", "trucks", "--attach")
    assert done.status == 2
    assert "it serves the chain lemons → squeezing → juice, and the round is for rubber → tires" in done.err


def test_a_round_closes_at_its_deadline_and_a_waiting_bidder_gets_its_award(standing):
    for bidder in ("orchard", "press", "zoë & co/#"):
        standing.login(bidder)
    standing.operator("round", "open", "--deadline", 5)
    standing.bid("orchard", "lemons", 3, "--no-wait")
    standing.bid("press", "squeezing", 1, "--no-wait")
    award = standing.bid("zoë & co/#", "juice", "12.5").json()
    assert (award["status"], award["units"], award["payment"]) == ("committed", 1, "4")
    late = standing.bid("orchard", "lemons", 2)
    assert (late.status, late.err) == (2, "error: the market refused it: the round is closed\n")


def test_a_bid_can_be_replaced_and_withdrawn(standing, round_id):
    standing.bid("orchard", "lemons", 3, "--no-wait")
    assert standing.bid("orchard", "lemons", 4, "--quantity", 2, "--no-wait").json()["bid"] == "4"
    assert standing.bid("orchard", "lemons", "--withdraw").json()["bid"] is None
    assert "there is no market 'limes'" in standing.bid("orchard", "limes", 1).err


def test_only_one_round_is_open_at_a_time_and_an_id_is_used_once(standing, round_id):
    assert f"round {round_id} is still open" in standing.operator("round", "open").err
    standing.operator("round", "close")
    assert "has been used" in standing.operator("round", "open", "--id", round_id).err
    assert standing.operator("round", "status", "never").status == 2


def test_mosquittos_own_tools_are_enough_to_bid(standing, round_id):
    user, password = standing.login("plain")
    login = ["-h", "127.0.0.1", "-p", str(standing.port), "-u", user, "-P", password]
    command = [
        require("stdbuf"),
        "-oL",
        require("mosquitto_sub"),
        *login,
        "-t",
        "chainmarket/main/+/bidder:plain",
    ]
    command += ["-t", "chainmarket/main/@coordinator/@bidders", "-W", "60"]

    def publish(message):
        frame = json.dumps({"v": 1, "round": round_id, "message": message})
        subprocess.run(
            [require("mosquitto_pub"), *login, "-t", "chainmarket/main/bidder:plain/juice", "-m", frame],
            check=True,
        )

    with subprocess.Popen(command, stdout=subprocess.PIPE) as listener:
        answers = (json.loads(line)["message"] for line in listener.stdout)
        assert next(answers)["phase"] == "open"
        standing.bid_lemonade()
        publish({"kind": "bid", "price": "11.5"})
        assert next(answers)["accepted"]
        standing.operator("round", "close")
        pushed = next(answer for answer in answers if answer["kind"] == "award")
        publish({"kind": "ask"})
        assert next(answer for answer in answers if answer["kind"] == "award") == pushed
        listener.kill()
    assert (pushed["units"], pushed["payment"]) == (1, "11")


def test_a_client_without_a_login_or_with_a_wrong_one_is_refused(standing):
    anonymous = cli("run", "lemonade", "--attach", "--broker", standing.url)
    assert (anonymous.status, "refused a client with no login" in anonymous.err) == (3, True)
    wrong = cli("round", "status", "--broker", f"mqtt://%40operator:guess@127.0.0.1:{standing.port}")
    assert (wrong.status, "refused '@operator'" in wrong.err, "guess" in wrong.err) == (3, True, False)


def test_a_bidder_reads_only_announcements_and_its_own_answers(standing, round_id):
    with Client(standing.port, "#", standing.login("snoop")) as snoop:
        standing.bid_lemonade()
        standing.bid("snoop", "juice", 1, "--no-wait")
        standing.operator("round", "close")
        wait_until(lambda: any(b'"status":"committed"' in payload for _, payload in snoop.seen))
    assert {topic for topic, _ in snoop.seen} == {
        "chainmarket/main/@coordinator/@bidders",
        "chainmarket/main/juice/bidder:snoop",
    }
    assert not any(b"losing bid" in payload for _, payload in snoop.seen)


@pytest.mark.parametrize(("who", "own"), [("forger", "bidder:forger/juice"), ("juice", "juice/nobody")])
def test_nobody_can_write_as_another(standing, who, own):
    forged = [
        "lemons/squeezing",
        "@coin/lemons",
        "@coordinator/lemons",
        "@coordinator/@bidders",
        "bidder:cafe/juice",
    ]
    with (
        Client(standing.port, "chainmarket/main/+/+", standing.login("operator")) as operator,
        Client(standing.port, "#", standing.login(who)) as forger,
    ):
        for ends in [*forged, own]:
            forger.publish(f"chainmarket/main/{ends}", b"forged")
        got_through = wait_until(lambda: [topic for topic, payload in operator.seen if payload == b"forged"])
    assert got_through == [f"chainmarket/main/{own}"]


def test_passwords_stay_out_of_logs_traces_and_other_users_reach(standing, tmp_path):
    assert standing.operator("run", "lemonade", "--attach", "--trace", tmp_path / "t.jsonl").status == 0
    written = (tmp_path / "t.jsonl").read_text() + "".join(map(standing.log, [*SERVICES, "broker"]))
    assert not [name for name in [*SERVICES, "operator", "orchard"] if standing.login(name)[1] in written]
    for name in ("logins", "passwords", "accounts.json", "lemons.sqlite"):
        assert stat.S_IMODE((standing.folder / name).stat().st_mode) & 0o077 == 0


def test_a_bidder_is_added_once_unless_reset(standing):
    old = standing.login("twice")
    assert cli("add-bidder", "twice", "--state", standing.folder).status == 2
    assert old[1] not in cli("add-bidder", "twice", "--state", standing.folder, "--reset").out
    assert "refused 'twice'" in standing.bid("twice", "juice").err


def test_the_open_broker_serves_a_run():
    port = free_port()
    broker = start("broker", "--open", "--port", port)
    try:
        wait_until(lambda: is_listening(port))
        assert cli("run", "lemonade", "--broker", f"mqtt://127.0.0.1:{port}").status == 0
    finally:
        broker.kill()
        finish(broker)


@pytest.mark.skipif(not psutil.LINUX, reason="it reads another process's limits")
@pytest.mark.parametrize(("hard", "raised"), [(2_000, 2_000), (5_000, 4_000)])
def test_the_open_broker_takes_as_many_files_as_it_may(hard, raised):
    port, hard = free_port(), min(hard, psutil.Process().rlimit(psutil.RLIMIT_NOFILE)[1])
    limited = ["sh", "-c", f'ulimit -Sn 256 && ulimit -Hn {hard} && exec "$@"', "sh", *COMMAND]
    with psutil.Popen(
        [*limited, "broker", "--open", "--port", str(port)], stderr=subprocess.DEVNULL
    ) as broker:
        try:
            wait_until(lambda: is_listening(port))
            assert broker.rlimit(psutil.RLIMIT_NOFILE)[0] == min(raised, hard)
        finally:
            broker.kill()


def test_the_command_bids_negative_prices_and_steps(standing):
    standing.operator("round", "open", "--lot", "0.1")
    assert standing.bid("orchard", "lemons", "-2.5", "--quantity", "0.3", "--no-wait").json()["bid"] == "-2.5"
    award = standing.bid("orchard", "lemons", "--step", "-1:2", "--step", "4:0.5", "--no-wait").json()
    assert (award["quantity"], [step["bid"] for step in award["steps"]]) == ("2.5", ["-1", "4"])
    assert "there is no option --widthdraw" in standing.bid("orchard", "lemons", "--widthdraw").err
    assert standing.operator("round", "close").status == 0


def test_the_operator_is_reminded_of_attach(standing):
    done = standing.operator("run", "lemonade")
    assert (done.status, "add --attach" in done.err) == (2, True)


def test_a_removed_bidder_is_out_and_its_bids_with_it(standing, round_id):
    standing.bid_lemonade()
    standing.bid("cheat", "juice", 99, "--no-wait")
    removed = cli("remove-bidder", "cheat", "--state", standing.folder)
    assert removed[:2] == (0, "cheat can no longer log in\njuice: its bid is taken back\n")
    assert "refused 'cheat'" in standing.bid("cheat", "juice", 99).err
    assert cli("remove-bidder", "nobody", "--state", standing.folder).status == 2
    assert standing.operator("round", "close", "--json").json()["summary"]["welfare"] == "10"


@pytest.mark.parametrize(("size", "times"), [(240_000, 6_000), (0, 60_000)])
def test_one_bidders_flood_stops_neither_the_others_nor_the_round(standing, round_id, size, times):
    name = f"flooder-{size}"
    user, password = standing.login(name)
    frame = json.dumps(
        {"v": 1, "round": round_id, "message": {"kind": "supply", "prices": [1] * (size // 3), "decimals": 0}}
    )
    (standing.folder / "frame").write_text(frame)
    command = [
        require("mosquitto_pub"),
        "-h",
        "127.0.0.1",
        "-p",
        str(standing.port),
        "-u",
        user,
        "-P",
        password,
    ]
    command += ["-t", f"chainmarket/main/bidder:{name}/juice", "-q", "1", "-f", standing.folder / "frame"]
    with subprocess.Popen([*command, "--repeat", str(times)]) as flood:
        wait_until(lambda: f"{name!r} is flooding" in standing.log("juice"))
        standing.bid_lemonade()
        closed = standing.operator("round", "close", "--json")
        flood.kill()
    assert closed.json()["summary"]["welfare"] == "10"
    assert f"bidder {name!r} flooded market 'juice'" in closed.err
    status = Path(f"/proc/{standing.processes['broker'].pid}/status")
    assert not status.exists() or int(status.read_text().split("VmHWM:")[1].split()[0]) < 256_000
