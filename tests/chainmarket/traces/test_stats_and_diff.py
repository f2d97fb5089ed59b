import re

import chainmarket
from tests.support.chains import LEMONADE, chain
from tests.support.commands import cli


def test_stats_agree_with_the_markets_own_counters_despite_faults(trace_of):
    scenario = chain(LEMONADE, exchange="search", network={"loss": 0.3, "duplication": 0.3})
    shown = cli("trace", "stats", trace_of(scenario)).out
    for market in chainmarket.simulate(scenario).markets:
        assert re.search(
            rf"^{market.name} +{market.traffic.messages} +{market.traffic.prices} ", shown, re.MULTILINE
        )
    assert "resend" in shown


def test_the_critical_path_runs_through_the_slow_link(trace_of):
    network = {"latency": 0, "links": [{"between": ["m0", "m1"], "latency": 1}]}
    shown = cli("trace", "stats", trace_of(chain(LEMONADE, network=network))).out
    assert "17 hops, 4.0000 s" in shown
    assert re.search(r"supply +m0 → m2 +2 +1.0000", shown)


def test_stats_fail_when_a_bound_is_broken(trace_of):
    trace = trace_of("lemonade")
    trace.write_text(
        trace.read_text() + "".join(line for line in trace.read_text().splitlines(True) if '"supply"' in line)
    )
    done = cli("trace", "stats", trace)
    assert (done.status, "18 of 16 prices ✗" in done.out) == (1, True)


def test_faults_and_timing_are_no_difference(trace_of):
    done = cli(
        "trace",
        "diff",
        trace_of(chain(LEMONADE)),
        trace_of(chain(LEMONADE, network={"loss": 0.3}), "--seed", 2),
    )
    assert done.status == 0


def test_diff_names_the_first_difference_and_the_change_in_outcome(trace_of):
    done = cli(
        "trace", "diff", trace_of(chain(LEMONADE)), trace_of(chain([[3, 6, 7], [1, 6, 6], [12, 11, 7]]))
    )
    assert done.status == 1
    for words in (
        "m1: 1 of 3 unit bids changed",
        "m1 → m2  supply",
        "rank 2: 9 against 12",
        "welfare: 10 ⇒ 8",
        "#2 in m0: 1 ⇒ 0",
    ):
        assert words in done.out


def test_diff_counts_the_bids_that_fell_as_well_as_those_that_rose(trace_of):
    done = cli("trace", "diff", trace_of(chain([[3, 6, 7], [9]])), trace_of(chain([[2, 6, 8], [9]])))
    assert "m0: 2 of 3 unit bids changed" in done.out
