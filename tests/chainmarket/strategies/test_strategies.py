"""The built-in strategies, users' own, and who gets which."""

import gc
import os
import subprocess
import sys
import tomllib
import types
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import chainmarket
from tests.support.chains import chain
from tests.support.commands import cli, finish, start
from tests.support.docs import blocks

PAGE = "docs/robots.md"


def bids(scenario, robots, rounds=1, **options):
    return [
        row["bid"]
        for row in chainmarket.play(scenario, robots=robots, rounds=rounds, seed=1, **options).to_records()
    ]


def test_shading_is_in_the_bidders_favour_whatever_the_sign():
    assert bids(chain([[10, -10, 0], [10, -10]]), "shade:0.25") == [12.5, -7.5, 0, 7.5, -12.5]


@pytest.mark.parametrize(
    "robot", ["zero-intelligence", "zero-intelligence:3:8", "zip", "roth-erev", "no-regret"]
)
@pytest.mark.parametrize("bid_range", [None, (1, 4)])
def test_no_built_in_robot_bids_at_a_loss(robot, bid_range):
    scenario = chain([[-3, 0, 2, 9], [-4, 0, 5, 11]], rule="clearing-price", decimals=1)
    rows = chainmarket.play(scenario, robots=robot, rounds=60, seed=1, bid_range=bid_range).to_records()
    margins = [(row["bid"] - row["true_price"]) * (1 if row["market"] == "m0" else -1) for row in rows]
    assert min(margins) >= 0 < max(margins)


@pytest.mark.parametrize(
    ("robot", "bid_range", "seller", "buyer"),
    [
        ("zero-intelligence", None, (4, 20), (0, 12)),
        ("zero-intelligence", (2, 50), (4, 50), (2, 12)),
        ("zero-intelligence:6:9", None, (6, 9), (6, 9)),
    ],
)
def test_zero_intelligence_fills_its_range(robot, bid_range, seller, buyer):
    made = list(map(float, bids(chain([[4], [12]]), robot, 500, bid_range=bid_range)))
    for own, (low, high) in ((made[::2], seller), (made[1::2], buyer)):
        shares = (np.sort(own) - low) / (high - low)
        assert 0 <= shares[0] <= shares[-1] <= 1
        assert np.abs(shares - np.linspace(0, 1, 500)).max() < 0.08


@pytest.mark.parametrize(
    "bid", [7.26, Decimal("7.34"), Fraction(73, 10), np.float32(7.3), np.float64(7.29)], ids=repr
)
def test_a_function_may_bid_any_kind_of_number_and_it_is_rounded(bid):
    assert bids(chain([[1], [9]], decimals=1), {"m1": lambda _: bid}) == [1, Decimal("7.3")]


def test_the_narrowest_key_wins_and_the_rest_tell_the_truth():
    def strategies(robots):
        return [bidder.strategy for bidder in chainmarket.play(scenario, robots=robots, rounds=1).bidders]

    scenario = chain([{"ann": 1, "bo": 2, "m1": 3}, {"ann": 9, "cy": 8}])
    assert strategies({"m1": "zip"}) == ["truthful", "truthful", "truthful", "zip", "zip"]
    robots = {"*": "zip", "m1": "roth-erev", "ann": "shade:0.1", "m1/ann": "no-regret", "m0/m1": "truthful"}
    assert strategies(robots) == ["shade:0.1", "zip", "truthful", "no-regret", "roth-erev"]


def test_each_bidder_has_a_copy_of_its_own_and_is_told_its_own_round():
    told = []

    class Counting(chainmarket.Strategy):
        def __init__(self, step=1):
            self.steps = [step]

        def bid(self, truth):
            return truth + sum(self.steps)

        def learn(self, feedback):
            self.steps.append(1)
            told.append(feedback)

    scenario = chain([[1, 20], [10]], rule="clearing-price")
    assert bids(scenario, {"m0": Counting(2)}, 2) == [3, 22, 10, 4, 23, 10]
    assert told[:2] == [(1, 3, 1, 6.5, 5.5, 6.5), (20, 22, 0, 0, 0, 6.5)]
    assert bids(scenario, Counting)[0] == 2
    bids(chain([[20], [10]]), Counting)
    assert told[-1].price is None


def test_an_object_that_is_called_is_copied_too():
    class Summing:
        total = 0

        def __call__(self, truth):
            self.total += truth
            return self.total

    assert bids(chain([[1, 2], [10]]), Summing(), 2) == [1, 2, 10, 2, 4, 20]


def test_an_instance_may_be_given_its_learn_but_not_the_plays_attributes():
    told, strategy = [], chainmarket.Strategy()
    strategy.bid, strategy.learn = float, lambda feedback: told.append(feedback.profit)
    bids(chain([[1], [10]]), strategy)
    assert told == [9, 9]
    strategy.random = np.random.default_rng(1)
    with pytest.raises(chainmarket.StrategyError, match="the play sets `random`"):
        bids(chain([[1], [10]]), strategy)


def test_a_strategy_cannot_end_the_program_as_a_success():
    with pytest.raises(chainmarket.StrategyError, match="SystemExit"):
        chainmarket.play("lemonade", robots=lambda _: sys.exit(0))


@pytest.mark.parametrize("robot", ["zero-intelligence", "zip", "roth-erev", "no-regret"])
def test_a_robot_plays_the_same_where_the_prices_and_the_range_are_far_from_0(robot):
    def moved_by(shift):
        scenario = chain([[shift + 5, shift + 7], [shift + 15, shift + 13]], rule="clearing-price")
        return [float(bid - shift) for bid in bids(scenario, robot, 30, bid_range=(shift, shift + 20))]

    assert moved_by(1000) == pytest.approx(moved_by(0), abs=1e-4)


def test_no_strategy_can_reach_anothers_bid_or_value():
    reached = []

    class Nosy(chainmarket.Strategy):
        def bid(self, truth):
            return truth

        def learn(self, feedback):
            reached.extend([self, feedback])
            for each in reached:
                if not isinstance(each, type | types.ModuleType | types.FunctionType):
                    reached.extend(
                        new for new in gc.get_referents(each) if not any(new is old for old in reached)
                    )

    scenario = chain([{"nosy": 1, "other": 777}, [888, 3, 2]], decimals=0, rule="clearing-price")
    chainmarket.play(scenario, robots={"nosy": Nosy}, rounds=1)
    numbers = {each for each in reached if isinstance(each, int | float | Decimal)}
    assert numbers == {0, 1, 389, 390, 1000}  # its own figures, the price and the range


@pytest.mark.parametrize("transport", ["central", "memory", "mqtt"])
def test_a_strategy_that_raises_stops_the_play_with_its_name_and_the_round(transport):
    class Tired(chainmarket.Strategy):
        left = 2

        def bid(self, truth):
            self.left -= 1
            return truth + 0 / (self.left + 1)

    words = "'Tired' failed in round 3, bidding for 'kiosk' in juice: ZeroDivisionError"
    with pytest.raises(chainmarket.StrategyError, match=words) as caught:
        chainmarket.play("lemonade", robots={"kiosk": Tired}, rounds=5, transport=transport)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    "bid",
    [None, "7", True, [7], 1j, float("nan"), float("inf"), Decimal("NaN"), Decimal("sNaN"), 1e18, -(10**400)],
    ids=lambda bid: repr(bid)[:20],
)
def test_so_does_a_bid_that_is_no_price(bid):
    def odd(_):
        return bid

    with pytest.raises(chainmarket.StrategyError, match="'odd' failed in round 1, bidding for 'orchard'"):
        chainmarket.play("lemonade", robots=odd, rounds=1)


@pytest.mark.parametrize(
    ("method", "when"), [("start", "before round 1"), ("new_round", "in round 1"), ("learn", "in round 1")]
)
def test_and_an_error_in_any_other_method(method, when):
    broken = type(
        "Broken", (chainmarket.Strategy,), {"bid": lambda _, truth: truth, method: lambda *_: {}["key"]}
    )
    with pytest.raises(chainmarket.StrategyError, match=f"'Broken' failed {when}.*KeyError"):
        chainmarket.play("lemonade", robots=broken)


@pytest.mark.parametrize(
    ("robots", "words"),
    [
        ("zap", "did you mean 'zip'"),
        ("shade", "write shade:X"),
        ("shade:0,1", "write shade:X"),
        ("shade:nan", "write shade:X"),
        ("zip:3", "takes no parameters"),
        ("zero-intelligence:9:2", "LOW below HIGH"),
        ("os:system", "there is no strategy"),
        ({"juce": "zip"}, "no market or bidder of lemonade .did you mean 'juice'"),
        ({"lemons/cafe": "zip"}, "no market or bidder"),
        (7, "a strategy is a name"),
        (dict, "a strategy is a name"),
        (chainmarket.Strategy, "needs a method `bid"),
    ],
)
def test_what_is_no_strategy_is_refused(robots, words):
    with pytest.raises(chainmarket.InputError, match=words):
        chainmarket.play("lemonade", robots=robots)


def test_the_pages_python_runs_as_a_script(tmp_path):
    (tmp_path / "script.py").write_text("\n".join(blocks(PAGE, "python")))
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout == "".join(blocks(PAGE, "text"))


def test_an_entry_point_reaches_the_command_line(tmp_path):
    (tmp_path / "my_robots.py").write_text(blocks(PAGE, "python")[0])
    ((group, entries),) = tomllib.loads(blocks(PAGE, "toml")[0])["project"]["entry-points"].items()
    (installed := tmp_path / "my_robots-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: my-robots\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(
        f"[{group}]\ncautious = {entries['cautious']}\nlost = nowhere:X\n"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    found, lost = (
        start("play", "lemonade", "--robots", name, "--json", env=environment)
        for name in ("cautious", "lost")
    )
    assert {bidder["strategy"] for bidder in finish(found).json()["bidders"]} == {"cautious"}
    assert "the strategy 'lost' cannot be loaded from nowhere:X" in finish(lost).err
    assert cli("play", "lemonade", "--robots", "cautious").status == 2
