"""A play's figures are those of clearing each round's bids, and each bidder's truth, one by one."""

import random
from collections import Counter
from decimal import Decimal
from itertools import groupby

import pytest

import chainmarket
from benchmarks.baselines import plain_play
from tests.support import layouts
from tests.support.chains import PAIRINGS, chain
from tests.support.sizes import sized


class Erratic(chainmarket.Strategy):
    """Whole numbers near the truth, so there are many ties, and some losses."""

    def bid(self, truth):
        return truth + self.random.randint(-3, 3)


def by_round(played):
    return [list(rows) for _, rows in groupby(played.to_records(), key=lambda row: row["round"])]


def assert_each_round_is_a_solve(scenario, played, **terms):
    """For bidders of one lot each."""

    def solved(rows, seed, honest=()):
        books = {market.name: {} for market in scenario.markets}
        for row in rows:
            books[row["market"]][row["bidder"]] = row["true_price" if row in honest else "bid"]
        markets = tuple(market.model_copy(update={"bids": books[market.name]}) for market in scenario.markets)
        return chainmarket.solve(scenario.model_copy(update={"markets": markets}), seed=seed, **terms)

    def outcome(result, row):
        market = result.market(row["market"])
        (award,) = (award for award in market.awards if award.bidder == row["bidder"])
        surplus = award.payment - award.units * row["true_price"]
        return award.units, award.payment, -surplus if market.buys else surplus

    for rows, figures in zip(by_round(played), played.rounds, strict=True):
        actual = solved(rows, figures.seed)
        assert figures.revenue == actual.revenue
        assert figures.optimal_welfare == solved(rows, figures.seed, honest=rows).optimal_welfare
        assert figures.welfare == sum(row["profit"] for row in rows) + actual.revenue
        for row in rows:
            assert (row["units"], row["payment"], row["profit"]) == outcome(actual, row)
            assert row["truth_would_earn"] == outcome(solved(rows, figures.seed, honest=[row]), row)[2]


CHAIN_TERMS = [
    *({"rule": rule, "protocol": protocol} for rule, protocol in PAIRINGS),
    *({"rule": rule, "pivot": "m0"} for rule in ("vcg", "mcafee", "k-da", "clearing-price")),
    *({"rule": rule} for rule in ("clearing-price", "ascending", "halving", "multi-unit-vcg")),
    {"rule": "clearing-price", "protocol": "symmetric"},
    {"rule": "vcg", "ties": "random"},
    {"rule": "mcafee", "protocol": "symmetric", "allow_inconsistent": True},
]


@pytest.mark.parametrize("terms", CHAIN_TERMS, ids=lambda terms: "-".join(map(str, terms.values())))
def test_on_chains_with_ties_negative_bids_and_empty_markets(terms):
    dice = random.Random(str(terms))
    for seed in range(sized(2, 12)):
        length = dice.randint(2, 4)
        sizes = [dice.choice([0, 1, 2, 4, 7, 8, 8, 9]) for _ in range(length - 1)] + [dice.randint(1, 9)]
        books = [[dice.randint(-2, 5) for _ in range(size)] for size in sizes]
        books[-1] = [value + 3 * (length - 1) for value in books[-1]]
        scenario = chain(books, alpha="0.3", k="0.37", decimals=0)
        played = chainmarket.play(scenario, robots=Erratic, rounds=3, seed=seed, **terms)
        assert_each_round_is_a_solve(scenario, played, **terms)


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction", "alpha-reduction"])
def test_on_every_other_shape(rule):
    dice = random.Random(rule)
    for layout in [*layouts.OTHERS[1:], *layouts.GENERAL[:2]]:
        data = layouts.drawn(dice, [layout], most_bids=4)
        scenario = chainmarket.Scenario(**data)
        played = chainmarket.play(scenario, robots=Erratic, rounds=2, seed=1, rule=rule)
        assert_each_round_is_a_solve(scenario, played, rule=rule)
        assert played.rounds[0].optimal_welfare == layouts.brute_force_welfare(data)


@pytest.mark.parametrize("rule", ["k-da", "clearing-price"])
def test_amounts_beyond_a_floats_digits_stay_exact(rule):
    books = [["1.000000000000000001", "3.000000000000000007"], ["9.000000000000000003", "5"]]
    scenario = chain(books, decimals=18, k="0.1", protocol="symmetric")
    played = chainmarket.play(scenario, robots={"m1/#2": "shade:0.1"}, rounds=1, rule=rule)
    assert played.to_records()[0]["bid"] == Decimal("1.000000000000000001")
    assert_each_round_is_a_solve(scenario, played, rule=rule)


def test_drawn_prices_are_fresh_in_each_round_and_the_same_under_every_rule():
    scenario = chainmarket.load("random-chain").model_copy(update={"expect": None})
    played = chainmarket.play(scenario, robots="zip", rounds=4, rule="clearing-price")
    assert_each_round_is_a_solve(scenario, played, rule="clearing-price")
    truths = [tuple(row["true_price"] for row in rows) for rows in by_round(played)]
    assert len(set(truths)) == 4
    assert truths[0] == tuple(row["bid"] for row in chainmarket.solve(scenario).to_records())
    other = chainmarket.play(scenario, robots="roth-erev", rounds=4, rule="halving")
    assert [tuple(row["true_price"] for row in rows) for rows in by_round(other)] == truths


def test_a_plain_loop_that_shares_no_code_earns_the_same():
    played = chainmarket.play("lemonade", robots="zip", rounds=2500, seed=3)  # more than one batch
    figures = [float(total) for b in played.bidders for total in (b.profit, b.truth_would_earn)]
    assert figures == pytest.approx([total for totals in plain_play.play(2500, 3) for total in totals])


def test_welfare_goes_by_the_true_prices():
    """Everyone shades by 2. Just one trade is left, which looks like 2 of 2, and is 8 of 10."""
    robots = {"*": lambda cost: cost + 2, "juice": lambda value: value - 2}
    played = chainmarket.play("lemonade", robots=robots, rounds=3, rule="clearing-price")
    assert (played.welfare, played.optimal_welfare, played.efficiency, played.revenue) == (24, 30, 0.8, 0)
    assert played.rounds[0].price == {"lemons": 6, "squeezing": Decimal("3.5"), "juice": Decimal("9.5")}


def test_steps_move_together_and_are_one_bidder():
    steps = [{"price": 2, "quantity": "1.5"}, {"price": 6, "quantity": "0.5"}]
    scenario = chain([{"mill": steps}, {"shop": {"price": 10, "quantity": 2}}], rule="clearing-price")
    row, _ = chainmarket.play(scenario, robots={"mill": "shade:0.5"}, rounds=1).to_records()
    assert (row["true_price"], row["bid"], row["steps"], row["units"]) == (
        3,
        Decimal("4.5"),
        "3:1.5 9:0.5",
        2,
    )
    assert (row["payment"], row["profit"], row["truth_would_earn"]) == (19, 13, 10)
    for robot in ("zero-intelligence", "zip", "roth-erev", "no-regret"):
        for row in chainmarket.play(scenario, robots=robot, rounds=5, seed=1).to_records()[::2]:
            cheap, dear = (float(step.partition(":")[0]) for step in row["steps"].split())
            assert (cheap - 2) / (20 - 2) == pytest.approx((dear - 6) / (20 - 6), abs=1e-6)


def test_a_firm_tells_the_truth_in_all_its_markets_at_once():
    dice = random.Random(4)
    for _ in range(4):
        data = layouts.drawn(dice, layouts.OTHERS[:2], most_bids=4, bidders=2, firms=1)
        scenario = chainmarket.Scenario(**data, rule="multi-unit-vcg")
        honest, lying = (
            chainmarket.play(scenario, robots=dict.fromkeys(data["firms"], robot), rounds=1, seed=1)
            for robot in ("truthful", "shade:2")
        )
        would_earn, earned = Counter(), Counter()
        for liar, truthful in zip(lying.bidders, honest.bidders, strict=True):
            would_earn[liar.bidder] += liar.truth_would_earn
            earned[liar.bidder] += truthful.profit
        for firm in data["firms"]:
            without = layouts.brute_force_welfare(layouts.without(data, firm))
            assert would_earn[firm] == earned[firm] == layouts.brute_force_welfare(data) - without


@pytest.mark.parametrize(
    ("scenario", "rule", "transport"),
    [
        ("random-chain", "alpha-payment", "memory"),
        ("random-chain", "clearing-price", "mqtt"),
        ("two-halves", None, "mqtt"),
        ("even-books", None, "memory"),
        ("three-zones", "clearing-price", "memory"),
        ("smelter", None, "memory"),
    ],
)
def test_a_seed_plays_the_same_on_every_transport(scenario, rule, transport):
    loaded = chainmarket.load(scenario)
    robots = {"*": "zip", loaded.markets[0].name: "no-regret", loaded.markets[1].name: "roth-erev"}
    central, other = (
        chainmarket.play(loaded, robots=robots, rounds=sized(2, 4), seed=7, rule=rule, transport=each)
        for each in ("central", transport)
    )
    assert other.ok
    assert central.welfare
    assert (other.to_dict(), other.to_records()) == (central.to_dict(), central.to_records())


def test_a_play_without_a_seed_says_how_to_repeat_it():
    first = chainmarket.play("lemonade", robots="zip", rounds=5)
    assert chainmarket.play("lemonade", robots="zip", rounds=5, seed=first.seed).to_dict() == first.to_dict()
    assert chainmarket.play("lemonade", robots="zip", rounds=5).to_records() != first.to_records()


def test_each_round_has_a_coin_of_its_own():
    played = chainmarket.play("lemonade", rule="alpha-reduction", alpha="0.25", rounds=400, seed=1)
    assert 70 < Counter(each.welfare for each in played.rounds)[8] < 130
    assert chainmarket.play("lemonade", rule="alpha-reduction", coin="reduce", rounds=20).efficiency == 0.8
