"""Welfare and profit by the dealt values, against brute force and against running the round again."""

import random
from decimal import Decimal

import pytest

import chainmarket
from chainmarket.console.classroom.totals import leaderboard, totals_of
from chainmarket.console.classroom.wording import rule_in_words, why_a_bid_lost
from market_node.rules.registry import BUILT_IN, rules_for
from tests.support.brute_force import best_welfare
from tests.support.chains import chain
from tests.support.classes import played, seat
from tests.support.sizes import sized

LAYOUTS = {
    "chain": ([{"makes": "a"}, {"uses": {"a": 1}, "makes": "b"}, {"uses": {"b": 1}}], []),
    "tree": ([{"makes": "a"}, {"makes": "a"}, {"uses": {"a": 1}}], []),
    "recipe": ([{"makes": "a"}, {"makes": "b"}, {"uses": {"a": 2, "b": 1}}], []),
    "network": (
        [{"makes": "a"}, {"uses": {"a": 1}}, {"uses": {"b": 1}}],
        [{"from": "a", "to": "b", "cost": 1, "capacity": 2}],
    ),
    "general": ([{"makes": "a"}, {"uses": {"a": 2}}, {"uses": {"a": 1}}], []),
}


def with_bids(shape, prices):
    """`prices` has a list for each bidder, whose name starts with the position of its market."""
    return [
        market
        | {"name": f"m{index}"}
        | {
            "bids": [
                {"bidder": who, "price": p} for who in prices if who[0] == str(index) for p in prices[who]
            ]
        }
        for index, market in enumerate(LAYOUTS[shape][0])
    ]


def profits(result, values):
    """By name. A bidder's best units count first."""
    found = dict.fromkeys(values, 0)
    for market in result.markets:
        for name in {award.bidder for award in market.awards}:
            own = [award for award in market.awards if award.bidder == name]
            worth = sum(values[name][: sum(award.units for award in own)])
            found[name] = (worth - sum(award.payment for award in own)) * (1 if market.buys else -1)
    return found


@pytest.mark.parametrize(("shape", "rule"), [(shape, rule) for shape in LAYOUTS for rule in rules_for(shape)])
def test_every_rule_on_every_shape(shape, rule):
    markets, lanes = LAYOUTS[shape]
    if rule == "zone-reduction":
        lanes = [{"from": "a", "to": "b", "cost": 1}]

    def scenario(prices):
        return chainmarket.Scenario(markets=with_bids(shape, prices), lanes=lanes)

    def cleared(prices):
        return chainmarket.solve(scenario(prices), seed=1, rule=rule)

    for draw in map(random.Random, range(sized(1, 4))):
        values = {}
        for name in ("0a", "0b", "0c", "1a", "1b", "2a", "2b"):
            buys = "makes" not in markets[int(name[0])]
            prices = [draw.randint(8, 24) if buys else draw.randint(0, 6) for _ in range(draw.randint(1, 2))]
            values[name] = sorted(prices, reverse=buys)
        bids = {name: [price + draw.randint(-3, 3) for price in own] for name, own in values.items()}
        del bids["0c"]  # who sleeps through the round
        seats = {name: seat(f"m{name[0]}", *own) for name, own in values.items()}
        scores, result = played(scenario(bids), seats, rule=rule).scores, cleared(bids)

        assert {line.bidder: line.profit for line in scores.lines} == profits(result, values)
        assert scores.welfare == sum(profits(result, values).values()) + result.revenue
        assert scores.optimal_welfare == best_welfare(with_bids(shape, values), lanes)
        for line in scores.lines:
            honest = cleared(bids | {line.bidder: values[line.bidder]})
            assert line.truthful_profit == profits(honest, values)[line.bidder]


@pytest.mark.parametrize(("sellers", "profit"), [({"ann": 8, "bob": 3}, 3), ({"bob": 3, "ann": 8}, 0)])
def test_the_true_bid_keeps_the_bidders_place_in_the_queue(sellers, profit):
    """Ann's true cost ties with Bob's bid. The earlier of them sells, midway between 3 and 9."""
    sheet = played(chain([sellers, [9]]), {"ann": seat("m0", 3)}, rule="k-da", protocol="symmetric")
    assert sheet.line_of("ann").truthful_profit == profit


def test_a_bid_from_outside_counts_as_true():
    scores = played(chain([{"ann": 5}, {"guest": 9}]), {"ann": seat("m0", 2)}).scores
    assert (scores.welfare_by_bids, scores.welfare, scores.optimal_welfare) == (4, 7, 7)


def test_where_the_round_would_not_take_the_true_bid_profits_count_but_nobody_is_ranked():
    seats = {"ann": seat("m0", "2.5"), "bob": seat("m1", 10)}
    sheet = played(chain([{"ann": 5}, {"bob": 9}], decimals=0), seats, rule="k-da")
    assert [line.profit for line in sheet.scores.lines] == [4.5, 3]
    assert (sheet.scores.efficiency, leaderboard([sheet])) == (None, {})


def test_a_lucky_deal_does_not_win():
    seats = {"lucky": seat("m0", 0), "sly": seat("m0", 6), "rash": seat("m1", 8), "true": seat("m1", 20)}
    seats["bot"] = seat("m0", 50, robot="truthful")
    bids = chain([{"lucky": 0, "sly": 8}, {"rash": 12, "true": 20}])
    sheets = [played(bids, seats, number, rule="k-da") for number in (1, 2)]
    board = [(name, own.rank, own.profit, own.gain) for name, own in leaderboard(sheets).items()]
    assert board == [
        ("sly", 1, 8, 2),
        ("lucky", 2, 20, 0),
        ("true", 2, 20, 0),
        ("rash", 4, -4, -4),
        ("bot", None, 0, 0),
    ]
    assert totals_of(sheets) == (2, 1, 0, 1, 0.5, Decimal(0))


@pytest.mark.parametrize(
    ("books", "rule", "words"),
    [
        ([[1, 8], [9, 2]], "k-da", "Your market traded 1 unit at 5. No winner asked more than you."),
        ([[8], [2]], "vcg", "a trade there would not have gained"),
        ([[1], [9]], "trade-reduction", "or the rule gave it up"),
        ([[1], []], "vcg", "There were no bids in m1."),
    ],
)
def test_a_loser_is_told_the_price_or_the_reason(books, rule, words):
    sheet = played(chain(books), {}, rule=rule)
    assert words in why_a_bid_lost(sheet.scores, sheet.settings, "m0")


@pytest.mark.parametrize("rule", BUILT_IN)
def test_every_rule_has_its_two_sentences(rule):
    settings = chainmarket.solve("lemonade").settings.model_copy(update={"rule": rule})
    assert (rule_in_words(settings), rule_in_words(settings).count(".")) == (BUILT_IN[rule].in_words, 2)
