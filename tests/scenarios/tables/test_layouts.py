"""One order book in each layout, against the plain table that it stands for."""

import itertools

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmarket
from tests.support.tables import advice, bids_by_market, figures, trades, warnings

# Sellers offer 4 at 2, 3 at 5 and 6 at 9. Buyers want 5 at 10, 4 at 6 and 2 at 3.
RIGHT = (7, "39", ["6", "6"])
TOTALS = "side,price,volume\nsell,2,4\nsell,5,7\nsell,9,13\nbuy,10,5\nbuy,6,9\nbuy,3,11\n"
LADDER = "2,4,\n3,,2\n5,3,0\n6,0,4\n9,6,\n10,,5\n"
STEPS = "sell,2,4,5,3,9,6\nbuy,10,5,6,4,3,2\n"
SIDE_BY_SIDE = "10,5,2,4\n6,4,5,3\n3,2,9,6\n"


def numbered(*stems):
    return ",".join(stem.format(number) for number in (1, 2, 3) for stem in stems)


SAME_BOOK = {
    "totals": (TOTALS, ["--cumulative"]),
    "totals in any order": (
        "\n".join(TOTALS.splitlines()[:1] + TOTALS.splitlines()[:0:-1]),
        ["--cumulative"],
    ),
    "a staircase": (
        TOTALS + "sell,5,4\nsell,9,7\nsell,99,13\nbuy,6,5\nbuy,3,9\nbuy,-9,11\n",
        ["--cumulative"],
    ),
    "totals with a float's residue": (TOTALS + "sell,6,6.999999999999999\n", ["--cumulative"]),
    "totals beside sizes": (
        "side,price,size,cum. size\nsell,2,4,4\nsell,5,3,7\nsell,9,6,13\nbuy,10,5,5\nbuy,6,4,9\nbuy,3,2,11\n",
        ["--cumulative"],
    ),
    "sizes beside totals": (
        "side,price,size,cum. size\nsell,2,4,4\nsell,5,3,7\nsell,9,6,13\nbuy,10,5,5\nbuy,6,4,9\nbuy,3,2,11\n",
        [],
    ),
    "signed totals": (
        "price,volume\n2,-4\n5,-7\n9,-13\n10,5\n6,9\n3,11\n",
        ["--cumulative", "--negative", "sell"],
    ),
    "a merit order": (
        "name,side,price,MW\na,sell,2,4\nb,sell,5,7\nc,sell,9,13\nx,buy,10,5\ny,buy,6,9\nz,buy,3,11\n",
        ["--cumulative"],
    ),
    "each bidder's own totals": (
        "name,side,price,MW\na,sell,2,4\nb,sell,5,3\na,sell,9,10\nx,buy,10,5\ny,buy,6,4\nx,buy,3,7\n",
        ["--cumulative"],
    ),
    "a chain's totals": (
        TOTALS.replace("side", "market").replace("sell", "ore").replace("buy", "iron"),
        ["--cumulative"],
    ),
    "depth": ("Price,Sell Orders,Buy Orders\n" + LADDER, []),
    "depth as a ladder": ("Price,Asks,Bids\n" + LADDER, []),
    "depth as curves": ("Price (€),Supply (MW),Demand (MW)\n" + LADDER, []),
    "depth, named": (
        "Kurs,Brief,Geld\n" + LADDER,
        ["--column=price=Kurs", "--column=sell=Brief", "--column=buy=Geld"],
    ),
    "depth with no header": (
        LADDER,
        ["--no-header", "--column=price=1", "--column=sell=2", "--column=buy=3"],
    ),
    "depth in totals": (
        "price,supply,demand\n2,4,11\n3,4,11\n5,7,9\n6,7,9\n9,13,5\n10,13,5\n",
        ["--cumulative"],
    ),
    "steps": (f"side,{numbered('price_{}', 'volume_{}')}\n{STEPS}", []),
    "price bands": (
        f"DIRECTION,{numbered('PRICEBAND{}', 'BANDAVAIL{}')}\n{STEPS}".replace("sell", "GEN").replace(
            "buy", "LOAD"
        ),
        [],
    ),
    "bids and megawatts": (f"side,{numbered('bid{}', 'mw{}')}\n{STEPS}", []),
    "steps, named": (
        f"side,{numbered('Band {}', 'Menge {}')}\n{STEPS}",
        ["--column=price=band*", "--column=quantity=menge*"],
    ),
    "steps whose quantities are found": (
        f"side,{numbered('band{}', 'MW{}')}\n{STEPS}",
        ["--column=price=band*"],
    ),
    "padded steps": (
        f"side,{numbered('price{}', 'mw{}')}\nsell,2,4,5,3,,\nsell,9,6,0,0,,0\nbuy,10,5,6,4,3,2\n",
        [],
    ),
    "steps in totals": (
        f"side,{numbered('price{}', 'mw{}')}\nsell,2,4,9,10,0,0\nsell,5,3,,,,\nbuy,10,5,6,9,3,11\n",
        ["--cumulative"],
    ),
    "levels": (
        f"{numbered('bid_px_0{}', 'bid_sz_0{}', 'ask_px_0{}', 'ask_sz_0{}')}\n10,5,2,4,6,4,5,3,3,2,9,6\n",
        [],
    ),
    "indexed levels": (
        f"{numbered('bids[{}].price', 'bids[{}].amount', 'asks[{}].price', 'asks[{}].amount')}"
        "\n10,5,2,4,6,4,5,3,3,2,9,6\n",
        [],
    ),
    "side by side": ("Bid Price,Bid Size,Ask Price,Ask Size\n" + SIDE_BY_SIDE, []),
    "side by side in totals": ("Bid,Bid Qty,Ask,Ask Qty\n10,5,2,4\n6,9,5,7\n3,11,9,13\n", ["--cumulative"]),
    "no header": (
        "x;sell;2,0;4\nx;sell;5;3\nx;sell;9;6\nx;buy;10;5\nx;buy;6;4\nx;buy;3;2\n",
        ["--no-header", "--column=price=3", "--column=quantity=4"],
    ),
    "no limit": (
        "side,price,qty\nsell,MKT,4\nsell,5,3\nsell,9,6\nbuy,Market,5\nbuy,6,4\nbuy,3,2\n",
        ["--price-range", "2:10"],
    ),
    "no limit, by its type": (
        "type,side,price,qty\nmarket,sell,,4\nlimit,sell,5,3\nlimit,sell,9,6\nmarket,buy,0,5\nlimit,buy,6,4\nlimit,buy,3,2\n",
        ["--price-range", "2:10"],
    ),
}


@pytest.mark.parametrize("name", SAME_BOOK)
def test_one_book_in_many_layouts(run, name):
    content, options = SAME_BOOK[name]
    done = run(content, *options)
    assert (figures(done), warnings(done)) == (RIGHT, [])


SIDE = st.dictionaries(st.integers(-3, 9), st.integers(1, 9), min_size=1, max_size=4)


@pytest.mark.filterwarnings("ignore:.*look like running totals")
@given(SIDE, SIDE)
def test_every_layout_of_any_book_clears_as_its_plain_rows(sellers, buyers):
    def outcome(rows, **options):
        result = chainmarket.solve(chainmarket.load(pl.DataFrame(rows), **options))
        return result.quantity, result.welfare, [market.price for market in result.markets]

    sides = {"sell": sellers, "buy": buyers}
    plain = [{"side": side, "price": p, "quantity": q} for side in sides for p, q in sides[side].items()]
    depth = [{"price": p, "sell": sellers.get(p, 0), "buy": buyers.get(p, 0)} for p in range(-3, 10)]
    totals = [
        {
            "price": p,
            "sell": sum(q for cost, q in sellers.items() if cost <= p),
            "buy": sum(q for value, q in buyers.items() if value >= p),
        }
        for p in range(-3, 10)
    ]
    across = {
        f"{side} {title} {number}": [cell]
        for side in sides
        for number, step in enumerate(sides[side].items())
        for title, cell in zip(("price", "size"), step, strict=True)
    }
    assert outcome(plain) == outcome(depth) == outcome(totals, cumulative=True) == outcome(across)


def test_totals_that_are_taken_for_steps_get_a_warning(run):
    (warning,) = warnings(run(TOTALS))
    assert "add --cumulative" in warning
    depth = SAME_BOOK["depth in totals"][0]
    assert "add --cumulative" in warnings(run(depth))[0]


def test_few_books_of_steps_look_like_totals(run):
    orders = list(itertools.permutations([1, 2, 3]))
    table = "side,price,qty\nsell,1,{}\nsell,2,{}\nsell,3,{}\nbuy,9,{}\nbuy,8,{}\nbuy,7,{}\n"
    assert sum(bool(warnings(run(table.format(*a, *b)))) for a in orders for b in orders[:2]) == 1
    assert warnings(run(table.format(*[5] * 6))) == []


def test_a_books_totals_run_as_its_place_says(run_books):
    sellers, buyers = "price,qty\n2,4\n5,7\n9,13\n", "price,qty\n10,5\n6,9\n3,11\n"
    assert figures(run_books({"a.csv": sellers, "b.csv": buyers}, "--cumulative")) == RIGHT
    assert "b.csv, row 2: the total 5" in run_books({"b.csv": buyers, "a.csv": sellers}, "--cumulative").err


def test_totals_that_could_be_each_bidders_or_everybodys_get_a_warning(run):
    table = "firm,side,price,MW\na,sell,2,4\nb,sell,5,7\na,sell,9,13\nx,buy,10,5\ny,buy,6,9\nz,buy,3,11\n"
    (warning,) = warnings(run(table, "--cumulative"))
    assert figures(run(table, "--cumulative", *advice(warning, "--ignore"))) == RIGHT


def test_a_rows_steps_are_one_bidders_and_keep_the_order_of_the_rows(run):
    table = "side,price1,qty1,price2,qty2\nsell,1,1,4,1\nsell,4,1,,\nbuy,9,2,,\n"
    sellers, _ = bids_by_market(run(table))
    assert sellers == [("row 2", "1", 1), ("row 2", "4", 1), ("row 3", "4", 0)]


def test_each_row_of_levels_may_be_an_auction(run):
    table = "time,bid_price_1,bid_size_1,ask_price_1,ask_size_1\n1,9,4,7,5\n2,3,1,2,6\n"
    (warning,) = warnings(run(table))
    assert trades(run(table, *advice(warning, "--by"))) == {"1": (4, "7"), "2": (1, "2")}


def test_steps_that_are_not_read_are_not_dropped_in_silence(run):
    table = f"side,{numbered('Preis{}', 'Menge{}')}\n{STEPS}"
    first_only = warnings(run(table, "--column=price=Preis1", "--column=quantity=Menge1"))[0]
    assert figures(run(table, *advice(first_only, "--column"), "--column=quantity=Menge*")) == RIGHT
    (warning,) = warnings(run("side,price1,qty1,price2,qty2\nsell,1,1,4,\nbuy,9,2,,\n"))
    assert "row 2 has a price in 'price2' and no quantity" in warning


def test_numbers_that_are_years_or_hours_make_no_steps(run):
    for stems in ("price_24,volume_24,price_25,volume_25", "price h1,volume h1,price h2,volume h2"):
        assert run(f"side,{stems}\nsell,1,1,2,2\nbuy,5,1,6,2\n").status == 2


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (TOTALS.replace("9,13", "9,6"), ["--cumulative"], "row 4: the total 6 is less than the 7 in row 3"),
        (TOTALS.replace("3,11", "3,8"), ["--cumulative"], "row 7: the total 8 is less than the 9 in row 6"),
        ("price,supply,demand\n2,4,9\n3,0,9\n", ["--cumulative"], "row 3, column 'supply': the total 0"),
        (TOTALS.replace("9,13", "9,"), ["--cumulative"], "row 4: the quantity is empty"),
        ("side,price\nsell,1\n", ["--cumulative"], "--cumulative needs a quantity"),
        ("side,price1,qty1,price2,qty2\nsell,1,1,,3\n", [], "row 2, column 'price2': the price is empty"),
        ("side,price1,qty1,price2,qty2,qty3\nsell,1,1,2,3,4\n", [], "'qty3' has no partner"),
        ("side,p1,m1,p2,m2\nsell,1,1,2,3\n", ["--column=price=p*"], "--column quantity='TITLE*'"),
        ("side,price 1,price 2\nsell,1,2\n", [], "as steps with --column price='price *'"),
        ("price,buy a,buy b,sell\n1,1,1,1\n", [], "both 'buy a' and 'buy b' could be the buy quantity"),
        ("price,a,b\n1,1,1\n", ["--column=sell=a", "--column=buy=a"], "one column is given two roles"),
        ("t,ask,4.5,10\nt,bid,7.5,12\n", [], "use --no-header"),
        (
            "t,ask,4.5,10\n",
            ["--no-header"],
            "The columns are '1', '2', '3', '4'; name one with --column price",
        ),
        ("side,price\nsell,1\nbuy,market\n", [], "row 3: the order has no limit"),
        ("kind,price\nask,1\nbid,market\n", [], "row 3: the order has no limit"),
        ("type,side,price\nLimit,sell,1\nMarket,buy,0\n", [], "--price-range LOW:HIGH"),
        (TOTALS, ["--price-range", "9"], "should be LOW:HIGH"),
        (TOTALS, ["--price-range", "9:1"], "the lower price comes first"),
    ],
)
def test_a_layout_that_does_not_hold_is_an_error(run, content, options, cause):
    done = run(content, *options)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_a_bid_that_is_taken_for_the_header_is_not_lost_in_silence(run):
    assert "row 1 is taken for the header" in run("ask,4.5\nask,5\nbid,7\n", "--column=price=4.5").err
    assert warnings(run("0,1\nask,5\nbid,7\n", "--column=price=1")) == []


def test_a_limit_outside_the_range_gets_a_warning(run):
    (warning,) = warnings(run("side,price\nsell,1\nbuy,MKT\nbuy,12\n", "--price-range=-5:10"))
    assert "1 of the prices lie outside --price-range -5:10" in warning


def test_the_options_have_twins_in_a_scenario_and_in_python(run, tmp_path):
    (tmp_path / "s.csv").write_text("MKT,4\n5,7\n9,13\n")
    (tmp_path / "d.csv").write_text("Kurs,Geld\n10,5\n6,4\n3,2\n")
    options = {
        "no_header": True,
        "column": {"price": 1, "quantity": 2},
        "cumulative": True,
        "price_range": "2:10",
    }
    scenario = (
        f"markets: [{{name: ore, bids: {options | {'file': 's.csv'}}}}, "
        "{name: iron, bids: {file: d.csv, column: {price: Kurs, buy: Geld}}}]"
    )
    assert figures(run(scenario, name="s.yaml")) == RIGHT
    (tmp_path / "b.csv").write_text("MKT,5\n6,9\n3,11\n")
    loaded = chainmarket.load(book=["s.csv", "b.csv"], **options | {"price_range": (2, 10.0)})
    assert chainmarket.solve(loaded).welfare == 39
