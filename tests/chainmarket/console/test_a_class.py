"""A class through the console's routes."""

import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.commands import cli, named_children, wait_until
from tests.support.console import Served, words

SEVERAL_UNITS = """
name: mine
markets:
  - {name: a, bids: {farm: {price: 2, quantity: 1.5}}}
  - {name: b, bids: {mill: {price: 1, quantity: 3}}}
  - {name: c, bids: {shop: [{price: 9}, {price: 6}]}}
"""


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("class") / "state") as console:
        yield console
    assert (console.ending.status, "Traceback" in console.ending.err) == (0, False)


@pytest.fixture
def served(console):
    console.new_class()
    return console


@pytest.fixture
def phone(served):
    with served.client() as client:
        yield client


def seat_of(page):
    """Whether it buys, and its value."""
    return "You buy" in page.text, int(re.search(r'id="truth">(\d+)', page.text)[1])


def test_everyone_shades_by_2_and_every_view_says_what_that_lost(served, phone):
    links = served.invite(*"abcdefghi")
    served.deal()
    round_id = served.open_round(rule="k-da", minutes="2,5")
    for link in links:
        buys, value = seat_of(phone.get(link))
        phone.post(link, data={"round": round_id, "price": value - 2 if buys else value + 2})
    served.close_round(round_id)
    wait_until(served.export)

    both = "welfare by the dealt values8 of 10 possible welfare by the bids2 of 2 possible"
    assert both in words(served.operator.get(f"/rounds/{round_id}"))
    assert both in words(served.operator.get(f"/rounds/{round_id}/trace.html"))
    assert "by the dealt values is 8 of 10 possible" in words(served.operator.get("/"))
    assert "lemons 6 squeezing 4 juice 9 8 of 10 2-1" in words(served.operator.get("/classes"))
    assert "1lemons 6 squeezing 4 juice 9 -1 cleared" in words(served.operator.get("/rounds"))
    assert "it is 8 of an optimal 10" in cli("round", "result", "--state", served.state).out
    listed = cli("round", "list", "--state", served.state, "--json").json()["rounds"][0]["figures"]
    assert (listed["units"], listed["prices"]["juice"]["mean"], listed["revenue"]) == (1, "9", "-1")
    assert sum(int(row["profit"]) for row in served.export()) == 8 + 1

    form = served.operator.get("/").text
    assert '<option value="k-da" selected>' in form
    assert 'name="minutes" inputmode="decimal" value="2,5"' in form


@pytest.mark.skipif(sys.platform != "linux", reason="finds a process by its Linux name")
def test_robots_get_their_bids_into_a_round_that_is_closed_while_it_opens(served):
    def opening():
        time.sleep(0.05)
        controls = served.operator.get("/events?once").json()["parts"]["live_controls"]
        return re.search(r'name="round" value="([^"]+)"', controls)

    served.deal(source="lemonade", robots="number", count="3", strategy="truthful")
    lemons = dict(named_children(served.process))["lemons"]
    with ThreadPoolExecutor() as threads:
        lemons.suspend()
        try:
            threads.submit(served.operator.post, "/open", data={"minutes": 10})
            closing = threads.submit(served.close_round, wait_until(opening)[1])
            time.sleep(0.3)
        finally:
            lemons.resume()
        closing.result()
    assert [row["bid"] == row["value"] for row in wait_until(served.export)] == [True] * 3


def test_a_series_plays_itself_and_only_those_who_come_are_in_it(served, phone):
    here, _absent = served.invite("here", "absent")
    phone.get(here)
    served.deal(source="lemonade-class", robots="number", count="5", strategy="zero-intelligence")
    assert "The values are from lemonade-class" in words(served.operator.get("/bidders"))
    round_id = served.open_round(rounds=3, values="afresh", pause=0)
    for _ in range(2):
        assert "has stored" in words(phone.post(here, data={"round": round_id, "price": 50}))
        served.close_round(round_id)
        round_id = served.next_round(after=round_id)
    served.close_round(round_id)
    rows = wait_until(lambda: len(rows := served.export()) == 3 * 6 and rows)
    assert {row["bidder"] for row in rows if not row["robot"]} == {"here"}
    assert all(row["bid"] for row in rows if row["robot"])
    assert len({tuple(row["value"] for row in rows if row["round"] == number) for number in "123"}) == 3
    assert "more round" not in words(served.operator.get("/"))


def test_a_series_can_be_stopped_and_a_deleted_round_keeps_its_number(served):
    served.deal(robots="fill", source="@served")
    first = served.open_round(rounds=5, pause=600)
    assert "Close it first" in words(served.deal())
    assert served.operator.post("/classes/new").status_code == 409
    served.close_round(first)
    wait_until(lambda: "4 more rounds will follow, the next in" in words(served.operator.get("/")))
    served.operator.post("/series", data={"next": "yes"})
    second = served.next_round(after=first)
    served.operator.post("/series", data={"stop": "yes"})
    served.close_round(second)
    assert "more round" not in words(served.operator.get("/"))
    rows = wait_until(lambda: len(rows := served.export()) == 18 and rows)
    assert [row["value"] for row in rows[:9]] == [row["value"] for row in rows[9:]]
    served.operator.post(f"/rounds/{first}/delete")
    assert {row["round"] for row in served.export()} == {"2"}


def test_a_latecomer_takes_over_from_a_robot_in_the_open_round(served, phone):
    served.deal(robots="fill", source="@served")
    round_id = served.open_round()
    (link,) = served.invite("late")
    phone.post(link, data={"round": round_id, "price": seat_of(phone.get(link))[1]})
    served.close_round(round_id)
    rows = wait_until(served.export)
    assert sorted(int(row["bid"]) for row in rows) == [1, 3, 3, 6, 6, 7, 7, 11, 12]
    assert [row["bidder"] for row in rows if not row["robot"]] == ["late"]


def test_an_uploaded_scenario_is_dealt_and_each_unit_gets_its_price(served, phone):
    refused = served.run("markets: [{name: a, bids: [1]}, {name: b, bids: [2]}]", button={"deal": "yes"})
    assert "cannot be dealt here" in words(refused)
    page = words(served.run(button={"deal": "yes"}, **{"mine.yaml": SEVERAL_UNITS}))
    assert "The values are from mine, which has 3 seats. Its a is dealt as lemons," in page
    (shop,) = served.invite("shop", market="juice")
    round_id = served.open_round(rule="multi-unit-vcg")
    assert "Unit 1, worth 9 Unit 2, worth 6" in words(phone.get(shop))

    form = {"round": round_id, "by_hand": "yes", "price": "$8"}
    assert "you bid 8 for a unit that is worth 6" in words(phone.post(shop, data=form))
    assert "could lose" in words(phone.post(shop, data=form | {"price": "8,5", "sure": "8 8"}))
    assert "bid of 8 for 2 units." in words(phone.post(shop, data=form | {"sure": "8 8"}))
    assert "8 for 1 unit, and 5.5 for 1 unit." in words(phone.post(shop, data=form | {"price-2": "5,5"}))
    served.close_round(round_id)
    row = wait_until(served.export)[0]
    assert (row["bid_steps"], row["units"], row["payment"], row["profit"]) == (
        "8:1 5.5:1",
        "1.5",
        "4.5",
        "7.5",
    )


def test_a_new_class_starts_from_round_1_and_the_old_one_stays(served, phone):
    (link,) = served.invite("=ann")
    served.deal(robots="fill", source="@served")
    phone.get(link)
    served.close_round(served.open_round())
    wait_until(served.export)
    old = re.search(r'data-events="(/classes/\d+)', served.operator.get("/classes").text)[1]
    assert "=ann" in served.operator.get(old).text
    assert "=ann" not in served.operator.post(f"{old}/names", data={"hide": "yes"}).text

    served.new_class(bidders="same")
    assert (served.export(), "Your rounds" in phone.get(link).text) == ([], False)
    round_id = served.open_round()
    assert "Round 1: vcg" in words(phone.get(link))
    served.operator.post("/bidders/remove", data={"name": "=ann"})
    (link,) = served.invite("=ann")
    assert "You had no part in round 1" in words(phone.get(link))
    served.close_round(round_id)
    assert [row["robot"] for row in wait_until(served.export)] == ["truthful"] * 8
    assert "'=ann" in served.operator.get(f"{old}/export.csv").text
    assert f'href="{old}"' in served.operator.get("/rounds").text

    served.new_class()
    assert "started a new class" in words(phone.get(link))


@pytest.mark.parametrize(
    ("field", "text", "answer"),
    [
        ("minutes", "", "Write the minutes for bidding as a number"),
        ("minutes", "1,500", "Do you mean 1500 or 1.5?"),
        ("k", "half", "Write k in digits"),
        ("alpha", "1,5", "Write α as a number from 0 to 1"),
        ("rounds", "2,5", "a whole number from 1 to 100"),
        ("values", "afresh", "No values have been dealt yet"),
    ],
)
def test_the_operators_numbers_are_answered_in_plain_words(served, field, text, answer):
    assert answer in words(served.operator.post("/open", data={"minutes": 1, field: text}))


def test_the_console_catches_up_with_what_it_has_missed(standing, tmp_path):
    options = ["--attach", "--broker", standing.url, "--login-file", standing.login_file("web_console")]
    with Served(tmp_path / "state", *options) as served, served.client() as phone:
        (link,) = served.invite("ann")
        served.deal(robots="number", count=2)
        _, value = seat_of(phone.get(link))
        round_id = served.open_round(rounds=3)
        phone.post(link, data={"round": round_id, "price": value})
        wait_until(lambda: served.operator.get("/").text.count('class="count">1<') == 3 or time.sleep(0.05))
        served.kill()
        assert standing.operator("round", "close").status == 0
        before = time.time()
        standing.operator("round", "open", "--id", "unseen")
        after = time.time()
        standing.bid_lemonade()
        standing.operator("round", "close")
        both = ["--state", served.state, "--json"]
        listed = standing.operator("round", "list", *both).json()["rounds"]
        assert [(each["id"], each["phase"]) for each in listed[:2]] == [
            ("unseen", "committed"),
            (round_id, "committed"),
        ]
        assert standing.operator("round", "result", *both).json()["run"]["id"] == "unseen"
        assert standing.operator("round", "result", round_id, *both).status == 0
        served.start()
        rows = wait_until(served.export)
        assert [(row["bid"], row["profit"]) for row in rows] == [
            (row["value"], row["truth_would_earn"]) for row in rows
        ]
        assert "so the result is whole" in words(served.operator.get(f"/rounds/{round_id}"))
        assert "a series lacks its last 2 rounds" in words(served.operator.get("/"))
        assert "total profit" in words(phone.get(link))

        standing.operator("round", "status", "unseen")
        wait_until(
            lambda: "10 of 10 possible" in words(served.operator.get("/rounds/unseen")) or time.sleep(0.05)
        )
        latest = cli("round", "list", "--state", served.state, "--json").json()["rounds"][0]
        assert (latest["id"], before < latest["opened"] < after) == ("unseen", True)
        recorded = cli("round", "result", "--state", served.state, "--json").json()
        assert recorded == standing.operator("round", "result", "--json").json()

        trace = served.state / "history/round-unseen/trace.jsonl"
        assert "awards confirmed; the recording has gaps" in cli("replay", trace).out
        assert "more was sent than is counted" in cli("trace", "stats", trace).out
        (forged := tmp_path / "forged.jsonl").write_text(
            trace.read_text().replace('"price":"7"', '"price":"8"')
        )
        assert "MISMATCH at lemons  report" in cli("replay", forged).out

        served.operator.post("/rounds/unseen/delete")
        assert "has no such round" in standing.operator("round", "result", "unseen", *both).err
        assert standing.operator("round", "result", "unseen").status == 0
