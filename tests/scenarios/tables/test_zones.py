"""Bids by zone, joined by a table of lanes."""

import gzip
import io
import re
from datetime import UTC, datetime

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmarket
from tests.support import exchange
from tests.support.brute_force import best_welfare
from tests.support.commands import cli
from tests.support.exchange import BIDS, LANES, PRICES
from tests.support.tables import advice, warnings


@pytest.fixture
def clear(tmp_path):
    """Gives the finished command, and the table of prices that it wrote."""

    def clear(*options, bids=BIDS, lanes=LANES):
        arguments, prices = exchange.write(tmp_path, bids, lanes), tmp_path / "prices.csv"
        done = cli("run", *arguments, "--transport", "central", "--prices", prices, "--json", *options)
        return done, prices.read_text(encoding="utf-8") if prices.exists() else None

    return clear


@pytest.mark.parametrize("transport", ["central", "memory", "mqtt"])
@pytest.mark.parametrize("search", [[], ["--exchange", "search"]])
def test_each_zone_has_its_price_and_a_full_lane_its_rent(clear, transport, search):
    done, prices = clear("--transport", transport, *search)
    assert (warnings(done), prices) == ([], PRICES)
    results = [run["result"] for run in done.json()["runs"]]
    assert [result["revenue"] for result in results] == ["495", "0", "580"]
    rents = {(lane["from"], lane["to"]): lane["rent"] for lane in results[2]["lanes"] if lane["units"]}
    assert rents == {("port", "dale"): "320", ("port", "cape"): "260"}


@pytest.mark.parametrize(
    ("lanes", "options"),
    [
        (LANES.replace("\n1,", "\n01,").replace("dale", "Dale"), []),
        (LANES.replace(",", ";").replace("15;15", "15,0;15,0"), []),
        (LANES + "1,port,dale,15,15\n", []),
        (LANES.replace("3,port,cape,4,0", "3,Port,cape,4,0\n3,cape,port,0,4"), []),
        (
            "hour,from,to,capacity\n1,dale,port,15\n2,dale,port,50\n3,port,dale,8\n3,port,cape,4\n"
            "2,port,dale,9\n",
            [],
        ),
        (
            LANES.replace("from,to,capacity,back", "von,nach,hin,her"),
            [f"--lane-column={pair}" for pair in ("from=von", "to=nach", "capacity=hin", "back=her")],
        ),
    ],
    ids=[
        "spellings",
        "decimal commas",
        "from both ends",
        "and spelt otherwise",
        "a row for each direction",
        "named columns",
    ],
)
def test_the_same_lanes_written_otherwise(clear, lanes, options):
    done, prices = clear(*options, lanes=lanes)
    assert (warnings(done), prices) == ([], PRICES)


def test_lanes_with_no_period_hold_in_every_auction_and_a_cost_parts_the_prices(clear):
    done, prices = clear(lanes="from,to,capacity,cost\ndale,port,unlimited,2\nport,cape,9,0.5\n")
    assert warnings(done) == []
    assert {"1,dale-buyers,dale,25,43", "1,port-buyers,port,60,45", "3,cape-buyers,cape,6,15.5"} < {
        *prices.splitlines()
    }


def test_a_zone_that_is_only_passed_through_is_named_and_priced(clear):
    done, prices = clear(lanes="from,to,capacity\ndale,hub,50\nhub,port,50\nport,cape,4\n")
    assert ["no bids at all in 'hub'" in line for line in warnings(done)] == [True]
    assert "2,hub-buyers,hub,0,45" in prices


@pytest.mark.parametrize(
    ("lanes", "words"),
    [
        (LANES.replace("2,dale,port,50,50\n", ""), "no lanes for '2'"),
        (LANES.replace("back", "return cost"), "'return cost' is ignored"),
        (
            LANES.replace("15,15", "15.333333333333334,15"),
            "'capacity' is rounded to 6 decimal places in 1 of",
        ),
        (LANES + "4,dale,port,1,1\n", "no bids for '4'"),
        (LANES.replace("3,port,cape,4,0\n", ""), "no lane leads to or from 'cape'"),
        ("from,to,capacity,x\ndale,port,5,5\nport,cape,5,5\n", "back="),
    ],
)
def test_lanes_that_may_not_be_what_was_meant_get_a_warning(clear, lanes, words):
    assert [words in line for line in warnings(clear(lanes=lanes)[0])] == [True]


@pytest.mark.parametrize(
    ("lanes", "words"),
    [
        (LANES.replace("15,15", "-15,15"), "row 2"),
        (LANES.replace("15,15", ",15"), "the capacity is empty"),
        (LANES.replace("15,15", "wide,15"), "'wide'"),
        (LANES + "1,dale,port,16,15\n", "row 2 gives the lane dale → port already"),
        (LANES + "1,dale,Dale,1,1\n", "row 6"),
        ("from,to,Available\ndale,port,30 MW\n", "--lane-column capacity=TITLE"),
        ("from,to,Price cap,Max\ndale,port,3000,5\n", "--lane-column capacity=TITLE"),
        ("from,to,Free of charge capacity\ndale,port,5\n", "--lane-column capacity=TITLE"),
        (LANES.replace("capacity", "x"), "--lane-column capacity=TITLE"),
        ("hour,from,to,capacity\nH1,dale,port,5\n", "none of its periods"),
        ("hour,from,to,capacity\n", "lanes.csv"),
    ],
)
def test_a_bad_table_of_lanes_is_refused_and_nothing_is_written(clear, lanes, words):
    done, prices = clear(lanes=lanes)
    assert (done.status, prices) == (2, None)
    assert "lanes.csv" in done.err.splitlines()[-1]
    assert words in done.err.splitlines()[-1]


def test_a_period_of_the_lanes_that_does_not_split_the_bids_is_refused_with_advice_that_works(clear):
    bids, lanes = BIDS.replace("hour", "slot"), LANES.replace("hour", "slot")
    refusal, _ = clear(bids=bids, lanes=lanes)
    assert refusal.status == 2
    done, prices = clear(*advice(refusal.err.splitlines()[-1], "--by"), bids=bids, lanes=lanes)
    assert (done.status, prices) == (0, PRICES.replace("hour", "slot"))


def test_without_lanes_a_zone_column_gets_a_warning_that_names_them(run):
    assert ["'zone'" in line and "--lanes" in line for line in warnings(run(BIDS))] == [True]


def test_a_table_for_each_side_may_have_zones_and_be_packed(tmp_path):
    header, *rows = BIDS.splitlines(keepends=True)
    for side, name in (("sell", "offers.csv.gz"), ("buy", "demand.csv.gz")):
        own = "".join([header, *(row for row in rows if side in row)])
        (tmp_path / name).write_bytes(
            gzip.compress(own.replace("side,", "").replace(f"{side},", "").encode())
        )
    books = [f"--book={tmp_path / name}" for name in ("demand.csv.gz", "offers.csv.gz")]
    options = [*exchange.write(tmp_path)[1:], "--transport", "central", "--prices", tmp_path / "p.csv"]
    assert cli("run", *books, *options).status == 0
    assert (tmp_path / "p.csv").read_text() == PRICES


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
@pytest.mark.parametrize("function", [chainmarket.solve, chainmarket.simulate, chainmarket.run])
def test_the_python_functions_clear_two_data_frames_in_one_call(library, function):
    bids, lanes = (library.read_csv(io.StringIO(text)) for text in (BIDS, LANES))
    results = function(bids, lanes=lanes, by="hour", rule="clearing-price")
    assert (list(results), results.ok, results["3"].quantity) == (["1", "2", "3"], True, 29)
    assert results.to_polars()["price"].to_list() == pl.read_csv(io.StringIO(PRICES))["price"].to_list()
    assert [panel.get_title("left") for panel in results.plot().axes] == ["dale", "port", "cape"]


def test_loaded_auctions_can_be_cleared_one_by_one_or_together(tmp_path):
    bids, _, lanes, *_ = exchange.write(tmp_path)
    hours = chainmarket.load(bids, lanes=lanes, by="hour")
    together = chainmarket.solve(hours, rule="trade-reduction")
    assert [chainmarket.simulate(hour, rule="trade-reduction").revenue for hour in hours.values()] == [
        result.revenue for result in together.values()
    ]


_BID = st.tuples(
    st.sampled_from("abc"), st.sampled_from(["sell", "buy"]), st.integers(-2, 6), st.integers(1, 2)
)
_LANE = st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(0, 1))
_HOUR = st.tuples(st.lists(_BID, min_size=1, max_size=6), _LANE, _LANE)


@pytest.mark.filterwarnings("ignore:.*(no bids|DataFrame)")
@given(st.lists(_HOUR, min_size=2, max_size=3), st.sampled_from(["clearing-price", "vcg", "trade-reduction"]))
def test_every_hour_has_the_optimum_of_its_own_bids_and_lanes(hours, rule):
    always = [("a", "sell", 9, 1), ("c", "buy", -9, 1)]
    bids = [(hour, *bid) for hour, (own, *_) in enumerate(hours) for bid in own + always]
    lanes = [
        (hour, *ends, *own)
        for hour, (_, *both) in enumerate(hours)
        for ends, own in zip(["ab", "bc"], both, strict=True)
    ]
    results = chainmarket.simulate(
        pl.DataFrame(bids, ["hour", "zone", "side", "price", "quantity"], orient="row"),
        lanes=pl.DataFrame(lanes, ["hour", "from", "to", "capacity", "back", "cost"], orient="row"),
        by="hour",
        rule=rule,
    )
    assert results.ok
    for hour, result in enumerate(results.values()):
        markets = [
            ({"makes": zone} if side == "sell" else {"uses": {zone: 1}})
            | {"bids": [{"price": b[3], "quantity": b[4]} for b in bids if b[:3] == (hour, zone, side)]}
            for zone in "abc"
            for side in ("sell", "buy")
        ]
        ways = [
            {"from": start, "to": end, "capacity": capacity, "cost": cost}
            for at, one, other, there, back, cost in lanes
            for start, end, capacity in ((one, other, there), (other, one, back))
            if at == hour
        ]
        assert result.optimal_welfare == best_welfare(markets, ways)


def with_days(text, spellings):
    """Each hour becomes a day, spelt as given."""
    header, *rows = text.splitlines(keepends=True)
    return "".join(
        [header.replace("hour", "period"), *(spellings[int(row[0]) - 1] + row[1:] for row in rows)]
    )


@pytest.mark.parametrize(
    ("in_bids", "in_lanes"),
    [
        ("2031030{}", "2031-03-0{}"),
        ("2031/03/01 0{}:05:00", "2031-03-01T0{}:05"),
        ("2031-03-01T1{}:00:00+10:00", "2031-03-01 0{}:00Z"),
        ("{}/10/2031", "0{}.10.2031"),
    ],
)
def test_the_two_tables_may_spell_their_periods_differently(clear, in_bids, in_lanes):
    ours, theirs = ([form.format(number) for number in (1, 2, 3)] for form in (in_bids, in_lanes))
    done, prices = clear(bids=with_days(BIDS, ours), lanes=with_days(LANES, theirs))
    assert (warnings(done), prices) == ([], with_days(PRICES, ours))


def test_a_period_with_another_title_can_be_paired(clear):
    lanes = LANES.replace("hour", "Ora")
    assert "--lane-column THEIRS=Ora" in clear(lanes=lanes)[0].err
    assert clear("--lane-column", "hour=Ora", lanes=lanes)[1] == PRICES
    assert clear("--lane-column", "hour=Ora", "--where", "hour=1", lanes=lanes)[0].json()["revenue"] == "495"
    assert "'capacty' is neither a role" in clear("--lane-column", "capacty=back")[0].err


def with_column(text, title, value):
    header, *rows = text.splitlines()
    return "\n".join([f"{header},{title}", *(f"{row},{value}" for row in rows)])


@pytest.mark.parametrize(
    ("title", "value", "words"),
    [
        ("date", "2031-03-02", "that of the bids is '20310301'"),
        ("status", "off", "'off'"),
        ("Direction", "in", "'in'"),
    ],
)
def test_an_ignored_column_that_says_the_lanes_are_others_gets_a_warning(clear, title, value, words):
    bids = with_column(BIDS, "date", "20310301")
    assert [
        words in line for line in warnings(clear(bids=bids, lanes=with_column(LANES, title, value))[0])
    ] == [True]
    assert warnings(clear(bids=bids, lanes=with_column(LANES, "date", "2031-03-01"))[0]) == []


def test_a_capacity_back_may_be_written_as_a_least_flow(clear):
    done, prices = clear(lanes=re.sub(r",(\d+)$", r",-\1", LANES, flags=re.MULTILINE))
    assert (["never above 0" in line for line in warnings(done)], prices) == ([True], PRICES)


def test_the_hour_that_repeats_in_autumn_is_two_auctions_in_a_frame_with_time_zones():
    start = datetime(2031, 10, 26, tzinfo=UTC)
    time = (pl.lit(start) + pl.duration(hours=pl.col("hour") - 1)).alias("hour")
    bids, lanes = (pl.read_csv(io.StringIO(text)).with_columns(time) for text in (BIDS, LANES))
    bids = bids.with_columns(pl.col("hour").dt.convert_time_zone("Europe/Rome"))
    results = chainmarket.solve(bids, lanes=lanes, by="hour", rule="clearing-price")
    assert [result.revenue for result in results.values()] == [495, 0, 580]
    assert chainmarket.solve(bids, where={"hour": "2031-10-26 03:00"}, ignore="zone").quantity == 31


def test_a_name_that_the_font_lacks_gets_one_plain_warning(clear, tmp_path):
    bids, lanes = (text.replace("dale", "\U00013000") for text in (BIDS, LANES))
    done, _ = clear("--plot", tmp_path / "p.png", bids=bids, lanes=lanes)
    assert ["font lacks" in line for line in warnings(done)] == [True]


def test_an_audit_takes_one_auction_of_the_two_tables(tmp_path):
    bids, _, lanes, *_ = exchange.write(tmp_path)
    assert chainmarket.audit(bids, lanes=lanes, where={"hour": "3"}, rule="clearing-price", bidders=1).lies
