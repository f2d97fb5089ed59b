import math
import statistics

import pytest

import chainmarket
from tests.support.chains import awards, chain
from tests.support.commands import cli


def drawn(distribution, seed=1, **keys):
    return [
        float(a.bid)
        for a in chainmarket.simulate(chain([distribution, []], **keys), seed=seed).markets[0].awards
    ]


@pytest.mark.parametrize(
    ("distribution", "mean", "sd"),
    [
        ({"distribution": "uniform", "low": 2, "high": 8}, 5, math.sqrt(3)),
        ({"distribution": "normal", "mean": 50, "sd": 4}, 50, 4),
        ({"distribution": "normal", "mean": 0, "sd": 1}, math.sqrt(2 / math.pi), math.sqrt(1 - 2 / math.pi)),
        ({"distribution": "lognormal", "mu": 1, "sigma": 0.25}, math.exp(1 + 1 / 32), 0.712),
        ({"distribution": "exponential", "mean": 3}, 3, 3),
    ],
)
def test_each_distribution_has_its_mean_and_spread(distribution, mean, sd):
    bids = drawn(distribution | {"count": 20_000})
    assert (statistics.fmean(bids), statistics.stdev(bids)) == pytest.approx((mean, sd), rel=0.03)


def test_a_seed_means_the_same_bids_in_every_release():
    assert drawn({"distribution": "uniform", "count": 3}, decimals=3) == [0.791, 0.99, 0.018]


def test_a_market_with_its_own_seed_ignores_the_scenarios():
    own = {"distribution": "uniform", "count": 5, "seed": 7}
    assert drawn(own, seed=1) == drawn(own, seed=2) != drawn(own | {"seed": 8})


def test_without_a_seed_the_result_has_the_one_that_was_drawn():
    scenario = chain([{"distribution": "uniform", "count": 5}] * 2)
    first = chainmarket.simulate(scenario)
    assert (
        awards(chainmarket.simulate(scenario, seed=first.run.seed))
        == awards(first)
        != awards(chainmarket.simulate(scenario))
    )


def test_a_generated_scenario_runs_and_is_the_same_written_out_or_compact(tmp_path):
    options = ["generate", "--bids", "30,20,25,40", "--costs", "normal:5:1", "--seed", 4]
    cli(*options, "-o", tmp_path / "full.yaml")
    cli(*options, "--compact", "-o", tmp_path / "compact.yaml")
    full, compact = (chainmarket.simulate(tmp_path / name) for name in ("full.yaml", "compact.yaml"))
    assert [len(market.awards) for market in full.markets] == [30, 20, 25, 40]
    assert full.quantity > 5
    assert awards(full) == awards(compact)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--costs", "gauss"], "is not one of uniform"),
        (["--costs", "uniform:5:1"], "`low` is above `high`"),
        (["--markets", 3, "--bids", "1,2"], "one for each of 3"),
    ],
)
def test_bad_options(options, words):
    done = cli("generate", *options)
    assert (done.status, words in done.err) == (2, True)
