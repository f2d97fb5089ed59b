"""Tables that resemble another kind, and must be read as their own."""

import openpyxl
import pytest

from tests.support.commands import cli
from tests.support.tables import advice, figures, warnings

LOADS = "name,price,mw\nl1,50,5\nl2,30,5\n"


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("table", "options", "welfare"),
    [
        ("Bid,Bid Size,,Ask,Ask Size / 12,3,,10,5 / 11,3,,, / 10,1,,,", [], "8"),
        ("Bid,Bid Size,Ask,Ask Size,Last Price / 12,3,10,5,11.5 / 9,3,13,2,11.5", [], "6"),
        ("Bid Price,Bid Size,Ask Price,Ask Size,Price / 12,3,10,5,11.5 / 9,3,13,2,11.5", [], "6"),
        ("market,name,price,volume,sales,purchases / farm,a,10,5,100,3 / shop,b,20,5,200,4", [], "50"),
        ("price,volume,buy fee,sell fee / 30,-5,0.1,0.2 / 20,5,0.1,0.2", ["--negative", "buy"], "50"),
        ("side,C1-MW1,C1-Price1,C1-MW2,C1-Price2 / sell,10,5,20,8 / buy,10,30,25,20", [], "490"),
        ("side,price,qty,type / sell,10,5,L / buy,12,3,L / buy,0,4,M", ["--price-range", "0:100"], "362"),
        ("side,price,qty,Art / sell,10,5,Limit / buy,0,4,Bestens", ["--price-range", "0:100"], "360"),
        ("Price,Buy Volume,Sell Volume,Imbalance / 10,9,2,7 / 11,4,3,1 / 12,6,7,-1", [], "7"),
        ("side,price,qty,orders / ask,10,5,1 / ask,11,2,2 / bid,11,5,2 / bid,10,1,1", [], "5"),
        ("Nummer,side,price,qty / 1,sell,10,5 / 2,sell,8,5 / 1,buy,100,5 / 2,buy,90,5", [], "860"),
    ],
)
def test_it_is_read_rightly_and_without_a_warning(run, table, options, welfare):
    done = run(lines(table), *options)
    assert (figures(done)[1], warnings(done)) == (welfare, [])


def test_a_book_with_a_load_factor_is_no_depth_table(run_books):
    units = lines("Plant,price,mw,Load factor,Plant efficiency / a,10,5,0.5,0.4 / b,20,5,0.6,0.4")
    assert figures(run_books({"units.csv": units, "loads.csv": LOADS}))[1] == "250"


def test_quotes_beside_an_order_are_not_cleared(run):
    table = (
        "side,limit price,qty,bid price,bid size,ask price,ask size / sell,10,5,9,7,11,7 / buy,30,4,9,7,11,7"
    )
    assert "could be the price" in run(lines(table)).err
    assert figures(run(lines(table), "--column", "price=limit price"))[1] == "80"


@pytest.mark.parametrize("header", ["side,price,mw,price2,mw2", "side,price,mw,price.1,mw.1"])
def test_the_first_step_may_have_no_number(run, header):
    table = lines(f"{header} / sell,10,5,20,5 / buy,30,4,25,4")
    (warning,) = [each for each in warnings(run(table)) if "another step" in each]
    assert figures(run(table, *advice(warning, "--column")))[1] == "110"


def test_books_are_reordered_only_by_plain_names_and_chain_overrules_those(run_books):
    sellers = "name,price,mw\ng1,10,5\ng2,40,5\n"
    assert figures(run_books({"demand_response.csv": sellers, "bids.csv": LOADS}))[1] == "200"
    books = {"demand.csv": sellers, "others.csv": LOADS}
    (warning,) = warnings(run_books(books))
    assert "--chain demand,others keeps" in warning
    assert figures(run_books(books, "--chain", "demand,others"))[1] == "200"
    assert "must name each --book once" in run_books(books, "--chain", "demand,x").err


QUARTERS = " / ".join(
    f"{quarter},{side},{quarter + ask},1" for side, ask in [("sell", 1), ("buy", 0)] for quarter in range(96)
)


@pytest.mark.parametrize(
    "table",
    [
        f"Viertel,side,price,qty / {QUARTERS}",
        "contract_no,side,price,qty / 1,sell,10,5 / 1,buy,8,5 / 2,sell,100,5 / 2,buy,90,5",
        "Ort,side,price,qty / ,sell,10,5 / ,buy,8,5 / ,sell,11,5 / NORTH2,sell,100,5 / NORTH2,buy,90,5",
    ],
    ids=["a cycle of periods", "numbered contracts", "a blank value"],
)
def test_a_separator_that_looks_like_a_label_gets_its_warning(run, table):
    (warning,) = warnings(run(lines(table)))
    apart = run(lines(table), *advice(warning, "--by")).json()["runs"]
    assert {each["result"]["quantity"] for each in apart} == {0}


def test_a_price_range_that_finds_no_order_says_so(run):
    (warning,) = warnings(run(lines("side,price,qty / sell,10,5 / buy,0,4"), "--price-range", "0:100"))
    assert "changes nothing" in warning


def test_a_table_without_a_header_is_told_of_the_option(run):
    assert "Row 1 has 'sell', '10', '5'" in (error := run(lines("sell,10,5 / buy,12,3")).err)
    assert "--no-header" in error


@pytest.mark.parametrize("note", ["Quantities in MW", "Prices in EUR", "Date"])
def test_a_note_may_sound_like_a_title(tmp_path, note):
    book = openpyxl.Workbook()
    for row in (["side", "price", "qty", None, note], ["sell", 1, 2], ["sell", 2, 2], ["buy", 5, 3]):
        book.active.append(row)
    book.active["E9"] = "checked"
    book.save(tmp_path / "day.xlsx")
    done = cli("run", tmp_path / "day.xlsx", "--transport", "memory", "--json")
    assert (figures(done)[1], warnings(done)) == ("11", [])


@pytest.mark.parametrize("option", ["--decimals=99", "--seed=abc", "--protocol=none"])
def test_a_bad_option_gets_no_words_of_pydantics(option):
    done = cli("run", "lemonade", option)
    assert done.status == 2
    assert "Input should" not in done.err
    assert "Value error" not in done.err
