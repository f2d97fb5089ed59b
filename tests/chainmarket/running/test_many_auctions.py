"""A table of many auctions: several in flight, on several cores, and cut short."""

import json
import signal
import sys

import pytest

import chainmarket
from chainmarket import workers
from market_node.leader import scenario as leading
from market_node.service import service
from protocol_messages.control import RollCall
from tests.support import exchange
from tests.support.brokers import Client
from tests.support.chains import records
from tests.support.commands import cli, finish, named_children, start, wait_until
from tests.support.sizes import sized

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="finds processes by their Linux names")


def prices_of(folder, hours, *options):
    arguments = exchange.write(folder, *exchange.many_hours(hours))
    done = cli("run", *arguments, "--prices", folder / "p.csv", *options)
    assert done.status == 0, done.err
    return (folder / "p.csv").read_text()


def test_rounds_in_flight_together_keep_their_own_lanes_and_their_order(tmp_path, broker_options):
    hours = sized(40, 70)
    assert prices_of(tmp_path, hours, *broker_options) == prices_of(tmp_path, hours, "--transport", "central")


def test_several_cores_give_what_one_does(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 1)
    alone = prices_of(tmp_path, 70, "--transport", "central")
    monkeypatch.setattr(workers, "cores", lambda: 3)
    monkeypatch.setattr(workers, "_WORTH_PROCESSES", 0)
    assert prices_of(tmp_path, 70, "--transport", "central") == alone


def test_on_somebody_elses_broker_every_packet_is_one_frame(tmp_path, mosquitto):
    with Client(mosquitto.port) as witness:
        prices_of(tmp_path, 30, "--broker", mosquitto.url)
        wait_until(lambda: sum(b'"done"' in payload for _, payload in witness.seen) >= 30 * 5)
    assert {json.loads(payload)["v"] for _, payload in witness.seen} == {1}


def test_a_trace_of_rounds_with_their_own_lanes_replays(tmp_path):
    assert cli("run", *exchange.write(tmp_path), "--trace", tmp_path / "t.jsonl").status == 0
    opened = [r.payload for r in records(tmp_path / "t.jsonl") if r.kind == "brief-open"]
    assert {opening.round_lanes.lanes[0].capacity for opening in opened} == {15, 50}
    assert cli("replay", tmp_path / "t.jsonl").out.count("confirmed") == 3


def test_a_service_whose_lanes_are_fixed_is_never_sent_a_rounds_own(tmp_path, monkeypatch):
    answer = service.Service._answer

    def as_in_release_1_1(self, call, about):
        is_old = self.address == "port-buyers" and isinstance(call, RollCall)
        return self.status(about) if is_old else answer(self, call, about)

    monkeypatch.setattr(service.Service, "_answer", as_in_release_1_1)
    done = cli("run", *exchange.write(tmp_path), "--transport", "memory", "--trace", tmp_path / "t.jsonl")
    assert done.status == 3
    assert "market 'port-buyers' does not fit: it runs a release before 1.2" in done.err
    assert "brief-open" not in {record.kind for record in records(tmp_path / "t.jsonl")}


@linux_only
@pytest.mark.parametrize(
    ("transport", "harm"),
    [("central", "SIGINT"), ("memory", "SIGTERM"), ("mqtt", "SIGINT"), ("mqtt", "a death")],
)
def test_the_finished_auctions_of_a_run_that_is_cut_short_are_kept_as_partial(tmp_path, transport, harm):
    total = sized(1200, 3000)
    arguments = exchange.write(tmp_path, *exchange.many_hours(total))
    files = ["--prices", "p.csv", "--awards", "a.csv", "--plot", "p.png"]
    run = start("run", *arguments, *files, "--transport", transport, cwd=tmp_path)
    partial = tmp_path / "p.partial.csv"
    wait_until(lambda: partial.exists() and partial.read_text().count("\n") > 4 * 20)
    if harm == "a death":
        dict(named_children(run))["port-sellers"].kill()
    else:
        run.send_signal(signal.Signals[harm])
    done = finish(run)
    hours = (partial.read_text().count("\n") - 1) // 4
    assert (done.status, "Traceback" in done.err) == (3, False)
    assert (
        f"partial: {hours:,} of {total:,} auctions were finished; they are in a.partial.csv and p.par"
        in done.err
    )
    assert sorted(path.name for path in tmp_path.glob("[ap].*")) == [
        "a.partial.csv",
        "p.partial.csv",
        "p.partial.png",
    ]
    assert (tmp_path / "a.partial.csv").read_text().count("\n") == 1 + 4 * hours
    assert partial.read_text() == prices_of(tmp_path, hours, "--transport", "central")


def test_in_python_an_abort_keeps_the_finished_auctions(tmp_path, monkeypatch):
    bids, _, lanes, *_ = exchange.write(tmp_path)
    monkeypatch.setattr(leading.ScenarioRound, "may_close", lambda self, now: not self.id.endswith("-3"))
    with pytest.raises(chainmarket.AbortedError) as caught:
        chainmarket.simulate(bids, lanes=lanes, by="hour", timeout=5)
    assert list(caught.value.finished) == ["1", "2"]


def test_every_failed_auction_is_named_in_the_summary(tmp_path):
    (tmp_path / "b.csv").write_text(
        "hour,side,price\n" + "".join(f"{hour},sell,1\n{hour},buy,{hour % 2 * 5}\n" for hour in range(60))
    )
    (tmp_path / "s.yaml").write_text(
        "markets: [{name: sellers, bids: b.csv}, {name: buyers, bids: b.csv}]\nexpect: {quantity: 1}"
    )
    done = cli("run", tmp_path / "s.yaml", "--transport", "central")
    assert (done.status, len(done.out.splitlines()) < 24) == (1, True)
    assert f"Failed: {'; '.join(map(str, range(0, 60, 2)))}." in " ".join(done.out.split())


def test_the_central_transport_has_every_check_that_needs_no_messages():
    central, in_memory = (
        cli("run", "three-zones", "--transport", how, "--json").json() for how in ("central", "memory")
    )
    assert [check for check in in_memory["checks"] if check not in central["checks"]] == in_memory["checks"][
        -5:-3
    ]
    assert [check["name"] for check in in_memory["checks"][-5:-3]] == ["central-solver", "traffic-bound"]
    assert "--transport central sends none" in cli("run", "lemonade", "--transport=central", "--trace=t").err


@linux_only
def test_a_slow_reader_holds_up_no_round(tmp_path):
    arguments = exchange.write(tmp_path, *exchange.many_hours(900))
    run = start(
        "run",
        *arguments,
        "--transport",
        "central",
        "--awards",
        "/dev/stdout",
        "--prices",
        "p.csv",
        cwd=tmp_path,
    )
    partial = tmp_path / "p.partial.csv"
    wait_until(
        lambda: partial.exists() and partial.read_text().count("\n") == 1 + 4 * 900
    )  # with no one reading
    assert finish(run).out.count("dale-sellers,#1") == 900


@linux_only
def test_a_links_target_gets_only_a_whole_table(tmp_path, monkeypatch):
    (target := tmp_path / "target.csv").write_text("old")
    (link := tmp_path / "link.csv").symlink_to(target)
    command = ["run", *exchange.write(tmp_path), "--transport", "memory", "--prices", link]
    with monkeypatch.context() as patched:
        patched.setattr(leading.ScenarioRound, "may_close", lambda self, now: not self.id.endswith("-3"))
        assert (cli(*command).status, target.read_text()) == (3, "old")
    assert (tmp_path / "link.partial.csv").read_text() == exchange.PRICES.partition("3,dale")[0]
    assert (cli(*command).status, link.is_symlink(), target.read_text()) == (0, True, exchange.PRICES)


@pytest.mark.parametrize("other", ["--awards", "--trace"])
def test_no_output_may_have_the_name_under_which_another_grows(tmp_path, other):
    outputs = ["--prices", tmp_path / "out.csv", other, tmp_path / "out.partial.csv"]
    done = cli("run", "power-day", "--transport", "memory", *outputs)
    assert (done.status, list(tmp_path.glob("out*"))) == (2, [])
    assert "out.partial.csv is needed for" in done.err
