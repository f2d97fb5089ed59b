"""Tables as people save them give the clean file's result, or a message; never another result."""

import zipfile
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chainmarket
from scenarios.tables.numbers import read_number
from tests.support.commands import cli

CLEAN = "market,bidder,price\nlemons,Zoë,1200.5\nlemons,007,3\njuice,no,2500\njuice,1e3,0.25\n"
BIDS = [
    ("lemons", "Zoë", "1200.5"),
    ("lemons", "007", "3"),
    ("juice", "no", "2500"),
    ("juice", "1e3", "0.25"),
]


@pytest.fixture
def run(tmp_path):
    def run(content, *options, name="bids.csv"):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("run", path, "--transport", "memory", "--json", *options)

    return run


def bids(done):
    assert done.status == 0, done.err
    return [
        (market["name"], a["bidder"], a["bid"]) for market in done.json()["markets"] for a in market["awards"]
    ]


VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.replace("2500", "€2500").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands with commas": CLEAN.replace("1200.5", '"1,200.50"').replace("2500", '"2,500"'),
    "thousands with points": CLEAN.replace(",", ";")
    .replace("1200.5", "1.200,5")
    .replace("2500", "2.500")
    .replace("0.25", "0,25"),
    "thousands with spaces": CLEAN.replace("1200.5", "1\u202f200.5").replace("2500", "2'500"),
    "currency signs": CLEAN.replace("1200.5", '" $1,200.50 "').replace("2500", "$ 2500"),
    "currency codes": CLEAN.replace("2500", "2500 EUR"),
    "exponents": CLEAN.replace("2500", "2.5E+03"),
    "odd headers": CLEAN.replace("market,bidder,price", " MARKET , Bidder ,Price (€)"),
    "cost for price": CLEAN.replace("price", "cost"),
    "another order and extra columns": "note,bid,bidder,market,\n"
    + "".join(f"x,{p},{b},{m},\n" for m, b, p in BIDS),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n , \n"),
    "a title above": 'Price list\n"Bids, March",,\n\n' + CLEAN,
    "padded quotes": CLEAN.replace("Zoë", ' "Zoë" '),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(run, variant):
    assert bids(run(VARIANTS[variant])) == BIDS


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["B5"].number_format = "000"
    book.save(path)
    return path.read_bytes()


def test_a_workbook_reads_as_the_clean_file(run, tmp_path):
    rows = [["Bids"], [], ["Market", "Bidder", "Value"], ["lemons", "Zoë", 1200.5], ["lemons", 7, 3]]
    rows += [["juice", "no", "2.500,00 €"], ["juice", "1e3", 0.25]]
    assert (
        bids(run(workbook(tmp_path / "w.xlsx", {"notes": [["hello"]], "bids": rows}), name="w.xlsx")) == BIDS
    )
    twice = workbook(tmp_path / "w.xlsx", {"march": rows, "april": rows})
    assert "choose with --sheet" in run(twice, name="w.xlsx").err
    assert bids(run(twice, "--sheet", "april", name="w.xlsx")) == BIDS
    assert "not an xlsx workbook" in run(CLEAN, name="w.xlsx").err


def test_a_workbook_that_unpacks_too_far_is_refused(run, tmp_path, monkeypatch):
    monkeypatch.setattr("scenarios.tables.formats.workbook.MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "z", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2**21)
    assert "unpacks to more than 1 MiB" in run((tmp_path / "z").read_bytes(), name="w.xlsx").err


def test_a_number_that_could_be_two_asks_for_the_option_that_settles_it(run):
    doubtful = 'market,bidder,price\na,x,"1,234"\nb,y,5\n'
    assert (
        "row 2: the price '1,234' could be 1234 or 1.234; settle it with --decimal-mark" in run(doubtful).err
    )
    assert bids(run(doubtful, "--decimal-mark", "."))[0][2] == "1234"
    assert bids(run(doubtful, "--decimal-mark", ","))[0][2] == "1.234"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2500", "", "row 4: the price is empty"),
        (",2500", "", "row 4: the price is empty"),
        ("2500", "n/a", "row 4: the price 'n/a' is not a number"),
        ("2500", "25%", "row 4: the price '25%' is not a number"),
        ("2500", "(2500", "row 4: the price '(2500' is not a number"),
        ("2500", "--25", "row 4: the price '--25' is not a number"),
        ("2500", "2,500", "row 4: it has more cells than the header"),
        ("2500", '"25,5"', "row 4: the price '25,5' is not a number with '.' as its decimal mark"),
        ("2500", "1e18", "row 4: the price must be below"),
        ("3\njuice,no,", "$3\njuice,no,€", "use one currency"),
        ("lemons,007", ",007", "row 3: the market is empty"),
        ("007", '"007', "row 3: a quote is out of place"),
        ("lemons,007", "Lemons.,007", "row 3: the market 'Lemons.' looks like 'lemons'"),
        ("0.25\n", "0.25\njuice,Total,2500.25\n", "row 6: 'Total' is the sum of the rows above"),
        ("price", "amount", "no header row names a `price`"),
        ("price", "cost,value", "choose one with --column price=TITLE"),
    ],
)
def test_nothing_is_silently_misread(run, old, new, words):
    done = run(CLEAN.replace(old, new))
    assert (done.status, done.out) == (2, "")
    assert words in done.err


def test_a_stray_byte_in_utf_8_is_not_taken_for_a_code_page(run):
    assert "line 4: this is not utf-8 text" in run(CLEAN.encode().replace(b"no", b"n\xe9")).err


def test_chain_orders_the_markets(run):
    assert bids(run(CLEAN, "--chain", "juice, lemons")) == BIDS[2:] + BIDS[:2]
    assert "leaves out the market 'lemons'" in run(CLEAN, "--chain", "lemon,juice").err


def test_a_quantity_is_that_many_unit_bids_and_the_output_says_what_that_costs(run, tmp_path):
    done = run("market,bidder,price,qty\na,x,1,3\na,y,2,\nb,z,5,2\n")
    assert [award["units"] for market in done.json()["markets"] for award in market["awards"]] == [2, 0, 2]
    assert (
        cli("run", tmp_path / "bids.csv", "--transport", "memory").out.count("only to single-unit bidders")
        == 1
    )
    assert "'qty' is empty in 1 of the rows, where it counts as 1" in done.err


def test_a_scenario_finds_its_tables_beside_it(tmp_path):
    (tmp_path / "all.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "one.csv").write_text("price\n1,5\n")
    markets = (
        "[{name: lemons, bids: all.csv}, {name: mid, bids: one.csv}, {name: juice, bids: {file: all.csv}}]"
    )
    (tmp_path / "s.yaml").write_text(f"markets: {markets}")
    assert chainmarket.simulate(tmp_path / "s.yaml").welfare == Decimal("2495.5")
    (tmp_path / "one.csv").unlink()
    assert "the bids of 'mid' are to be in" in cli("run", tmp_path / "s.yaml").err


@given(st.lists(st.from_regex(r"-?[0-9]{1,17}(\.[0-9]{1,18})?(e0)?", fullmatch=True), min_size=1))
def test_polars_and_the_careful_reader_agree(tmp_path, cells):
    (tmp_path / "t.csv").write_text("\n".join(["price", *cells]))
    (tmp_path / "u.csv").write_text("price")
    book = chainmarket.load(book=[tmp_path / "t.csv", tmp_path / "u.csv"]).markets[0].bids
    quick = [book.price(index) for index in range(len(book))]
    assert quick == [read_number(cell, ".") for cell in cells] == list(map(Decimal, cells))
