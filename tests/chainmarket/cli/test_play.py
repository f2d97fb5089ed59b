"""`chainmarket play`, and what it writes."""

import csv
import json
from decimal import Decimal

import pytest

import chainmarket
from tests.support.chains import chain
from tests.support.commands import cli


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_json_csv_frames_and_python_agree(tmp_path):
    robots = ["--robots", "zip", "--robots", "juice=no-regret"]
    terms = ["--rounds", 30, "--rule", "clearing-price", "--seed", 1]
    done = cli("play", "lemonade", *robots, *terms, "--json", "--csv", tmp_path / "p.csv")
    played = chainmarket.play(
        "lemonade", robots={"*": "zip", "juice": "no-regret"}, rounds=30, rule="clearing-price", seed=1
    )
    document, rows = done.json(), rows_of(tmp_path / "p.csv")
    assert (done.status, document) == (0, played.to_dict())
    assert [(b["market"], b["bidder"], b["strategy"]) for b in document["bidders"][5:7]] == [
        ("squeezing", "hand", "zip"),
        ("juice", "cafe", "no-regret"),
    ]
    assert (len(document["rounds"]), len(rows)) == (30, 270)
    for key in ("profit", "truth_would_earn"):
        assert sum(Decimal(row[key]) for row in rows if row["bidder"] == "cafe") == Decimal(
            document["bidders"][6][key]
        )
    assert document["efficiency"] == pytest.approx(
        sum(float(each["welfare"]) for each in document["rounds"]) / 300
    )
    assert list(played.to_pandas().columns) == played.to_polars().columns == list(rows[0])
    assert played.rounds.to_polars()["profit.juice"].sum() == pytest.approx(
        played.bidders.to_pandas()["profit"][6:].sum()
    )
    assert "truth_would_earn" in repr(played)


def test_data_frames_take_columns_that_start_empty_or_whole():
    steps = {"a": {"price": 1, "quantity": "0.5"}, "b": [2, 3]}
    played = chainmarket.play(chain([steps, [9, 8]]), robots="zero-intelligence", rounds=40, seed=1)
    for table in (played, played.rounds, played.bidders):
        for exact in (False, True):
            assert len(table.to_polars(exact)) == len(table.to_pandas(exact)) == len(table.to_records())


def test_names_stay_text_in_the_terminal_the_table_and_the_plot(tmp_path):
    markets = [{"name": "_$\\frac{$", "bids": {"=cmd|x": 1, "[red]\x1b": 2}}, {"name": "a=b", "bids": [9]}]
    (scenario := tmp_path / "s.json").write_text(json.dumps({"name": "$\\oops{$", "markets": markets}))
    done = cli(
        "play", scenario, "--robots", "a=b=zip", "--csv", tmp_path / "p.csv", "--plot", tmp_path / "p.svg"
    )
    assert done.status == 0
    assert "[red]\\x1b" in done.out
    assert [(row["bidder"], row["strategy"]) for row in rows_of(tmp_path / "p.csv")[:3:2]] == [
        ("'=cmd|x", "truthful"),
        ("#1", "zip"),
    ]


def test_the_plot_has_each_bid_beside_its_true_price():
    played = chainmarket.play("lemonade", robots="shade:0.1", rounds=3)
    efficiency, _, profits, lemons, *_ = played.plot().axes
    assert list(efficiency.lines[0].get_ydata()) == [100] * 3
    assert [line.get_ydata()[0] for line in profits.lines] == pytest.approx(
        [float(p) for p in played.rounds[0].profit.values()]
    )
    assert [line.get_ydata()[0] for line in lemons.lines] == pytest.approx([3.3, 3, 6.6, 6, 7.7, 7])
    bakers = chainmarket.play("random-chain", robots="shade:0.5", rounds=30).plot().axes[-1]
    truths, bids = bakers.collections[-1].get_offsets().T
    assert list(bids) == pytest.approx(list(truths / 2), abs=0.001)


def test_a_comparison_is_written_in_every_form(tmp_path):
    arguments = ["play", "random-chain", "--rule", "vcg", "--rule", "mcafee", "--rounds", 5, "--seeds", 2]
    done = cli(
        *arguments, "--grow", "2,3", "--json", "--csv", tmp_path / "c.csv", "--plot", tmp_path / "c.png"
    )
    expected = [(2, "vcg"), (2, "mcafee"), (3, "vcg"), (3, "mcafee")]
    assert [(row["bids"], row["rule"]) for row in done.json()["rows"]] == expected
    assert [(int(row["bids"]), row["rule"]) for row in rows_of(tmp_path / "c.csv")] == expected
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert "5 rounds, seeds 1 to 2" in cli(*arguments, "--plot", tmp_path / "c.svg").out


def test_a_comparison_says_what_was_compared():
    rules = ["--rule", "alpha-reduction", "--rule", "clearing-price"]
    arguments = ["play", "lemonade", *rules, "--coin", "keep", "--k", 1, "--rounds", 2, "--seeds", 2]
    assert "k = 1, α = 0.5, the coin fixed at keep" in cli(*arguments).out
    about = cli(*arguments, "--robots", "juice=zip", "--seed", 3, "--json").json()
    del about["rows"]
    assert about == {
        "version": 1,
        "scenario": "lemonade",
        "strategies": ["truthful", "zip"],
        "alpha": "0.5",
        "k": "1",
        "coin": "keep",
        "bid_range": [0, 20],
        "rounds": 2,
        "seed": 3,
        "seeds": 2,
    }


def test_a_range_that_leaves_a_market_no_margin_is_pointed_out():
    assert "the true prices in juice lie beyond" in cli("play", "lemonade", "--bid-range", "100:200").err
    assert "beyond" not in cli("play", "lemonade", "--bid-range", "5:10").err


def test_a_table_of_bids_can_be_played_and_is_not_overwritten(tmp_path):
    (table := tmp_path / "bids.csv").write_text("side,price\nsell,1\nbuy,3\n")
    assert cli("play", table, "--rounds", 2, "--json").json()["welfare"] == "4"
    done = cli("play", table, "--csv", table)
    assert (done.status, table.read_text()) == (2, "side,price\nsell,1\nbuy,3\n")


@pytest.mark.parametrize("transport", ["central", "memory"])
def test_rounds_in_which_the_markets_disagree_award_nothing_and_exit_1(transport):
    terms = {"rule": "mcafee", "protocol": "symmetric", "allow_inconsistent": True}
    played = chainmarket.play("mcafee-inconsistent", rounds=2, transport=transport, **terms)
    assert (played.ok, played.welfare, len(played.problems)) == (False, 0, 2)
    done = cli(
        "play",
        "mcafee-inconsistent",
        "--protocol",
        "symmetric",
        "--allow-inconsistent",
        "--rounds",
        2,
        "--transport",
        transport,
    )
    assert done.status == 1
    assert "2 rounds failed; the first was round 1: the markets decided on different quantities" in done.err


def test_an_aborted_round_stops_the_play():
    scenario = chain([[1], [3]], network={"loss": 1})
    with pytest.raises(chainmarket.AbortedError, match="in round 1"):
        chainmarket.play(scenario, transport="memory")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--robots", "zip", "--robots", "roth-erev"], "two strategies to everyone"),
        (["--robots", "=zip"], "no market or bidder"),
        (["--bid-range", "5"], "write LOW:HIGH"),
        (["--bid-range", ""], "write LOW:HIGH"),
        (["--grow", ""], "--grow"),
        (["--rule", "mcafee"], "--protocol pivot"),
        (["--jobs", 2], "one core"),
        (["--plot", "p.gif"], ".png, .svg or .pdf"),
    ],
)
def test_bad_options_exit_2(arguments, words):
    done = cli("play", "lemonade", *arguments)
    assert done.status == 2
    assert words in done.err
