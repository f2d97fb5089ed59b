"""Who is dealt what."""

from collections import Counter

import pytest

import chainmarket
from chainmarket.console.classroom.dealer import Dealer
from chainmarket.console.classroom.deck import deck_of
from chainmarket.console.people import People
from scenarios.errors import InputError
from scenarios.plan import prepare
from tests.support.chains import chain

LEMONADE = chainmarket.load("lemonade")
ITS_BIDS = {"lemons": [3, 6, 7], "squeezing": [1, 3, 6], "juice": [7, 11, 12]}


def deck(scenario, standing=LEMONADE):
    return deck_of(scenario, prepare(scenario), standing.layout)


@pytest.fixture
def people(tmp_path):
    (tmp_path / "console").mkdir()
    people = People(tmp_path, LEMONADE.layout)
    people.add([f"b{number}" for number in range(20)], None)
    return people


@pytest.fixture
def dealer(people, tmp_path):
    return Dealer(tmp_path, people, lambda: deck(LEMONADE))


def first(count):
    return [f"b{number}" for number in range(count)]


def held(people):
    return {bidder.name: bidder.seat for bidder in people.bidders if bidder.seat.values}


def by_market(seats):
    return {market: sorted(s.values[0].price for s in seats if s.market == market) for market in ITS_BIDS}


@pytest.mark.parametrize("present", [0, 1, 4, 9, 10, 20])
def test_those_present_are_dealt_evenly_and_robots_take_the_empty_seats(dealer, people, present):
    dealer.deal(dealer.deck, "fill", "zip", first(present))
    seats, robots = list(held(people).values()), list(dealer.robots().values())
    assert sorted(held(people)) == sorted(first(present))
    sizes = [len(prices) for prices in by_market(seats).values()]
    assert max(sizes) - min(sizes) <= 1
    assert [seat.robot for seat in robots] == ["zip"] * max(9 - present, 0)
    for market, prices in by_market(seats + robots).items():
        times = [prices.count(price) for price in ITS_BIDS[market]]
        assert (sum(times), min(times) > 0, max(times) - min(times) <= 1) == (len(prices), True, True)


def test_a_latecomer_takes_a_robots_seat_also_after_a_restart(dealer, people, tmp_path):
    dealer.deal(dealer.deck, "fill", "truthful", first(4))
    restarted = Dealer(tmp_path, people := People(tmp_path, LEMONADE.layout), make_served_deck=None)
    restarted.seat_latecomer(people.bidders[10])
    restarted.seat_latecomer(*people.add(["grower"], "lemons"))
    assert (held(people)["grower"].market, len(restarted.robots())) == ("lemons", 3)
    assert by_market([*held(people).values(), *restarted.robots().values()]) == ITS_BIDS


def test_whoever_sits_out_a_round_and_stays_away_gives_its_seat_to_a_robot(dealer, people):
    dealer.deal(dealer.deck, "fill", "truthful", first(9))
    dealer.begin_round(first(5))
    assert (len(before := held(people)), dealer.robots()) == (9, {})
    dealer.begin_round(first(5))
    assert (held(people), len(dealer.robots())) == ({name: before[name] for name in first(5)}, 4)


def test_the_teacher_may_ask_for_a_number_of_robots(dealer, people):
    dealer.deal(dealer.deck, 14, "truthful", first(4))
    seats = [*held(people).values(), *dealer.robots().values()]
    assert by_market(seats) == {market: sorted(2 * prices) for market, prices in ITS_BIDS.items()}


def test_values_dealt_afresh_keep_the_markets_and_close_the_gaps(dealer, people):
    dealer.deal(deck(chainmarket.load("lemonade-class")), 0, "truthful", first(18))
    before = held(people)
    dealer.deal_afresh(first(18))
    assert [seat.market for seat in held(people).values()] == [seat.market for seat in before.values()]
    assert held(people) != before
    assert all(seat.values[0].price % 1 == 0 for seat in held(people).values())  # drawn from a range of 100
    stayers = [name for name, seat in before.items() if seat.market != "juice"]
    dealer.deal_afresh(stayers)
    assert Counter(seat.market for seat in held(people).values()) == dict.fromkeys(ITS_BIDS, 4)


def test_a_bidders_steps_are_dealt_together_best_first():
    steps = [{"price": 4, "quantity": 2}, {"price": 9}, {"price": 4}, {"price": 1, "quantity": 0}]
    scenario = chain([{"farm": steps}, {"shop": steps}])
    hands = [
        [(step.price, step.quantity) for step in seat.values]
        for seat in deck(scenario, scenario).shuffled(1)[:2]
    ]
    assert hands == [[(4, 3), (9, 1)], [(9, 1), (4, 3)]]


def test_markets_with_other_names_are_matched_by_position():
    assert deck(chainmarket.load("random-chain")).renamed == {
        "growers": "lemons",
        "millers": "squeezing",
        "bakers": "juice",
    }


@pytest.mark.parametrize(
    ("scenario", "problem"),
    [
        (chain([[1], [2]]), "must be linked alike"),
        (chainmarket.load("three-zones"), "must be linked alike"),
        (chain([[1], [], [2]]), "no bids in 'm1' to deal"),
        (chain([[1], {"mill": list(range(101))}, [2]]), "'mill' has 101 steps"),
        (chain([[1], [1], [2] * 400]), "402 empty seats"),
    ],
)
def test_what_cannot_be_dealt_is_refused_with_the_reason(dealer, scenario, problem):
    with pytest.raises(InputError, match=problem):
        dealer.deal(deck(scenario), "fill", "truthful", [])
    assert dealer.current is None


def test_a_network_is_dealt_only_where_the_lanes_are_the_same():
    zones = chainmarket.load("three-zones")
    assert deck(zones, zones).seats == 11
    with pytest.raises(InputError, match="same lanes"):
        deck(zones.model_copy(update={"lanes": zones.lanes[:1]}), zones)


def test_a_round_begins_and_a_latecomer_is_seated_while_the_disk_is_full(dealer, people, monkeypatch, caplog):
    def no_room(*_):
        raise OSError(28, "No space left on device")

    dealer.deal(dealer.deck, "fill", "zip", first(2))
    monkeypatch.setattr("chainmarket.console.people.replace_file", no_room)
    dealer.begin_round(first(2))
    dealer.seat_latecomer(people.bidders[2])
    assert (dealer.current.is_played, sorted(held(people))) == (True, first(3))
    assert caplog.text.count("people.json cannot be written: No space left on device") == 2
