import gzip
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from chainmarket.traces.format import Record
from chainmarket.traces.redact import redact
from tests.support.chains import LEMONADE, chain, records
from tests.support.commands import COMMAND, cli, finish, start
from tests.support.sizes import sized
from tests.support.tools import free_port

GOLDEN = {
    "symmetric-curves": "lemonade",
    "pivot-curves": "lemonade --protocol pivot",
    "middle-pivot": "lemonade --pivot squeezing",
    "symmetric-search": "lemonade --exchange search",
    "pivot-search-trade-reduction": "lemonade --protocol pivot --exchange search --rule trade-reduction",
    "tree": "two-states",
    "tree-trade-reduction": "two-states --rule trade-reduction",
    "mcafee-deficit": "mcafee-deficit",
    "mcafee-inconsistent": "mcafee-inconsistent",
}


@pytest.mark.parametrize("name", GOLDEN)
def test_golden_transcript(name, trace_of, request):
    golden = Path(__file__).parent / "golden" / f"{name}.txt"
    shown = f"$ chainmarket run {GOLDEN[name]}\n" + cli("trace", "show", trace_of(*GOLDEN[name].split())).out
    if request.config.getoption("--update-golden"):
        golden.write_text(shown, encoding="utf-8")
    assert shown == golden.read_text(encoding="utf-8")


def test_filters_by_market_and_kind(trace_of):
    shown = cli(
        "trace", "show", trace_of("lemonade"), "--market", "lemons", "--kind", "supply", "--kind", "report"
    )
    assert shown.out.splitlines()[1:-1] == [
        "lemons → squeezing  supply  3 6 7",
        "lemons → @run  report  2 at 7",
    ]
    assert cli("trace", "show", trace_of("lemonade"), "--kind", "suply").status == 2


def test_everything_is_shown_on_request(trace_of):
    trace = trace_of("lemonade")
    assert len(cli("trace", "show", trace, "--all").out.splitlines()) == len(records(trace)) + 2


def test_long_curves_are_shortened_unless_asked_for(trace_of):
    trace = trace_of(chain([range(50), range(100, 150)]))
    assert "supply  0 1 2 3 4 … 48 49 (50 prices)" in cli("trace", "show", trace).out
    assert " ".join(map(str, range(50))) in cli("trace", "show", trace, "--full").out


def test_mermaid(trace_of):
    lines = cli("trace", "show", trace_of("lemonade", "--protocol", "pivot"), "--mermaid").out.splitlines()
    assert lines[:2] == ["sequenceDiagram", "  participant p1 as lemons"]
    assert "  p3->>p2: pivot V=11 q=2" in lines


def test_an_aborted_round_says_who_was_waiting_for_what(stalled_trace):
    assert cli("trace", "show", stalled_trace).out.splitlines()[-5:] == [
        "round sim-1: aborted: timed out: no answer from market 'm1'",
        "  m0 was waiting for size from m1",
        "  m1 fell silent after sending size to m0",
        "  m2 was waiting for supply from m1",
        "  @coin was waiting for the verdict",
    ]


def test_a_run_that_never_reaches_its_broker_leaves_a_trace(tmp_path):
    cli(
        "run",
        "lemonade",
        "--attach",
        "--broker",
        f"mqtt://127.0.0.1:{free_port()}",
        "--timeout",
        1,
        "--trace",
        tmp_path / "t",
    )
    assert "aborted: cannot reach the broker" in cli("trace", "show", tmp_path / "t").out


def test_every_record_comes_after_its_cause(trace_of):
    seen = {None}
    for record in records(trace_of(chain(LEMONADE, network={"loss": 0.2, "jitter": 0.1}))):
        assert record.cause in seen
        seen.add(record.id)


def test_a_trace_may_hold_many_rounds(trace_of, tmp_path):
    both = tmp_path / "both.jsonl"
    both.write_bytes(trace_of("lemonade").read_bytes() + trace_of("trucks", "--seed", 2).read_bytes())
    assert cli("trace", "show", both).out.count("committed") == 2
    assert "lemons" not in cli("trace", "show", both, "--round", "sim-2").out
    assert cli("replay", both).out.count("confirmed") == 2
    assert "2 committed" in cli("trace", "stats", both).out
    assert cli("trace", "show", both, "--round", "sim-3").status == 2


@pytest.mark.parametrize("suffix", [".jsonl", ".jsonl.gz"])
def test_a_cut_off_trace_opens_with_a_warning(trace_of, suffix):
    trace = trace_of("lemonade", suffix=suffix)
    assert trace.read_bytes().startswith(b"\x1f\x8b") == suffix.endswith("gz")
    trace.write_bytes(trace.read_bytes()[:-30])
    done = cli("trace", "show", trace)
    assert (done.status, "cut off" in done.err, "supply  4 9 13" in done.out) == (0, True, True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version":1', '"version":2', "line 1: the trace has format version 2"),
        ("lemonade", "limon\udce1da", "line 1: this is not UTF-8 text"),
        ("chainmarket-trace", "other", "line 1: this is not a chainmarket trace"),
        ('"size":', '"size":"', "line 2: this is not JSON"),
    ],
)
def test_a_damaged_trace_is_refused_with_its_line(trace_of, old, new, words):
    trace = trace_of("lemonade")
    trace.write_text(trace.read_text().replace(old, new, 1), errors="surrogateescape")
    done = cli("trace", "show", trace)
    assert (done.status, words in done.err) == (2, True)


def test_a_redacted_trace_holds_no_bid_and_no_name(trace_of, tmp_path):
    scenario = chain(
        [{"secret-seller": 3141, "loser": 5926}, [2718, 9999], {"secret-buyer": 98765, "b": 1}], decimals=0
    )
    redacted = trace_of(scenario, "--redact")
    cli("trace", "redact", trace_of(scenario), tmp_path / "copy.jsonl")
    assert (tmp_path / "copy.jsonl").read_bytes() == redacted.read_bytes()
    assert not [
        secret for secret in ("secret", "loser", "3141", "2718", "98765") if secret in redacted.read_text()
    ]
    assert "supply  (2 prices left out)" in cli("trace", "show", redacted).out
    assert [
        cli(*command, redacted).status for command in (["trace", "stats"], ["trace", "html"], ["replay"])
    ] == [0, 0, 2]


@pytest.mark.parametrize("stop", ["--rounds", "SIGTERM"])
def test_follow_shows_and_records_a_live_broker(mosquitto, tmp_path, stop):
    trace = tmp_path / "live.jsonl.gz"
    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # as it is for a script's background job
    follower = start(
        "trace",
        "follow",
        "--broker",
        mosquitto.url,
        "--record",
        trace,
        *["--rounds", 1] * (stop == "--rounds"),
    )
    signal.signal(signal.SIGINT, on_interrupt)
    assert "watching" in follower.stderr.readline()
    cli("run", "lemonade", "--broker", mosquitto.url)
    shown = [follower.stdout.readline() for _ in range(10)]
    if stop == "SIGTERM":
        follower.terminate()
    assert finish(follower).status == 0
    assert "squeezing → juice  supply  4 9 13\n" in shown
    assert cli("replay", trace)[::2] == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="reads peak memory from /proc")
def test_show_and_stats_stream_a_long_trace(trace_of, tmp_path):
    """Held in memory, its records would pass the limit. The benchmark has a million."""
    length = sized(25_000, 50_000)
    header, *lines = trace_of("lemonade").read_text().splitlines()
    template = json.dumps(
        next(r for r in map(json.loads, lines) if r["kind"] == "supply") | {"id": "x%d", "cause": "x%d"}
    )
    with gzip.open(tmp_path / "long.gz", "wt", compresslevel=1) as file:
        print(header, file=file)
        file.writelines(template % (number + 1, number) + "\n" for number in range(length))
    peak = (
        "import atexit, runpy, sys; atexit.register(lambda: sys.stderr.writelines(open('/proc/self/status')))"
    )
    command = [*COMMAND[:2], "-c", f"{peak}; runpy.run_module('chainmarket')", "trace"]
    with (tmp_path / "out").open("w") as out:
        runs = [
            subprocess.Popen(
                [*command, view, tmp_path / "long.gz"], stdout=out, stderr=subprocess.PIPE, text=True
            )
            for view in ("show", "stats")
        ]
        for done in (finish(run, timeout=300) for run in runs):
            assert done.status == 0
            assert int(done.err.split("VmHWM:")[1].split()[0]) < 90_000
    assert (tmp_path / "out").stat().st_size > 30 * length


def test_a_redacted_record_does_not_name_a_bidder_in_its_id_or_its_cause():
    alike = {"time": 0, "round": "r", "sender": "lemons", "kind": "award", "size": 9}
    record = Record(receiver="bidder:ann", id="lemons>bidder:ann#0", cause="bidder:ann>lemons#0", **alike)
    assert redact(record) == Record(receiver="bidder:", id=None, cause=None, **alike)


def test_every_table_of_traffic_says_why_two_bids_make_601_prices(tmp_path):
    (tmp_path / "s.csv").write_text("side,price,quantity\nsell,1,600\nbuy,3,600\n")
    run, trace = ["run", tmp_path / "s.csv", "--transport", "memory", "--trace"], tmp_path / "t.jsonl"
    views = [cli(*run, trace).out, cli("trace", "stats", trace).out]
    cli("trace", "html", trace)
    for shown in (*views, trace.with_suffix(".html").read_text()):
        assert "lot by lot, with a price for each lot, so 2 bids made 601 prices" in shown
    assert "lot by lot" not in cli(*run, trace, "--steps").out
