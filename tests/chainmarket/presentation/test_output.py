"""The report, the JSON and the awards file."""

import csv
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from chainmarket.presentation.picture import picture
from chainmarket.presentation.standings import standings
from tests.support.chains import chain
from tests.support.commands import cli
from tests.support.sizes import share_of


def test_the_report_explains_prices_and_summarises_long_books(tmp_path):
    (path := tmp_path / "s.json").write_text(chain([range(1000), range(1000)], rule="k-da").model_dump_json())
    assert "7 = min(best losing bid 7, most the chain can pay 8)" in cli("run", "lemonade").out
    long = cli("run", path).out
    assert "496 better, 496, 497, 498, 499" in long
    assert "k-da is not truthful" in long


def test_json_on_the_command_line_is_the_results_dict():
    printed = cli("run", "trucks", "--json", "--seed", 1, "--transport", "memory").json()
    assert printed | {"run": None} == chainmarket.simulate("trucks", seed=1).to_dict() | {"run": None}


@pytest.fixture(params=[0, 500], ids=["polars", "python"])
def either_writer(request, monkeypatch):
    monkeypatch.setattr("chainmarket.presentation.awards_file._FEW", request.param)


def test_awards_list_every_bidder(tmp_path):
    assert cli("run", "lemonade", "--awards", tmp_path / "a.csv").status == 0
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows[:2] == [["market", "bidder", "bid", "units", "payment"], ["lemons", "orchard", "3", "1", "7"]]
    assert (len(rows), rows[-1]) == (10, ["juice", "picnic", "7", "0", "0"])


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("a-b", "a-b"),
        ('a,"b"', 'a,"b"'),
        ("-1", "'-1"),
        (" -1", "' -1"),
        ("+1", "'+1"),
        ("@x", "'@x"),
        ("\tx", r"\tx"),
    ],
)
@pytest.mark.usefixtures("either_writer")
def test_a_name_in_the_awards_is_never_a_formula(tmp_path, name, written):
    (tmp_path / "s.json").write_text(chain([{"first": 1, name: 2}, [9]]).model_dump_json())
    cli("run", tmp_path / "s.json", "--transport", "memory", "--awards", tmp_path / "a.csv")
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[2] == [
        "m0",
        written,
        "2",
        "0",
        "0",
    ]


@pytest.mark.usefixtures("either_writer")
@settings(max_examples=share_of(30))
@given(st.lists(st.integers(-(10**15), 10**15), min_size=1), st.integers(0, 18))
def test_the_awards_file_has_every_digit_of_every_amount(tmp_path, ticks, decimals):
    bids = [{"price": f"{price}e-{decimals}", "quantity": "0.25"} for price in ticks]
    (tmp_path / "s.json").write_text(chain([bids, [10**15]], decimals=max(decimals, 2)).model_dump_json())
    done = cli("run", tmp_path / "s.json", "--transport", "memory", "--json", "--awards", tmp_path / "a.csv")
    printed = [
        [market["name"], *award.values()] for market in done.json()["markets"] for award in market["awards"]
    ]
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1:] == printed


@pytest.mark.parametrize(("count", "shown", "hidden"), [(3, ["0", "1", "2"], 0), (4, ["2", "3"], 2)])
def test_winners_are_hidden_only_if_that_hides_two_or_more(count, shown, hidden):
    sellers = chainmarket.simulate(chain([range(count), [9] * count])).markets[0]
    winners, _ = standings(sellers.awards.outcome, buying=False, most=2)
    assert ([winner.bid for winner in winners.shown], winners.hidden) == (shown, hidden)


def test_no_arrow_of_a_picture_runs_behind_a_market():
    layout = chainmarket.load("workshop").layout
    rows = {node["name"]: node["y"] for node in picture(layout, Decimal(1), None)["nodes"]}
    assert rows["sawmills"] not in (rows["turners"], rows["welders"])  # its boards go straight to the desks
