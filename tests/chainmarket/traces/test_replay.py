import pytest

from chainmarket.traces.format import writing
from chainmarket.traces.recorder import Recorder
from tests.support.chains import LEMONADE, chain, records
from tests.support.commands import cli
from tests.support.live import LiveChain


def edit(trace, old, new):
    assert old in trace.read_text()
    trace.write_text(trace.read_text().replace(old, new, 1))
    return cli("replay", trace)


@pytest.mark.parametrize("options", ["", "--exchange search --pivot m1", "--rule alpha-payment"])
def test_a_true_trace_is_confirmed(trace_of, options):
    scenario = chain([[3, 3, 3, 3], *LEMONADE[1:]], ties="random", network={"loss": 0.2, "duplication": 0.2})
    done = cli("replay", trace_of(scenario, *options.split()))
    assert (done.status, "and 10 awards confirmed" in done.out) == (0, True)


def test_an_aborted_round_is_confirmed_as_far_as_it_went(stalled_trace):
    assert cli("replay", stalled_trace)[:2] == (
        0,
        "round sim-1: not committed; 4 protocol messages confirmed\n",
    )


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("[4000000,9000000", "[4000000,9500000", "squeezing → juice  supply"),
        ("[4000000,9000000", "[4000000,99000000", "squeezing → juice  supply"),  # no longer even sorted
        ('"value":"8"', '"value":"8.01"', "squeezing → lemons  pivot"),
        ('"price":"5"', '"price":"6"', "squeezing  report"),
        ('"units":[[1,1,0]]', '"units":[[1,0,1]]', "juice  allocation"),
        ('"reveal","seed":1', '"reveal","seed":2', "@coin  reveal"),
        ("[1000000,3000000,6000000]", "[1000000,3000000,5000000]", "squeezing → juice  supply"),
    ],
)
def test_one_edit_exits_1_and_names_the_message(trace_of, old, new, named):
    done = edit(trace_of("lemonade", "--protocol", "pivot"), old, new)
    assert (done.status, f"MISMATCH at {named}" in done.out) == (1, True)


def test_gaps_excuse_a_missing_message_but_no_wrong_one(trace_of):
    trace = trace_of("lemonade")
    edit(trace, '"kind":"verdict","size"', '"recovered":true,"kind":"verdict","size"')
    done = edit(trace, next(line for line in trace.read_text().splitlines() if "[11000000" in line), "")
    assert (
        done.status,
        "7 protocol messages and 9 awards confirmed; the recording has gaps" in done.out,
    ) == (
        0,
        True,
    )
    done = edit(trace, "[4000000,9000000", "[4000000,9500000")
    assert (done.status, "MISMATCH at squeezing → juice  supply" in done.out) == (1, True)


def test_a_missing_message_is_a_mismatch(trace_of):
    trace = trace_of("lemonade")
    assert (
        edit(trace, next(line for line in trace.read_text().splitlines() if "[11000000" in line), "").status
        == 1
    )


def test_a_live_round_with_a_crash_replays_down_to_each_bidders_award(tmp_path):
    with writing(trace := tmp_path / "t") as sink:
        live = LiveChain(recorder=Recorder(sink, "memory", 0))
        live.open()
        for bidder, market, price in (("ann", "lemons", 3), ("bo", "squeezing", 1), ("cy", "juice", 12)):
            live.bid(bidder, market, price)
        live.send("@run", "@coordinator", {"kind": "close-round"})
        live.wait(0.0095)
        live.crash("squeezing")
        live.wait(2)
        live.shut()
    assert "repeat" in [record.kind for record in records(trace)]
    assert cli("replay", trace).out == "round r1: 8 protocol messages and 3 awards confirmed\n"
    cli("trace", "redact", trace, tmp_path / "shared")
    assert "bidder:ann" not in (tmp_path / "shared").read_text()
    assert "MISMATCH at lemons → bidder ann  award" in edit(trace, '"payment":"11"', '"payment":"12"').out
