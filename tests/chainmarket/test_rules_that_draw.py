"""`ascending` and `halving` in the proofs, and in the commands around a run."""

import csv
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import chainmarket
from chainmarket import solver
from chainmarket.outcome import Outcome
from chainmarket.research.experiment import by_solver
from chainmarket.results.checks import budget
from chainmarket.results.proving import prove
from market_node.coin import coin
from scenarios.plan import prepare
from tests.support.chains import LEMONADE, chain
from tests.support.commands import cli
from tests.support.sizes import sized

EXAMPLES = ["even-books", "two-halves"]


def outcome_of(example, seed):
    plan = prepare(chainmarket.load(example))
    return solver.clear(plan.settings, plan.books, coin.toss(seed, None))


def disproof(outcome):
    checks = prove(outcome, solver.optimum(outcome.settings, outcome.books))
    return "".join(check.detail for check in checks if not check.ok)


def changed(outcome, name, **allocated):
    market = outcome.markets[name]
    market = replace(market, allocation=market.allocation.model_copy(update=allocated))
    return Outcome(outcome.settings, outcome.reveal, outcome.markets | {name: market})


@pytest.mark.parametrize(
    ("example", "objection"), [("even-books", "the coin drew another"), ("two-halves", "ticket")]
)
def test_the_proof_holds_for_the_draw_that_was_made_and_no_other(example, objection):
    outcome = outcome_of(example, seed=2)
    assert disproof(outcome) == ""
    assert objection in disproof(replace(outcome, reveal=coin.toss(1, None)))


def test_the_highest_bids_cannot_take_the_place_of_a_lottery():
    outcome = changed(outcome_of("even-books", 2), "flour", units=(np.array([1, 1, 0, 0]),), left_out=None)
    assert "flour has a lottery" in disproof(outcome)


def test_nobody_can_jump_the_queue():
    outcome = outcome_of("two-halves", 2)
    half_a, half_b = outcome.markets["weavers"].allocation.units
    assert half_a.tolist() == [0, 0, 0, 0, 3, 0, 2, 0]
    jumped = changed(outcome, "weavers", units=(np.array([2, 0, 0, 0, 3, 0, 0, 0]), half_b))
    assert "loom is served before warp" in disproof(jumped)


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_budget_check_takes_no_surplus(example):
    outcome = outcome_of(example, 2)
    name, buyers = list(outcome.markets.items())[-1]
    dearer = [tier.model_copy(update={"price": tier.price + Decimal("1e-9")}) for tier in buyers.tiers]
    assert budget(outcome).ok
    assert not budget(replace(outcome, markets=outcome.markets | {name: replace(buyers, tiers=dearer)})).ok


def write_awards(path, scenario, *options):
    assert cli("run", scenario, "--transport", "central", "--awards", path, *options).status == 0
    return path


def test_verify_takes_any_lottery_unless_it_is_given_the_seed(tmp_path):
    files = [write_awards(tmp_path / f"{seed}.csv", "even-books", "--seed", seed) for seed in (1, 2)]
    assert files[0].read_text() != files[1].read_text()
    assert [cli("verify", "even-books", file).status for file in files] == [0, 0]
    assert [cli("verify", "even-books", file, "--seed", 1).status for file in files] == [0, 1]


def judged(folder, scenario, units, prices, *options):
    """Whether `verify` accepts these units for each market's bids, at these prices."""
    (folder / "s.json").write_text(scenario.model_dump_json())
    books = prepare(scenario).books
    with (folder / "a.csv").open("w", newline="") as file:
        rows = [
            [name, book.bidder(bid), book.price(bid), won, won * price]
            for (name, book), own, price in zip(books.items(), units, prices, strict=True)
            for bid, won in enumerate(own)
        ]
        csv.writer(file).writerows([["market", "bidder", "bid", "units", "payment"], *rows])
    return {0: True, 1: False}[cli("verify", folder / "s.json", folder / "a.csv", *options).status]


def test_verify_lets_equal_bids_stay_in_any_way_but_no_worse_bid_win(tmp_path):
    scenario = chain([[1, 2, 8], [12, 9, 9, 9, 3]], rule="ascending")  # l = 3, and all three trade at 8 to 9
    assert judged(tmp_path, scenario, [[1, 1, 1], [1, 0, 1, 1, 0]], [9, 9])
    scenario = chain([[1, 2, 8], [12, 11, 9, 3]], rule="ascending")  # two of three, at 8
    accepted = [
        won
        for won in ([1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 0], [1, 0, 0, 1], [1, 1, 1, 0], [2, 0, 0, 0])
        if judged(tmp_path, scenario, [[1, 1, 0], won], [8, 8])
    ]
    assert accepted == [[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 0]]
    scenario = chain(
        [[1, 8], [1, 1], [12, 9, 9]], rule="ascending"
    )  # one of two, and either 9 may have stayed
    assert judged(tmp_path, scenario, [[1, 0], [1, 0], [0, 0, 1]], [8, 1, 9])


def test_verify_needs_the_seed_of_halving(tmp_path):
    file = write_awards(tmp_path / "a.csv", "lemonade", "--rule", "halving", "--seed", 3)
    done = cli("verify", "lemonade", file, "--rule", "halving")
    assert (done.status, "--seed" in done.err) == (2, True)
    file = write_awards(tmp_path / "b.csv", "two-halves")
    assert [cli("verify", "two-halves", file, "--seed", seed).status for seed in (2, 3)] == [0, 1]


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_audit_finds_no_lie_for_any_seed(example):
    for seed in range(sized(1, 3)):
        found = chainmarket.audit(example, seed=seed)
        assert (found.lies, found.revenue, found.draws_known) == ([], 0, True)


def test_the_audit_finds_that_several_units_can_lie_under_ascending_alone():
    assert chainmarket.audit("two-halves", rule="ascending").lies
    assert chainmarket.audit("dairies", rule="halving", seed=1).lies == []


def test_an_experiment_averages_over_the_lottery():
    plan = prepare(chain(LEMONADE), rule="ascending")
    figures = by_solver.figures(plan.settings, plan.books, seed=0)
    # The buyer at 12 or the one at 11 wins and pays 9, and two producers win for sure.
    assert figures == (7.5, 0, 0, 2 * 9**2 / 4, 0, 2)


def test_an_experiment_shows_what_the_traders_keep_as_markets_grow(tmp_path):
    rules = [f"--rule={rule}" for rule in ("vcg", "trade-reduction", "ascending", "halving")]
    command = ["experiment", "--markets", 3, "--grow", "10,100", "--trials", 150, "--seed", 1, "--jobs", 1]
    rows = cli(*command, *rules, "--json", "--plot", tmp_path / "p.png").json()["rows"]
    by_size = {bids: {row["rule"]: row for row in rows if row["bids"] == bids} for bids in (10, 100)}
    for own in by_size.values():
        kept = {rule: row["traders_share"] for rule, row in own.items()}
        assert kept["vcg"] > 1 > kept["ascending"] > kept["trade-reduction"]
        for rule in ("ascending", "halving"):
            assert (own[rule]["revenue"], kept[rule]) == (0, pytest.approx(own[rule]["efficiency"]))
    assert [own["halving"]["efficiency"] for own in by_size.values()] == pytest.approx([0.4, 0.8], abs=0.06)
    assert by_size[10]["halving"]["payment_variance"] is None
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("rule", "most_messages"), [("ascending", 4 * 9 + 20), ("halving", 8 * 9 + 40)])
def test_bounds_measures_them(rule, most_messages):
    done = cli("bounds", "--rule", rule, "--max-n", 256, "--markets", 4, "--json")
    rows = done.json()["rows"]
    assert (done.status, len(rows), rows[-1]["bound"]) == (0, 4 * 9, most_messages)
    assert most_messages / 2 < rows[-1]["measured"] <= most_messages


def test_bounds_leaves_out_what_a_rule_does_not_work_with_or_says_why(tmp_path):
    done = cli("bounds", "--rule", "multi-unit-vcg", "--max-n", 4, "--json", "--plot", tmp_path / "p.png")
    assert {row["exchange"] for row in done.json()["rows"]} == {"curves"}
    done = cli("bounds", "--rule", "halving", "--shape", "recipe")
    assert (done.status, "not defined on a recipe, because" in done.err) == (2, True)


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.parametrize("exchange", ["curves", "search"])
def test_a_trace_replays_and_one_with_another_draw_does_not(example, exchange, tmp_path):
    trace, other = tmp_path / "t.jsonl", tmp_path / "other.jsonl"
    cli("run", example, "--transport", "memory", "--exchange", exchange, "--seed", 2, "--trace", trace)
    assert cli("replay", trace).status == 0
    cli("run", example, "--transport", "memory", "--exchange", exchange, "--seed", 1, "--trace", other)
    assert "seed: 2 ⇒ 1" in cli("trace", "diff", trace, other).out
    lines = trace.read_text()
    forged = lines.replace('"left_out":', '"left_out":1').replace('"of_bids":[0', '"of_bids":[1')
    assert forged != lines
    trace.write_text(forged)
    assert cli("replay", trace).status == 1
