"""Several rules, seeds and sizes."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import chainmarket
from market_node.rules import registry
from tests.support.chains import chain

RULES = ["clearing-price", "trade-reduction"]


def test_the_figures_and_intervals_are_those_of_the_single_plays():
    first, second = chainmarket.play("lemonade", robots="zip", rounds=20, rules=RULES, seeds=3, seed=5)
    plays = {
        rule: [
            chainmarket.play("lemonade", robots="zip", rounds=20, rule=rule, seed=seed) for seed in (5, 6, 7)
        ]
        for rule in RULES
    }
    late = {
        rule: [float(sum(r.welfare for r in p.rounds[10:])) / 100 for p in own] for rule, own in plays.items()
    }
    expected = {
        "efficiency": [played.efficiency for played in plays[RULES[1]]],
        "late_efficiency": late[RULES[1]],
        "late_lead": [ours - theirs for theirs, ours in zip(*late.values(), strict=True)],
        "revenue": [float(played.revenue) / 20 for played in plays[RULES[1]]],
        "gain_from_lying": [
            float(sum(b.profit - b.truth_would_earn for b in p.bidders)) / 200 for p in plays[RULES[1]]
        ],
    }
    for name, by_seed in expected.items():
        assert getattr(second, name) == pytest.approx(statistics.mean(by_seed))
        students_t = 4.3027  # for two degrees of freedom
        assert getattr(second, f"{name}_ci") == pytest.approx(
            students_t * statistics.stdev(by_seed) / 3**0.5, 1e-4
        )
    assert (first.rule, first.late_lead) == ("clearing-price", None)


def test_rules_meet_the_same_draws():
    """Told the truth, both are efficient, so any difference would come from the draws."""
    _, second = chainmarket.play("random-chain", rounds=10, rules=["vcg", "clearing-price"], seeds=3)
    assert (second.late_lead, second.late_lead_ci, second.efficiency) == (0, 0, 1)


def test_an_executor_gives_the_same_figures_with_a_rule_and_a_strategy_of_ones_own():
    def dearest(auction):
        return [chainmarket.Trade(auction.l, auction.demand(auction.l), auction.demand(auction.l))]

    chainmarket.register_rule(
        chainmarket.Rule(name="dearest", clear=dearest, truthful=False, consistent=True)
    )
    options = {
        "robots": {"*": "zip", "bakers": lambda v: 0.9 * v},
        "rounds": 6,
        "rules": ["dearest", "vcg"],
        "seeds": 2,
    }
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as executor:
            assert chainmarket.play("random-chain", executor=executor, **options) == chainmarket.play(
                "random-chain", jobs=1, **options
            )
            with pytest.raises(chainmarket.StrategyError, match="round 1"):
                chainmarket.play("lemonade", robots=lambda _: None, seeds=2, executor=executor)
    finally:
        registry.registered.clear()


def test_trade_reduction_loses_less_as_markets_grow():
    rows = chainmarket.play("random-chain", rounds=60, rule="trade-reduction", grow=[1, 4, 16], seeds=2)
    assert [row.bids for row in rows] == [1, 4, 16]
    assert 0 == rows[0].efficiency < rows[1].efficiency < 0.9 < rows[2].efficiency < 1
    assert list(rows.to_pandas().columns[:3]) == ["bids", "rule", "efficiency"]


def test_a_rule_that_needs_another_protocol_gets_it_with_a_warning():
    with pytest.warns(
        UserWarning, match="mcafee does not go with the scenario's protocol, and plays with pivot"
    ):
        rows = chainmarket.play("lemonade", rounds=2, rules=["alpha-payment", "mcafee"], seeds=2)
    assert len(rows) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": 1}, "at least 2 seeds"),
        ({"rules": "vcg"}, "write rule='vcg'"),
        ({"rules": []}, "is empty"),
        ({"rules": ["vcg", "vcg"]}, "has vcg twice"),
        ({"grow": 5}, "a list, such as .5."),
        ({"rounds": True}, "whole number from 1"),
        ({"bid_range": "12"}, "two numbers"),
        ({"rules": RULES, "rule": "vcg"}, "not both"),
        ({"grow": [3]}, "'lemons' has its bids written out"),
        ({"grow": [0]}, "whole number from 1"),
        ({"jobs": 2}, "one play runs on one core"),
        ({"rounds": 0}, "whole number from 1"),
        ({"rounds": 10**6}, "play fewer rounds"),
        ({"transport": "post"}, "central, memory or mqtt"),
        ({"bid_range": (5, 1)}, "the lower one first"),
        ({"rules": ["vcg", "zone-reduction"]}, "zone-reduction"),
    ],
)
def test_what_cannot_be_played_is_refused(options, words):
    with pytest.raises(chainmarket.InputError, match=words):
        chainmarket.play("lemonade", **options)


def test_a_distributions_own_seed_does_not_make_all_plays_alike():
    def compared(**own):
        drawn = {"distribution": "uniform", "count": 3, **own}
        return chainmarket.play(chain([drawn, drawn]), rule="trade-reduction", rounds=9, seeds=3, seed=1)

    with pytest.warns(UserWarning, match="the `seed` of m.'s distribution is not used"):
        seeded = compared(seed=7)
    assert seeded == compared()
    assert seeded[0].efficiency_ci > 0


def test_numpys_numbers_count_and_a_slice_of_rows_is_a_table():
    rows = chainmarket.play("random-chain", rounds=np.int64(2), seeds=np.int64(2), grow=np.array([2, 3, 4]))
    assert rows[1:].to_polars()["bids"].to_list() == [3, 4]
    assert (rows[3:], repr(rows[3:]), len(rows[3:].to_pandas())) == ([], "no rows", 0)


def test_a_table_of_auctions_is_played_one_at_a_time():
    with pytest.raises(TypeError, match="pick one with where="):
        chainmarket.play("power-day", by="Hour")
