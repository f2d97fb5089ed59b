"""Plays against what is known: two equilibria, the rules' promises, and a lie that pays."""

import random
from collections import Counter

import pytest

import chainmarket
from tests.support import layouts
from tests.support.chains import chain
from tests.support.sizes import sized

LEARNERS = ["zip", "roth-erev", "no-regret"]
LIARS = [*LEARNERS, "zero-intelligence", "shade:0.2", "shade:-0.2"]


def uniform(count, high=1):
    return {"distribution": "uniform", "count": count, "high": high}


def test_chatterjee_and_samuelsons_equilibrium_reaches_9_64_of_an_optimal_1_6():
    robots = {"m0": lambda cost: 2 * cost / 3 + 1 / 4, "m1": lambda value: 2 * value / 3 + 1 / 12}
    rounds, scenario = 10_000, chain([uniform(1), uniform(1)], rule="clearing-price")
    played = chainmarket.play(scenario, robots=robots, rounds=rounds, seed=1)
    # Three standard errors each.
    assert float(played.welfare) / rounds == pytest.approx(9 / 64, abs=0.0075)
    assert float(played.optimal_welfare) / rounds == pytest.approx(1 / 6, abs=0.0072)
    assert played.efficiency == pytest.approx(27 / 32, abs=0.012)
    assert all(bidder.profit > bidder.truth_would_earn for bidder in played.bidders)


@pytest.mark.parametrize(("m", "lost", "within"), [(1, 0.25, 0.025), (2, 0.075, 0.008), (4, 0.0175, 0.003)])
def test_satterthwaite_and_williamss_equilibrium_loses_less_as_the_market_grows(m, lost, within):
    scenario = chain([uniform(m), uniform(m)], rule="clearing-price", k=0)
    played = chainmarket.play(scenario, robots={"m1": lambda v: v * m / (m + 1)}, rounds=6000, seed=1)
    assert 1 - played.efficiency == pytest.approx(lost, abs=within)


def mixed(scenario, seed):
    """A strategy for each bidder."""
    dice, seats = random.Random(seed), chainmarket.play(scenario, rounds=1).bidders
    return {f"{seat.market}/{seat.bidder}": dice.choice(LIARS) for seat in seats}


def assert_no_lie_paid(played):
    rows = played.to_records()
    assert [row for row in rows if row["profit"] > row["truth_would_earn"]] == []
    assert any(row["profit"] < row["truth_would_earn"] for row in rows)


@pytest.mark.parametrize(
    "rule", ["vcg", "trade-reduction", "mcafee", "alpha-reduction", "ascending", "multi-unit-vcg", "halving"]
)
def test_in_no_round_does_a_single_unit_beat_the_truth(rule):
    scenario = chain([uniform(4), uniform(4), uniform(4, high=5)], rule=rule, decimals=1)
    rounds = (
        sized(80, 200) if rule in ("vcg", "trade-reduction", "mcafee", "alpha-reduction") else sized(15, 40)
    )
    assert_no_lie_paid(chainmarket.play(scenario, robots=mixed(scenario, 1), rounds=rounds, seed=1))


@pytest.mark.parametrize(
    ("example", "rule"),
    [("apple-fork", "trade-reduction"), ("three-zones", "vcg"), ("two-ports", "trade-reduction")],
)
def test_nor_beyond_chains(example, rule):
    scenario = chainmarket.load(example)
    single = tuple(
        market.model_copy(update={"bids": tuple(award.bid for award in result.awards)})
        for market, result in zip(scenario.markets, chainmarket.solve(scenario).markets, strict=True)
    )
    scenario = scenario.model_copy(update={"markets": single})
    assert_no_lie_paid(chainmarket.play(scenario, robots="zip", rounds=10, seed=1, rule=rule))


def test_alpha_payment_keeps_its_promise_only_over_both_sides_of_the_coin():
    scenario = chain([uniform(4), uniform(4), uniform(4, high=3)], rule="alpha-payment", alpha="0.25")
    robots = {"*": "shade:0.3", "m1": "shade:-0.3"}
    reduced, kept = (
        chainmarket.play(scenario, robots=robots, rounds=200, seed=1, coin=coin).to_records()
        for coin in ("reduce", "keep")
    )
    gains = [[row["profit"] - row["truth_would_earn"] for row in side] for side in (reduced, kept)]
    assert max(map(max, gains)) > 0
    assert max(if_reduced + 3 * if_kept for if_reduced, if_kept in zip(*gains, strict=True)) <= 0


@pytest.mark.parametrize("rule", ["multi-unit-vcg", "halving"])
def test_no_steps_beat_the_truth_where_the_rule_knows_bidders(rule):
    dice = random.Random(rule)
    steps = [
        {
            f"b{n}": [{"price": dice.randint(low, high), "quantity": dice.randint(1, 3)} for _ in range(2)]
            for n in range(5)
        }
        for low, high in ((-1, 6), (0, 6), (8, 19))
    ]
    scenario = chain(steps, rule=rule)
    assert_no_lie_paid(chainmarket.play(scenario, robots=mixed(scenario, 2), rounds=sized(10, 30), seed=1))


def test_but_steps_do_beat_it_under_plain_vcg():
    """By holding back its second unit, the seller raises the price of its first from 5 to 20."""
    scenario = chain([{"big": [1, 4]}, [20, 5]])
    big = chainmarket.play(scenario, robots={"big": lambda cost: 1 if cost < 2 else 30}, rounds=1).bidders[0]
    assert (big.profit, big.truth_would_earn) == (19, 5)


def test_no_firm_beats_the_truth():
    dice, totals = random.Random(2), []
    for seed in range(3):
        data = layouts.drawn(dice, layouts.GENERAL[:2], most_bids=4, bidders=1, firms=2)
        played = chainmarket.play(
            chainmarket.Scenario(**data, rule="multi-unit-vcg"), robots="zip", rounds=2, seed=seed
        )
        gains = Counter()
        for b in played.bidders:
            gains[b.bidder if b.bidder in data["firms"] else (b.market, b.bidder)] += (
                b.profit - b.truth_would_earn
            )
        totals += gains.values()
    assert min(totals) < 0
    assert max(totals) <= 0


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("books", [[[2], [10]], [uniform(1), uniform(1)]], ids=["fixed", "drawn"])
def test_under_clearing_price_each_learner_finds_that_shading_pays(learner, books):
    scenario = chain(books, rule="clearing-price")
    played = chainmarket.play(scenario, robots={"m1": learner}, rounds=600, seed=1)
    late = played.to_records()[601::2]
    assert sum(row["bid"] for row in late) < 0.9 * float(sum(row["true_price"] for row in late))
    assert sum(row["profit"] for row in late) > 1.15 * float(sum(row["truth_would_earn"] for row in late))


@pytest.mark.parametrize("learner", ["roth-erev", "no-regret"])
def test_margins_that_earn_more_are_chosen_more_as_the_rounds_go_by(learner):
    """The best margin of the grid is its largest, which bids 4. Choosing blindly earns about 4.9 a round."""
    played = chainmarket.play(
        chain([[2], [10]], rule="clearing-price"), robots={"m1": learner}, rounds=600, seed=2
    )
    assert sum(each.profit["m1"] for each in played.rounds[400:]) / 200 > 5.5


def test_under_a_truthful_rule_no_regret_learns_to_tell_nearly_the_truth():
    played = chainmarket.play("random-chain", robots="no-regret", rounds=300, rule="vcg")
    assert (
        sum(each.welfare for each in played.rounds[200:])
        / sum(e.optimal_welfare for e in played.rounds[200:])
        > 0.99
    )
