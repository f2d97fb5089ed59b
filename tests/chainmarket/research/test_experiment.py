import csv
import math
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given

import chainmarket
from chainmarket import workers
from chainmarket.research.experiment import by_solver
from chainmarket.research.experiment.trials import has_batch_form, measure
from chainmarket.research.moments import Moments
from market_node.book import Book
from market_node.rules.registry import BUILT_IN, registered
from scenarios.generate import random_chain
from scenarios.plan import terms_for
from tests.support.chains import PAPERS_RULES, chain, chains
from tests.support.commands import cli
from tests.support.sizes import seeds


@pytest.mark.parametrize("rule", PAPERS_RULES)
@given(books=chains())
def test_the_batch_path_equals_message_passing_on_the_same_bids(rule, books):
    protocol = "pivot" if rule == "mcafee" else "symmetric"
    scenario = chain(books, rule=rule, protocol=protocol, alpha="0.25", k="0.3", decimals=0)
    sides = ("reduce", "keep") if BUILT_IN[rule].randomized else (None, None)
    reduced, kept = (chainmarket.simulate(scenario, coin=side) for side in sides)
    pairs = list(zip(reduced.to_records(), kept.to_records(), strict=True))
    variances = [0.25 * 0.75 * float(a["payment"] - b["payment"]) ** 2 for a, b in pairs]
    sure = [variance for variance, (a, b) in zip(variances, pairs, strict=True) if a["units"] and b["units"]]

    def mean(figure):
        return 0.25 * float(figure(reduced)) + 0.75 * float(figure(kept))

    expected = [mean(lambda r: r.welfare), mean(lambda r: r.revenue), mean(lambda r: r.revenue**2)]
    expected += [sum(variances), sum(sure), len(sure)]
    ticks, settings = [np.array([book], np.int64) for book in books], terms_for(scenario)
    one = {name: Book(book[0], 0) for name, book in zip(settings.markets, ticks, strict=True)}
    measured = measure([settings], ticks, list(one.values()))
    assert measured[:, 0].tolist() == pytest.approx([float(kept.optimal_welfare), *expected])
    assert list(by_solver.figures(settings, one)) == pytest.approx(expected)


# Means of 400,000 auctions: VCG's revenue; trade reduction's and McAfee's revenue and efficiency; α* and its.
REFERENCE = {
    5: (-0.245, 0.640, 0.9906, 0.209, 0.9970, 0.277, 0.9974),
    6: (-0.081, 0.582, 0.9245, 0.488, 0.9401, 0.122, 0.9908),
}


@pytest.mark.parametrize("figure", REFERENCE)
def test_figures_5_and_6(figure, tmp_path):
    done = cli("experiment", "--figure", figure, "--seed", 0, "--json", "--plot", tmp_path / "f.svg")
    rows = {row["rule"]: row for row in done.json()["rows"]}
    measured = [(rows["vcg"], "revenue")]
    measured += [
        (rows[rule], key) for rule in ("trade-reduction", "mcafee") for key in ("revenue", "efficiency")
    ]
    measured += [(rows["alpha*-reduction"], key) for key in ("alpha", "efficiency")]
    for (row, key), reference in zip(measured, REFERENCE[figure], strict=True):
        rounding = 0.00005 if key == "efficiency" else 0.0005
        # Three standard errors of the difference; the reference has four times our trials.
        assert abs(row[key] - reference) <= 3 * math.sqrt(1 + 1 / 4) * row[f"{key}_ci"] / 1.96 + rounding
    assert "<svg" in (tmp_path / "f.svg").read_text()


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    scenario = random_chain(2, [25], (), None)
    stars = [
        chainmarket.experiment(scenario, rules=["vcg"], trials=500, seed=seed)[-1] for seed in range(200)
    ]
    assert 180 <= sum(abs(star.alpha - 0.277) <= star.alpha_ci for star in stars) <= 198


def test_alpha_payment_has_the_same_means_and_a_lower_variance():
    rules = ["alpha-reduction", "alpha-payment"]
    reduction, payment, _ = chainmarket.experiment(random_chain(3, [20], (), None), rules=rules, trials=2000)
    assert (payment.revenue, payment.efficiency) == pytest.approx((reduction.revenue, reduction.efficiency))
    assert payment.sure_payment_variance == 0 < reduction.sure_payment_variance
    assert payment.payment_variance < reduction.payment_variance
    assert payment.revenue_variance < reduction.revenue_variance


def test_chains_of_several_lengths_go_to_csv_and_a_plot(tmp_path):
    done = cli(
        "experiment",
        "--markets",
        "2,5",
        "--trials",
        500,
        "--csv",
        tmp_path / "e.csv",
        "--plot",
        tmp_path / "e.png",
    )
    rows = [
        row for row in csv.DictReader((tmp_path / "e.csv").read_text().splitlines()) if row["rule"] == "vcg"
    ]
    assert (done.status, [row["markets"] for row in rows]) == (0, ["2", "5"])
    assert float(rows[1]["revenue"]) < float(rows[0]["revenue"]) < 0


def test_where_nobody_ever_trades_there_is_no_efficiency_and_no_alpha_star():
    rows = cli(
        "experiment", "--costs", "uniform:5:6", "--values", "uniform:0:1", "--trials", 10, "--json"
    ).json()["rows"]
    assert ({row["efficiency"] for row in rows}, rows[-1]["alpha"]) == ({None}, None)


def test_memory_does_not_grow_with_the_trials():
    def peak(trials):
        tracemalloc.start()
        chainmarket.experiment(random_chain(2, [25], (), None), trials=trials, jobs=1)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(200_000) < 1.1 * peak(20_000)


@pytest.mark.parametrize("seed", seeds(40))
def test_batches_of_trees_and_recipes_equal_the_solver_trial_by_trial(seed):
    dice = random.Random(seed)
    markets = [{"name": f"m{index}", "bids": []} for index in range(dice.randint(3, 6))]
    for index, market in enumerate(markets[:-1]):
        user = markets[-1] if index < 2 else dice.choice(markets[index + 1 :])
        user = dice.choice(markets[2:]) if index < 2 and seed % 4 < 2 else user
        if seed % 2:
            market["feeds"] = user["name"]
        else:
            market["makes"] = f"part{index}"
            user.setdefault("uses", {})[market["makes"]] = dice.choice([1, 2, 3])
    scenario = chainmarket.Scenario(markets=markets, alpha="0.25", decimals=0)
    draw = np.random.RandomState(seed).randint
    ticks = [draw(-1, 4, (30, dice.choice([0, *range(2, 9), 8, 8, 8]))) for _ in markets[:-1]]
    ticks.append(draw(0, 8 if seed % 2 else 25, (30, 6)))
    for rule in ("vcg", "trade-reduction", "alpha-reduction"):
        settings = terms_for(scenario, rule=rule)
        assert has_batch_form(settings)
        measured = measure([settings], ticks, [Book(own[0], 0) for own in ticks])
        for trial, column in enumerate(measured.T):
            books = {name: Book(own[trial], 0) for name, own in zip(settings.markets, ticks, strict=True)}
            assert column[1:].tolist() == pytest.approx(list(by_solver.figures(settings, books)))


def test_a_seeds_figures_are_the_same_on_any_cores_and_on_a_cluster(monkeypatch):
    from dask.distributed import Client

    def midpoint(auction):
        price = (auction.supply(auction.l) + auction.demand(auction.l)) / 2
        return [chainmarket.Trade(auction.l, price, price)]

    monkeypatch.setattr(workers, "_WORTH_PROCESSES", 0)
    monkeypatch.setitem(registered, "midpoint", None)  # so that it is taken away again
    chainmarket.register_rule(
        chainmarket.Rule(name="midpoint", clear=midpoint, truthful=False, consistent=True)
    )
    scenario = random_chain(2, [5], (), None)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for rules, trials in ((["midpoint"], 500), (None, 20_000)):
            ways = [{"jobs": 1}, {"jobs": 2}, {"executor": cluster.get_executor()}]
            alone, *others = (
                chainmarket.experiment(scenario, rules=rules, trials=trials, **way) for way in ways
            )
            assert others == [alone, alone]


def test_the_margin_of_a_mean_comes_from_the_sample_variance():
    """Of 1 and 3, the sample variance is 2, so the mean's standard error is 1. Student's t has one degree
    of freedom."""
    moments = Moments(np.array([[1.0]]))
    moments.add(np.array([[3.0]]))
    assert moments.estimate(lambda means: means[0]) == pytest.approx((2, 12.706205))
