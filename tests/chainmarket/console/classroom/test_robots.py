import pytest

from chainmarket.console.classroom.robots import STRATEGIES, bid_of
from tests.support.chains import chain
from tests.support.classes import played, seat


def bids_over(rounds, strategy):
    """A seller whose cost is 2 faces a buyer who bids 18, under k-da: the more it asks, the more it gets."""
    seats, sheets, bids = {"r": seat("m0", 2, robot=strategy)}, [], []
    blank = played(chain([[], [18]], decimals=2), {}).model_copy(update={"seats": seats, "scores": None})
    for number in range(1, rounds + 1):
        (step,) = bid_of("r", blank, sheets, seed=1)
        assert bid_of("r", blank, sheets, seed=1) == (step,)  # as after a restart
        bids.append(step.price)
        sheets.append(played(chain([{"r": step.price}, [18]], decimals=2), seats, number, rule="k-da"))
    return bids


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_robot_bids_at_a_loss(strategy):
    assert min(bids_over(3, strategy)) >= 2


def test_robots_learn_from_the_sheets():
    assert list(map(float, bids_over(4, "no-regret")[-1:])) == [12.8]  # its largest margin, 0.6 of 18
    rising = bids_over(6, "zip")
    assert rising == sorted(set(rising))
