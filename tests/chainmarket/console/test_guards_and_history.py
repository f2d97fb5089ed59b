"""Who gets in, what an upload may do, and what is kept."""

import asyncio
import json
import re

import psutil
import pytest

from chainmarket.console import limits
from chainmarket.console.scenario_runs import runner
from chainmarket.console.scenario_runs.job import Job
from scenarios.load import load
from scenarios.plan import prepare
from tests.support.commands import cli, named_children, wait_until
from tests.support.console import Served, words


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """On another address than the usual one, as for a classroom."""
    host = "127.0.0.2" if psutil.LINUX else "127.0.0.1"
    with Served(tmp_path_factory.mktemp("console") / "state", host=host) as console:
        yield console


@pytest.fixture
def stranger(served):
    with served.client() as client:
        yield client


def test_the_operators_link_becomes_a_cookie_and_a_preview_does_not_spend_it(served, stranger):
    link = served.new_link()
    with served.client() as preview:
        assert "lemons" in preview.get(link).text
        cookie = stranger.get(link, follow_redirects=False).headers["set-cookie"]
        assert preview.get("/").status_code == 403
        assert stranger.post("/signed-in").status_code == 204
        assert preview.get(link).status_code == 403
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert "lemons" in stranger.get("/").text
    stranger.post("/sign-out")
    assert stranger.get("/", headers={"Cookie": cookie.split(";")[0]}).status_code == 403


def test_a_stranger_sees_nothing(stranger):
    for path in (
        "/",
        "/events",
        "/bidders",
        "/rounds",
        "/scenarios",
        "/bid/x",
        "/bid/",
        "/join/",
        "/static/../rounds",
    ):
        page = stranger.get(path)
        assert (page.status_code, "lemon" in page.text) == (403, False), path
        assert page.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert stranger.post("/open", data={"minutes": 1}).status_code == 403


def test_other_hosts_origins_and_sizes_are_refused(served):
    operator, form = served.operator, {"open": "yes"}
    assert operator.get("/", headers={"Host": "rebound.example"}).status_code == 421
    for origin in ("http://other.example", "null", served.url + "0", ""):
        assert operator.post("/bidders/room", data=form, headers={"Origin": origin}).status_code == 403
    without_origin = operator.build_request("POST", "/bidders/room", data=form)
    del without_origin.headers["Origin"]
    assert operator.send(without_origin).status_code == 403
    assert operator.post("/bidders/room", content=iter([b"open=yes"])).status_code == 411
    assert operator.post(served.invite("large")[0], data={"price": "1" * 20_000}).status_code == 413
    assert "/join/" not in operator.get("/bidders").text


def test_the_embedded_broker_listens_on_loopback_only(served):
    children = psutil.Process(served.process.pid).children(recursive=True)
    listening = {c.laddr for child in children for c in child.net_connections() if c.status == "LISTEN"}
    assert listening == {("127.0.0.1", served.broker_port)}


def test_a_room_keeps_its_link_until_it_is_renewed_and_lets_its_own_back_in(served, stranger):
    def room_after(**form):
        found = re.search(r'id="room" href="([^"]+)"', served.operator.post("/bidders/room", data=form).text)
        return found and found[1]

    room = room_after(open="yes")
    seat = stranger.post(room, data={"name": "Eve"}).url
    with served.client() as newcomer:
        assert room_after(open="no") is None
        assert (newcomer.get(room).status_code, stranger.get(room).url) == (403, seat)
        assert (room_after(open="yes"), newcomer.get(room).status_code) == (room, 200)
        assert room_after(renew="yes") not in (room, None)
        assert (newcomer.get(room).status_code, stranger.get(room).url) == (403, seat)


def test_a_name_is_never_shared_but_a_removed_one_comes_back_with_a_new_link(served, stranger):
    assert "already" in served.operator.post("/bidders/add", data={"names": "Al\nAl"}).text
    assert "kept for the robots" in served.operator.post("/bidders/add", data={"names": "Robot 1 (zip)"}).text
    (old,) = served.invite("Al")
    served.operator.post("/bidders/remove", data={"name": "Al"})
    (new,) = served.invite("Al")
    assert (stranger.get(old).status_code, stranger.get(new).status_code) == (403, 200)


def test_one_bidders_flood_holds_up_nobody_else(served, stranger):
    noisy, quiet = served.invite("noisy", "quiet")
    wait_until(lambda: stranger.get(noisy).status_code == 429)
    assert stranger.get(quiet).status_code == 200


def test_a_round_from_its_sealed_bids_to_its_deletion(served, stranger, tmp_path):
    grower, cheat = served.invite("grower", "cheat", market="lemons")
    round_id = served.open_round()
    for link, price in ((grower, "3.125"), (cheat, "2")):
        assert "has stored" in words(stranger.post(link, data={"round": round_id, "price": price}))
    assert "1500 or 1.5?" in words(stranger.post(cheat, data={"round": round_id, "price": "1,500"}))
    assert "refused" in words(stranger.post(cheat, data={"round": round_id, "price": "1.1234567"}))
    for page in (stranger.get(cheat), served.operator.get("/"), served.operator.get("/bidders")):
        assert "3.125" not in page.text
    assert served.operator.get(f"/rounds/{round_id}/trace.jsonl").status_code == 409
    served.operator.post("/bidders/remove", data={"name": "cheat"})
    assert stranger.post(cheat, data={"round": round_id, "price": 1}).status_code == 403
    served.close_round(round_id)

    assert "there were no bids in squeezing or juice" in words(served.operator.get(f"/rounds/{round_id}"))
    state = ["--state", served.state]
    shown = cli("round", "result", round_id, *state, "--awards", tmp_path / "a.csv")
    assert "there were no bids in squeezing or juice" in shown.out
    awards = served.operator.get(f"/rounds/{round_id}/awards.csv").text
    assert (
        awards
        == (tmp_path / "a.csv").read_text()
        == "market,bidder,bid,units,payment\nlemons,grower,3.125,0,0\n"
    )
    (tmp_path / "t.jsonl").write_bytes(served.operator.get(f"/rounds/{round_id}/trace.jsonl").content)
    assert cli("replay", tmp_path / "t.jsonl").status == 0
    assert cli("round", "list", *state, "--json").json()["rounds"][0]["gaps"] == []
    served.operator.post(f"/rounds/{round_id}/delete")
    assert round_id not in cli("round", "list", *state).out


def test_a_run_from_the_command_line_is_recorded_too(served, tmp_path):
    ran = cli(
        "run",
        "lemonade",
        "--attach",
        "--json",
        "--trace",
        tmp_path / "t",
        "--broker",
        f"mqtt://127.0.0.1:{served.broker_port}",
    ).json()
    arguments = ["round", "result", ran["run"]["id"], "--state", served.state, "--json"]
    assert json.loads(wait_until(lambda: cli(*arguments).out))["markets"] == ran["markets"]


def test_a_scenario_that_fits_runs_on_the_standing_chain(served):
    page = words(served.run(cli("examples", "lemonade").out, rule="trade-reduction"))
    assert "It ran on the standing chain." in page
    assert "trade-reduction, Symmetric Protocol" in page


@pytest.mark.parametrize(
    ("bids", "problem"),
    [
        ("{secret}", "which was not uploaded"),
        ("{{file: ../../../../secret.csv}}", "which was not uploaded"),
        ("{{distribution: uniform, count: 900000, high: 9}}", "up to 200,000 bids"),
    ],
)
def test_an_upload_cannot_read_the_servers_files_or_exceed_the_limits(served, bids, problem):
    secret = served.state.parent / "secret.csv"
    secret.write_text("price\n1\n")
    text = f"markets: [{{name: a, bids: {bids.format(secret=secret)}}}, {{name: b, bids: [2]}}]"
    assert problem in words(served.run(text))


def test_a_firm_that_bids_in_none_of_an_uploads_auctions_is_refused(served):
    table = b"hour,side,bidder,price\n1,sell,plant,1\n1,buy,town,5\n2,sell,gas,2\n2,buy,town,5\n"
    markets = "[{name: sellers, bids: bids.csv}, {name: buyers, bids: bids.csv}]"
    text = f"rule: multi-unit-vcg\nmarkets: {markets}\nfirms: {{plnt: any}}"
    page = words(served.run(text, **{"bids.csv": table}))
    assert "in every auction, the firm 'plnt' has no bid" in page


def test_an_uploads_name_is_no_path(served):
    assert "cannot be a file's name" in words(served.run(**{"../people.json": b"{}"}))


@pytest.mark.parametrize(("seconds", "problem"), [(0.01, "was stopped after"), (120, "give a scenario")])
async def test_a_run_has_a_time_limit_and_needs_no_process_from_the_loop(
    monkeypatch, tmp_path, seconds, problem
):
    monkeypatch.setattr(limits, "RUN_SECONDS", seconds)
    monkeypatch.setattr(asyncio.get_running_loop(), "subprocess_exec", None)  # as on Windows
    job = Job(draft=tmp_path, standing=prepare(load("lemonade")).settings, run=None)
    assert problem in (await runner._in_a_process(job)).problem


def test_a_killed_market_is_started_again_and_a_second_console_is_refused(served):
    def markets():
        return {child for name, child in named_children(served.process) if name == "lemons"}

    if psutil.LINUX:  # elsewhere, processes do not take their services' names
        (lemons,) = markets()
        lemons.kill()
        wait_until(lambda: markets() - {lemons})
    assert (
        "a console is running from this folder already"
        in cli("serve", "--state", served.state, "--port", 0).err
    )


def test_strangers_cannot_use_up_the_rate_for_signing_in(served, stranger):
    """It comes last, since the strangers of the other tests have this address too."""
    for flood in ("/bid/removed/events", "/sign-in/guess"):
        wait_until(lambda flood=flood: stranger.get(flood).status_code == 429)
    assert "lemons" in stranger.get(served.new_link()).text
