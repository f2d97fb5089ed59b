"""Rounding may remove a float's residue, and must not make a trade."""

from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmarket
from tests.support.tables import bids_by_market, warnings


@pytest.mark.parametrize(
    ("ask", "bid", "others", "decimals", "units"),
    [
        ("0.00000024", "0.00000021", [], 8, 0),
        ("2.4e-13", "2.1E-13", [], 14, 0),
        ("5.0000004", "5.0000001", [], 7, 0),
        ("0.30000000000000004", "0.3", [], 6, 1),
        ("5.551115123125783e-17", "0", ["100"], 6, 1),
        ("12345678901.100002", "12345678901.1", [], 6, 1),
        ("1.23456789", "1", [], 6, 0),
        ("0.0123456789", "1", [], 8, 1),
        ("0.00000024", "0.00000021", ["1000000000000"], 8, 0),
        ("999999999999999999", "999999999999999998", [], 6, 0),
    ],
)
def test_a_table_keeps_the_places_that_its_prices_need(run, ask, bid, others, decimals, units):
    result = run(
        "\n".join(["side,price", f"ask,{ask}", f"bid,{bid}", *(f"ask,{each}" for each in others)])
    ).json()
    assert (result["settings"]["decimals"], result["quantity"]) == (decimals, units)


@pytest.mark.filterwarnings("ignore:.*rounded")
@given(st.integers(1, 10**9), st.integers(1, 30), st.integers(0, 16), st.sampled_from([1, -1]))
def test_prices_that_differ_within_a_floats_digits_never_meet(price, gap, places, sign):
    bid, ask = (str(Decimal(sign * price + more).scaleb(-places)) for more in (0, gap))
    table = pl.DataFrame({"side": ["bid", "ask"], "price": [bid, ask]})
    assert chainmarket.solve(table).quantity == 0


def test_prices_stay_apart_across_tables(run_books):
    assert run_books({"a.csv": "price\n5.0000004", "b.csv": "price\n5.0000001"}).json()["quantity"] == 0


TINY = "side,price,qty\nask,0.00000024,1.00000004\nbid,0.00000021,1\n"


def test_decimals_that_are_given_hold(run, tmp_path):
    done = run(TINY, "--decimals", "6")
    assert (done.json()["quantity"], len(warnings(done))) == (1, 2)
    markets = "markets: [{name: sellers, bids: bids.csv}, {name: buyers, bids: bids.csv}]"
    assert run(f"{markets}\ndecimals: 6", name="s.yaml").json()["quantity"] == 1
    assert run(markets, "--rule", "mcafee", "--lot", "1", name="s.yaml").json()["quantity"] == 0
    with pytest.warns(UserWarning, match="rounded"):
        assert chainmarket.solve(chainmarket.load("bids.csv", decimals=6)).quantity == 1
    assert chainmarket.solve("bids.csv", decimals=8).market("sellers").awards[0].bid == Decimal("2.4e-7")


def test_quantities_distributions_and_written_bids_keep_six_places(run, tmp_path):
    (warning,) = warnings(run(TINY))
    assert "1 quantity was rounded to 6" in warning
    scenario = (
        "seed: 1\nmarkets: [{name: a, bids: %s}, {name: b, bids: [0.12345678]}, "
        "{name: c, bids: {distribution: uniform, count: 3}}]"
    )
    (tmp_path / "a.csv").write_text("price\n0.00000024\n")
    fine, plain = (bids_by_market(run(scenario % bids, name="s.yaml")) for bids in ("a.csv", "[0]"))
    assert (fine[0][0][1], fine[1][0][1], fine[2]) == ("0.00000024", "0.123457", plain[2])


def test_prices_that_no_number_of_places_keeps_apart_are_refused(run):
    table = "side,price\nask,3e-20\nbid,2e-20\n"
    assert "differ only beyond 18 decimal places" in run(table).err
    assert run(table, "--decimals", "18").json()["quantity"] == 1


def test_auctions_of_one_table_may_keep_different_places(run, tmp_path):
    table = "hour,side,price\n1,ask,0.00000021\n1,bid,0.00000024\n2,ask,1\n2,bid,2\n"
    assert run(table, "--awards", "a.csv", "--transport", "mqtt").status == 0
    payments = [row.split(",")[4] for row in (tmp_path / "a.csv").read_text().splitlines()[1:]]
    assert payments == ["0.00000024", "0.00000021", "2", "1"]
