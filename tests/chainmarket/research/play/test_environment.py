import subprocess
import sys
import warnings
from importlib.metadata import requires

import numpy as np
import pytest
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils.conversions import parallel_to_aec

import chainmarket
from tests.support.chains import chain


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("lemonade", {"rule": "alpha-reduction"}),
        ("random-chain", {"robots": {"growers": "zip", "millers": "no-regret"}}),
        ("three-zones", {"rule": "clearing-price"}),
    ],
)
def test_it_passes_pettingzoos_own_tests(scenario, options):
    def make():
        return chainmarket.parallel_env(scenario, rounds=6, **options)

    with warnings.catch_warnings(action="error"):
        parallel_api_test(make(), num_cycles=20)
        parallel_seed_test(make)
    with warnings.catch_warnings(action="ignore"):  # this one also gives advice, such as on agents' names
        api_test(parallel_to_aec(make()), num_cycles=10)


def test_an_episode_is_a_play():
    options = {"rounds": 5, "rule": "clearing-price"}
    environment = chainmarket.parallel_env(
        "random-chain", robots={"growers": "zip", "millers": "zip"}, **options
    )
    played = chainmarket.play("random-chain", robots={"*": "zip", "bakers": "shade:0.25"}, seed=9, **options)
    rows = [row for row in played.to_records() if (row["market"], row["bidder"]) == ("bakers", "#1")]
    seen, _ = environment.reset(seed=9)
    assert environment.agents == [f"bakers/#{n}" for n in range(1, 6)]
    for row in rows:
        assert seen["bakers/#1"][0] == pytest.approx(float(row["true_price"]))
        seen, rewards, ended, cut_off, infos = environment.step(dict.fromkeys(environment.agents, 0.25))
        own = [float(row[key]) for key in ("true_price", "bid", "units", "profit")]
        assert seen["bakers/#1"][1:5] == pytest.approx(own)
        assert rewards["bakers/#1"] == own[-1]
        assert infos["bakers/#1"] == {"truth_would_earn": float(row["truth_would_earn"])}
        assert (ended["bakers/#1"], cut_off["bakers/#1"]) == (False, row["round"] == 5)
    assert any(row["profit"] for row in rows)
    assert environment.agents == []


def test_an_action_spans_the_range_around_the_truth():
    environment = chainmarket.parallel_env(chain([[4], [12]]))
    environment.reset()
    for action, bids in ((0, [4, 12]), (1, [20, 0]), (-1, [0, 20]), (0.5, [12, 6]), (-0.5, [2, 16])):
        seen = environment.step(dict.fromkeys(environment.agents, np.array([action])))[0]
        assert [own[2] for own in seen.values()] == bids


def test_episodes_without_a_seed_differ_and_follow_from_the_last_seed():
    environment = chainmarket.parallel_env("random-chain")
    truths = [environment.reset(seed)[0]["growers/#1"][0] for seed in (3, None, None, 3, None, None)]
    assert truths[:3] == truths[3:]
    assert len(set(truths)) == 3


def test_a_step_that_cannot_be_taken_is_refused_and_loses_nothing():
    environment = chainmarket.parallel_env(chain([[4], [12]]), robots={"m0": "truthful"}, rounds=1)
    with pytest.raises(chainmarket.InputError, match="call `reset`"):
        environment.step({})
    environment.reset()
    for actions in ({}, {"m1/#1": 0, "m0/#1": 0}, {"m1/#1": np.nan}, {"m1/#1": [0, 0]}, {"m1/#1": "0"}):
        with pytest.raises(chainmarket.InputError, match="/#1"):
            environment.step(actions)
    assert environment.step({"m1/#1": 0})[1] == {"m1/#1": 8}
    with pytest.raises(chainmarket.InputError, match="no agent"):
        chainmarket.parallel_env("lemonade", robots="zip")


def test_only_the_extra_needs_pettingzoo():
    needed = [each for each in requires("chainmarket") if each.startswith(("pettingzoo", "gymnasium"))]
    assert needed
    assert all("extra ==" in each for each in needed)
    script = """import sys
sys.modules["pettingzoo"] = sys.modules["gymnasium"] = None
import chainmarket
print(chainmarket.play("lemonade").efficiency)
chainmarket.parallel_env("lemonade")"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stdout == "1.0\n"
    assert "install chainmarket[rl]" in done.stderr


def test_a_firm_that_tells_the_truth_earns_what_the_truth_would_earn():
    environment = chainmarket.parallel_env("smelter")
    environment.reset(seed=1)
    _, rewards, _, _, infos = environment.step(dict.fromkeys(environment.agents, 0))
    assert rewards == {agent: info["truth_would_earn"] for agent, info in infos.items()}
    assert rewards["morning-buyers/smelter"] == 55


def test_a_round_in_which_the_markets_disagree_is_not_passed_over():
    environment = chainmarket.parallel_env("mcafee-inconsistent")
    environment.reset()
    with pytest.warns(UserWarning, match="awarded nothing: the markets decided on different quantities"):
        assert not any(environment.step(dict.fromkeys(environment.agents, 0))[1].values())
