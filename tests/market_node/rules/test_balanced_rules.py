"""`ascending` and `halving`, against a plain reference and against trying every lie."""

import random
from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import chainmarket
from tests.support import drawn_rules
from tests.support.chains import LEMONADE, awards, chain, prices
from tests.support.live import LiveChain
from tests.support.sizes import sized

RULES = ["ascending", "halving"]


def scenario(books, **keys):
    bids = [[{"bidder": b, "price": price, "quantity": lots} for b, price, lots in book] for book in books]
    return chain(bids, lot=1, **keys)


def dealt(dice, most_bids, steps, most_markets=4):
    """Few distinct prices, some negative, so that ties are common. `steps` gives bidders several lots."""
    markets = dice.randint(2, most_markets)
    return [
        [
            (
                f"b{dice.randrange(6) if steps else bid}",
                dice.randint(-1, 2 * markets + 1) if h == markets - 1 else dice.randint(-2, 3),
                dice.choice([0, 1, 1, 2, 3]) if steps else 1,
            )
            for bid in range(dice.choice([0, 1, *[most_bids - 1, most_bids] * 9]))
        ]
        for h in range(markets)
    ]


def won_and_paid(result):
    return [[(award.units, award.payment) for award in own] for own in awards(result)]


@pytest.mark.parametrize(
    ("books", "quantity", "paid", "may_be_left_out"),
    [
        (LEMONADE, 1, [6, 3, 9], [{None}, {None}, {"#1", "#2"}]),
        (
            [[1, 4, 5, 8, 11], [1, 3, 4, 7, 10], [17, 14, 13, 9, 6]],
            2,
            [5, 4, 9],
            [{None}, {"#1", "#2", "#3"}, {"#1", "#2", "#3"}],
        ),
        ([[1, 2, 9], [10, 9.5, 4]], 2, [4, 4], [{None}, {None}]),
    ],
)
def test_known_values_of_ascending(books, quantity, paid, may_be_left_out):
    results = [chainmarket.simulate(chain(books), rule="ascending", seed=seed) for seed in range(16)]
    for result in results:
        assert (result.quantity, prices(result), result.revenue, result.ok) == (quantity, paid, 0, True)
    left_out = zip(*([market.left_out for market in result.markets] for result in results), strict=True)
    assert list(map(set, left_out)) == may_be_left_out


@pytest.mark.parametrize("rule", RULES)
def test_the_markets_give_the_references_awards_however_they_talk(rule):
    dice, traded, draws = random.Random(1), 0, sized(50, 150)
    for seed in range(draws):
        books = dealt(dice, 9, steps=seed % 2)
        pivot = dice.choice([None, f"m{dice.randrange(len(books))}"])
        talk = {"pivot": pivot} if pivot else {"protocol": "symmetric"}
        exchange = dice.choice(["curves", "search"])
        result = chainmarket.simulate(scenario(books), rule=rule, seed=seed, exchange=exchange, **talk)
        assert won_and_paid(result) == getattr(drawn_rules, rule)(books, seed), (seed, books)
        assert (result.ok, result.revenue) == (True, 0), result.checks
        traded += result.quantity > 0
    assert traded > 0.4 * draws


def test_ascending_loses_at_most_one_trade():
    dice = random.Random(2)
    cases = [dealt(dice, 6, steps=True) for _ in range(200)]
    lost = Counter(
        drawn_rules.trades_that_gain(drawn_rules.ranked_lots(books))
        - chainmarket.solve(scenario(books), rule="ascending", seed=0).quantity
        for books in cases
    )
    assert lost.keys() == {0, 1}


def utility(books, h, bidder, claim, **terms):
    """A bidder's true profit when it claims these (price, lots). Its bids keep the place of its first."""
    place = next(index for index, bid in enumerate(books[h]) if bid[0] == bidder)
    others = [bid for bid in books[h] if bid[0] != bidder]
    lied = [
        *books[:h],
        [*others[:place], *((bidder, *step) for step in claim), *others[place:]],
        *books[h + 1 :],
    ]
    own = [award for award in awards(chainmarket.solve(scenario(lied), **terms))[h] if award.bidder == bidder]
    sign = -1 if h == len(books) - 1 else 1
    costs = sorted(sign * price for name, price, lots in books[h] if name == bidder for _ in range(lots))
    units = sum(award.units for award in own)
    if units > len(costs):
        return -float("inf")
    return sign * sum(award.payment for award in own) - sum(costs[:units])


def gains_from_lying(books, claims, **terms):
    for h, book in enumerate(books):
        for bidder in dict.fromkeys(name for name, _, _ in book):
            honest = utility(books, h, bidder, [bid[1:] for bid in book if bid[0] == bidder], **terms)
            yield honest, max(utility(books, h, bidder, claim, **terms) for claim in claims) - honest


@pytest.mark.parametrize("ties", ["earlier", "random"])
def test_no_single_unit_gains_by_lying_under_ascending_even_with_the_seed_known(ties):
    dice, claims = random.Random(3), [[(half_ticks / 2, 1)] for half_ticks in range(-6, 17)]
    found = [
        pair
        for seed in range(sized(4, 12))
        for pair in gains_from_lying(dealt(dice, 4, False, 3), claims, rule="ascending", seed=seed, ties=ties)
    ]
    assert max(gain for _, gain in found) == 0
    assert sum(honest > 0 for honest, _ in found) > sized(5, 15)


def test_no_steps_gain_by_lying_under_halving_even_with_the_seed_known():
    dice = random.Random(4)
    claims = list(combinations_with_replacement(product([-3, 1, 3, 8], [1, 3]), 2))
    claims += [[(price, lots)] for price in range(-2, 7) for lots in (0, 2)]
    found = [
        pair
        for seed in range(sized(2, 7))
        for pair in gains_from_lying(dealt(dice, 12, True, 3), claims, rule="halving", seed=seed)
    ]
    assert max(gain for _, gain in found) <= 0
    assert sum(honest > 0 for honest, _ in found) > sized(2, 10)


def test_the_search_for_lies_finds_one_where_there_is_one():
    books = [[("a", 1, 1), ("a", 4, 1), ("b", 9, 1)], [("c", 10, 1), ("d", 6, 1), ("e", 2, 1)]]
    assert max(gain for _, gain in gains_from_lying(books, [[(1, 1)]], rule="ascending", seed=0)) > 0


def test_every_lot_has_the_same_chance_in_the_lottery():
    books = [[("a", 1, 3), ("b", 2, 1)], [("x", 9, 3), ("y", 8, 1)]]
    results = (chainmarket.solve(scenario(books), rule="ascending", seed=seed) for seed in range(600))
    assert 120 < Counter(result.markets[1].left_out for result in results)["y"] < 180


def test_the_halves_are_fair_and_independent():
    """Three bidders with names that differ in one bit can be split in eight ways."""
    books = [[(name, 1, 1) for name in ("b0", "b1", "b2")], []]
    results = (chainmarket.solve(scenario(books), rule="halving", seed=seed) for seed in range(800))
    splits = Counter(result.markets[0].halves()[0].bidders for result in results)
    assert len(splits) == 8
    assert all(70 < times < 130 for times in splits.values())


def test_halving_keeps_more_of_the_welfare_as_markets_grow():
    def kept(bids):
        draws = np.random.RandomState(0).randint(0, 1000, (20, 3, bids)) * [[1], [1], [2]]
        results = [
            chainmarket.solve(chain(list(books)), rule="halving", seed=n) for n, books in enumerate(draws)
        ]
        return float(sum(r.welfare for r in results) / sum(r.optimal_welfare for r in results))

    assert [kept(10), kept(100), kept(1000)] == pytest.approx([0.4, 0.8, 0.92], abs=0.09)


def test_the_result_says_which_half_each_bidder_was_in():
    books = dealt(random.Random(5), 9, steps=True)
    result = chainmarket.simulate(scenario(books), rule="halving", seed=7)
    for h, (market, printed) in enumerate(zip(result.markets, result.to_dict()["markets"], strict=True)):
        due = [drawn_rules.half_of(7, market.name, bidder) for bidder, _, _ in books[h]]
        assert [award["half"] for award in printed["awards"]] == due
        assert list(market.to_pandas()["half"]) == due
        assert {b: half.name for half in market.halves() for b in half.bidders} == {
            bid[0]: half for bid, half in zip(books[h], due, strict=True)
        }


def test_names_reach_the_markets_over_mqtt_and_unnamed_bids_go_by_position():
    named = [(f"bïd/{n}", n % 7, 1 + n % 2) for n in range(16)]
    books = [named, [(f"#{n + 1}", 3 + n % 9, 1) for n in range(20)]]
    markets = [scenario(books).markets[0], {"name": "m1", "bids": [price for _, price, _ in books[1]]}]
    result = chainmarket.run(chainmarket.Scenario(markets=markets), rule="halving", seed=3)
    assert result.ok
    assert result.quantity > 0
    assert won_and_paid(result) == drawn_rules.halving(books, 3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("exchange", ["curves", "search"])
def test_traffic_follows_the_bids_and_not_the_lots_even_in_a_trace(rule, exchange, tmp_path):
    books = [[(f"b{n}", base + n, 10**5) for n in range(12)] for base in (1, 2, 9)]
    result = chainmarket.simulate(scenario(books), rule=rule, seed=1, exchange=exchange, trace=tmp_path / "t")
    assert result.ok
    assert result.quantity >= 10**5 - 1
    assert max(market.traffic.prices for market in result.markets) < 200


@pytest.mark.parametrize("rule", RULES)
def test_amounts_beyond_64_bits_stay_exact(rule):
    books = [[(f"b{n}", base * 10**14 + n, 10**12 + n) for n in range(8)] for base in (1, 3)]
    result = chainmarket.simulate(scenario(books), rule=rule, seed=1)
    assert (result.ok, result.revenue) == (True, 0)
    assert result.quantity > 10**12


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("example", ["two-states", "truck-parts", "three-zones"])
def test_other_shapes_are_refused_with_the_reason(rule, example):
    with pytest.raises(chainmarket.InputError, match=r"is not defined on a .* one lot from every market"):
        chainmarket.simulate(example, rule=rule)


@pytest.mark.parametrize(
    ("rule", "cause"), [("ascending", "only one trade gains"), ("halving", "many bidders")]
)
def test_a_round_that_could_have_traded_says_why_it_did_not(rule, cause):
    (note,) = chainmarket.solve(chain([[1], [5]]), rule=rule).notes
    assert cause in note


def live_awards(rule, books, seed):
    live, markets = LiveChain(rule=rule), ["lemons", "squeezing", "juice"]
    live.ask("@run", "@coordinator", live.open_request(300) | {"seed": seed})
    bidders = [
        (f"{market}{price}", market) for market, book in zip(markets, books, strict=True) for price in book
    ]
    for bidder, market in bidders:
        live.bid(bidder, market, bidder.removeprefix(market))
    state = live.close()
    assert state["phase"] == "committed"
    assert all(state["summary"]["checks"].values())
    return {bidder: live.award(bidder, market) for bidder, market in bidders}


def test_a_live_bidder_is_told_that_it_lost_by_lot():
    told = live_awards("ascending", LEMONADE, seed=4)
    assert told["juice11"]["reason"] == "9 = the sum of the producers' prices, so the budget balances"
    assert (
        told["juice12"]["reason"]
        == "lost 1 unit in the lottery: 2 units stayed in at 9, and the chain trades only 1 unit"
    )
    assert (told["juice12"]["units"], told["juice7"]["reason"]) == (0, None)


def test_every_live_bidder_is_told_its_half_and_a_loser_why_it_lost():
    told = live_awards("halving", [range(1, 13), range(1, 13), range(14, 26)], seed=1)
    for bidder, award in told.items():
        half = drawn_rules.half_of(1, bidder.rstrip("0123456789"), bidder)
        assert (f"half {half}'s price, at" if award["units"] else f"its half, {half}, ") in award["reason"]
    losers = [award["reason"] for award in told.values() if not award["units"]]
    assert {reason.startswith("lost by the luck of the draw") for reason in losers} == {True, False}
