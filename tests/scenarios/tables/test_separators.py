"""A column that separates auctions splits the table or gets a warning. No other column gets one."""

import random

import pytest

import chainmarket
from tests.support.commands import cli
from tests.support.tables import advice, trades, warnings

TWO = "{},side,quantity,price\n{a},sell,9,2\n{a},buy,4,3\n{b},sell,5,70\n{b},buy,7,80\n"
APART, POOLED = [(4, "2"), (5, "80")], [(9, "3")]


def two(title, a="oats", b="saffron"):
    return TWO.format(title, a=a, b=b)


@pytest.mark.parametrize(
    "title", ["Instrument", "SYMBOL", "ticker", "product_id", "Commodity name", "ProductCode"]
)
def test_a_title_that_names_the_good_splits_the_table(run, title):
    done = run(two(title))
    assert (trades(done), warnings(done)) == ({"oats": (4, "2"), "saffron": (5, "80")}, [])
    pooled = run(two(title), "--ignore", title)
    assert (list(trades(pooled).values()), warnings(pooled)) == (POOLED, [])


def test_goods_that_cannot_be_split_are_not_pooled_in_silence(run):
    (warning,) = warnings(run(two("product").replace("saffron,sell,5,70\n", "")))
    assert "names several goods" in warning


def test_a_slip_in_a_goods_name_does_not_pool_the_goods(run):
    assert "'Oats' looks like 'oats'" in run(two("product").replace("oats,buy", "Oats,buy")).err


def test_a_table_without_rows_is_an_empty_book(run, run_books):
    header = "date,product,type,status,x,price,qty\n"
    assert "the table has no bids" in run("side," + header).err
    assert trades(run_books({"a.csv": header, "b.csv": header}, "--cumulative")) == {None: (0, None)}
    assert trades(run_books({"a.csv": header, "b.csv": header})) == {None: (0, None)}


def test_a_good_that_repeats_the_period_or_another_good_changes_no_label(run):
    table = "hour,product,ticker,side,price\n1,H1,a,sell,1\n1,H1,a,buy,2\n2,H2,b,sell,3\n2,H2,b,buy,4\n"
    assert (list(trades(run(table))), warnings(run(table))) == (["1", "2"], [])
    assert list(trades(run(table.replace("hour", "note")))) == ["H1", "H2"]


@pytest.mark.parametrize("side", ["", ",side"])
def test_a_chain_is_not_split_by_its_goods(run, side):
    rows = [
        ("flax,linen,1", "sell"),
        ("flax,hemp,2", "sell"),
        ("cloth,linen,8", "buy"),
        ("cloth,hemp,9", "buy"),
    ]
    table = f"market,product,price{side}\n" + "".join(f"{row}{side and ',' + word}\n" for row, word in rows)
    assert trades(run(table)) == {None: (2, "2")}


@pytest.mark.parametrize(
    ("title", "a", "b"),
    [
        ("Doppelstunde", "A", "B"),
        ("Ofertada (O)/Casada (C)", "O", "C"),
        ("銘柄", "米", "麦"),
        ("repeat", "", "X"),
        ("minutes", "15", "60"),
        ("Energy source", "green", "grey"),
        ("Delivery day", "2031-03-03", "2031-03-04"),
        ("", "north", "south"),
    ],
)
def test_any_other_column_is_judged_by_its_data_and_the_advice_works(run, title, a, b):
    table = two(title, a, b)
    done = run(table)
    (warning,) = warnings(done)
    assert list(trades(done).values()) == POOLED
    assert warnings(run(table, *advice(warning, "--ignore"))) == []
    where, pair = advice(warning, "--where")
    assert list(trades(run(table, where, pair.replace("VALUE", b))).values()) == APART[1:]
    assert list(trades(run(table, *advice(warning, "--by"))).values()) == APART


def test_one_repeated_hour_in_a_month_is_found(tmp_path):
    hours = [(hour, "N") for hour in range(720)] + [(300, "Y")]
    rows = "".join(f"{hour},{flag},{side},5\n" for hour, flag in hours for side in ["sell", "buy"] * 4)
    (path := tmp_path / "month.csv").write_text("hour,vlag,side,price\n" + rows)
    with pytest.warns(UserWarning, match="'vlag' is ignored"):
        chainmarket.solve(chainmarket.load(path, by="hour")["300"])


def test_many_values_count_if_they_come_in_runs(run):
    rows = [f"{slot},{side},5,1\n" for slot in range(96) for side in ["sell", "buy"] * 3]
    assert len(warnings(run("kwadrans,side,price,qty\n" + "".join(rows)))) == 1
    random.Random(0).shuffle(rows)
    assert warnings(run("makler,side,price,qty\n" + "".join(rows))) == []


QUIET = {
    "an id": ("Auftrag", ["a1", "a2", "a3", "a4", "b1", "b2", "b3", "b4"]),
    "an id that counts from 1 on each side": ("order no", ["1", "1", "2", "2"] * 2),
    "a note": ("comment", ["call first", "call first", "firm", "firm"] * 2),
    "a note in another language": ("uwagi", ["pilne, zadzwoń", "pilne, zadzwoń", "", ""] + [""] * 4),
    "the hour again": ("Delivery start", ["00:00"] * 4 + ["01:00"] * 4),
    "the hour's status": ("status", ["final"] * 4 + ["draft"] * 4),
    "the side again": ("Richtung", ["V", "K"] * 4),
    "one value": ("currency", ["EUR"] * 8),
}


@pytest.mark.parametrize("name", QUIET)
def test_a_column_that_changes_nothing_gets_no_warning(run, name):
    title, cells = QUIET[name]
    rows = [f"{hour},{side},{price},1" for hour in (1, 2) for price in (3, 4) for side in ("sell", "buy")]
    table = f"hour,side,price,qty,{title}\n" + "".join(
        f'{r},"{c}"\n' for r, c in zip(rows, cells, strict=True)
    )
    assert warnings(run(table)) == []


def test_a_column_may_separate_auctions_across_two_books(run_books):
    books = {
        "offers.csv": "Flagge,qty,price\nN,9,2\nY,5,70\n",
        "loads.csv": "Flagge,qty,price\nN,4,3\nY,7,80\n",
    }
    (warning,) = warnings(run_books(books))
    assert "offers.csv and loads.csv: the column 'Flagge'" in warning
    assert list(trades(run_books(books, *advice(warning, "--by"))).values()) == APART


def test_an_option_for_several_books_applies_to_those_that_have_its_column(run_books):
    books = {"a.csv": "price,qty,Stand\n1,4,neu\n0,4,alt\n", "b.csv": "Preis,qty\n5,9\n"}
    done = run_books(books, "--column", "price=Preis", "--where", "Stand=neu")
    assert trades(done) == {None: (4, "5")}
    assert "b.csv: it has no 'Stand', so --where does not apply to it" in done.err
    assert "there is no column 'Stnad'" in run_books(books, "--column=price=Preis", "--where=Stnad=neu").err


def test_a_summary_names_the_auctions_in_which_nothing_traded(run):
    run("hour,side,price\nh1,sell,10\nh1,buy,8\nh2,sell,40\nh2,buy,50\nh3,buy,70\n")
    shown = cli("run", "bids.csv", "--transport", "memory").out
    assert "Nothing traded in 2 auctions: h1; h3." in shown
    assert "in h3, nothing traded: there were no bids in sellers." in shown
