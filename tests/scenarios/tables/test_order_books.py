"""Tables as exchanges and simulators publish them: sides, quantities, periods and the options for them."""

import csv
import io

import polars as pl
import pytest

import chainmarket
from tests.support.commands import cli
from tests.support.tables import bids_by_market, figures

BOOK = "Firm,Side,Volume (t),Price (€/t)\nQuay,sell,30,6\nQuay,sell,20,15\nRoads,buy,40,21\nYard,buy,25,9.5\n"
HOURS = "hour,side,price\n1,sell,10\n1,buy,8\n2,sell,40\n2,buy,50\n3,buy,70\n"


def parquet(text):
    pl.read_csv(text.encode()).with_columns(tags=pl.lit(["a"])).write_parquet(data := io.BytesIO())
    return data.getvalue()


def words(title, sell, buy):
    return BOOK.replace("Side", title).replace("sell", sell).replace("buy", buy)


SAME_BOOK = {
    "as it is": (BOOK, []),
    "bid and offer, under any title": (words("Kind", "OFFER", "Bid"), []),
    "ask and bid": (words("Type", "ask", "bid"), []),
    "supply and demand": (words("Curve", "Supply", "Demand"), []),
    "letters": (words("B/S", "S", "B"), []),
    "other words": (words("Art", "V", "K"), ["--buy", "K"]),
    "true and false": (words("is_bid", "false", "true"), ["--column", "side=is_bid", "--buy", "true"]),
    "markets named for sides, buyers first": (
        "\n".join(["Firm,market,MW,price", *BOOK.splitlines()[:0:-1]]),
        [],
    ),
    "titles of several words": (BOOK.replace("Volume (t),Price (€/t)", "bid_size,LimitPrice"), []),
    "named columns": (
        BOOK.replace("Volume (t),Price (€/t)", "Menge,Preis"),
        ["--column=price=preis", "--column=quantity=Menge"],
    ),
    "no bidders": (BOOK.replace("Quay", "").replace("Roads", "").replace("Yard", ""), []),
    "signs": ("price,energy\n6,30\n15,20\n21,-40\n9.5,-25\n", ["--negative", "buy"]),
    "signs beside sides": (BOOK.replace("sell,", "sell,-"), ["--negative", "sell"]),
    "rows left out": (
        BOOK.replace("\n", ",live\n").replace("live", "a=b", 1) + "x,?,n/a,,gone\n",
        ["--where", "a=b=live"],
    ),
    "one period": (BOOK.replace("\n", ",7\n").replace(",7", ",Period", 1), []),
    "a size that is no number": (BOOK.replace("\n", ",large\n").replace("large", "size", 1), []),
}


@pytest.mark.parametrize("name", SAME_BOOK)
def test_one_book_written_in_many_ways(run, name):
    content, options = SAME_BOOK[name]
    assert figures(run(content, *options)) == (40, "510", ["15", "15"])


def test_parquet(run):
    assert figures(run(parquet(BOOK), name="bids.parquet")) == (40, "510", ["15", "15"])
    assert "this is not a Parquet file" in run(BOOK, name="bids.parquet").err


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (
            words("Side", "V", "K"),
            [],
            "row 2: 'V' is no known side; 'Side' holds 'V', 'K'. Say which marks the buyers with --buy",
        ),
        (words("Kind", "sell", "buy") + "Pit,bye,1,1\n", [], "row 6: 'bye' is no known side"),
        (
            words("Side", "V", "K") + "Pit,X,1,1\n",
            ["--buy", "K"],
            "one value marks the sellers, but there are 'V', 'X'",
        ),
        (words("Side", "V", "K"), ["--buy", "C"], "--buy C: 'Side' holds only 'V', 'K'"),
        (
            words("Art", "V", "K"),
            [],
            "The columns are 'Firm', 'Art', 'Volume (t)', 'Price (€/t)'; add --column market=",
        ),
        (
            words("Kind", "Ask", "Bid").replace("Price", "Tarif"),
            [],
            "Row 1 has 'Firm', 'Kind', 'Volume (t)', 'Tarif (€/t)'; say",
        ),
        (BOOK.replace("Firm", "Amount").replace("Quay", "1"), [], "choose one with --column quantity=TITLE"),
        (
            BOOK.replace(",30", ",-30"),
            [],
            "row 2: the quantity is negative; say which side it stands for with --negative",
        ),
        (BOOK.replace(",30", ",-30"), ["--negative", "sell"], "row 3: under --negative sell, the sign"),
        (BOOK, ["--column", "quantity=Lots"], "there is no column 'Lots'. The columns are 'Firm'"),
        (BOOK, ["--column", "colour=Firm"], "write ROLE=TITLE"),
        (BOOK, ["--where", "Firm=Dock"], "no row left has 'Dock' in 'Firm', only 'Quay'"),
        (BOOK + "Total,buy,115,12.9\n", [], "row 6: 'Total' is the sum of the rows above"),
    ],
)
def test_where_it_cannot_tell_it_says_what_it_saw_and_what_to_add(run, content, options, cause):
    done = run(content, *options)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_a_firm_may_be_called_total(run):
    assert figures(run(BOOK.replace("Yard", "Total")))[0] == 40


def test_it_says_how_it_read_the_table_and_warns_of_what_could_matter(run):
    done = run("market,ref,price,Menge,date,note\na,1,1,5,2026-01-01,x\nb,2,3,5,2026-01-02,x\n")
    reading, *warnings = done.err.splitlines()
    assert reading == (
        "read bids.csv: 2 rows; price from 'price', market from 'market', quantity 1 each; "
        "ignored 'ref', 'Menge', 'date', 'note'"
    )
    assert [warning.split("'")[1] for warning in warnings] == ["Menge", "date"]
    assert "could be the side" in run("market,price,Art\na,1,K\na,1,V\nb,3,K\n").err
    assert "warning" not in run("market,price,Menge\na,1,5\nb,3,5\n", "--ignore", "Menge").err


def test_each_period_is_an_auction_of_its_own(run, tmp_path):
    runs = run(HOURS, "--awards", "a.csv", "--trace", "t.jsonl").json()["runs"]
    assert [(each["group"], each["result"]["welfare"]) for each in runs] == [
        ("1", "0"),
        ("2", "10"),
        ("3", "0"),
    ]
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [(row["group"], row["units"]) for row in rows] == [*zip("11223", "00110", strict=True)]
    assert cli("replay", "t.jsonl").out.count("confirmed") == 3
    assert figures(run(HOURS, "--ignore", "hour"))[0] == 2


def test_the_auctions_share_one_set_of_processes_and_one_summary(run):
    runs = run(HOURS, "--transport", "mqtt").json()["runs"]
    assert len({tuple(each["result"]["run"]["pids"].values()) for each in runs}) == 1
    assert "3 of 3 auctions passed" in cli("run", "bids.csv").out


def test_a_date_splits_only_on_request(run):
    dated = HOURS.replace("hour", "date")
    assert figures(run(dated))[0] == 2
    assert [each["group"] for each in run(dated, "--by", "date").json()["runs"]] == ["1", "2", "3"]


def test_markets_beside_sides_are_auctions_unless_each_has_one_side(run):
    both = "market,side,price\noats,sell,5\noats,buy,9\nrye,sell,7\nrye,buy,6\n"
    assert [(each["group"], each["result"]["welfare"]) for each in run(both).json()["runs"]] == [
        ("oats", "4"),
        ("rye", "0"),
    ]
    assert figures(run("market,side,price\nbread,buy,9\noats,sell,5\nbaking,sell,1\n")) == (
        1,
        "3",
        ["8", "4", "6"],
    )


def test_a_table_for_each_market(run, tmp_path):
    (tmp_path / "asks.csv").write_text("size,price\n4,1\n")
    (tmp_path / "bids.csv").write_text("size,price\n3,2\n")
    for order in (["asks.csv", "bids.csv"], ["bids.csv", "asks.csv"]):
        done = cli("run", "--book", order[0], "--book", order[1], "--json", "--transport", "memory")
        assert figures(done) == (3, "3", ["1", "1"])
    assert cli("run", "--book", "asks.csv", "--book", "bids.csv", "--awards", "bids.csv").status == 2
    assert cli("run", "lemonade", "--where", "a=b").status == 2


def test_every_option_has_a_twin_in_a_scenario_and_a_keyword_in_python(run, tmp_path):
    (tmp_path / "t.csv").write_text("Tag,Art,Preis,Stand\n1,V,4,neu\n1,K,9,neu\n1,V,0,alt\n2,K,9,neu\n")
    table = "{file: t.csv, column: {price: Preis}, buy: K, where: {Stand: neu}, by: Tag}"
    done = run(f"markets: [{{name: sellers, bids: {table}}}, {{name: buyers, bids: {table}}}]", name="s.yaml")
    assert [each["result"]["welfare"] for each in done.json()["runs"]] == ["5", "0"]
    days = chainmarket.load(
        "t.csv", column={"price": "Preis"}, buy="K", where={"Stand": "neu"}, by="Tag", lot="0.5"
    )
    assert {day: chainmarket.simulate(each).welfare for day, each in days.items()} == {"1": 5, "2": 0}
    with pytest.raises(chainmarket.InputError, match="this holds 2 auctions"):
        chainmarket.load("s.yaml")


def test_one_market_never_takes_both_sides_or_the_wrong_one(run, tmp_path):
    (tmp_path / "t.csv").write_text(BOOK)
    scenario = "markets: [{name: quarries, bids: %s}, {name: builders, bids: [9]}]"
    assert "it has both sides" in run(scenario % "t.csv", name="s.yaml").err
    assert "these are buyers" in run(scenario % "{file: t.csv, where: {Side: buy}}", name="s.yaml").err
    assert figures(run(scenario % "{file: t.csv, where: {Side: sell}}", name="s.yaml"))[1] == "3"


@pytest.mark.parametrize(("written", "price"), [("(5)", "-5"), ("($5)", "-5"), ("$(1,234.50)", "-1234.5")])
def test_a_price_in_an_accountants_brackets_is_negative(run, written, price):
    sellers, buyers = bids_by_market(run(f'firm,side,price\nQuay,sell,"{written}"\nYard,buy,3\n'))
    assert (sellers, buyers) == ([("Quay", price, 1)], [("Yard", "3", 1)])
